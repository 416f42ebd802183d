//! How one operation stands at one node, under one caller's rules.

use super::rank::{Ranks, StrongestRules};
use super::transition::Transitions;
use super::{Effect, Operation};
use crate::selector::Active;

#[derive(Clone, Debug)]
pub(crate) struct RulePosition {
    pub(super) operation: Operation,
    pub(super) active: Active,
    pub(crate) here: StrongestRules,
    /// From the rules that cover what is inside this node too.
    pub(super) inherited: StrongestRules,
    /// Only in a change, while some transition may concern the node.
    pub(super) transitions: Option<Box<Transitions>>,
}

impl RulePosition {
    #[inline]
    pub(super) fn new(operation: Operation) -> Self {
        let none = StrongestRules::default();
        Self { operation, active: Active::default(), here: none, inherited: none, transitions: None }
    }

    pub(crate) fn has_transitions(&self) -> bool {
        self.transitions.is_some()
    }

    /// With no new value to look at, so a transition's deny counts, and its grant does not.
    #[inline]
    pub(crate) fn ranks(&self) -> Ranks {
        let Some(transitions) = &self.transitions else { return self.ordinary_ranks() };
        Ranks { grant: self.here.grant, deny: self.here.deny.max(transitions.strongest_begun(Effect::Deny)) }
    }

    #[inline]
    pub(super) fn ordinary_ranks(&self) -> Ranks {
        Ranks { grant: self.here.grant, deny: self.here.deny }
    }
}
