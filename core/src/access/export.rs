//! The policy file: what `export_rules` writes, and what people write by hand.

use std::collections::{BTreeMap, BTreeSet};

use hashbrown::HashSet;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::rule::Compiled;
use super::subject::{ROLE_PREFIX, Roles, check_member, role_subject};
use super::{Constraints, Effect, Operations, Policy, Rule, RuleOptions};
use crate::source::Source;
use crate::{Error, ErrorCode, Result, Timestamp, text, time};

const VERSION: u64 = 1;

#[derive(Serialize)]
struct Exported<'a> {
    version: u64,
    roles: BTreeMap<&'a str, BTreeSet<&'a str>>,
    rules: Vec<&'a Rule>,
}

pub(super) fn write(policy: &Policy) -> Result<String> {
    let mut roles = BTreeMap::<_, BTreeSet<_>>::new();
    for (role, member) in policy.roles.memberships() {
        // A name that itself begins with the prefix keeps it, or reading would strip one too many.
        let name = role.strip_prefix(ROLE_PREFIX).filter(|name| !name.starts_with(ROLE_PREFIX));
        roles.entry(name.unwrap_or(role)).or_default().insert(member);
    }
    serde_json::to_string_pretty(&Exported { version: VERSION, roles, rules: policy.index.rules().collect() })
        .map_err(|error| invalid(error.to_string()))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with `rules`")]
struct File {
    #[serde(rename = "version")]
    _version: Option<u64>,
    #[serde(default)]
    roles: BTreeMap<String, Vec<String>>,
    rules: Vec<FileRule>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields, expecting = "a rule")]
struct FileRule {
    id: Option<String>,
    effect: Effect,
    subject: String,
    selector: String,
    operations: Option<Operations>,
    priority: Option<i32>,
    #[serde(default, deserialize_with = "time::stored_millis")]
    expires_at: Option<Timestamp>,
    #[serde(default)]
    except: Vec<String>,
    #[serde(default)]
    exact: bool,
    description: Option<String>,
    #[serde(default)]
    constraints: Constraints,
}

/// A file that has passed every check.
pub(super) struct Imported {
    roles: Roles,
    /// A rule without an id has an empty one.
    rules: Vec<Compiled>,
    ids: HashSet<String>,
}

pub(super) fn read(bytes: &[u8]) -> Result<Imported> {
    let recode = |error: Error| match error.code() {
        ErrorCode::InvalidEncoding | ErrorCode::UnsupportedVersion => error,
        _ => error.recoded(ErrorCode::InvalidPolicy),
    };
    Source::parse(bytes).and_then(|source| check(&source)).map_err(recode)
}

fn check(source: &Source) -> Result<Imported> {
    // First, because a later version may have fields that this one does not know.
    if let Some(version) = source.value().get("version").and_then(Value::as_u64).filter(|it| *it != VERSION) {
        let message = format!("the rules have format version {version}, and this release reads {VERSION}");
        return Err(source.locate(Error::new(ErrorCode::UnsupportedVersion, message), &["version"]));
    }
    let file: File = source.read()?;
    let mut imported = Imported { roles: Roles::default(), rules: Vec::new(), ids: HashSet::new() };
    for (name, members) in &file.roles {
        let locate = |error| source.locate(error, &["roles", name]);
        let role = role_subject(name).map_err(locate)?;
        for member in members {
            check_member(member).map_err(locate)?;
            imported.roles.add(&role, member);
        }
    }
    for (number, written) in file.rules.into_iter().enumerate() {
        let rule = written.check(&mut imported.ids).map_err(|error| match error.code() {
            ErrorCode::InvalidSelector => source.locate(error, &["rules", &number.to_string(), "selector"]),
            _ => source.locate(error, &["rules", &number.to_string()]),
        })?;
        imported.rules.push(rule);
    }
    Ok(imported)
}

impl FileRule {
    fn check(self, ids: &mut HashSet<String>) -> Result<Compiled> {
        let operations = match (self.operations, self.effect) {
            (Some(operations), _) => operations,
            (None, Effect::Deny) => Operations::ALL,
            (None, Effect::Grant) => return Err(invalid("a grant needs `operations`")),
        };
        let Self { priority, expires_at, except, exact, description, constraints, .. } = self;
        let options = RuleOptions {
            priority,
            expires_at,
            except,
            exact,
            description,
            constraints,
            ..Default::default()
        };
        let mut rule = Rule::new(self.effect, &self.subject, &self.selector, operations, &options)?;
        if let Some(id) = self.id {
            rule.id = id.as_str().into();
            if id.is_empty() || !ids.insert(id) {
                return Err(invalid(format!(
                    "the id `{}` is empty or used twice",
                    text::printable(&rule.id)
                )));
            }
        }
        rule.compile()
    }
}

impl Imported {
    pub(super) fn into_policy(self, ids_issued: u64) -> Policy {
        let numbers = self.ids.iter().filter_map(|id| id.strip_prefix("rule-")?.parse::<u32>().ok());
        let ids_issued = numbers.map(u64::from).fold(ids_issued, u64::max);
        let mut policy = Policy { roles: self.roles, ids_issued, ..Policy::default() };
        for mut compiled in self.rules {
            if compiled.rule.id.is_empty() {
                compiled.rule.id = policy.fresh_id(|id| self.ids.contains(id));
            }
            policy.index.insert(compiled);
        }
        policy
    }
}

fn invalid(message: impl Into<String>) -> Error {
    Error::new(ErrorCode::InvalidPolicy, message)
}
