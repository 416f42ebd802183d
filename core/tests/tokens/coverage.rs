//! What one capability covers, in a delegation and in a requirement.

use aegis_authz::ErrorCode;
use aegis_authz::ucan::{Capability, VerifyOptions, tree_capability};
use serde_json::json;

use crate::kit::*;

fn meets(granted: &Capability, required: &Capability) -> bool {
    let [alice, bob] = people();
    let options = VerifyOptions { required_capabilities: vec![required.clone()], ..checking() };
    let verdict = verdict(&issue(alice, bob, std::slice::from_ref(granted), &[]), alice, &options);
    verdict.inspect_err(|code| assert_eq!(*code, ErrorCode::MissingCapability)).is_ok()
}

fn delegated(parent: &Capability, child: &Capability) -> Result<Vec<Capability>, ErrorCode> {
    let [alice, bob, carol] = people();
    let root = forge(alice, bob, json!({ "att": [parent] }));
    verdict(&forge(bob, carol, json!({ "att": [child], "prf": [root] })), alice, &checking())
}

#[track_caller]
fn assert_covers(parent: &Capability, child: &Capability, covers: bool) {
    let expected = if covers { Ok(vec![child.clone()]) } else { Err(ErrorCode::Escalation) };
    assert_eq!(
        (delegated(parent, child), meets(parent, child)),
        (expected, covers),
        "{parent:?} over {child:?}"
    );
}

#[test]
fn abilities() {
    for (parent, child, covers) in [
        ("file/read", "FILE/Read", true),
        ("File/*", "file/read/meta", true),
        ("*", "file/*", true),
        ("file/*", "files/read", false),
        ("file/*", "*", false),
        ("file/read", "file/*", false),
        ("file/read", "file/read/meta", false),
        ("file/re*", "file/read", false),
        ("key/use", "\u{212A}ey/use", false),
    ] {
        assert_covers(&Capability::new("s://a", parent), &Capability::new("s://a", child), covers);
    }
}

#[test]
fn resources() {
    for below in ["a", "a/b", "*", "a/*", "..a", "a..", "...", ".hidden", "100%25"] {
        assert_covers(&read("s://b/*"), &read(&format!("s://b/{below}")), true);
    }
    for escape in [
        "..",
        ".",
        "../c",
        "a/./c",
        "%2e%2E/c",
        ".%2e",
        "a%2f..%2fc",
        "%252e%252e/c",
        "..\\c",
        "..;/c",
        "..?q",
        ".%09./c",
        "..%20/c",
    ] {
        assert_covers(&read("s://b/*"), &read(&format!("s://b/{escape}")), false);
    }
    for (parent, child, covers) in [
        ("s://b/*", "s://b", false),
        ("s://b/*", "s://b/", false),
        ("s://b/*", "s://bc/a", false),
        ("s://b/*", "s://B/a", false),
        ("s://b*", "s://bc", false),
        ("s://b/", "s://b/a", false),
        ("s://*/a", "s://b/a", false),
        ("my:*", "s://b", false),
        ("*", "s://b/../c", true),
    ] {
        assert_covers(&read(parent), &read(child), covers);
    }
}

#[test]
fn a_star_means_some_resource_only_in_a_requirement() {
    assert!(meets(&read("s://b"), &read("*")) && !meets(&Capability::new("s://b", "file/write"), &read("*")));
    assert!(!meets(&read("s://b").caveat("max", 1), &read("*")));
    assert_eq!(delegated(&read("s://b/*"), &read("*")), Err(ErrorCode::Escalation));
}

