//! Every node that a check would allow, in one walk.

use super::check::denied_place;
use super::{Judge, Subtree};
use crate::Result;
use crate::access::{Asked, Operation};
use crate::selector::{Hop, NodeView};
use crate::tree::{Children, Found, Node, Trail};

pub(crate) fn accessible_nodes<J: Judge, N: Node>(
    judge: &J,
    asked: Asked<'_>,
    data: &N,
) -> Result<Vec<Found<N>>> {
    let (operation, is_shallow) = (asked.operation, asked.is_shallow(false));
    let mut listing = Listing { judge, operation, is_shallow, trail: Trail::new(), found: Vec::new() };
    match judge.root(operation, NodeView::of(data)).and_then(|root| listing.visit(&root, data)) {
        Ok(_) => Ok(listing.found.into_iter().flatten().collect()),
        Err(error) => Err(error.at_path(listing.trail.pointer())),
    }
}

struct Listing<'a, J, N: Node> {
    judge: &'a J,
    operation: Operation,
    is_shallow: bool,
    trail: Trail<'static, N::Key>,
    /// A node takes its place before its contents are known, and gives it up if they are refused.
    found: Vec<Option<Found<N>>>,
}

impl<J: Judge, N: Node> Listing<'_, J, N> {
    /// Whether the node and all that is stored inside it are allowed.
    fn visit(&mut self, position: &J::Position<N>, node: &N) -> Result<bool> {
        let mut whole = self.judge.allows::<N>(position)?;
        if !whole && self.judge.subtree::<N>(position)? == Subtree::AllRefused {
            return Ok(false);
        }
        let place = self.found.len();
        self.found.push(None);
        for child in Children::of(node, node.kind()?, self.trail.depth())? {
            let (step, child) = child?;
            let below = self.judge.child(position, Hop::Seen(step.segment()), NodeView::of(&child));
            self.trail.push(step);
            whole &= self.visit(&below?, &child)? || self.is_shallow;
            self.trail.pop();
        }
        if whole
            && (self.operation != Operation::Write
                || denied_place::<J, N>(self.judge, position, false)?.is_none())
            && let Some(found) = self.found.get_mut(place)
        {
            *found = Some(self.trail.found(node)?);
        }
        Ok(whole)
    }
}
