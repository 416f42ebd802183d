//! Firebase-style rules.

use aegis_authz::rules::{Context, Operation, Rules};
use serde_json::{Value, json};

use crate::data::posts;
use crate::{Call, Case, call};

/// Loads the rules, and decides a request that they allow.
fn asking(tree: Value, operation: Operation, context: Value) -> Call {
    let text = json!({ "rules": tree }).to_string();
    call(move || {
        let decision = Rules::parse(&text)?.evaluate("/", operation, &Context::from_node(&context)?)?;
        assert!(decision.allowed, "{}", decision.reason);
        Ok(())
    })
}

fn reading(expression: String) -> Call {
    asking(json!({ ".read": expression }), Operation::Read, json!({ "auth": { "long": "a".repeat(50_000) } }))
}

fn validating(rule: &str, operation: Operation, root: Value, new_data: Value) -> Call {
    let tree = json!({ ".write": true, "$id": { ".validate": rule } });
    asking(tree, operation, json!({ "root": root, "newData": new_data }))
}

pub fn cases() -> Vec<Case> {
    vec![
        Case::new("Rule: brackets", |n| reading("(".repeat(n) + "true" + &")".repeat(n)))
            .usual(12)
            .refused(30_000, "expression nesting"),
        Case::new("Rule: terms", |n| reading("true && ".repeat(n) + "true"))
            .usual(800)
            .refused(100_000, "expression length"),
        Case::new("Rule: pattern groups", |n| {
            reading(format!("'a'.matches(/{}a{}/)", "(".repeat(n), ")".repeat(n)))
        })
        .usual(1)
        .refused(30_000, "pattern nesting"),
        Case::new("Rule: pattern repetitions", |n| {
            reading(format!("!'a'.matches(/((a{{10}}){{{n}}}){{{n}}}/)"))
        })
        .refused(1000, "regex size"),
        Case::new("Rule: 50 kB strings built", |n| reading(vec!["auth.long + 'a' != ''"; n].join(" && ")))
            .usual(50)
            .refused(2000, "text built by rules"),
        Case::new("Rule: `replace` calls that multiply a string", |n| {
            reading(format!("'a'{} != ''", ".replace('a', 'aaaaaaaaaa')".repeat(n)))
        })
        .refused(100, "text built by rules"),
        Case::new("Rules file: rules", |n| {
            let rule = |n| (format!("p{n}"), json!({ ".read": "auth.uid === data.child('by').val()" }));
            asking(
                (0..n).map(rule).chain([(".read".into(), true.into())]).collect(),
                Operation::Read,
                json!({}),
            )
        })
        .usual(1000),
        Case::new("Rules file: levels", |n| {
            let text = r#"{"rules":"#.repeat(n) + "{}" + &"}".repeat(n);
            call(move || Rules::parse(&text))
        })
        .usual(12)
        .refused(1_000_000, "data nesting"),
        Case::new("Rules: posts written", |n| {
            validating(
                "newData.parent().hasChildren() && data.exists()",
                Operation::Write,
                posts(n),
                posts(n),
            )
        })
        .usual(1000),
        Case::new("Rules: paths updated", |n| {
            validating(
                "newData.parent().hasChildren() && data.exists()",
                Operation::Update,
                posts(n),
                posts(n),
            )
        })
        .usual(1000),
        Case::new("Rules: posts written after as many nulls", |n| {
            let nulls = (0..n).map(|n| (format!("a{n}"), Value::Null));
            let value = nulls.chain((0..n).map(|n| (format!("p{n}"), n.into()))).collect();
            validating("newData.parent().exists()", Operation::Write, json!({}), value)
        })
        .usual(300),
    ]
}
