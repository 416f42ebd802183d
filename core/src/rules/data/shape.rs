//! Firebase's view of JSON: nulls and empty containers do not exist, and three keys are metadata.

use super::writes::{self, Write};
use crate::tree::{Children, Kind, Node, Scalar, Segment};
use crate::{Error, ErrorCode, Result};

pub(super) const PRIORITY: &str = ".priority";
const VALUE: &str = ".value";
const SERVER_VALUE: &str = ".sv";

pub(in crate::rules) fn is_metadata(key: &str) -> bool {
    matches!(key, PRIORITY | VALUE | SERVER_VALUE)
}

/// What stands at a path.
#[derive(Clone)]
pub(in crate::rules) enum Shape<N> {
    Nothing,
    Leaf(N),
    ServerTime,
    Branch,
}

impl<N: Node> Shape<N> {
    /// The shape of a node at `depth`, once the `deleted` paths below it are gone.
    pub(super) fn of(node: Option<N>, deleted: &[Write<'_, N>], depth: usize) -> Result<Self> {
        Self::counting(node, deleted, depth, &mut 0)
    }

    /// The same, adding up the nodes that it reads.
    pub(super) fn counting(
        node: Option<N>,
        deleted: &[Write<'_, N>],
        depth: usize,
        read: &mut usize,
    ) -> Result<Self> {
        *read += 1;
        let Some(node) = node else { return Ok(Self::Nothing) };
        let kind = node.kind()?;
        if let Some(leaf) = Self::of_leaf(&node, kind)? {
            return Ok(leaf);
        }
        for child in Children::of(&node, kind, depth)? {
            let (step, child) = child?;
            let deleted = match step.segment() {
                Segment::Key(PRIORITY) => continue,
                _ if deleted.is_empty() => deleted,
                Segment::Key(key) => writes::under(deleted, depth, key),
                Segment::Index { index, .. } => writes::under(deleted, depth, &index.to_string()),
            };
            let gone = deleted.first().is_some_and(|write| write.path.len() == depth + 1);
            if !gone && Self::counting(Some(child), deleted, depth + 1, read)?.exists() {
                return Ok(Self::Branch);
            }
        }
        Ok(Self::Nothing)
    }

    /// `None` for a node that may have children.
    fn of_leaf(node: &N, kind: Kind) -> Result<Option<Self>> {
        let scalar = |node: N, kind| Some(if kind == Kind::Null { Self::Nothing } else { Self::Leaf(node) });
        if kind != Kind::Object {
            return Ok(if kind == Kind::Array { None } else { scalar(node.clone(), kind) });
        }
        if let Some(value) = node.property(VALUE)? {
            check_metadata(VALUE, &value)?;
            let kind = value.kind()?;
            return Ok(scalar(value, kind));
        }
        let server_value = node.property(SERVER_VALUE)?;
        server_value.map(|name| check_metadata(SERVER_VALUE, &name).map(|()| Self::ServerTime)).transpose()
    }

    pub(in crate::rules) fn exists(&self) -> bool {
        !matches!(self, Self::Nothing)
    }

    pub(in crate::rules) fn kind(&self) -> Result<Kind> {
        match self {
            Self::Nothing => Ok(Kind::Null),
            Self::Leaf(node) => node.kind(),
            Self::ServerTime => Ok(Kind::Number),
            Self::Branch => Ok(Kind::Object),
        }
    }
}

/// Reads all of a value to be written, so that nothing rides past `.validate` beside or inside
/// metadata, and so that what cannot be read is never allowed.
pub(super) fn check_written<N: Node>(node: &N, depth: usize) -> Result<()> {
    let kind = node.kind()?;
    if !kind.is_container() {
        return node.scalar().map(drop);
    }
    let (mut is_leaf, mut members) = (false, 0_usize);
    for child in Children::of(node, kind, depth)? {
        let (step, child) = child?;
        let checked = match step.segment() {
            Segment::Key(key) if is_metadata(key) => {
                is_leaf |= key != PRIORITY;
                check_metadata(key, &child)
            }
            _ => check_written(&child, depth + 1),
        };
        checked.map_err(|error| error.inside(step.segment()))?;
        members += usize::from(step.segment() != Segment::Key(PRIORITY));
    }
    if is_leaf && members > 1 {
        return Err(Error::new(
            ErrorCode::InvalidData,
            "only `.priority` may stand beside `.value` or `.sv`",
        ));
    }
    Ok(())
}

fn check_metadata<N: Node>(key: &str, node: &N) -> Result<()> {
    let scalar = if node.kind()?.is_container() { None } else { Some(node.scalar()?) };
    let complaint = match (key, scalar) {
        (VALUE, None) => "`.value` cannot hold an object or an array",
        (PRIORITY, None | Some(Scalar::Bool(_))) => "`.priority` must be a string, a number or null",
        (SERVER_VALUE, Some(Scalar::String(name))) if name == "timestamp" => return Ok(()),
        (SERVER_VALUE, _) => "the only server value is `timestamp`",
        _ => return Ok(()),
    };
    Err(Error::new(ErrorCode::InvalidData, complaint))
}
