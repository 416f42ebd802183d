//! Firebase-style rules, through the public API.

#![allow(clippy::unwrap_used, clippy::indexing_slicing, clippy::panic)]

mod dialect;
mod explain;
mod expressions;
mod firebase;
mod in_place;
mod limits;
mod loading;
#[path = "../support/vectors.rs"]
mod vectors;
mod writes;

use aegis_authz::rules::{Context, Decision, Outcome, Rules};
use aegis_authz::{ErrorCode, Result};
use serde_json::{Value, json};

/// `tree` is what stands under `rules`.
fn load(tree: Value) -> Result<Rules> {
    Rules::from_node(&json!({ "rules": tree }))
}

fn ask(rules: &Rules, operation: &str, path: &str, context: Value) -> Result<Decision> {
    rules.evaluate(path, operation.parse()?, &Context::from_node(&context)?)
}

fn allows(rules: &Rules, operation: &str, path: &str, context: Value) -> bool {
    ask(rules, operation, path, context).unwrap().allowed
}

fn refusal(rules: &Rules, operation: &str, path: &str, context: Value) -> ErrorCode {
    ask(rules, operation, path, context).unwrap_err().code()
}

/// How a `.read` at the root comes out.
fn outcome(expression: &str, mut context: Value) -> Outcome {
    context["explain"] = true.into();
    let rules = load(json!({ ".read": expression })).unwrap_or_else(|error| panic!("{expression}: {error}"));
    let decision = ask(&rules, "read", "/", context).unwrap();
    let outcome = decision.trace.unwrap()[0].outcome;
    assert_eq!(decision.allowed, outcome == Outcome::True, "{expression}");
    outcome
}

#[track_caller]
fn assert_outcomes(context: &Value, expected: Outcome, expressions: &[&str]) {
    for expression in expressions {
        assert_eq!(outcome(expression, context.clone()), expected, "{expression}");
    }
}
