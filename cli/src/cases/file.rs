//! What the case files of both kinds of rules have in common.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use aegis_authz::source::Source;
use aegis_authz::{Document, Error, ErrorCode, Timestamp};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer};
use serde_json::Value;

use super::{Named, World};
use crate::failure::{Failure, Result};
use crate::input::{self, Input, line_of};
use crate::{caller, time};

const VERSION: u64 = 1;

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Expected {
    Allowed,
    Denied,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields, expecting = "an object with `cases`")]
struct Written<C> {
    #[serde(rename = "version")]
    _version: Option<u64>,
    #[serde(default, deserialize_with = "given")]
    data: Option<Value>,
    data_file: Option<PathBuf>,
    #[serde(default, deserialize_with = "time::written")]
    now: Option<Timestamp>,
    #[serde(default)]
    callers: BTreeMap<String, Value>,
    #[serde(default)]
    contexts: BTreeMap<String, Value>,
    cases: Vec<C>,
}

/// For `deserialize_with`: a null is a value, and not the lack of one.
pub fn given<'de, D: Deserializer<'de>>(input: D) -> std::result::Result<Option<Value>, D::Error> {
    Value::deserialize(input).map(Some)
}

pub fn mistake(message: impl Into<String>) -> Error {
    Error::new(ErrorCode::InvalidArgument, message)
}

pub struct CaseFile {
    input: Input,
    source: Source,
    pub world: World,
    pub named: Named,
}

impl CaseFile {
    pub fn read<C: DeserializeOwned>(path: &Path, has_callers: bool) -> Result<(Self, Vec<C>)> {
        let input = Input::document(path)?;
        let source = input.parse(|bytes| Source::parse(bytes))?;
        let blame = |error, member| input.blame(source.locate(error, &[member]));
        // First, because a later version may have members that this one does not know.
        if let Some(version) =
            source.value().get("version").and_then(Value::as_u64).filter(|it| *it != VERSION)
        {
            let message =
                format!("the cases have format version {version}, and this release reads {VERSION}");
            return Err(blame(Error::new(ErrorCode::UnsupportedVersion, message), "version"));
        }
        let written: Written<C> = source.read().map_err(|error| input.blame(error))?;
        if written.cases.is_empty() {
            return Err(blame(mistake("there are no cases"), "cases"));
        }
        if !has_callers
            && let Some(member) =
                ["callers", "contexts"].into_iter().find(|it| source.value().get(it).is_some())
        {
            let error =
                mistake(format!("`{member}` is for an access policy: a case for Firebase rules has `auth`"));
            return Err(blame(error, member));
        }
        let mut named = Named::default();
        for (name, who) in &written.callers {
            let blame = |error| input.blame(source.locate(error, &["callers", name]));
            named.callers.insert(name.clone(), caller::who(who).map_err(blame)?);
        }
        for (name, context) in &written.contexts {
            let blame = |error| input.blame(source.locate(error, &["contexts", name]));
            named.contexts.insert(name.clone(), caller::context(context).map_err(blame)?);
        }
        let stored = match (written.data_file, &written.data) {
            (Some(_), Some(_)) => {
                return Err(blame(mistake("give `data` or `dataFile`, not both"), "dataFile"));
            }
            (Some(name), None) => Some(input::data(&path.parent().unwrap_or(path).join(name))?),
            (None, _) => None,
        };
        let world = World { data: stored, now: Timestamp::now() }.with(written.data, written.now)?;
        Ok((Self { input, source, world, named }, written.cases))
    }

    pub fn blame(&self, case: usize, error: Error) -> Failure {
        self.input.blame(self.source.locate(error, &["cases", &case.to_string()]))
    }

    /// The file's name, and the line of a case.
    pub fn place(&self, case: usize) -> (String, usize) {
        (self.input.name.clone(), line_of(&self.source, "cases", case))
    }
}

impl World {
    pub fn with(self, data: Option<Value>, now: Option<Timestamp>) -> aegis_authz::Result<Self> {
        let data = data.as_ref().map(Document::new).transpose()?;
        Ok(Self { data: data.or(self.data), now: now.unwrap_or(self.now) })
    }
}
