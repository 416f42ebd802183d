//! Actions: operations that an application names itself, such as `close`.
//!
//! The automaton has no tags to spare for them. So an action travels as [`Operation::Admin`], and the judge that
//! is asked about it counts only the rules that name it.

use serde::{Deserialize, Deserializer};

use super::operation::{none_given, one_or_many, unknown};
use super::{Operation, Operations};
use crate::identity::quoted_name;
use crate::{Error, ErrorCode, Result};

/// The actions that a policy declares, in order.
#[derive(Clone, Default)]
pub(crate) struct Actions(Vec<String>);

impl Actions {
    /// Adds all of them, or none.
    pub(super) fn define(&mut self, names: &[String]) -> Result<()> {
        names.iter().try_for_each(|name| check_name(name))?;
        for name in names {
            if !self.contains(name) {
                self.0.push(name.clone());
            }
        }
        Ok(())
    }

    pub(crate) fn contains(&self, name: &str) -> bool {
        self.0.iter().any(|known| known == name)
    }

    pub(super) fn names(&self) -> &[String] {
        &self.0
    }

    /// Refuses one that is not declared.
    #[inline]
    pub(crate) fn check(&self, action: Option<&str>) -> Result<()> {
        match action.filter(|name| !self.contains(name)) {
            Some(name) => Err(unknown(name, &self.0.iter().map(String::as_str).collect::<Vec<_>>())),
            None => Ok(()),
        }
    }
}

fn check_name(name: &str) -> Result<()> {
    const LONGEST: usize = 64;
    let is_allowed = |byte: u8| byte.is_ascii_lowercase() || byte.is_ascii_digit() || b"_-".contains(&byte);
    let is_word = name.len() <= LONGEST
        && name.starts_with(|first: char| first.is_ascii_lowercase())
        && name.bytes().all(is_allowed);
    let hint = match name.parse::<Operation>() {
        Ok(_) => "it is built in, so leave it out",
        Err(_) if is_word => return Ok(()),
        Err(_) => "write a lowercase letter, and then up to 63 more letters, digits, `_` or `-`",
    };
    Err(Error::new(ErrorCode::InvalidOperation, format!("{} cannot name an action", quoted_name(name)))
        .with_hint(hint))
}

/// For a token, whose issuer has no list of actions: whether a name could be one, and is no slip for an operation.
pub(crate) fn is_likely_action(name: &str) -> bool {
    check_name(name).is_ok() && Operation::ALL.iter().all(|it| strsim::osa_distance(name, it.as_str()) > 1)
}

/// What a question is about: a built-in operation, or an action.
#[derive(Clone, Copy)]
pub(crate) struct Asked<'a> {
    pub(crate) operation: Operation,
    pub(crate) action: Option<&'a str>,
}

impl<'a> Asked<'a> {
    /// Any name that is not built in is taken for an action, which the policy must then [know](Actions::check).
    #[inline]
    pub(crate) fn named(name: &'a str) -> Self {
        let built_in = Operation::ALL.into_iter().find(|operation| operation.as_str() == name);
        built_in.map_or(Self { operation: Operation::Admin, action: Some(name) }, Self::from)
    }

    pub(crate) fn name(self) -> &'a str {
        self.action.unwrap_or(self.operation.as_str())
    }

    /// An action is judged on the node alone, so that a hidden field does not stand in its way.
    #[inline]
    pub(crate) fn is_shallow(self, if_built_in: bool) -> bool {
        if_built_in || self.action.is_some()
    }
}

impl From<Operation> for Asked<'_> {
    #[inline]
    fn from(operation: Operation) -> Self {
        Self { operation, action: None }
    }
}

/// Operations and actions, as a rule or a capability lists them.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct OperationNames {
    pub(crate) operations: Operations,
    pub(crate) actions: Vec<String>,
    /// It has `*`, and so takes in every action.
    pub(crate) is_wildcard: bool,
}

impl OperationNames {
    /// Any name that is neither built in nor `*` is taken for an action.
    pub(crate) fn new<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> Self {
        let mut all = Self::from(Operations::NONE);
        for name in names {
            match Asked::named(name.as_ref()) {
                Asked { operation, action: None } => all.operations = all.operations.union(operation.into()),
                Asked { action: Some("*"), .. } => {
                    (all.operations, all.is_wildcard) = (Operations::ALL, true)
                }
                Asked { action: Some(name), .. } => all.actions.push(name.to_owned()),
            }
        }
        all.actions.sort_unstable();
        all.actions.dedup();
        all
    }

    pub(crate) fn not_empty(self) -> Result<Self> {
        if self.operations == Operations::NONE && self.actions.is_empty() {
            Err(none_given())
        } else {
            Ok(self)
        }
    }

    /// With `*` as the four built-in operations.
    pub(crate) fn iter(&self) -> impl Iterator<Item = &str> {
        self.operations.iter().map(|it| it.as_str()).chain(self.actions.iter().map(String::as_str))
    }
}

impl From<Operations> for OperationNames {
    fn from(operations: Operations) -> Self {
        Self { operations, actions: Vec::new(), is_wildcard: false }
    }
}

impl<'de> Deserialize<'de> for OperationNames {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        one_or_many(input).map(Self::new)
    }
}
