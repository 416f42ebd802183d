//! XPath-like selectors over JSON, and the one automaton that matches them.

mod automaton;
mod claims;
mod comparison;
mod context;
mod cover;
mod descent;
mod edges;
mod guard;
mod node_view;
mod operand;
mod outcome;
mod parse;
mod pattern;
mod places;
mod predicate;
mod regex;
mod review;
mod run;
mod search;
mod select;
mod set;
mod sides;
mod single;
mod term;
mod test;

pub use select::{Selector, escape_segment, select};

pub(crate) use automaton::{Automaton, StateId};
pub(crate) use claims::{Attributes, Claims};
pub(crate) use comparison::Operator;
pub(crate) use context::{Context, Group, Subject};
pub(crate) use descent::Descent;
pub(crate) use guard::{Guard, Read, UnsureTest};
pub(crate) use node_view::{Charge, Content, Hop, NodeView, Testable};
pub(crate) use pattern::{Move, Pattern, Uses, Variables};
pub(crate) use places::Slot;
pub(crate) use predicate::{Predicate, Quantifier, Truth};
pub(crate) use regex::RegexCaches;
pub(crate) use review::{Slip, UnknownKey};
pub(crate) use run::{Active, Run};
pub(crate) use set::SelectorSet;
pub(crate) use term::{Found, Literal, Term, Value, Variable, follow};
pub(crate) use test::{Comparison, Test};
