//! What a caller asks.

use std::str::FromStr;

use serde::Deserialize;

use super::fault::unknown;
use crate::error::invalid_argument;
use crate::tree::{self, Kind, Node};
use crate::{Error, ErrorCode, Result, Timestamp, options, time};

/// What is done at a path. It parses from its name in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Operation {
    /// Reads the node and all below it.
    Read,
    /// Replaces the node with `new_data`.
    Write,
    /// Writes null.
    Delete,
    /// Writes each value of `new_data` at the relative path that is its key, all at once.
    Update,
}

impl FromStr for Operation {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        const NAMES: &[&str] = &["read", "write", "delete", "update"];
        match name {
            "read" => Ok(Self::Read),
            "write" => Ok(Self::Write),
            "delete" => Ok(Self::Delete),
            "update" => Ok(Self::Update),
            _ => Err(unknown(ErrorCode::InvalidOperation, "operation", name, NAMES)),
        }
    }
}

/// The facts of one request. For data, `None` means "not supplied", which is not the same as null:
/// a rule that reads such data fails.
#[derive(Clone)]
#[non_exhaustive]
pub struct Context<N> {
    /// The caller's claims, as an object. `None` and null are an anonymous caller.
    pub auth: Option<N>,
    /// The stored value at the target path.
    pub resource: Option<N>,
    /// The whole database before the operation.
    pub root: Option<N>,
    /// The value to write, or an update's values by relative path.
    pub new_data: Option<N>,
    /// A read's ordering, bounds and limits.
    pub query: Option<N>,
    /// The system clock, unless given.
    pub now: Option<Timestamp>,
    /// Whether the decision carries a trace.
    pub explain: bool,
}

impl<N> Default for Context<N> {
    fn default() -> Self {
        Self {
            auth: None,
            resource: None,
            root: None,
            new_data: None,
            query: None,
            now: None,
            explain: false,
        }
    }
}

impl<N: Node> Context<N> {
    /// Reads a host's context object, with camelCase keys and `now` in milliseconds. Data stays in
    /// place. An unknown key is refused, and null is an empty context.
    pub fn from_node(node: N) -> Result<Self> {
        const KEYS: &[&str] = &["auth", "resource", "root", "newData", "query", "now", "explain"];
        let mut context = Self::default();
        match node.kind()? {
            Kind::Null => return Ok(context),
            Kind::Object => {}
            _ => return Err(invalid_argument("the context must be an object")),
        }
        let mut settings = serde_json::Map::new();
        for entry in node.entries()? {
            let (key, value) = entry?;
            match key.as_ref() {
                "auth" => context.auth = Some(value),
                "resource" => context.resource = Some(value),
                "root" => context.root = Some(value),
                "newData" => context.new_data = Some(value),
                "query" => context.query = Some(value),
                key @ ("now" | "explain") => {
                    let value = tree::to_value(value).map_err(|error| error.inside(key));
                    settings.insert(
                        key.into(),
                        value.map_err(|error| error.recoded(ErrorCode::InvalidArgument))?,
                    );
                }
                key => return Err(unknown(ErrorCode::InvalidArgument, "context key", key, KEYS)),
            }
        }
        if !settings.is_empty() {
            let Settings { now, explain } = options::from_value(&settings.into())?;
            context.now = now;
            context.explain = explain.unwrap_or_default();
        }
        Ok(context)
    }
}

#[derive(Deserialize)]
struct Settings {
    #[serde(default, deserialize_with = "time::optional_millis")]
    now: Option<Timestamp>,
    explain: Option<bool>,
}
