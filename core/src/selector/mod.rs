//! XPath-like selectors over JSON, and the one automaton that matches them.

mod automaton;
mod cover;
mod parse;
mod pattern;
mod places;
mod predicate;
mod run;
mod search;
mod select;
mod sight;

pub use select::{Selector, escape_segment, select};

pub(crate) use automaton::{Automaton, StateId};
pub(crate) use pattern::{Pattern, Variables};
pub(crate) use predicate::Predicate;
pub(crate) use run::{Active, Run, Truth};
pub(crate) use sight::{Content, Descent, Hop, Shift, Sight};
