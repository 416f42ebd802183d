//! Which root links can concern a node, by the names that their selectors begin with. A request may cite
//! hundreds of loans, each for its own corner of the data, and should not pay for all of them at each node.

use hashbrown::HashMap;

use crate::bit_set::LinkSet;
use crate::selector::Hop;
use crate::tree::Segment;

/// A trie of names.
pub(super) struct RootIndex(Vec<Branch>);

#[derive(Default)]
struct Branch {
    children: HashMap<Box<str>, usize>,
    /// The links with a selector whose names end here, and those with one whose names end here or go on.
    ending: LinkSet,
    passing: LinkSet,
}

/// The index at one node.
#[derive(Clone, Copy)]
pub(super) struct Cursor {
    branch: Option<usize>,
    ended: LinkSet,
}

impl RootIndex {
    pub(super) fn new<'s>(selectors: impl Iterator<Item = (usize, impl Iterator<Item = &'s str>)>) -> Self {
        const DEEPEST: usize = 8;
        let mut branches = vec![Branch::default()];
        for (link, names) in selectors {
            let mut at = 0;
            for name in names.take(DEEPEST) {
                let fresh = branches.len();
                let Some(branch) = branches.get_mut(at) else { break };
                branch.passing.insert(link);
                at = *branch.children.entry(name.into()).or_insert(fresh);
                branches.extend((at == fresh).then(Branch::default));
            }
            branches.get_mut(at).into_iter().for_each(|branch| branch.ending.insert(link));
        }
        Self(branches)
    }

    /// At a child, or with no parent, at the root.
    pub(super) fn step(&self, from: Option<(&Cursor, Hop<'_>)>) -> Cursor {
        let child = |cursor: &Cursor, name: &str| self.0.get(cursor.branch?)?.children.get(name).copied();
        let branch = match from {
            None => Some(0),
            Some((above, Hop::Seen(Segment::Key(name)) | Hop::Blind(name))) => child(above, name),
            Some((above, Hop::Seen(Segment::Index { index, .. }))) => {
                child(above, itoa::Buffer::new().format(index))
            }
            Some((_, Hop::Other | Hop::Element | Hop::Numbered)) => None,
        };
        let ending = branch.and_then(|at| self.0.get(at)).map(|branch| branch.ending).unwrap_or_default();
        Cursor { branch, ended: from.map_or(ending, |(above, _)| above.ended.union(&ending)) }
    }

    /// The links that may cover the node or something inside it.
    pub(super) fn links(&self, cursor: &Cursor) -> LinkSet {
        cursor
            .branch
            .and_then(|at| self.0.get(at))
            .map_or(cursor.ended, |branch| cursor.ended.union(&branch.passing))
    }
}
