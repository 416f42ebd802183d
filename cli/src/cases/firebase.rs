//! Cases for Firebase-style rules.

use std::collections::HashSet;

use aegis_authz::rules::{Context, Operation, Outcome, Rule, Rules, TraceEntry};
use aegis_authz::{Document, Result, Timestamp};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::file::{Expected, given, mistake};
use super::{Engine, Named, Played, World};
use crate::output::{BAD, FAINT, GOOD, Output};
use crate::time;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a case")]
pub struct Case {
    name: Option<String>,
    auth: Option<Value>,
    operation: String,
    path: String,
    #[serde(default, deserialize_with = "given")]
    value: Option<Value>,
    query: Option<Value>,
    #[serde(default, deserialize_with = "given")]
    data: Option<Value>,
    #[serde(default, deserialize_with = "time::written")]
    now: Option<Timestamp>,
    expect: Expected,
}

#[derive(Serialize)]
pub struct Details {
    trace: Vec<TraceEntry>,
}

pub struct Firebase {
    rules: Rules,
    tried: HashSet<Rule>,
}

impl Firebase {
    pub fn new(rules: Rules) -> Self {
        Self { rules, tried: HashSet::new() }
    }
}

impl Engine for Firebase {
    type Case = Case;
    type Details = Details;
    type Rule = Rule;
    const HAS_CALLERS: bool = false;

    fn play(&mut self, case: Case, world: World, _: &Named) -> Result<Played<Details>> {
        let operation: Operation = case.operation.parse()?;
        // Rules refuse what they are not told, which would let a case that expects a denial pass for nothing.
        if matches!(operation, Operation::Write | Operation::Update) != case.value.is_some() {
            return Err(mistake("write and update need a `value`, and read and delete take none"));
        }
        let world = world.with(case.data, case.now)?;
        let root = world.data.map_or_else(|| Document::new(&Value::Null), Ok)?;
        let document = |value: Option<Value>| value.as_ref().map(Document::new).transpose();
        let given = [document(case.auth)?, document(case.value)?, document(case.query)?];

        let mut context = Context::default();
        [context.auth, context.new_data, context.query] =
            given.each_ref().map(|it| it.as_ref().map(Document::root));
        (context.root, context.now, context.explain) = (Some(root.root()), Some(world.now), true);
        let decision = self.rules.evaluate(case.path.as_str(), operation, &context)?;
        let trace = decision.trace.unwrap_or_default();
        self.tried.extend(trace.iter().map(|entry| entry.rule.clone()));
        Ok(Played {
            name: case.name.unwrap_or(format!("{} {}", case.operation, case.path)),
            expected: case.expect,
            allowed: decision.allowed,
            reason: decision.reason,
            details: Details { trace },
        })
    }

    fn unexercised(&self) -> Result<Vec<Rule>> {
        Ok(self.rules.list().filter(|rule| !self.tried.contains(rule)).cloned().collect())
    }

    fn show_details(&self, out: &mut Output, details: &Details) {
        for entry in &details.trace {
            let (style, word) = match entry.outcome {
                Outcome::True => (GOOD, "true "),
                Outcome::False => (BAD, "false"),
                Outcome::Error => (BAD, "error"),
            };
            out.marked(style, format_args!("    {word}  "), self.describe(&entry.rule));
            let part = entry
                .failed
                .as_deref()
                .filter(|part| *part != entry.rule.expression)
                .map(|part| format!(", it fails on {}", on_one_line(part)))
                .unwrap_or_default();
            let error = entry.error.as_ref().map(|error| format!(": {error}")).unwrap_or_default();
            out.marked(FAINT, format_args!("           at {}{part}{error}", entry.path), "");
        }
    }

    fn describe(&self, rule: &Rule) -> String {
        format!("{rule}: {}", on_one_line(&rule.expression))
    }
}

fn on_one_line(expression: &str) -> String {
    expression.lines().map(str::trim).collect::<Vec<_>>().join(" ")
}
