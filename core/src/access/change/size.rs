//! Measures the values that a change puts in place.

use super::view::View;
use crate::budget::{Budget, Meter, price};
use crate::tree::{Children, Kind, Node, Scalar, Segment};
use crate::{Error, Result, limits};

/// Visits each node of a value that is to stand at `depth`, with the length of its key.
fn each_node<N: Node>(
    node: &N,
    depth: usize,
    key_bytes: usize,
    visit: &mut impl FnMut(&N, usize) -> Result<()>,
) -> Result<()> {
    visit(node, key_bytes)?;
    Children::of(node, node.kind()?, depth)?.try_for_each(|child| {
        let (step, child) = child?;
        let key_bytes = if let Segment::Key(key) = step.segment() { key.len() } else { 0 };
        each_node(&child, depth + 1, key_bytes, visit).map_err(|error| match error.code() {
            crate::ErrorCode::LimitExceeded => error,
            _ => error.inside(step.segment()),
        })
    })
}

fn text_bytes(node: &impl Node) -> Result<usize> {
    Ok(match node.kind()? {
        Kind::String if let Scalar::String(text) = node.scalar()? => text.len(),
        _ => 0,
    })
}

/// At most the length of the value as JSON.
pub(super) fn json_bytes<N: Node>(value: &N, depth: usize) -> Result<usize> {
    let mut bytes = 0;
    each_node(value, depth, 0, &mut |node, key_bytes| {
        bytes += 2 + text_bytes(node)? + if key_bytes > 0 { key_bytes + 3 } else { 0 };
        Ok(())
    })?;
    Ok(bytes)
}

/// Takes one from `left` for each node.
pub(super) fn count_nodes<N: Node>(value: &N, depth: usize, left: &mut usize) -> Result<()> {
    each_node(value, depth, 0, &mut |_, _| {
        *left = left.checked_sub(1).ok_or_else(|| limits::PATCH_NODES.exceeded())?;
        Ok(())
    })
}

/// Charges for a value that is used once more: `per_node`, and its text, and its edits.
pub(super) fn charge_for<N: Node>(value: &View<'_, N>, per_node: usize, budget: &Budget) -> Result<()> {
    each_node(value, 0, 0, &mut |node, key_bytes| {
        let edits = node.draft().map_or(0, |draft| draft.edit_count());
        let steps = per_node + price::COPIED_EDIT * edits + price::text(4 * key_bytes + text_bytes(node)?);
        budget.spend(steps).map_err(|error| {
            Error::new(error.code(), format!("with the patch output, {}", error.message())).without_path()
        })
    })
}
