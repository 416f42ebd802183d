//! Firebase's view of JSON: nulls and empty containers do not exist, and three keys are metadata.

use super::server_value::{KEY as SERVER_VALUE, ServerValue};
use super::writes::{self, Write};
use crate::tree::{Children, Kind, Node, Scalar, Segment};
use crate::{Error, ErrorCode, Result};

pub(super) const PRIORITY: &str = ".priority";
const VALUE: &str = ".value";

pub(in crate::rules) fn is_metadata(key: &str) -> bool {
    matches!(key, PRIORITY | VALUE | SERVER_VALUE)
}

/// What stands at a path.
#[derive(Clone)]
pub(in crate::rules) enum Shape<N> {
    Nothing,
    Leaf(N),
    /// A number that the server is still to work out.
    Server(ServerValue),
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
        match kind {
            Kind::Object => {}
            Kind::Array => return Ok(None),
            Kind::Null => return Ok(Some(Self::Nothing)),
            _ => return Ok(Some(Self::Leaf(node.clone()))),
        }
        if let Some(value) = node.property(VALUE)? {
            check_metadata(VALUE, &value)?;
            return Self::of_metadata(value).map(Some);
        }
        node.property(SERVER_VALUE)?.map(|name| ServerValue::read(&name).map(Self::Server)).transpose()
    }

    /// The shape of what a `.value` or a `.priority` holds.
    pub(super) fn of_metadata(node: N) -> Result<Self> {
        if node.kind()? == Kind::Null {
            return Ok(Self::Nothing);
        }
        Ok(ServerValue::held_by(&node)?.map_or(Self::Leaf(node), Self::Server))
    }

    pub(in crate::rules) fn exists(&self) -> bool {
        !matches!(self, Self::Nothing)
    }

    pub(in crate::rules) fn kind(&self) -> Result<Kind> {
        match self {
            Self::Nothing => Ok(Kind::Null),
            Self::Leaf(node) => node.kind(),
            Self::Server(_) => Ok(Kind::Number),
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
    if key == SERVER_VALUE {
        return ServerValue::read(node).map(drop);
    }
    if ServerValue::held_by(node)?.is_some() {
        return Ok(());
    }
    let scalar = if node.kind()?.is_container() { None } else { Some(node.scalar()?) };
    let complaint = match (key, scalar) {
        (VALUE, None) => "`.value` cannot hold an object or an array",
        (PRIORITY, None | Some(Scalar::Bool(_))) => {
            "`.priority` must be a string, a number, a server value or null"
        }
        _ => return Ok(()),
    };
    Err(Error::new(ErrorCode::InvalidData, complaint))
}
