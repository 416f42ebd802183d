//! XPath-like selectors over JSON, and the one automaton that matches them.

mod automaton;
mod comparison;
mod cover;
mod descent;
mod node_view;
mod parse;
mod pattern;
mod places;
mod predicate;
mod regex;
mod run;
mod search;
mod select;
mod set;
mod single;

pub use select::{Selector, escape_segment, select};

pub(crate) use automaton::{Automaton, StateId};
pub(crate) use comparison::{Context, Subject};
pub(crate) use descent::Descent;
pub(crate) use node_view::{Charge, Content, Hop, NodeView, Testable};
pub(crate) use pattern::{Pattern, Variables};
pub(crate) use places::Slot;
pub(crate) use predicate::{Guard, Truth, UnsureTest};
pub(crate) use regex::RegexCaches;
pub(crate) use run::{Active, Run};
pub(crate) use set::SelectorSet;
