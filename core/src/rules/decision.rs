//! What a caller is told.

use std::fmt;

use serde::Serialize;

use crate::text;

/// The answer to one request.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
#[must_use]
pub struct Decision {
    /// Whether the operation may go ahead.
    pub allowed: bool,
    /// Which rule decided. It holds no key or value of the data.
    pub reason: String,
    /// With `explain`: each rule tried, in order.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace: Option<Vec<TraceEntry>>,
}

/// One rule of a file. It displays as its place, such as `/posts/$id/.read`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
#[non_exhaustive]
pub struct Rule {
    /// Where it stands, such as `/posts/$id`.
    pub path: String,
    /// What it governs.
    pub kind: RuleKind,
    /// Its text.
    pub expression: String,
}

impl fmt::Display for Rule {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}/{}", text::printable(self.path.trim_end_matches('/')), self.kind.key())
    }
}

/// The three kinds of rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum RuleKind {
    /// `.read`.
    Read,
    /// `.write`.
    Write,
    /// `.validate`.
    Validate,
}

impl RuleKind {
    pub(super) const fn key(self) -> &'static str {
        match self {
            Self::Read => ".read",
            Self::Write => ".write",
            Self::Validate => ".validate",
        }
    }
}

/// One try of one rule.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct TraceEntry {
    /// The rule, as [`Rules::list`](super::Rules::list) gives it.
    pub rule: Rule,
    /// The node of the data that it was tried at.
    pub path: String,
    /// How it came out.
    pub outcome: Outcome,
    /// The sub-expression that was false, or that raised the error.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failed: Option<String>,
    /// The run-time error.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
}

/// How a rule came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum Outcome {
    /// It holds.
    True,
    /// It does not hold.
    False,
    /// A run-time error failed it.
    Error,
}
