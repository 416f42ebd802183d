//! What a subject may want to do to a node.

use std::fmt;
use std::str::FromStr;

use serde::de::{self, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{Error, ErrorCode, Result, text};

/// One operation. None implies another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Operation {
    /// See a node.
    Read,
    /// Add or change a node.
    Write,
    /// Remove a node.
    Delete,
    /// Whatever the application makes of it.
    Admin,
}

impl Operation {
    /// Every operation.
    pub const ALL: [Self; 4] = [Self::Read, Self::Write, Self::Delete, Self::Admin];

    /// The lower-case name.
    pub const fn as_str(self) -> &'static str {
        match self {
            Self::Read => "read",
            Self::Write => "write",
            Self::Delete => "delete",
            Self::Admin => "admin",
        }
    }
}

impl fmt::Display for Operation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.as_str())
    }
}

impl FromStr for Operation {
    type Err = Error;

    #[inline]
    fn from_str(name: &str) -> Result<Self> {
        Self::ALL.into_iter().find(|operation| operation.as_str() == name).ok_or_else(|| unknown(name, &[]))
    }
}

impl<'de> Deserialize<'de> for Operation {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        String::deserialize(input)?.parse().map_err(de::Error::custom)
    }
}

impl AsRef<str> for Operation {
    fn as_ref(&self) -> &str {
        self.as_str()
    }
}

/// `actions` are the declared ones.
#[cold]
pub(super) fn unknown(name: &str, actions: &[&str]) -> Error {
    let known = Operation::ALL.map(Operation::as_str).into_iter().chain(actions.iter().copied());
    let hint = match text::nearest(name, known) {
        Some(near) => format!("did you mean `{near}`?"),
        None if name == "*" => "`*` is for rules: ask about one operation at a time".to_owned(),
        None => {
            "the operations are read, write, delete and admin, and the actions that you define".to_owned()
        }
    };
    let shown: String = name.chars().take(32).collect();
    Error::new(ErrorCode::InvalidOperation, format!("unknown operation `{}`", text::printable(&shown)))
        .with_hint(hint)
}

/// The built-in operations that a rule is about.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Operations(u8);

impl Operations {
    /// All four. A deny of them covers every action too; to grant every action, pass `*` to `grant_by_name`.
    pub const ALL: Self = Self(0b1111);
    pub(crate) const NONE: Self = Self(0);

    /// Reads names, each an operation or `*`. There must be at least one.
    pub fn parse<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> Result<Self> {
        let add = |bits, name: S| name.as_ref().parse::<Self>().map(|more| bits | more.0);
        Self(names.into_iter().try_fold(0, add)?).not_empty()
    }

    /// Whether `operation` is among them.
    pub const fn contains(self, operation: Operation) -> bool {
        self.0 & (1 << operation as u8) != 0
    }

    /// Each of them, in the order of [`Operation::ALL`].
    pub fn iter(self) -> impl Iterator<Item = Operation> {
        Operation::ALL.into_iter().filter(move |operation| self.contains(*operation))
    }

    pub(crate) const fn bits(self) -> u8 {
        self.0
    }

    pub(crate) const fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    fn not_empty(self) -> Result<Self> {
        if self.0 == 0 { Err(none_given()) } else { Ok(self) }
    }
}

pub(super) fn none_given() -> Error {
    Error::new(ErrorCode::InvalidOperation, "a rule needs at least one operation")
}

impl fmt::Debug for Operations {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_list().entries(self.iter()).finish()
    }
}

impl From<Operation> for Operations {
    #[inline]
    fn from(operation: Operation) -> Self {
        Self(1 << operation as u8)
    }
}

impl<const N: usize> From<[Operation; N]> for Operations {
    fn from(operations: [Operation; N]) -> Self {
        operations.into_iter().collect()
    }
}

impl From<&[Operation]> for Operations {
    fn from(operations: &[Operation]) -> Self {
        operations.iter().copied().collect()
    }
}

impl FromIterator<Operation> for Operations {
    fn from_iter<I: IntoIterator<Item = Operation>>(operations: I) -> Self {
        Self(operations.into_iter().fold(0, |bits, operation| bits | Self::from(operation).0))
    }
}

impl FromStr for Operations {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        if name == "*" { Ok(Self::ALL) } else { name.parse::<Operation>().map(Self::from) }
    }
}

impl Serialize for Operations {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.iter().collect::<Vec<_>>().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Operations {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        Self::parse(one_or_many(input)?).map_err(de::Error::custom)
    }
}

/// Reads a name or a list of names.
pub(super) fn one_or_many<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<String>, D::Error> {
    input.deserialize_any(OneOrMany)
}

struct OneOrMany;

impl<'de> Visitor<'de> for OneOrMany {
    type Value = Vec<String>;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("an operation or a list of operations")
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Result<Vec<String>, E> {
        Ok(vec![name.to_owned()])
    }

    fn visit_seq<A: SeqAccess<'de>>(self, names: A) -> Result<Vec<String>, A::Error> {
        Vec::deserialize(de::value::SeqAccessDeserializer::new(names))
    }
}
