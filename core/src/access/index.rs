//! The rules, found by id, and by subject and segment.

use std::hash::BuildHasher;
use std::sync::Arc;

use hashbrown::{DefaultHashBuilder, HashMap, HashTable};

use super::Rule;
use super::rule::Compiled;
use super::subject::EVERYONE;
use super::transition::TransitionIndex;
use crate::Result;
use crate::selector::{Automaton, StateId, Uses};

/// A rule's slot is also the number of its pattern in the automaton.
#[derive(Clone, Default)]
pub(super) struct Index {
    pub(super) automaton: Automaton,
    /// A removed rule leaves its slot empty until the next compaction.
    slots: Vec<Option<Entry>>,
    roots: HashMap<Arc<str>, StateId>,
    /// The entry of `*` in `roots`, which every check needs.
    pub(super) public_root: Option<StateId>,
    by_id: HashTable<u32>,
    hasher: DefaultHashBuilder,
    /// Spares reading the clock for rule sets that never need it.
    pub(super) needs_clock: bool,
    pub(super) transitions: TransitionIndex,
}

#[derive(Clone)]
pub(super) struct Entry {
    pub(super) rule: Rule,
    pub(super) covers_inside: bool,
    pub(super) conditional: bool,
    pub(super) uses: Uses,
}

impl Index {
    /// The rule's id must be new.
    pub(super) fn insert(&mut self, compiled: Compiled) {
        let uses = compiled.patterns().fold(Uses::default(), |all, pattern| all.union(pattern.uses));
        self.transitions.insert(self.slots.len() as u32, &compiled);
        let Compiled { mut rule, pattern, after, covers_inside } = compiled;
        let root = self.roots.entry(rule.subject.clone());
        rule.subject = root.key().clone();
        let root = *root.or_insert_with(|| self.automaton.add_root());
        if &*rule.subject == EVERYONE {
            self.public_root = Some(root);
        }
        self.automaton.add(root, &pattern, rule.tags());
        self.needs_clock |= rule.expires_at.is_some() || uses.clock;

        let (slot, hash) = (self.slots.len() as u32, self.hasher.hash_one(&*rule.id));
        let conditional = pattern.is_conditional() || after.is_some();
        self.slots.push(Some(Entry { rule, covers_inside, conditional, uses }));
        self.by_id.insert_unique(hash, slot, |slot| self.hasher.hash_one(id_in(&self.slots, *slot)));
    }

    pub(super) fn contains(&self, id: &str) -> bool {
        self.by_id.find(self.hasher.hash_one(id), |slot| id_in(&self.slots, *slot) == id).is_some()
    }

    pub(super) fn remove(&mut self, id: &str) -> Result<bool> {
        let found = self.by_id.find_entry(self.hasher.hash_one(id), |slot| id_in(&self.slots, *slot) == id);
        let Ok(found) = found else { return Ok(false) };
        if let Some(slot) = self.slots.get_mut(found.remove().0 as usize) {
            *slot = None;
        }
        if self.slots.len() > 2 * self.by_id.len() {
            *self = self.compacted()?;
        }
        Ok(true)
    }

    fn compacted(&self) -> Result<Self> {
        let mut index = Self::default();
        for rule in self.rules() {
            index.insert(rule.clone().compile()?);
        }
        Ok(index)
    }

    #[inline]
    pub(super) fn entry(&self, slot: u32) -> Option<&Entry> {
        self.slots.get(slot as usize)?.as_ref()
    }

    #[inline]
    pub(super) fn root(&self, subject: &str) -> Option<StateId> {
        self.roots.get(subject).copied()
    }

    /// In the order in which they were added.
    pub(super) fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.slots.iter().flatten()
    }

    pub(super) fn rules(&self) -> impl Iterator<Item = &Rule> {
        self.entries().map(|entry| &entry.rule)
    }
}

fn id_in(slots: &[Option<Entry>], slot: u32) -> &str {
    slots.get(slot as usize).and_then(Option::as_ref).map_or("", |entry| &entry.rule.id)
}
