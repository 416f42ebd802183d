//! How strong the rules that cover a node are.

use super::{Effect, Operation, Rule};

/// A rule's priority and slot in one number: the greater is the stronger, or else the older. The
/// last bit is set unless the rule covers the node by an unsure test.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Rank(u64);

impl Rank {
    /// No rule.
    pub(crate) const NONE: Self = Self(0);
    /// Stands for a rule of unknown strength.
    pub(crate) const UNBEATABLE: Self = Self(u64::MAX);

    pub(super) fn new(priority: i32, slot: u32, is_sure: bool) -> Self {
        Self(
            u64::from(priority.cast_unsigned() ^ (1 << 31)) << 32
                | u64::from(!slot << 1 | u32::from(is_sure)),
        )
    }

    pub(super) fn slot(self) -> u32 {
        !(self.0 as u32) >> 1
    }

    pub(super) fn is_sure(self) -> bool {
        self.0 & 1 == 1
    }

    /// Whether this grant wins over a deny, which a tie does not do.
    #[inline]
    pub(crate) fn beats(self, deny: Self) -> bool {
        self != Self::NONE && (deny == Self::NONE || self.0 >> 32 > deny.0 >> 32)
    }
}

/// The strongest grant and the strongest deny.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Ranks {
    pub(crate) grant: Rank,
    pub(crate) deny: Rank,
}

impl Ranks {
    #[inline]
    pub(crate) fn allow(self) -> bool {
        self.grant.beats(self.deny)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct StrongestRules {
    pub(crate) grant: Rank,
    pub(crate) deny: Rank,
    /// Counts only where the node is not there yet.
    pub(super) create: Rank,
    /// The strongest without predicates. A reason that names one tells nothing about the data.
    pub(crate) plain_grant: Rank,
    pub(crate) plain_deny: Rank,
}

impl StrongestRules {
    #[inline]
    pub(super) fn count(&mut self, rule: &Rule, operation: Operation, conditional: bool, rank: Rank) {
        let (strongest, strongest_plain) = match rule.effect {
            Effect::Grant if rule.constraints.create_only && operation == Operation::Write => {
                self.create = self.create.max(rank);
                return;
            }
            Effect::Grant => (&mut self.grant, &mut self.plain_grant),
            Effect::Deny => (&mut self.deny, &mut self.plain_deny),
        };
        *strongest = rank.max(*strongest);
        if !conditional {
            *strongest_plain = rank.max(*strongest_plain);
        }
    }
}
