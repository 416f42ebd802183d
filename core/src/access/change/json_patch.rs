//! Lays a JSON Patch (RFC 6902) over the data, checking what it reads on the way.

use hashbrown::HashSet;
use json_patch::PatchOperation;
use json_patch::jsonptr::Pointer;
use serde_json::Value;

use super::draft::{Draft, Placing};
use super::either::Either;
use super::reader::{Place, Reader};
use super::refusals::Refusals;
use super::{ChangeDecision, difference, invalid_patch, spend_on};
use crate::access::Operation;
use crate::access::judge::{Judge, allows_whole};
use crate::text::printable;
use crate::tree::{Node, Path, is_equal};
use crate::{Error, ErrorCode, Result, limits, options};

pub(super) fn judge<J: Judge, N: Node>(
    judge: &J,
    operations: &[Value],
    data: N,
    keep_indexes: bool,
) -> Result<ChangeDecision> {
    let numbered =
        |number: usize| move |error: Error| error.with_hint(format!("see operation {number} of the patch"));
    let operations = operations.iter().enumerate().map(|(number, it)| parse(it).map_err(numbered(number)));
    let operations = operations.collect::<Result<Vec<_>>>()?;
    let mut patcher = Patcher {
        reader: Reader::new(judge, data.clone(), keep_indexes),
        draft: Draft::over(Either::Left(data.clone())),
        refusals: Refusals::default(),
        readable: HashSet::new(),
        budget: limits::PATCH_NODES.most(),
    };
    for (number, operation) in operations.iter().enumerate() {
        match patcher.apply(operation) {
            Ok(()) => {}
            Err(Stop::Failed(error)) if error.code() == ErrorCode::InvalidPatch => {
                return Err(numbered(number)(error));
            }
            Err(Stop::Failed(error)) => return Err(error),
            Err(Stop::Refused { path, reason }) => {
                return Ok(ChangeDecision { allowed: false, reason, denied: vec![path] });
            }
        }
    }
    difference::judge(judge, &data, &patcher.draft, patcher.refusals)
}

fn parse(operation: &Value) -> Result<PatchOperation> {
    // serde would also take a list of fields, or the number of a variant.
    if !operation.get("op").is_some_and(Value::is_string) {
        return Err(invalid_patch("an operation is an object with an `op`"));
    }
    options::from_value(operation).map_err(|error| error.recoded(ErrorCode::InvalidPatch))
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
    Refused { path: String, reason: String },
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

type Source<'p, N> = Either<N, &'p Value>;

struct Patcher<'a, 'p, J: Judge, N> {
    reader: Reader<'a, J, N>,
    draft: Draft<Source<'p, N>>,
    refusals: Refusals,
    /// Stored nodes that have been found readable, so that repeating an operation repeats no walk.
    readable: HashSet<String>,
    budget: usize,
}

impl<'p, J: Judge, N: Node> Patcher<'_, 'p, J, N> {
    fn apply(&mut self, operation: &'p PatchOperation) -> Result<(), Stop> {
        let path = path_of(operation.path())?;
        let written = |value| Draft::written(Either::Right(value));
        match operation {
            PatchOperation::Add(add) => self.put(&path, written(&add.value), Placing::Add),
            PatchOperation::Replace(replace) => self.put(&path, written(&replace.value), Placing::Replace),
            PatchOperation::Remove(_) => self.remove(&path),
            PatchOperation::Copy(copy) => {
                let value = self.read(&path_of(&copy.from)?)?;
                self.put(&path, value, Placing::Add)
            }
            PatchOperation::Move(moved) => {
                let from = path_of(&moved.from)?;
                if from != path && path.segments().starts_with(from.segments()) {
                    return Err(invalid_patch("a node cannot move into itself").at_path(path).into());
                }
                let value = self.read(&from)?;
                if from == path {
                    return Ok(spend_on(&value.view(), 0, &mut self.budget)?);
                }
                self.remove(&from)?;
                self.put(&path, value, Placing::Add)
            }
            PatchOperation::Test(test) if is_equal(&self.read(&path)?.view(), &&test.value, 0)? => Ok(()),
            PatchOperation::Test(_) => Err(invalid_patch("a `test` failed").at_path(path).into()),
        }
    }

    fn find_to_read<'d>(
        reader: &mut Reader<'_, J, N>,
        draft: &'d Draft<Source<'p, N>>,
        path: &Path<'_>,
    ) -> Result<Place<'d, J::Position, N, Source<'p, N>>, Stop> {
        let place = reader.find(draft, path, Operation::Read)?;
        if place.is_ambiguous {
            let path = path.to_string();
            let mend = "filter and patch with keepIndexes";
            let reason = format!(
                "{} indexes an array of which the caller sees only some elements: {mend}",
                printable(&path)
            );
            return Err(Stop::Refused { path, reason });
        }
        Ok(place)
    }

    fn read(&mut self, path: &Path<'_>) -> Result<Draft<Source<'p, N>>, Stop> {
        let (judge, depth) = (self.reader.judge, path.segments().len());
        let Place { position, stored, origin, now, .. } =
            Self::find_to_read(&mut self.reader, &self.draft, path)?;
        let refused = |reason| Err(Stop::Refused { path: path.to_string(), reason });
        if !judge.allows(&position) {
            return refused(judge.refusal(&position, &path.to_string()));
        }
        let Some(now) = now else { return Err(missing(path).into()) };
        let is_readable = match stored {
            Some(stored) => !self.readable.insert(origin) || allows_whole(judge, &position, &stored, depth)?,
            None => allows_whole(judge, &position, &now, depth)?,
        };
        if !is_readable {
            return refused(format!("The caller may not read all of {}", printable(&path.to_string())));
        }
        Ok(Draft::copy_of(&now))
    }

    fn put(&mut self, path: &Path<'_>, value: Draft<Source<'p, N>>, placing: Placing) -> Result<(), Stop> {
        spend_on(&value.view(), path.segments().len(), &mut self.budget)?;
        let readable =
            self.reader.judge.allows(&Self::find_to_read(&mut self.reader, &self.draft, path)?.position);
        if (!readable
            && self.reader.refuse_if_hopeless(&self.draft, path, Operation::Write, &mut self.refusals)?)
            || self.draft.put(path.segments(), value, placing)?
        {
            return Ok(());
        }
        self.does_not_apply(path, readable)
    }

    /// To remove what is not there changes nothing, unless a library might remove something else.
    fn remove(&mut self, path: &Path<'_>) -> Result<(), Stop> {
        if path.segments().is_empty() {
            return Err(invalid_patch("the root cannot be removed").into());
        }
        let Place { position, strays, .. } = Self::find_to_read(&mut self.reader, &self.draft, path)?;
        let readable = self.reader.judge.allows(&position);
        if (!readable
            && self.reader.refuse_if_hopeless(&self.draft, path, Operation::Delete, &mut self.refusals)?)
            || self.draft.remove(path.segments())?
            || !strays
        {
            return Ok(());
        }
        self.does_not_apply(path, readable)
    }

    fn does_not_apply(&mut self, path: &Path<'_>, readable: bool) -> Result<(), Stop> {
        if readable {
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
