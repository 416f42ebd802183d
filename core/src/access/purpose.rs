//! The kinds of question, which differ in the rules that count.

use super::{Asked, Operation};

/// What a judge is made for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose<'a> {
    /// The new value of a write is unknown, so a transition's deny counts like any other.
    Check,
    /// [`Operation::Admin`] stands for this action.
    Action(&'a str),
    Change,
}

impl<'a> From<Asked<'a>> for Purpose<'a> {
    #[inline]
    fn from(asked: Asked<'a>) -> Self {
        asked.action.map_or(Self::Check, Self::Action)
    }
}

impl<'a> Purpose<'a> {
    #[inline]
    pub(crate) fn action(self) -> Option<&'a str> {
        if let Self::Action(name) = self { Some(name) } else { None }
    }

    /// What a position for `operation` is about.
    #[inline]
    pub(crate) fn asked(self, operation: Operation) -> Asked<'a> {
        Asked { operation, action: self.action().filter(|_| operation == Operation::Admin) }
    }
}
