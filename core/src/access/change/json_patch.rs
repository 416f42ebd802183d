//! Lays a JSON Patch (RFC 6902) over the data, checking what it reads on the way.

use std::rc::Rc;
use std::sync::Arc;

use json_patch::PatchOperation;
use json_patch::jsonptr::Pointer;
use serde_json::Value;

use super::draft::{Draft, Editor, Placing, Role};
use super::positions::PositionOf;
use super::reader::{Aim, Overlap, Reader, Target, TargetOf};
use super::refusals::Refusals;
use super::size::{charge_for, count_nodes};
use super::view::View;
use super::{ChangeDecision, conclude, invalid_patch};
use crate::access::Operation;
use crate::access::judge::{Denial, Judge};
use crate::budget::{Budget, price};
use crate::text::printable;
use crate::tree::{Children, DocumentNode, Kind, Node, Path, is_equal};
use crate::{Error, ErrorCode, Result, limits, options};

pub(super) fn judge<'p, J: Judge, N: Node>(
    judge: &J,
    budget: &Budget,
    patch: DocumentNode<'p>,
    data: N,
    keep_indexes: bool,
) -> Result<(ChangeDecision, View<'p, N>)> {
    let numbered =
        |number: usize| move |error: Error| error.with_hint(format!("see operation {number} of the patch"));
    let operations = Children::of(&patch, Kind::Array, 0)?.enumerate();
    let operations = operations.map(|(number, it)| parse(it?.1).map_err(numbered(number)));
    let operations = operations.collect::<Result<Vec<_>>>()?;
    let mut patcher = Patcher {
        reader: Reader::new(judge, budget, data.clone(), keep_indexes),
        editor: Editor::new(data.clone(), budget),
        refusals: Refusals::new(),
        budget,
        nodes_left: limits::PATCH_NODES.most(),
    };
    for (number, (operation, value)) in operations.iter().enumerate() {
        match patcher.apply(operation, *value) {
            Ok(()) => {}
            Err(Stop::Failed(error)) if error.code() == ErrorCode::InvalidPatch => {
                return Err(numbered(number)(error));
            }
            Err(Stop::Failed(error)) => return Err(error),
            Err(Stop::Refused { path, reason, rule }) => {
                return Ok((
                    ChangeDecision { allowed: false, reason, denied: vec![path], rule },
                    View::Stored(data),
                ));
            }
        }
    }
    let Patcher { reader, editor, refusals, .. } = patcher;
    drop(reader);
    Ok((conclude(judge, budget, [View::Stored(data), editor.view()], refusals)?, editor.view()))
}

/// The operation, and its value where it lies, since a copy as JSON would lose a host's dates and decimals.
fn parse(operation: DocumentNode<'_>) -> Result<(PatchOperation, DocumentNode<'_>)> {
    // serde would also take a list of fields, or the number of a variant.
    if operation.property("op")?.map(|op| op.kind()).transpose()? != Some(Kind::String) {
        return Err(invalid_patch("an operation is an object with an `op`"));
    }
    let mut fields = serde_json::Map::new();
    for name in ["op", "path", "from", "value"] {
        let Some(field) = operation.property(name)? else { continue };
        let is_skipped = name == "value" || field.kind()?.is_container();
        fields
            .insert(name.into(), if is_skipped { Value::Array(Vec::new()) } else { field.scalar()?.into() });
    }
    let parsed =
        options::from_value(&fields.into()).map_err(|error| error.recoded(ErrorCode::InvalidPatch))?;
    Ok((parsed, operation.property("value")?.unwrap_or(operation)))
}

/// Follows RFC 6901 to the letter, as the code that applies the patch will: the root is the empty text.
fn path_of(pointer: &Pointer) -> Result<Path<'_>> {
    let path = Path::from_segments(pointer.tokens().map(|token| token.decoded().into_owned()))?;
    limits::DATA_DEPTH.check(path.segments().len())?;
    Ok(path)
}

/// Why the rest of a patch is not looked at.
enum Stop {
    Failed(Error),
    Refused { path: String, reason: String, rule: Option<Arc<str>> },
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

struct Patcher<'a, 'p, J: Judge, N: Node> {
    reader: Reader<'a, 'p, J, N>,
    editor: Editor<'a, 'p, N>,
    refusals: Refusals<PositionOf<'p, J, N>>,
    budget: &'a Budget,
    nodes_left: usize,
}

impl<'p, J: Judge, N: Node> Patcher<'_, 'p, J, N> {
    fn apply(&mut self, operation: &PatchOperation, value: DocumentNode<'p>) -> Result<(), Stop> {
        let path = path_of(operation.path())?;
        let written = || Draft::new(Some(View::Supplied(value)), Role::Written);
        match operation {
            PatchOperation::Add(_) => self.put(&path, written(), Placing::Add),
            PatchOperation::Replace(_) => self.put(&path, written(), Placing::Replace),
            PatchOperation::Remove(_) => self.remove(&path),
            PatchOperation::Copy(copy) => {
                let value = self.copy(&path_of(&copy.from)?)?;
                self.put(&path, value, Placing::Add)
            }
            PatchOperation::Move(moved) => {
                let from = path_of(&moved.from)?;
                if from != path && path.segments().starts_with(from.segments()) {
                    return Err(invalid_patch("a node cannot move into itself").at_path(path).into());
                }
                let value = self.copy(&from)?;
                if from == path {
                    return Ok(());
                }
                self.remove(&from)?;
                self.put(&path, value, Placing::Add)
            }
            PatchOperation::Test(_) => {
                let (found, overlap) = self.read(&path)?;
                if !is_equal(&found, &value, 0)? {
                    return Err(invalid_patch("a `test` failed").at_path(path).into());
                }
                // Its nodes are as many as the patch's own, but it may have been left with any number of edits.
                Ok(if overlap == Overlap::None { Ok(()) } else { charge_for(&found, 0, self.budget) }?)
            }
        }
    }

