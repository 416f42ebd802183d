use crate::limits;

const WORDS: usize = limits::CHAIN_CAPABILITIES.most().div_ceil(64);

/// Some of a chain's claims, by number. However often a chain fans out and joins, a claim is in it once.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct ClaimSet([u64; WORDS]);

impl ClaimSet {
    pub(super) fn insert(&mut self, claim: usize) {
        if let Some(word) = self.0.get_mut(claim / 64) {
            *word |= 1 << (claim % 64);
        }
    }

    pub(super) fn union(mut self, other: &Self) -> Self {
        self.0.iter_mut().zip(other.0).for_each(|(word, other)| *word |= other);
        self
    }

    pub(super) fn intersection(mut self, other: &Self) -> Self {
        self.0.iter_mut().zip(other.0).for_each(|(word, other)| *word &= other);
        self
    }

    pub(super) fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = usize> {
        self.0.iter().enumerate().filter(|(_, word)| **word != 0).flat_map(|(index, word)| {
            let without_lowest = |rest: &u64| Some(rest & (rest - 1)).filter(|rest| *rest != 0);
            std::iter::successors(Some(*word), without_lowest)
                .map(move |rest| index * 64 + rest.trailing_zeros() as usize)
        })
    }
}
