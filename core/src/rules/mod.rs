//! Firebase-style rules: Realtime Database rules files, and a dialect that reads plain values.

mod builder;
mod check;
mod data;
mod decision;
mod expression;
mod fault;
mod load;
mod query;
mod request;

use std::fmt;
use std::sync::Arc;

use serde::{Serialize, Serializer};
use serde_json::Value;

use crate::tree::{self, Kind, Node, Scalar, ToPath};
use crate::{ErrorCode, Result, limits, text, time};
pub use builder::RulesBuilder;
pub use decision::{Decision, Outcome, Rule, RuleKind, TraceEntry};
use load::RuleTree;
pub use request::{Context, Operation};

/// Compiled rules. Clones share them, across threads too. They serialise as their JSON.
#[derive(Clone)]
pub struct Rules(Arc<(RuleTree, Value)>);

impl Rules {
    /// Compiles a rules file in UTF-8 or UTF-16. Comments, trailing commas and line breaks inside
    /// strings are accepted. An error's position is in the file.
    pub fn parse(text_or_bytes: impl AsRef<[u8]>) -> Result<Self> {
        let bytes = text_or_bytes.as_ref();
        limits::DOCUMENT_BYTES.check(bytes.len())?;
        Ok(Self(Arc::new(load::from_text(&text::decode(bytes)?)?)))
    }

    /// Compiles a host's `{ rules: ... }` object, in which an error's position is in the rule's
    /// expression. A string is taken as the text of a file.
    pub fn from_node(node: impl Node) -> Result<Self> {
        if node.kind()? == Kind::String
            && let Scalar::String(text) = node.scalar()?
        {
            return Self::parse(&*text);
        }
        let json = tree::to_value(node).map_err(|error| error.recoded(ErrorCode::InvalidRules))?;
        Ok(Self(Arc::new((load::from_json(&json)?, json))))
    }

    /// Starts an empty set of rules.
    pub fn builder() -> RulesBuilder {
        RulesBuilder::default()
    }

    /// The rules as `{ "rules": ... }`, without a file's comments.
    pub fn to_json(&self) -> Value {
        self.0.1.clone()
    }

    /// Every `.read`, `.write` and `.validate`, in the order of the file.
    pub fn list(&self) -> impl ExactSizeIterator<Item = &Rule> {
        self.0.0.rules()
    }

    /// Decides one request. Unreadable data, a passed limit and a malformed request are errors.
    pub fn evaluate<N: Node>(
        &self,
        path: impl ToPath,
        operation: Operation,
        context: &Context<N>,
    ) -> Result<Decision> {
        time::check("now", context.now)?;
        tree::with_path(&path, |path| check::decide(&self.0.0, path.segments(), operation, context))
    }
}

impl Serialize for Rules {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.1.serialize(serializer)
    }
}

impl fmt::Debug for Rules {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Rules").field("rules", &self.list().len()).finish()
    }
}
