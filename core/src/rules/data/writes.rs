//! The values that an operation writes, by path.

use std::borrow::Cow;

use super::shape::{self, Shape};
use crate::error::invalid_argument;
use crate::rules::Operation;
use crate::rules::load::pointer;
use crate::tree::{Kind, Node, Path, Segment};
use crate::{Error, ErrorCode, Result, limits};

pub(in crate::rules) struct Write<'a, N> {
    /// From the root.
    pub(in crate::rules) path: Vec<Cow<'a, str>>,
    pub(in crate::rules) value: Written<N>,
}

pub(in crate::rules) enum Written<N> {
    /// A value that exists.
    Value(N),
    /// Null, or containers with nothing else in them.
    Nothing,
    /// The caller did not say.
    Unknown,
}

impl<'a, N: Node> Write<'a, N> {
    /// Sorted by path, and none inside another.
    pub(in crate::rules) fn all(
        operation: Operation,
        target: &'a [Cow<'a, str>],
        new_data: Option<&N>,
    ) -> Result<Vec<Self>> {
        let target = || target.iter().map(|key| Cow::Borrowed(&**key));
        match (operation, new_data) {
            (Operation::Read, _) => Ok(Vec::new()),
            (Operation::Delete, _) => Ok(vec![Self::new(target().collect(), Written::Nothing)?]),
            (Operation::Write, None) => Ok(vec![Self::new(target().collect(), Written::Unknown)?]),
            (Operation::Write, Some(value)) => Ok(vec![Self::of_value(target().collect(), value.clone())?]),
            (Operation::Update, Some(values)) if values.kind()? == Kind::Object => {
                let writes = values.entries()?.map(|entry| {
                    let (key, value) = entry?;
                    let relative = Path::parse(key.as_ref())?;
                    if relative.segments().is_empty() {
                        return Err(Error::new(ErrorCode::InvalidPath, "a path of an update is empty"));
                    }
                    let keys = relative.segments().iter().map(|key| Cow::Owned(key.as_ref().to_owned()));
                    Self::of_value(target().chain(keys).collect(), value)
                });
                sorted(writes.collect::<Result<_>>()?)
            }
            (Operation::Update, _) => {
                Err(invalid_argument("an update needs `newData`, an object of paths and values"))
            }
        }
    }

    fn new(path: Vec<Cow<'a, str>>, value: Written<N>) -> Result<Self> {
        limits::DATA_DEPTH.check(path.len())?;
        if path.iter().any(|key| shape::is_metadata(key)) {
            let message = "`.priority`, `.value` and `.sv` cannot be written by path";
            return Err(Error::new(ErrorCode::InvalidPath, message).at_path(pointer(&path)));
        }
        Ok(Self { path, value })
    }

    fn of_value(path: Vec<Cow<'a, str>>, node: N) -> Result<Self> {
        shape::check_written(&node, path.len())
            .map_err(|error| path.iter().rev().fold(error, |error, key| error.inside(Segment::Key(key))))?;
        let exists = Shape::of(Some(node.clone()), &[], path.len())?.exists();
        Self::new(path, if exists { Written::Value(node) } else { Written::Nothing })
    }
}

/// Overlapping paths are refused: what they leave would depend on the order that the store applies them in.
fn sorted<N>(mut writes: Vec<Write<'_, N>>) -> Result<Vec<Write<'_, N>>> {
    writes.sort_unstable_by(|left, right| left.path.cmp(&right.path));
    match writes.array_windows().find(|[outer, inner]| inner.path.starts_with(&outer.path)) {
        Some([outer, _]) => {
            Err(invalid_argument("two paths of an update overlap").at_path(pointer(&outer.path)))
        }
        None => Ok(writes),
    }
}

/// Among sorted writes that agree above `depth`, those with `key` there.
pub(super) fn under<'w, 'a, N>(writes: &'w [Write<'a, N>], depth: usize, key: &str) -> &'w [Write<'a, N>] {
    let start = writes.partition_point(|write| write.path.get(depth).is_none_or(|own| **own < *key));
    let end = writes.partition_point(|write| write.path.get(depth).is_none_or(|own| **own <= *key));
    writes.get(start..end).unwrap_or_default()
}
