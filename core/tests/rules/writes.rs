//! Writes, deletes and updates.

use aegis_authz::ErrorCode;
use aegis_authz::rules::Rules;
use serde_json::{Value, json};

use crate::{allows, ask, load, refusal};

fn shop() -> Rules {
    load(json!({ "items": { "$id": {
        ".write": "$id !== 'locked'",
        ".validate": "newData.hasChildren(['name', 'price'])",
        "name": { ".validate": "newData.isString()" },
        "price": { ".validate": "newData.val() > 0" },
        "added": { ".validate": "newData.val() === now" },
        "$other": { ".validate": false },
    } } }))
    .unwrap()
}

fn stocked(new_data: Value) -> Value {
    json!({ "root": { "items": { "pen": { "name": "Pen", "price": 2 } } }, "newData": new_data, "now": 9 })
}

#[test]
fn ancestors_target_and_descendants_are_validated() {
    for (path, value, allowed) in [
        ("/items/ink", json!({ "name": "Ink", "price": 1 }), true),
        ("/items/ink", json!({ "name": "Ink", "price": 1, "added": { ".sv": "timestamp" } }), true),
        ("/items/ink", json!({ "name": "Ink", "price": 1, "spare": null, "hollow": { "a": {} } }), true),
        ("/items/ink", json!({ "name": "Ink", "price": 1, "spare": 1 }), false),
        ("/items/ink", json!({ "name": "Ink", "price": 0 }), false),
        ("/items/ink", json!({ "name": "Ink" }), false),
        ("/items/locked", json!({ "name": "Ink", "price": 1 }), false),
        ("/items/pen/price", json!(3), true),
        ("/items/ink/price", json!(3), false),
        ("/items/pen/price", json!(null), false),
        ("/items/pen/spare/deep", json!(1), false),
        ("/items/pen", json!(null), true),
        ("/items", json!({ "ink": { "name": "Ink", "price": 1 } }), false),
    ] {
        assert_eq!(allows(&shop(), "write", path, stocked(value.clone())), allowed, "{path} {value}");
    }
    assert!(allows(&shop(), "delete", "/items/pen", json!({})));
    assert!(!allows(&shop(), "delete", "/items/pen/name", stocked(json!("ignored"))));
}

#[test]
fn an_update_is_judged_on_the_one_merged_tree() {
    for (values, allowed) in [
        (json!({ "ink/name": "Ink", "ink/price": 1 }), true),
        (json!({ "ink/name": "Ink", "pen/price": 1 }), false),
        (json!({ "pen/name": null, "pen/price": null }), true),
        (json!({ "pen/name": null, "pen/price": 1 }), false),
        (json!({ "pen/price": 1, "locked": null }), false),
        (json!({ "ink": null, "locked": null }), false),
        (json!({ "ink": null, "pen/price": 0 }), false),
        (json!({ "pen/price": 1, "pen-2": { "name": "Pen", "price": -1 } }), false),
        (json!({}), false),
    ] {
        assert_eq!(allows(&shop(), "update", "/items", stocked(values.clone())), allowed, "{values}");
    }
}

#[test]
fn an_ambiguous_write_is_an_error() {
    use ErrorCode::{InvalidArgument, InvalidData, InvalidPath};
    for (operation, path, value, code) in [
        ("update", "/items", json!({ "pen": null, "pen-2": null, "pen/name": "P" }), InvalidArgument),
        ("update", "/items", json!({ "pen": null, "/pen/": null }), InvalidArgument),
        ("update", "/items", json!([1]), InvalidArgument),
        ("update", "/items", json!({ "pen/../locked": 1 }), InvalidPath),
        ("update", "/items/pen", json!({ "": 1 }), InvalidPath),
        ("write", "/items/pen/price/.value", json!(-1), InvalidPath),
        ("write", "/items/pen/price", json!({ ".value": 1, "hidden": 1 }), InvalidData),
        ("write", "/items/pen/price", json!({ ".value": { "hidden": 1 } }), InvalidData),
        ("write", "/items/pen/price", json!({ ".value": 1, ".priority": { "hidden": 1 } }), InvalidData),
        ("write", "/items/pen/price", json!({ ".sv": "timestamp", "hidden": 1 }), InvalidData),
        ("write", "/items/pen/price", json!({ ".sv": { "increment": "1" } }), InvalidData),
        ("write", "/items/pen/price", json!({ ".sv": "other" }), InvalidData),
    ] {
        assert_eq!(refusal(&shop(), operation, path, stocked(value.clone())), code, "{path} {value}");
    }
}