    fn aim<'a, 's>(&self, path: &'a Path<'s>, inserts: bool) -> Aim<'a, 's, 'p, N> {
        Aim { root: self.editor.view(), path, inserts }
    }

    fn find(&mut self, path: &Path<'_>, inserts: bool) -> Result<TargetOf<'p, J, N>, Stop> {
        let mut target = self.reader.find(&self.aim(path, inserts))?;
        if let Some(error) = target.misspelt_index.take_if(|_| target.is_known) {
            return Err(error.into());
        }
        if target.is_ambiguous {
            let path = path.to_string();
            let mend = "filter and patch with keepIndexes";
            let reason = format!(
                "{} indexes an array of which the caller sees only some elements: {mend}",
                printable(&path)
            );
            return Err(Stop::Refused { path, reason, rule: None });
        }
        Ok(target)
    }

    fn read(&mut self, path: &Path<'_>) -> Result<(View<'p, N>, Overlap), Stop> {
        let (judge, Target { place, .. }) = (self.reader.judge, self.find(path, false)?);
        let refused = |Denial { reason, rule, .. }| {
            Err(Stop::Refused { path: path.to_string(), reason, rule: rule.map(|rule| rule.id.clone()) })
        };
        if !judge.allows::<View<'p, N>>(&place.position)? {
            return refused(judge.denial::<View<'p, N>>(&place.position, &path.to_string())?);
        }
        let Some(now) = place.now.clone() else { return Err(missing(path).into()) };
        let overlap = self.reader.overlap(&place);
        if overlap != Overlap::Inside && !self.reader.read_whole(&place)? {
            return refused(
                format!("The caller may not read all of {}", printable(&path.to_string())).into(),
            );
        }
        // A part of it has now been walked twice. That is charged only once all of it is known to be readable.
        if let (Overlap::Around, Some(stored)) = (overlap, &place.stored) {
            charge_for(stored, price::WALKED_NODE, self.budget)?;
        }
        Ok((now, overlap))
    }

    /// To copy each stored node once is one walk of the data, and is free.
    fn copy(&mut self, from: &Path<'_>) -> Result<Rc<Draft<'p, N>>, Stop> {
        let (value, overlap) = self.read(from)?;
        if overlap != Overlap::None || value.draft().is_some() {
            charge_for(&value, price::COPIED_NODE, self.budget)?;
        }
        Ok(self.editor.copy(value, from)?)
    }

    fn put(&mut self, path: &Path<'_>, value: Rc<Draft<'p, N>>, placing: Placing) -> Result<(), Stop> {
        count_nodes(&View::Edited(value.clone()), path.segments().len(), &mut self.nodes_left)?;
        let inserts = placing == Placing::Add;
        let is_known = self.find(path, inserts)?.is_known;
        if (!is_known
            && self.reader.refuse_if_hopeless(
                &self.aim(path, inserts),
                Operation::Write,
                &mut self.refusals,
            )?)
            || self.editor.put(path, value, placing)?
        {
            return Ok(());
        }
        self.does_not_apply(path, is_known)
    }

    /// To remove what is not there changes nothing, unless a library might remove something else.
    fn remove(&mut self, path: &Path<'_>) -> Result<(), Stop> {
        if path.segments().is_empty() {
            return Err(invalid_patch("the root cannot be removed").into());
        }
        let Target { place, is_known, strays, misspelt_index, .. } = self.find(path, false)?;
        let exists = place.now.is_some();
        // Or the draft would be shared with it, and so be copied for the edit.
        drop(place);
        if !is_known
            && self.reader.refuse_if_hopeless(
                &self.aim(path, false),
                Operation::Delete,
                &mut self.refusals,
            )?
        {
            return Ok(());
        }
        misspelt_index.map_or(Ok(()), Err)?;
        if (exists && self.editor.remove(path)?) || !strays {
            return Ok(());
        }
        self.does_not_apply(path, is_known)
    }

    fn does_not_apply(&mut self, path: &Path<'_>, is_known: bool) -> Result<(), Stop> {
        if is_known {
            return Err(missing(path).into());
        }
        // An error would tell what is missing from hidden data, and so would stopping here.
        self.refusals.add_inside(&path.to_string());
        Ok(())
    }
}

fn missing(path: &Path<'_>) -> Error {
    invalid_patch("the patch does not apply: there is no such place").at_path(path)
}
