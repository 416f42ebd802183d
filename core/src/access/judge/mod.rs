//! The walks that every kind of authority shares. A [`Judge`] knows only single nodes; checking,
//! listing, filtering and judging changes are written once on top of it.

mod check;
mod filter;
mod list;

use std::ops::ControlFlow;

pub(crate) use check::{Obstacle, allows_whole, find_obstacle};
pub use filter::{FilterOptions, Filtered};
pub(crate) use filter::{filter, is_visible};
pub(crate) use list::accessible_nodes;

use super::Operation;
use crate::Result;
use crate::selector::{Hop, Sight};

/// What a judge can tell about everything below a node without looking.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outlook {
    AllAllowed,
    AllRefused,
    Open,
}

pub(crate) type PlaceVisitor<'v> = dyn FnMut(&[Hop<'_>]) -> Result<ControlFlow<()>> + 'v;

/// One caller's authority.
pub(crate) trait Judge {
    /// The standing of one operation at one node.
    type Position;

    /// Where every walk begins. It has no verdict until it has [entered the root](Self::enter_root).
    fn before_root(&self, operation: Operation) -> Self::Position;

    fn enter_root(&self, position: &mut Self::Position, sight: Sight<'_>) -> Result<()>;

    fn root(&self, operation: Operation, sight: Sight<'_>) -> Result<Self::Position> {
        let mut position = self.before_root(operation);
        self.enter_root(&mut position, sight).map(|()| position)
    }

    fn child(&self, parent: &Self::Position, hop: Hop<'_>, sight: Sight<'_>) -> Result<Self::Position>;

    /// Moves on to a child, where the parent is no longer needed.
    fn descend(&self, position: &mut Self::Position, hop: Hop<'_>, sight: Sight<'_>) -> Result<()> {
        *position = self.child(position, hop, sight)?;
        Ok(())
    }

    /// The verdict on the node alone.
    fn allows(&self, position: &Self::Position) -> bool;

    fn outlook(&self, position: &Self::Position) -> Outlook;

    /// The verdict on a change to the node alone, from its positions before and after.
    fn allows_change(&self, sides: &[Self::Position; 2]) -> bool {
        sides.iter().all(|side| self.allows(side))
    }

    /// Whether the same surely holds for everything below the node.
    fn allows_changes_below(&self, sides: &[Self::Position; 2]) -> bool {
        sides.iter().all(|side| self.outlook(side) == Outlook::AllAllowed)
    }

    /// Whether the elements of an array here fare differently by their position.
    fn is_positional(&self, position: &Self::Position) -> bool;

    /// Visits the way to each place below the node that a deny names with no `**` to cross.
    fn each_denied_place(
        &self,
        position: &Self::Position,
        visit: &mut PlaceVisitor<'_>,
    ) -> Result<ControlFlow<()>>;

    /// Why the node is refused, in words that are safe to show the caller. `path` is the caller's own.
    fn refusal(&self, position: &Self::Position, path: &str) -> String;
}
