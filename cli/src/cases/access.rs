//! Cases for an access policy.

use std::collections::HashSet;
use std::sync::Arc;

use aegis_authz::access::{Effect, Rule, RuleOptions, RuleTrace};
use aegis_authz::authorizer::{CallerOptions, ChangeAuthorization};
use aegis_authz::{AccessControl, Caller, Document, Result, Timestamp};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::file::{Expected, given, mistake};
use super::{Engine, Named, Played, World};
use crate::output::Output;
use crate::policy::{operation, words};
use crate::time;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a case")]
pub struct Case {
    name: Option<String>,
    #[serde(rename = "as")]
    subject: Option<String>,
    caller: Option<Value>,
    context: Option<Value>,
    operation: Option<String>,
    path: Option<String>,
    #[serde(default, deserialize_with = "given")]
    value: Option<Value>,
    patch: Option<Value>,
    #[serde(default)]
    shallow: bool,
    #[serde(default, deserialize_with = "given")]
    data: Option<Value>,
    #[serde(default, deserialize_with = "time::written")]
    now: Option<Timestamp>,
    expect: Expected,
}

#[derive(Serialize)]
pub struct Details {
    /// For a change.
    #[serde(skip_serializing_if = "Option::is_none")]
    denied: Option<Vec<String>>,
    /// For all but a patch, which has no one path.
    #[serde(skip_serializing_if = "Option::is_none")]
    rules: Option<Vec<RuleTrace>>,
}

/// A write of a value at a path or, with no path, a patch.
struct Change {
    caller: Caller,
    path: Option<String>,
    value: Value,
    data: Document,
}

impl Change {
    /// By the rules as they are at this moment.
    fn judge(&self) -> Result<ChangeAuthorization> {
        match self.path.as_deref() {
            Some(path) => self.caller.check_write(path, &self.value, self.data.root()),
            None => self.caller.check_patch(&self.value, self.data.root()),
        }
    }
}

pub struct Access {
    access: AccessControl,
    deciders: HashSet<Arc<str>>,
    /// With their verdicts.
    changes: Vec<(Change, bool)>,
}

impl Access {
    pub fn new(access: AccessControl) -> Self {
        Self { access, deciders: HashSet::new(), changes: Vec::new() }
    }

    /// A verdict on a change may rest on many rules, so the rule is taken out to see whether one depends on it.
    fn decides_a_change(&self, rule: &Rule) -> Result<bool> {
        if self.changes.is_empty() {
            return Ok(false);
        }
        self.access.remove_rule(&rule.id)?;
        let turned = self
            .changes
            .iter()
            .any(|(change, allowed)| !change.judge().is_ok_and(|decision| decision.allowed == *allowed));
        let options = RuleOptions {
            priority: Some(rule.priority),
            expires_at: rule.expires_at,
            except: rule.except.to_vec(),
            exact: rule.exact,
            constraints: rule.constraints,
            after: rule.after().map(str::to_owned),
            ..Default::default()
        };
        let names = words::operations(rule);
        match rule.effect {
            Effect::Grant => self.access.grant_by_name(&rule.subject, &rule.selector, names, &options),
            Effect::Deny => self.access.deny_by_name(&rule.subject, &rule.selector, names, &options),
        }?;
        Ok(turned)
    }
}

impl Engine for Access {
    type Case = Case;
    type Details = Details;
    type Rule = Rule;
    const HAS_CALLERS: bool = true;

    fn play(&mut self, case: Case, world: World, named: &Named) -> Result<Played<Details>> {
        let Case {
            name,
            subject,
            caller,
            context,
            operation,
            path,
            value,
            patch,
            shallow,
            data,
            now,
            expect: expected,
        } = case;
        operation.iter().try_for_each(|name| operation::check(&self.access, name))?;
        let world = world.with(data, now)?;
        let who = named.who(subject.as_deref(), caller.as_ref())?;
        let context = context.map(|written| named.context(&written)).transpose()?;
        let options = CallerOptions { context, shallow, now: Some(world.now), keep_indexes: false };
        let label = subject.as_deref().or(caller.as_ref().and_then(Value::as_str));
        let caller = self.access.caller_with(who, &options)?;
        let explain =
            |operation, path: &str| caller.explain(path, operation, world.data.as_ref().map(Document::root));
        let named = |action| {
            name.unwrap_or(format!("{action} as {}", label.or(caller.subject()).unwrap_or("anonymous")))
        };
        let (name, path, value, rules) = match (operation.as_deref(), path, value, patch) {
            (Some(operation), Some(path), None, None) => {
                let explanation = explain(operation, &path)?;
                self.deciders.extend(explanation.rule);
                let (name, allowed) = (named(format!("{operation} {path}")), explanation.allowed);
                let details = Details { denied: None, rules: Some(explanation.rules) };
                return Ok(Played { name, expected, allowed, reason: explanation.reason, details });
            }
            (_, _, Some(_), _) | (_, _, _, Some(_)) if shallow => {
                return Err(mistake("a change cannot be `shallow`"));
            }
            (Some("write"), Some(path), Some(value), None) => {
                let rules = explain("write", &path).ok().map(|explanation| explanation.rules);
                (named(format!("write {path}")), Some(path), value, rules)
            }
            (None, None, None, Some(patch)) => (named("patch".to_owned()), None, patch, None),
            (Some(_), Some(_), Some(_), None) => return Err(mistake("`value` goes only with write")),
            _ => return Err(mistake("a case has `operation` and `path`, or else `patch`")),
        };
        let data = world.data.ok_or_else(|| mistake("a change needs `data` or `dataFile`"))?;
        let change = Change { caller, path, value, data };
        let ChangeAuthorization { allowed, reason, denied, .. } = change.judge()?;
        self.changes.push((change, allowed));
        Ok(Played { name, expected, allowed, reason, details: Details { denied: Some(denied), rules } })
    }

    fn unexercised(&self) -> Result<Vec<Rule>> {
        let mut idle = Vec::new();
        for rule in self.access.list_rules() {
            if !self.deciders.contains(&rule.id) && !self.decides_a_change(&rule)? {
                idle.push(rule);
            }
        }
        Ok(idle)
    }

    fn show_details(&self, out: &mut Output, Details { denied, rules }: &Details) {
        denied.iter().flatten().for_each(|path| out.line(format_args!("    refused at {path}")));
        if let Some(rules) = rules {
            if denied.is_some() {
                out.line("    the rules for writing there, leaving the new value aside:");
            }
            words::traces(out, "    ", rules, &self.access.list_actions());
        }
    }

    fn describe(&self, rule: &Rule) -> String {
        words::rule(rule, &self.access.list_actions())
    }
}
