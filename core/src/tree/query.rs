//! Lookups that need no selector.

use serde::Serialize;

use super::{Children, Kind, Node, Segment, ToPath, Trail, child};
use crate::{Result, limits};

/// A node, and where it is.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Found<N> {
    /// A JSON Pointer; `/` is the root.
    pub path: String,
    /// The caller's own node, not a copy.
    pub value: N,
}

/// The node at `path`, if there is one.
pub fn get_value<N: Node>(data: N, path: impl ToPath) -> Result<Option<N>> {
    let path = path.to_path()?;
    let mut node = data;
    for (depth, name) in path.segments().iter().enumerate() {
        let above = path.segments().iter().take(depth).rev();
        let locate = |error| above.fold(error, |error: crate::Error, key| error.inside(Segment::Key(key)));
        let (_, Some(next)) = child(&node, name).map_err(locate)? else { return Ok(None) };
        limits::DATA_DEPTH.check(depth + 1)?;
        node = next;
    }
    Ok(Some(node))
}

/// Whether there is a node at `path`. A null that is present exists.
pub fn path_exists(data: impl Node, path: impl ToPath) -> Result<bool> {
    Ok(get_value(data, path)?.is_some())
}

/// Every value that is no container, null included, in document order.
pub fn get_leaves<N: Node>(data: N) -> Result<Vec<Found<N>>> {
    collect(&data, |kind, _| !kind.is_container())
}

/// Every object below the root, in document order.
pub fn get_branches<N: Node>(data: N) -> Result<Vec<Found<N>>> {
    collect(&data, |kind, depth| kind == Kind::Object && depth > 0)
}

fn collect<N: Node>(data: &N, wanted: fn(Kind, usize) -> bool) -> Result<Vec<Found<N>>> {
    let (mut trail, mut found) = (Trail::new(), Vec::new());
    visit(data, wanted, &mut trail, &mut found).map_err(|error| error.at_path(trail.pointer()))?;
    Ok(found)
}

fn visit<N: Node>(
    node: &N,
    wanted: fn(Kind, usize) -> bool,
    trail: &mut Trail<'_, N::Key>,
    found: &mut Vec<Found<N>>,
) -> Result<()> {
    let kind = node.kind()?;
    if wanted(kind, trail.depth()) {
        found.push(trail.found(node)?);
    }
    for child in Children::of(node, kind, trail.depth())? {
        let (step, child) = child?;
        trail.push(step);
        visit(&child, wanted, trail, found)?;
        trail.pop();
    }
    Ok(())
}
