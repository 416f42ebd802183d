//! A parsed selector: a flat list of steps.

use std::sync::Arc;

use super::Guard;

/// Whether `$subject` has a meaning where the selector is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Variables {
    None,
    Subject,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Move {
    /// The child with this key, or with this index.
    Named(Box<str>),
    /// Any one child.
    Any,
    /// The child named by the subject.
    Subject,
    /// An array's element, where 1 is the last.
    FromEnd(usize),
    /// Zero or more segments.
    Descend,
    /// Stays on the node, if it passes.
    Guard(Arc<Guard>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Pattern {
    pub(super) moves: Vec<Move>,
}

impl Pattern {
    /// Whether a match depends on the data, and not on the path alone.
    pub(crate) fn is_conditional(&self) -> bool {
        self.moves.iter().any(|step| matches!(step, Move::Guard(_)))
    }

    /// How many places its predicates read.
    pub(crate) fn tested_properties(&self) -> usize {
        self.moves.iter().map(|step| if let Move::Guard(guard) = step { guard.tests() } else { 0 }).sum()
    }

    /// The names that it begins with. Every match is at their path or inside it.
    pub(crate) fn leading_names(&self) -> impl Iterator<Item = &str> {
        self.moves.iter().map_while(|step| if let Move::Named(name) = step { Some(&**name) } else { None })
    }

    /// The name that the pattern looks for at any depth, if it begins that way.
    pub(crate) fn unanchored_name(&self) -> Option<&str> {
        match self.moves.as_slice() {
            [Move::Descend, Move::Named(name), ..] => Some(name),
            _ => None,
        }
    }

    /// Drops a final `**`, for a user that takes in the contents of each match by itself.
    pub(crate) fn drop_final_descent(&mut self) -> bool {
        self.moves.pop_if(|step| *step == Move::Descend).is_some()
    }
}
