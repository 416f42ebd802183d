//! One rule, and the options that make it.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::subject::{check_member, check_rule_subject};
use super::{Operation, Operations};
use crate::error::invalid_argument;
use crate::selector::{Pattern, Variables};
use crate::{Result, Timestamp, time};

/// What a rule does to the nodes that it covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Effect {
    /// Allows.
    Grant,
    /// Refuses.
    Deny,
}

impl Effect {
    /// The automaton's tags for rules with this effect on these operations.
    #[inline]
    pub(super) const fn tags(self, operations: Operations) -> u8 {
        match self {
            Self::Grant => operations.bits(),
            Self::Deny => operations.bits() << 4,
        }
    }
}

/// Further conditions on a grant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub struct Constraints {
    /// The caller must not be anonymous. That proves only that it holds some key.
    pub require_auth: bool,
    /// `write` is granted only on nodes that the data shows are not there yet.
    pub create_only: bool,
}

/// Options of a grant or a deny.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub struct RuleOptions {
    /// The highest decides. By default 0 for a grant and 100 for a deny.
    pub priority: Option<i32>,
    /// Milliseconds from `now` until the rule ends.
    pub expires_in: Option<f64>,
    /// When the rule ends, instead of `expires_in`. In JSON, Unix milliseconds.
    #[serde(deserialize_with = "time::optional_millis")]
    pub expires_at: Option<Timestamp>,
    /// Subjects and roles that the rule passes over.
    pub except: Vec<String>,
    /// Cover the selected nodes alone, and not what is inside them.
    pub exact: bool,
    /// For people. It never appears in a reason.
    pub description: Option<String>,
    /// For grants only.
    pub constraints: Constraints,
    /// What `expires_in` counts from; by default the clock. In JSON, Unix milliseconds.
    #[serde(deserialize_with = "time::optional_millis")]
    pub now: Option<Timestamp>,
}

/// A rule as it is stored, with its defaults filled in.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Rule {
    /// Unique in its rule set, and kept by export and import.
    pub id: Arc<str>,
    /// Grant or deny.
    pub effect: Effect,
    /// An id, `role:NAME` or `*`.
    pub subject: Arc<str>,
    /// The selector's text.
    pub selector: Box<str>,
    /// At least one.
    pub operations: Operations,
    /// The highest decides, and on a tie a deny wins.
    pub priority: i32,
    /// The first instant at which the rule no longer applies. In JSON, Unix milliseconds.
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "as_millis")]
    pub expires_at: Option<Timestamp>,
    /// Subjects and roles that the rule passes over.
    #[serde(skip_serializing_if = "is_default")]
    pub except: Box<[String]>,
    /// It covers the selected nodes alone.
    #[serde(skip_serializing_if = "is_default")]
    pub exact: bool,
    /// For people.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub description: Option<Box<str>>,
    /// Further conditions on a grant.
    #[serde(skip_serializing_if = "is_default")]
    pub constraints: Constraints,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

fn as_millis<S: serde::Serializer>(time: &Option<Timestamp>, serializer: S) -> Result<S::Ok, S::Error> {
    time.map(Timestamp::unix_millis).serialize(serializer)
}

/// A rule with its selector parsed, ready for the index.
pub(super) struct Compiled {
    pub(super) rule: Rule,
    pub(super) pattern: Pattern,
    /// It covers what is inside the nodes that `pattern` selects.
    pub(super) covers_inside: bool,
}

impl Rule {
    /// Checks all but the selector. The policy fills in an id.
    pub(super) fn new(
        effect: Effect,
        subject: &str,
        selector: &str,
        operations: Operations,
        options: &RuleOptions,
    ) -> Result<Self> {
        const DENY_PRIORITY: i32 = 100;
        check_rule_subject(subject)?;
        options.except.iter().try_for_each(|subject| check_member(subject))?;
        let operations = operations.not_empty()?;
        if effect == Effect::Deny && !is_default(&options.constraints) {
            return Err(invalid_argument("constraints are for grants, and would only weaken a deny"));
        }
        if options.constraints.create_only && !operations.contains(Operation::Write) {
            return Err(invalid_argument("createOnly limits `write`, which this rule does not grant"));
        }
        Ok(Self {
            id: Arc::default(),
            effect,
            subject: subject.into(),
            selector: selector.into(),
            operations,
            priority: options.priority.unwrap_or(if effect == Effect::Deny { DENY_PRIORITY } else { 0 }),
            expires_at: options.expiry()?,
            except: options.except.as_slice().into(),
            exact: options.exact,
            description: options.description.as_deref().map(Box::from),
            constraints: options.constraints,
        })
    }

    pub(super) fn compile(self) -> Result<Compiled> {
        let mut pattern = Pattern::parse(&self.selector, Variables::Subject)?;
        let covers_inside = pattern.drop_final_descent() || !self.exact;
        Ok(Compiled { rule: self, pattern, covers_inside })
    }

    #[inline]
    pub(super) fn has_expired(&self, now: Timestamp) -> bool {
        self.expires_at.is_some_and(|end| now >= end)
    }

    #[inline]
    pub(super) fn excepts(&self, names: &[&str]) -> bool {
        self.except.iter().any(|excepted| names.contains(&excepted.as_str()))
    }
}

impl RuleOptions {
    fn expiry(&self) -> Result<Option<Timestamp>> {
        time::check("expiresAt", self.expires_at)?;
        time::check("now", self.now)?;
        let end = match (self.expires_in, self.expires_at) {
            (None, None) => return Ok(None),
            (None, Some(end)) => end.unix_millis() as f64,
            (Some(span), None) => self.now.unwrap_or_else(Timestamp::now).unix_millis() as f64 + span,
            (Some(_), Some(_)) => return Err(invalid_argument("give expiresIn or expiresAt, not both")),
        };
        time::exact_millis(end).map(Some).ok_or_else(|| invalid_argument("the rule's expiry is out of range"))
    }
}