#[test]
fn a_write_with_no_value_is_refused_if_a_rule_depends_on_it() {
    for (rules, allowed) in [
        (json!({ ".write": true }), true),
        (json!({ ".write": "newData.exists()" }), false),
        (json!({ ".write": "!newData.exists()" }), false),
        (json!({ ".write": "newData.exists()", "a": { ".write": true } }), true),
        (json!({ ".write": "!newData.hasChild('b')" }), true),
        (json!({ ".write": true, ".validate": "newData.hasChild('a')" }), false),
        (json!({ ".write": true, "b": { ".validate": false } }), true),
        (json!({ ".write": true, "a": { ".validate": "auth === null" } }), true),
        (json!({ ".write": true, "a": { ".validate": "newData.isString()" } }), false),
        (json!({ ".write": true, "a": { "x": { "y": { ".validate": false } } } }), false),
        (json!({ ".write": true, "$a": { "$b": { ".validate": "$a === 'a'" } } }), true),
        (json!({ ".write": true, "a": { "$b": { ".validate": "$b !== 'x'" } } }), false),
        (json!({ ".write": true, "a": { "$b": { ".validate": "!data.exists()" } } }), false),
    ] {
        let decision = ask(&load(rules.clone()).unwrap(), "write", "/a", json!({ "root": null })).unwrap();
        assert_eq!(decision.allowed, allowed, "{rules}");
        assert_eq!(decision.reason.ends_with("pass `newData`"), !allowed, "{rules}: {}", decision.reason);
    }
}

#[test]
fn an_ancestor_that_cannot_be_seen_is_not_skipped() {
    for operation in ["write", "delete"] {
        let decision = ask(&shop(), operation, "/items/pen/price", json!({ "newData": 1 })).unwrap();
        assert!(!decision.allowed && decision.reason.ends_with("pass `root`"), "{decision:?}");
    }
}

#[test]
fn data_is_before_the_write_and_new_data_after() {
    let rule = "newData.val() === data.val() + 1 && root.child('list/0').val() === 1 \
                && newData.parent().child('1').val() === 5 && resource === 1";
    let rules = load(json!({ "list": { "$index": { ".write": rule } } })).unwrap();
    let write =
        |value| allows(&rules, "write", "/list/0", json!({ "root": { "list": [1, 5] }, "newData": value }));
    assert_eq!([2, 3].map(write), [true, false]);
}

#[test]
fn an_update_at_the_root_needs_a_grant_in_each_branch() {
    let rules = load(json!({ "open": { ".write": true }, "shut": { ".write": false } })).unwrap();
    let update = |values| allows(&rules, "update", "/", json!({ "newData": values }));
    assert_eq!([json!({ "open": 1 }), json!({ "open": 1, "shut": 1 })].map(update), [true, false]);
}

#[test]
fn an_increment_is_exact_and_stays_finite() {
    let rules = load(json!({ ".write": "newData.val() === auth.sum" })).unwrap();
    let adding = |stored: Value, step: Value, sum: u64| json!({ "root": stored, "newData": { ".sv": { "increment": step } }, "auth": { "sum": sum } });
    assert!(allows(&rules, "write", "/", adding(json!(1_u64 << 53), json!(1), (1 << 53) + 1)));
    assert_eq!(refusal(&rules, "write", "/", adding(json!(1e308), json!(1e308), 0)), ErrorCode::InvalidData);
}
