//! Whether an operation is allowed on a node and on everything inside it.

use std::ops::ControlFlow;

use super::{Judge, Outlook};
use crate::access::Operation;
use crate::selector::{Descent, Hop, Sight};
use crate::tree::{Children, Node, Path, refuse_leaf_as_root};
use crate::{Error, Result};

/// What stands in the way of an operation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Obstacle {
    Itself,
    /// A node inside it, or a place where there may be one.
    Inside,
}

/// Takes `position` from [before the root](Judge::before_root) to the node whose verdict counts: the
/// end of the path, or the obstacle inside it. Positions are large, so it works in place.
#[inline]
pub(crate) fn find_obstacle<J: Judge, N: Node>(
    judge: &J,
    position: &mut J::Position,
    path: &Path<'_>,
    operation: Operation,
    data: Option<N>,
    shallow: bool,
) -> Result<Option<Obstacle>> {
    if let (Some(root), [_, ..]) = (&data, path.segments()) {
        refuse_leaf_as_root(root)?;
    }
    let mut descent = Descent::new(data);
    let locate = |error: Error, depth| error.at_path(path.prefix(depth));
    judge.enter_root(position, descent.sight()).map_err(|error| locate(error, 0))?;
    for name in path.segments() {
        let hop = descent.advance(name).map_err(|error| locate(error, descent.depth))?;
        judge.descend(position, hop, descent.sight()).map_err(|error| locate(error, descent.depth))?;
    }
    if !judge.allows(position) {
        return Ok(Some(Obstacle::Itself));
    }
    if shallow || judge.outlook(position) == Outlook::AllAllowed {
        return Ok(None);
    }
    look_inside(judge, position, &descent, path, operation)
}

#[inline(never)]
fn look_inside<J: Judge, N: Node>(
    judge: &J,
    position: &mut J::Position,
    descent: &Descent<N>,
    path: &Path<'_>,
    operation: Operation,
) -> Result<Option<Obstacle>> {
    let mut inside = match &descent.node {
        Some(node) => {
            obstacle_inside(judge, position, node, descent.depth).map_err(|error| error.below(path))?
        }
        None => None,
    };
    if inside.is_none() && (descent.blind || operation == Operation::Write) {
        inside = denied_place(judge, position, descent.sight().vacant)?;
    }
    let Some(inside) = inside else { return Ok(None) };
    *position = inside;
    Ok(Some(Obstacle::Inside))
}

/// Whether a node is allowed with all that it holds.
pub(crate) fn allows_whole<J: Judge, N: Node>(
    judge: &J,
    position: &J::Position,
    node: &N,
    depth: usize,
) -> Result<bool> {
    Ok(judge.allows(position)
        && (judge.outlook(position) == Outlook::AllAllowed
            || obstacle_inside(judge, position, node, depth)?.is_none()))
}

/// The position of the first refused node inside this one.
fn obstacle_inside<J: Judge, N: Node>(
    judge: &J,
    position: &J::Position,
    node: &N,
    depth: usize,
) -> Result<Option<J::Position>> {
    let mut obstacle = None;
    search(judge, position, node, depth, &mut obstacle).map(|()| obstacle)
}

/// It does not return the position, which is large, so that 128 of its frames fit a small stack.
fn search<J: Judge, N: Node>(
    judge: &J,
    position: &J::Position,
    node: &N,
    depth: usize,
    obstacle: &mut Option<J::Position>,
) -> Result<()> {
    for child in Children::of(node, node.kind()?, depth)? {
        let (step, child) = child?;
        let searched = match judge.child(position, Hop::Seen(step.segment()), Sight::of(&child)) {
            Ok(ref below) if judge.allows(below) => match judge.outlook(below) {
                Outlook::AllAllowed => Ok(()),
                _ => search(judge, below, &child, depth + 1, obstacle),
            },
            Ok(refused) => {
                *obstacle = Some(refused);
                Ok(())
            }
            Err(error) => Err(error),
        };
        searched.map_err(|error| error.inside(step.segment()))?;
        if obstacle.is_some() {
            break;
        }
    }
    Ok(())
}

/// For content that is not known: the first place below that a deny names and that is refused.
pub(super) fn denied_place<J: Judge>(
    judge: &J,
    position: &J::Position,
    vacant: bool,
) -> Result<Option<J::Position>> {
    let (sight, mut refused) = (Sight { vacant, ..Sight::UNKNOWN }, None);
    let _ = judge.each_denied_place(position, &mut |way| {
        let mut place = None;
        for hop in way {
            place = Some(judge.child(place.as_ref().unwrap_or(position), *hop, sight)?);
        }
        refused = place.filter(|place| !judge.allows(place));
        Ok(if refused.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    })?;
    Ok(refused)
}
