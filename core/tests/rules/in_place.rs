//! How much of a host's data is read, and what happens when it cannot be.

use std::cell::Cell;

use aegis_authz::rules::{Context, Operation, Rules};
use aegis_authz::tree::{Kind, Node, Scalar};
use aegis_authz::{Error, ErrorCode, Result};
use serde_json::{Value, json};

use crate::load;

/// Counts the nodes that are handed out. The string `unreadable` fails, and `cycle` holds itself.
#[derive(Clone, Copy)]
struct Host<'a>(&'a Value, &'a Cell<usize>);

impl<'a> Host<'a> {
    fn visit(self, value: &'a Value) -> Self {
        self.1.set(self.1.get() + 1);
        Self(value, self.1)
    }
}

impl<'a> Node for Host<'a> {
    type Key = &'a str;
    type Entries = Box<dyn Iterator<Item = Result<(&'a str, Self)>> + 'a>;

    fn kind(&self) -> Result<Kind> {
        match self.0.as_str() {
            Some("unreadable") => Err(Error::new(ErrorCode::InvalidData, "unreadable")),
            Some("cycle") => Ok(Kind::Array),
            _ => self.0.kind(),
        }
    }

    fn scalar(&self) -> Result<Scalar<'_>> {
        self.0.scalar()
    }

    fn property(&self, key: &str) -> Result<Option<Self>> {
        Ok(self.0.get(key).map(|value| self.visit(value)))
    }

    fn entries(&self) -> Result<Self::Entries> {
        let host = *self;
        Ok(Box::new(self.0.entries()?.map(move |entry| entry.map(|(key, value)| (key, host.visit(value))))))
    }

    fn length(&self) -> Result<usize> {
        Ok(1)
    }

    fn element(&self, _: usize) -> Result<Option<Self>> {
        Ok(Some(*self))
    }
}

/// The verdict at `/items/0/n`, and how many nodes it took.
fn visits(rules: &Rules, operation: Operation, context: &Value) -> Result<(bool, usize)> {
    let count = Cell::new(0);
    let decision = rules.evaluate("/items/0/n", operation, &Context::from_node(Host(context, &count))?)?;
    Ok((decision.allowed, count.get()))
}

#[test]
fn a_small_write_reads_as_little_of_a_large_database_as_of_a_small_one() {
    let item = json!({ ".write": "data.exists()", ".validate": "newData.hasChildren(['name'])" });
    let rules = load(json!({ "items": { ".validate": "newData.hasChildren()", "$id": item } })).unwrap();
    for operation in [Operation::Write, Operation::Delete] {
        let [small, large] = [3, 3000].map(|size| {
            let items: Value = (0..size).map(|id| (id.to_string(), json!({ "name": "a", "n": 1 }))).collect();
            visits(&rules, operation, &json!({ "root": { "items": items }, "newData": 2 })).unwrap()
        });
        assert!(small.0);
        assert_eq!(small, large);
    }
}

#[test]
fn children_that_ask_about_their_parent_share_one_search_past_its_nulls() {
    let child = json!({ ".validate": "newData.parent().exists() && !data.parent().exists()" });
    let rules = load(json!({ ".write": true, "items": { "0": { "n": { "$key": child } } } })).unwrap();
    let [small, large] = [50, 500].map(|size| {
        let nulls = || (0..size).map(|n| (format!("a{n}"), Value::Null));
        let written: Value = nulls().chain((0..size).map(|n| (format!("b{n}"), n.into()))).collect();
        let root = json!({ "items": { "0": { "n": nulls().collect::<Value>() } } });
        visits(&rules, Operation::Write, &json!({ "root": root, "newData": written })).unwrap()
    });
    assert!(small.0 && large.0);
    assert!(large.1 <= 10 * small.1, "{small:?} {large:?}");
}

#[test]
fn what_cannot_be_read_is_an_error_though_a_deeper_rule_would_grant() {
    for (rule, context, code) in [
        ("auth.a === 1", json!({ "auth": { "a": "unreadable" } }), ErrorCode::InvalidData),
        ("resource.a === 1", json!({ "root": { "a": "unreadable" } }), ErrorCode::InvalidData),
        ("!data.exists()", json!({ "root": { "a": "unreadable" } }), ErrorCode::InvalidData),
        ("true", json!({ "newData": { "a": 1, "b": "unreadable" } }), ErrorCode::InvalidData),
        ("!data.exists()", json!({ "root": "cycle" }), ErrorCode::LimitExceeded),
        ("true", json!({ "newData": { "a": 1, "b": "cycle" } }), ErrorCode::LimitExceeded),
    ] {
        let rules = load(json!({ ".write": rule, "items": { ".write": true } })).unwrap();
        let error = visits(&rules, Operation::Write, &context).unwrap_err();
        assert_eq!((error.code(), error.path().is_some()), (code, true), "{rule} {context}");
    }
}
