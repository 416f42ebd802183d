//! Judges a write or a patch by the difference that it would make.
//!
//! The change is laid over the data as a [`Draft`](draft::Draft), so nothing is copied.

mod difference;
mod draft;
mod either;
mod elements;
mod json_patch;
mod lanes;
mod reader;
mod refusals;
mod view;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::Operation;
use super::judge::Judge;
use crate::tree::{Children, Kind, Node, Path, refuse_leaf_as_root, to_value};
use crate::{Error, ErrorCode, Result, Timestamp, limits, time};
use draft::{Draft, Placing};
use either::Either;
use reader::Reader;
use refusals::Refusals;

/// Options of `check_patch`.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub struct PatchOptions {
    /// The client's indexes are the stored ones, because its copy was filtered with `keep_indexes`.
    pub keep_indexes: bool,
    /// By default the clock. In JSON, Unix milliseconds.
    #[serde(deserialize_with = "time::optional_millis")]
    pub now: Option<Timestamp>,
}

/// The answer about a write or a patch. All of it is safe to show the caller.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[must_use = "a denial is a value, not an error"]
#[non_exhaustive]
pub struct ChangeDecision {
    /// The verdict on the whole change.
    pub allowed: bool,
    /// Why, for the first of `denied`.
    pub reason: String,
    /// The first 1,000 refused paths in sorted order, each cut back to what the caller supplied or may read.
    pub denied: Vec<String>,
}

pub(crate) fn check_write<J: Judge, N: Node, M: Node>(
    judge: &J,
    path: &Path<'_>,
    new_value: M,
    data: N,
) -> Result<ChangeDecision> {
    limits::DATA_DEPTH.check(path.segments().len())?;
    if !path.segments().is_empty() {
        refuse_leaf_as_root(&data)?;
    }
    let (mut draft, mut refusals) = (Draft::over(Either::Left(data.clone())), Refusals::default());
    let mut reader = Reader::new(judge, data.clone(), true);
    let readable = judge.allows(&reader.find(&draft, path, Operation::Read)?.position);
    if !readable && reader.refuse_if_hopeless(&draft, path, Operation::Write, &mut refusals)? {
        return Ok(refusals.into_decision());
    }
    if !draft.put(path.segments(), Draft::written(Either::Right(new_value)), Placing::Set)? {
        if readable {
            let message = "the path leads into an array, but not to an element or to its end";
            return Err(Error::new(ErrorCode::InvalidPath, message).at_path(path));
        }
        refusals.add_inside(&path.to_string());
    }
    difference::judge(judge, &data, &draft, refusals)
}

pub(crate) fn check_patch<J: Judge, N: Node>(
    judge: &J,
    patch: impl Node,
    data: N,
    keep_indexes: bool,
) -> Result<ChangeDecision> {
    refuse_leaf_as_root(&data)?;
    match copy_patch(&patch)? {
        Value::Array(operations) => json_patch::judge(judge, &operations, data, keep_indexes),
        merge_patch => {
            let mut draft = Draft::over(Either::Left(data.clone()));
            merge(&mut draft, &merge_patch)?;
            difference::judge(judge, &data, &draft, Refusals::default())
        }
    }
}

/// Measures first, since a host's value can share its parts and so be far larger than it looks.
fn copy_patch(patch: &impl Node) -> Result<Value> {
    const NODES_AROUND_A_VALUE: usize = 4;
    let operations = match patch.kind()? {
        Kind::Array => patch.length()?,
        Kind::Object => 0,
        _ => return Err(invalid_patch("a patch is an array (JSON Patch) or an object (Merge Patch)")),
    };
    limits::PATCH_OPERATIONS.check(operations)?;
    spend_on(patch, 0, &mut (limits::PATCH_NODES.most() + NODES_AROUND_A_VALUE * operations))?;
    to_value(patch.clone())
}

/// Takes one from `budget` for each node of a value that is to stand at `depth`.
fn spend_on<N: Node>(node: &N, depth: usize, budget: &mut usize) -> Result<()> {
    *budget = budget.checked_sub(1).ok_or_else(|| limits::PATCH_NODES.exceeded())?;
    Children::of(node, node.kind()?, depth)?.try_for_each(|child| spend_on(&child?.1, depth + 1, budget))
}

/// RFC 7386. `patch` is an object.
fn merge<'p, N: Node>(target: &mut Draft<Either<N, &'p Value>>, patch: &'p Value) -> Result<()> {
    let members = patch.as_object().into_iter().flatten();
    target.make_object(members.clone().next().is_none())?;
    for (key, value) in members {
        match value {
            Value::Null => target.set_member(key, None),
            Value::Object(_) => merge(target.member_or_object(key)?, value)?,
            _ => target.set_member(key, Some(Draft::written(Either::Right(value)))),
        }
    }
    Ok(())
}

fn invalid_patch(message: impl Into<String>) -> Error {
    Error::new(ErrorCode::InvalidPatch, message)
}