#[test]
fn caveats_are_never_dropped() {
    let with = |caveats: &serde_json::Value| Capability {
        caveats: caveats.as_object().unwrap().clone(),
        ..read("s://a")
    };
    for (parent, child, covers) in [
        (json!({}), json!({ "nb": { "max": 5 } }), true),
        (json!({ "nb": {} }), json!({}), true),
        (json!({ "nb": { "max": 5 } }), json!({ "nb": { "kind": "png", "max": 5.0 } }), true),
        (json!({ "in": { "a": 1, "b": 2 } }), json!({ "in": { "b": 2, "a": 1 } }), true),
        (json!({ "nb": { "max": 5 } }), json!({}), false),
        (json!({ "nb": { "max": 5 } }), json!({ "nb": { "max": 4 } }), false),
        (json!({ "nb": { "max": 5 } }), json!({ "nb": { "max": "5" } }), false),
        (json!({ "nb": { "max": 5 } }), json!({ "max": 5 }), false),
        (json!({ "nb": [1] }), json!({ "nb": [1, 2] }), false),
        (json!({ "until": null }), json!({}), false),
        (json!({ "max": 1.25 }), json!({ "max": 1.75 }), false),
        (json!({ "max": 1e19 }), json!({ "max": 1e20 }), false),
        (json!({ "in": [1] }), json!({ "in": [1.0] }), true),
        (json!({ "id": 9_007_199_254_740_993u64 }), json!({ "id": 9_007_199_254_740_992u64 }), false),
    ] {
        assert_covers(&with(&parent), &with(&child), covers);
    }
}

#[test]
fn a_tree_capability_is_a_uri_that_keeps_its_selector() {
    let made = tree_capability("my cms/é", "/posts/*[tag=\"a#?%\"]", "*").unwrap();
    assert_eq!(
        made,
        Capability::new("tree://my%20cms%2F%C3%A9/posts/*%5Btag%3D%22a%23%3F%25%22%5D", "data/*")
    );
    assert_eq!(
        tree_capability("cms", "//title", "write").unwrap(),
        Capability::new("tree://cms//title", "data/write")
    );
    let code = |tree, selector, operation| tree_capability(tree, selector, operation).unwrap_err().code();
    assert_eq!(code("", "/a", "read"), ErrorCode::InvalidArgument);
    assert_eq!(code("cms", "/a[", "read"), ErrorCode::InvalidSelector);
    assert_eq!(code("cms", "/a", "wirte"), ErrorCode::InvalidOperation);
}

#[test]
fn an_unprovable_selector_is_left_out_and_is_no_escalation() {
    let tree = |selector| tree_capability("cms", selector, "read").unwrap();
    for (parent, child, proven) in [
        ("/posts", "/posts/a/body", true),
        ("/posts/*[draft]", "/posts/*[draft]/title", true),
        ("/posts/*", "/posts/\"..\"", true),
        ("/", "//title", true),
        ("/posts/a", "/posts", false),
        ("/posts/*[draft]", "/posts/a", false),
        ("/posts/*", "/posts/**", false),
    ] {
        let (parent, child) = (tree(parent), tree(child));
        let verdict = delegated(&parent, &child).unwrap();
        assert_eq!((verdict.len() == 1, meets(&parent, &child)), (proven, proven), "{parent} over {child}");
    }
    assert_eq!(delegated(&tree("/"), &Capability::new("tree://cms/a%5B", "data/read")), Ok(vec![]));
    assert_covers(&Capability::new("*", "data/*"), &tree("/a"), true);
    assert_covers(&tree("/"), &tree_capability("cms2", "/a", "read").unwrap(), false);
    assert_covers(&tree("/"), &tree_capability("cms", "/a", "write").unwrap(), false);
    assert_eq!(delegated(&read("tree://*"), &read("tree://cms/a")), Err(ErrorCode::InvalidCapability));
}

#[test]
fn a_selector_that_was_widened_on_the_way_proves_nothing_below() {
    let [alice, bob, carol] = people();
    let tree = |selector| [tree_capability("cms", selector, "read").unwrap()];
    let wide = issue(bob, carol, &tree("/"), &[&issue(alice, bob, &tree("/posts"), &[])]);
    let leaf = issue(carol, alice, &tree("/settings"), &[&wide]);
    [alice, bob, carol]
        .iter()
        .for_each(|trusted| assert_eq!(verdict(&leaf, trusted, &checking()), Ok(vec![])));
}
