//! The part of a tree that a caller may read.

use serde::{Deserialize, Serialize, Serializer};

use super::{Judge, Subtree};
use crate::access::Operation;
use crate::selector::{Hop, NodeView};
use crate::tree::{Children, Kind, Node, Step};
use crate::{Error, Result, Timestamp, time};

/// Options of `filter`.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub struct FilterOptions {
    /// Leave null in place of each hidden element, instead of closing arrays up.
    pub keep_indexes: bool,
    /// By default the clock. In JSON, Unix milliseconds.
    #[serde(deserialize_with = "time::optional_millis")]
    pub now: Option<Timestamp>,
}

/// A copy of the readable part of a tree, whose leaves are the caller's own. It serialises as JSON.
#[derive(Clone, Debug)]
pub enum Filtered<N: Node> {
    /// A node that is no container.
    Leaf(N),
    /// The visible elements.
    Array(Vec<Filtered<N>>),
    /// The visible members, in order.
    Object(Vec<(N::Key, Filtered<N>)>),
    /// The null that keeps a hidden element's index.
    Hidden,
}

impl<N: Node + Serialize> Serialize for Filtered<N> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Leaf(leaf) => leaf.serialize(serializer),
            Self::Array(elements) => elements.serialize(serializer),
            Self::Object(members) => {
                serializer.collect_map(members.iter().map(|(key, it)| (key.as_ref(), it)))
            }
            Self::Hidden => serializer.serialize_unit(),
        }
    }
}

pub(crate) fn filter<J: Judge, N: Node>(
    judge: &J,
    data: N,
    keep_indexes: bool,
) -> Result<Option<Filtered<N>>> {
    let root = judge.root(Operation::Read, NodeView::of(&data))?;
    Sieve { judge, keep_indexes }.keep(Some(&root), data, 0)
}

struct Sieve<'a, J> {
    judge: &'a J,
    keep_indexes: bool,
}

impl<J: Judge> Sieve<'_, J> {
    /// There is no position inside a node that is readable through and through.
    fn keep<N: Node>(
        &self,
        position: Option<&J::Position<N>>,
        node: N,
        depth: usize,
    ) -> Result<Option<Filtered<N>>> {
        let mut visible = position.map_or(Ok(true), |position| self.judge.allows::<N>(position))?;
        let subtree =
            || position.map_or(Ok(Subtree::AllAllowed), |position| self.judge.subtree::<N>(position));
        // A hidden node is not even looked at, unless something inside it may be readable.
        let if_hidden = if visible { None } else { Some(subtree()?) };
        if if_hidden == Some(Subtree::AllRefused) {
            return Ok(None);
        }
        let kind = node.kind()?;
        if !kind.is_container() {
            return Ok(visible.then_some(Filtered::Leaf(node)));
        }
        let subtree = if_hidden.map_or_else(subtree, Ok)?;
        let position = position.filter(|_| subtree != Subtree::AllAllowed);
        let (mut elements, mut members) = (Vec::new(), Vec::new());
        for child in Children::of(&node, kind, depth)? {
            let (step, child) = child?;
            let locate = |error: Error| error.inside(step.segment());
            let below =
                position.map(|at| self.judge.child(at, Hop::Seen(step.segment()), NodeView::of(&child)));
            let kept =
                self.keep(below.transpose().map_err(locate)?.as_ref(), child, depth + 1).map_err(locate)?;
            visible |= kept.is_some();
            match step {
                Step::Key(key) => members.extend(kept.map(|kept| (key, kept))),
                Step::Index { .. } => elements.extend(kept.or(self.keep_indexes.then_some(Filtered::Hidden))),
            }
        }
        let container =
            if kind == Kind::Array { Filtered::Array(elements) } else { Filtered::Object(members) };
        Ok(visible.then_some(container))
    }
}

/// Whether `filter` keeps the node, if only as a bare container.
pub(crate) fn is_visible<J: Judge, N: Node>(
    judge: &J,
    position: &J::Position<N>,
    node: &N,
    depth: usize,
) -> Result<bool> {
    if judge.allows::<N>(position)? {
        return Ok(true);
    }
    if judge.subtree::<N>(position)? != Subtree::AllRefused {
        for child in Children::of(node, node.kind()?, depth)? {
            let (step, child) = child?;
            let below = judge.child(position, Hop::Seen(step.segment()), NodeView::of(&child))?;
            if is_visible(judge, &below, &child, depth + 1)? {
                return Ok(true);
            }
        }
    }
    Ok(false)
}
