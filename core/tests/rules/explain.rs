//! Reasons and traces.

use serde_json::json;

use crate::{ask, load};

#[test]
fn the_trace_shows_each_rule_tried() {
    let (top, own) = ("auth.level > 3", "auth !== null && auth.uid === $id && true");
    let rules = load(json!({ ".read": top, "$id": { ".read": own, "deeper": { ".read": true } } })).unwrap();
    let decision = ask(&rules, "read", "/a", json!({ "auth": { "uid": "b" }, "explain": true })).unwrap();
    let expected = json!({
        "allowed": false,
        "reason": "no rule grants it: /$id/.read is false",
        "trace": [
            {
                "rule": { "path": "/", "kind": "read", "expression": top },
                "path": "/", "outcome": "error", "failed": top,
                "error": "only two numbers or two strings can be ordered",
            },
            {
                "rule": { "path": "/$id", "kind": "read", "expression": own },
                "path": "/a", "outcome": "false", "failed": "auth.uid === $id",
            },
        ],
    });
    assert_eq!(json!(decision), expected);

    let trace = decision.trace.unwrap();
    let untried = rules.list().filter(|rule| trace.iter().all(|entry| entry.rule != **rule));
    assert_eq!(untried.map(ToString::to_string).collect::<Vec<_>>(), ["/$id/deeper/.read"]);

    let plain = ask(&rules, "read", "/a", json!({ "auth": { "uid": "a" } })).unwrap();
    assert_eq!(json!(plain), json!({ "allowed": true, "reason": "granted by /$id/.read" }));
}

#[test]
fn the_sub_expression_that_decided_is_blamed() {
    for (rule, blamed) in [
        ("true && auth.verified && true", "auth.verified"),
        ("true && (1 > 2 || 2 > 3) /* c */ && true", "1 > 2 || 2 > 3"),
        ("true && (true && !(1 < 2))", "!(1 < 2)"),
        ("1 < 2 ? 'é' == 'e' : true", "'é' == 'e'"),
        ("false || root.child(auth.uid).exists()", "root.child(auth.uid)"),
    ] {
        let decision = ask(&load(json!({ ".read": rule })).unwrap(), "read", "/", json!({ "explain": true }));
        assert_eq!(decision.unwrap().trace.unwrap()[0].failed.as_deref(), Some(blamed));
    }
}

#[test]
fn a_reason_holds_no_key_or_value_of_the_data() {
    for rule in ["newData.val() === auth.key", "newData.val() - data.val() > 0", "root.hasChild($b + '//')"] {
        let rules = load(json!({ "$a": { ".write": true, "$b": { ".validate": rule } } })).unwrap();
        let context = json!({
            "auth": { "key": "secret-claim" },
            "root": { "secret-path": { "secret-key": "secret-old" } },
            "newData": { "secret-key": "secret-new" },
            "explain": true,
        });
        let decision = ask(&rules, "write", "/secret-path", context).unwrap();
        assert!(decision.reason.starts_with("the write is not valid: /$a/$b/.validate"), "{decision:?}");
        assert!(!decision.reason.contains("secret"), "{decision:?}");
        let keys_only = json!(decision).to_string().replace("secret-path", "").replace("secret-key", "");
        assert!(!keys_only.contains("secret"), "{keys_only}");
    }
}
