use aegis_authz::{AccessControl, ErrorCode, NO_DATA, Operation};
use serde_json::{Value, json};

use crate::{rules, with};

const NONE: [&str; 0] = [];

fn blog() -> Value {
    json!({"posts": {
        "mine": {"author": "ann", "body": "a"},
        "theirs": {"author": "bo", "body": "b", "editors": ["bo"]},
        "orphan": {"body": "c"},
    }})
}

fn authors() -> AccessControl {
    rules(&[
        "grant * / read",
        "grant * /posts/*[author=$subject] *",
        "grant * /posts/*[contains(editors,$subject)] write",
    ])
}

fn write(access: &AccessControl, path: &str, value: Value, data: &Value) -> Vec<String> {
    let decision = access.check_write("ann", path, &value, data).unwrap();
    assert_eq!(decision.allowed, decision.denied.is_empty());
    decision.denied
}

fn patch(access: &AccessControl, patch: Value, data: &Value) -> Vec<String> {
    let decision = access.check_patch("ann", &patch, data).unwrap();
    assert_eq!(decision.allowed, decision.denied.is_empty());
    decision.denied
}

#[test]
fn an_author_creates_edits_and_deletes_their_own_post() {
    let (access, data) = (authors(), blog());
    assert_eq!(write(&access, "/posts/new", json!({"author": "ann", "tags": [1]}), &data), NONE);
    assert_eq!(write(&access, "/posts/mine/body", json!("x"), &data), NONE);
    assert_eq!(patch(&access, json!({"posts": {"mine": null}}), &data), NONE);
    let in_steps = json!([{"op": "add", "path": "/posts/new", "value": {}}, {"op": "add", "path": "/posts/new/author", "value": "ann"}]);
    assert_eq!(patch(&access, in_steps, &data), NONE);
    assert_eq!(write(&access, "/posts/new", json!({"author": "bo"}), &data), ["/posts/new"]);
}

#[test]
fn a_write_cannot_grant_itself() {
    let (access, data) = (authors(), blog());
    assert_eq!(write(&access, "/posts/theirs/author", json!("ann"), &data), ["/posts/theirs/author"]);
    assert_eq!(write(&access, "/posts/orphan/author", json!("ann"), &data), ["/posts/orphan/author"]);
    assert_eq!(write(&access, "/posts/theirs/editors/-", json!("ann"), &data), ["/posts/theirs/editors/1"]);
    assert_eq!(
        write(&access, "/posts/orphan", json!({"author": "ann", "body": "c"}), &data),
        ["/posts/orphan/author"]
    );
    let swap = json!([{"op": "remove", "path": "/posts/orphan"}, {"op": "add", "path": "/posts/orphan", "value": {"author": "ann"}}]);
    assert_eq!(patch(&access, swap, &data), ["/posts/orphan/author", "/posts/orphan/body"]);
}

#[test]
fn an_author_cannot_give_a_post_away() {
    let (access, data) = (authors(), blog());
    let decision = access.check_write("ann", "/posts/mine/author", &json!("bo"), &data).unwrap();
    assert_eq!(decision.reason, "After the change: No rule grants write on /posts/mine/author");
    assert_eq!(patch(&access, json!({"posts": {"mine": {"author": null}}}), &data), ["/posts/mine/author"]);
}

#[test]
fn only_the_difference_needs_permission_and_a_removal_needs_delete() {
    let access = rules(&["grant ann / read", "grant ann /a write"]);
    let data = json!({"a": {"x": 1, "y": [1, 2]}, "b": 1});
    assert_eq!(write(&access, "/", json!({"b": 1.0, "a": {"y": [2, 2, 3], "x": 2, "z": {}}}), &data), NONE);
    assert_eq!(write(&access, "/", json!({"b": "1", "a": {"y": [1]}}), &data), ["/a/x", "/a/y/1", "/b"]);
    assert_eq!(write(&access, "/a/y", json!({"0": 1, "1": 2}), &data), ["/a/y/0", "/a/y/1"]);
    assert_eq!(write(&access, "/a/x", json!(null), &data), NONE);
    assert_eq!(patch(&access, json!({"gone": null, "b": 1}), &data), NONE);
    assert_eq!(patch(&access, json!([{"op": "remove", "path": "/gone/too"}]), &data), NONE);
}

#[test]
fn ancestors_that_a_write_makes_or_replaces_are_changes() {
    let access = rules(&["grant ann / read", "grant ann /*/note write"]);
    let data = json!({"object": {}, "text": "t"});
    assert_eq!(write(&access, "/object/note", json!(1), &data), NONE);
    assert_eq!(write(&access, "/text/note", json!(1), &data), ["/text"]);
    assert_eq!(write(&access, "/gone/note", json!(1), &data), ["/gone"]);
    assert_eq!(patch(&access, json!({"text": {"note": 1}}), &data), ["/text"]);
}

#[test]
fn a_deny_reaches_into_the_new_value() {
    let access = rules(&["grant ann / *", "deny * //admin write", "deny * /orders/*[total>100] write"]);
    let data = json!({"orders": {"a": {"total": 1}}});
    assert_eq!(write(&access, "/u", json!({"x": [{"admin": true}]}), &data), ["/u/x/0/admin"]);
    assert_eq!(write(&access, "/orders/a/total", json!(101), &data), ["/orders/a/total"]);
    assert_eq!(write(&access, "/orders/b", json!({"total": 101}), &data), ["/orders/b"]);
}

#[test]
fn create_only_takes_submissions_and_no_rewrites() {
    let access = rules(&[r#"grant * /forms write {"constraints":{"createOnly":true}}"#]);
    let data = json!({"forms": [{"text": "first"}]});
    assert_eq!(
        patch(&access, json!([{"op": "add", "path": "/forms/-", "value": {"text": "x"}}]), &data),
        NONE
    );
    assert_eq!(write(&access, "/forms/1", json!({"text": "x"}), &data), NONE);
    assert_eq!(write(&access, "/forms/0/text", json!("x"), &data), ["/forms/0/text"]);
    assert_eq!(patch(&access, json!([{"op": "add", "path": "/forms/0", "value": {}}]), &data), ["/forms/0"]);
    assert!(access.can("ann", "/forms/1", Operation::Write, &data).unwrap());
    assert!(!access.can("ann", "/forms/0/text/x", Operation::Write, &data).unwrap());
    assert!(!access.can("ann", "/forms/0", Operation::Write, &data).unwrap());
    assert!(!access.can("ann", "/forms/1", Operation::Write, NO_DATA).unwrap());
}

#[test]
fn a_removed_element_is_judged_as_itself() {
    let access = rules(&["grant ann / read", "grant * /c/*[by=$subject] *"]);
    let data = json!({"c": [{"by": "bo"}, {"by": "ann"}, {"by": "cy"}, {"by": "ann"}]});
    let remove = |index: usize| json!({"op": "remove", "path": format!("/c/{index}")});
    assert_eq!(patch(&access, json!([remove(1), remove(2)]), &data), NONE);
    assert_eq!(patch(&access, json!([remove(1), remove(1)]), &data), ["/c/2"]);
    assert_eq!(patch(&access, json!([remove(0)]), &data), ["/c/0"]);
    let insert = |by| json!([{"op": "add", "path": "/c/0", "value": {"by": by}}]);
    assert_eq!(patch(&access, insert("ann"), &data), NONE);
    assert_eq!(patch(&access, insert("bo"), &data), ["/c/0"]);
}

#[test]
fn a_shift_does_not_dodge_a_rule_that_goes_by_position() {
    let data = json!({"l": ["a", "b", "c"]});
    let (remove, insert) =
        (json!([{"op": "remove", "path": "/l/0"}]), json!([{"op": "add", "path": "/l/0", "value": 1}]));
    assert_eq!(patch(&rules(&["grant ann / *", "deny * /l[0] delete"]), remove.clone(), &data), ["/l/0"]);
    assert_eq!(patch(&rules(&["grant ann / *", "deny * /l[1] write"]), remove, &data), ["/l"]);
    let hidden_first = rules(&["grant ann / *", "deny * /l[0] read"]);
    let decision = hidden_first.check_patch_with("ann", &insert, &data, &with(json!({"keepIndexes": true})));
    assert_eq!(decision.unwrap().denied, ["/l"]);
}

#[test]
fn an_index_into_a_partly_hidden_array_needs_keep_indexes() {
    let access = rules(&["grant ann / *", "deny * /l/*[hidden] read"]);
    let data = json!({"l": [{"hidden": true, "n": 0}, {"n": 1}]});
    let edit = json!([{"op": "replace", "path": "/l/0/n", "value": 2}]);
    let decision = access.check_patch("ann", &edit, &data).unwrap();
    assert!(!decision.allowed && decision.reason.contains("keepIndexes"));
    assert!(
        access.check_patch_with("ann", &edit, &data, &with(json!({"keepIndexes": true}))).unwrap().allowed
    );
    assert_eq!(patch(&access, json!([{"op": "copy", "from": "/l/1", "path": "/x"}]), &data), ["/l/1"]);
    assert_eq!(patch(&access, json!([{"op": "add", "path": "/l/-", "value": 2}]), &data), NONE);
    assert_eq!(patch(&access, edit, &json!({"l": [{"n": 1}]})), NONE);
}

#[test]
fn a_patch_that_is_malformed_or_does_not_apply_is_an_error() {
    let (access, data) = (rules(&["grant ann / *"]), json!({"a": [1], "o": {}}));
    for patch in [
        json!("text"),
        json!([["add", "/x", 1]]),
        json!([{"op": 0, "path": "/x", "value": 1}]),
        json!([{"op": "merge", "path": "/x"}]),
        json!([{"op": "add", "path": "x", "value": 1}]),
        json!([{"op": "add", "path": "/x"}]),
        json!([{"op": "add", "path": "/a/2", "value": 1}]),
        json!([{"op": "add", "path": "/x/y", "value": 1}]),
        json!([{"op": "replace", "path": "/x", "value": 1}]),
        json!([{"op": "replace", "path": "/a/1", "value": 1}]),
        json!([{"op": "copy", "from": "/x", "path": "/y"}]),
        json!([{"op": "move", "from": "/o", "path": "/o/o"}]),
        json!([{"op": "test", "path": "/a", "value": [2]}]),
        json!([{"op": "remove", "path": ""}]),
        // Some libraries would remove the first element.
        json!([{"op": "remove", "path": "/a/x"}]),
        json!([{"op": "remove", "path": "/a/"}]),
        json!([{"op": "remove", "path": "/a/-"}]),
        json!([{"op": "remove", "path": "/a/x/y"}]),
        json!([{"op": "remove", "path": "/a/4294967296"}]),
    ] {
        assert_eq!(
            access.check_patch("ann", &patch, &data).unwrap_err().code(),
            ErrorCode::InvalidPatch,
            "{patch}"
        );
    }
    for path in ["/a/2", "/a/x", "/a/00"] {
        assert_eq!(
            access.check_write("ann", path, &json!(1), &data).unwrap_err().code(),
            ErrorCode::InvalidPath
        );
    }
}

#[test]
fn a_patch_pointer_of_one_slash_is_the_empty_key() {
    let access = rules(&["grant ann /\"\" write"]);
    assert_eq!(patch(&access, json!([{"op": "add", "path": "/", "value": 1}]), &json!({})), NONE);
    assert_eq!(patch(&access, json!([{"op": "add", "path": "", "value": 1}]), &json!({})), ["/"]);
}

#[test]
fn a_write_only_author_creates_a_post_in_steps() {
    let access = rules(&["grant * /posts/*[author=$subject] write"]);
    let steps = |author| json!([{"op": "add", "path": "/posts/new", "value": {}}, {"op": "add", "path": "/posts/new/author", "value": author}]);
    assert_eq!(patch(&access, steps("ann"), &blog()), NONE);
    assert_eq!(patch(&access, steps("bo"), &blog()), ["/posts/new"]);
}

#[test]
fn a_shift_is_refused_only_where_it_would_uncover_an_element() {
    let (insert, data) = (json!([{"op": "add", "path": "/l/0", "value": 1}]), json!({"l": ["a"]}));
    assert_eq!(patch(&rules(&["grant ann / *", "deny * /l[0] read"]), insert.clone(), &data), ["/l"]);
    assert_eq!(patch(&rules(&["grant ann / *", "deny * /l[5] read"]), insert, &data), NONE);
}

#[test]
fn null_in_place_of_an_empty_container_is_a_change() {
    let (access, data) = (rules(&["grant ann / read"]), json!({"o": {}, "l": []}));
    for path in ["/o", "/l"] {
        assert_eq!(write(&access, path, json!(null), &data), [path]);
    }
}

#[test]
fn a_node_that_is_edited_and_then_copied_is_judged_whole_where_it_lands() {
    let access = rules(&["grant ann / *", "deny * /b/x/role write"]);
    let data = json!({"a": {"x": {"n": 1, "role": "admin"}}, "b": {"x": {"n": 1, "role": "user"}}});
    for (from, path) in [("/a", "/b"), ("/a/x", "/b/x")] {
        let edit_and_copy = json!([{"op": "replace", "path": "/a/x/n", "value": 2}, {"op": "copy", "from": from, "path": path}]);
        assert_eq!(patch(&access, edit_and_copy, &data), ["/b/x/role"], "{from}");
    }
}

#[test]
fn an_element_that_is_edited_and_then_shifted_is_judged_whole_where_it_lands() {
    let access = rules(&["grant ann / *", "deny * /l[0]/role write"]);
    let data = json!({"l": [{"n": 1, "role": "user"}, {"n": 1, "role": "admin"}]});
    let edit_and_shift =
        json!([{"op": "replace", "path": "/l/1/n", "value": 2}, {"op": "remove", "path": "/l/0"}]);
    assert_eq!(patch(&access, edit_and_shift, &data), ["/l"]);
}

#[test]
fn a_later_removal_is_traced_back_to_the_stored_element() {
    let access = rules(&["grant ann / read", "grant * /c/*[by=$subject] *"]);
    let data = json!({"c": [{"by": "bo"}, {"by": "ann"}, {"by": "bo"}, {"by": "bo"}]});
    let removals = json!([{"op": "remove", "path": "/c/1"}, {"op": "remove", "path": "/c/2"}]);
    assert_eq!(patch(&access, removals, &data), ["/c/3"]);
}

#[test]
fn a_deny_of_the_last_element_holds_on_either_side_of_its_predicate() {
    let access = rules(&["grant ann / *", "deny * /d[locked=true]/l[-1] write,delete"]);
    let data = |locked| json!({"d": {"locked": locked, "l": [0]}});
    assert_eq!(write(&access, "/d", json!({"locked": false, "l": [0, 1]}), &data(true)), ["/d/l/1"]);
    assert_eq!(write(&access, "/d", json!({"locked": true, "l": []}), &data(false)), ["/d/l/0"]);
    let lock_and_remove =
        json!([{"op": "replace", "path": "/d/locked", "value": true}, {"op": "remove", "path": "/d/l/0"}]);
    assert_eq!(patch(&access, lock_and_remove, &data(false)), ["/d/l/0"]);
}

#[test]
fn an_element_that_is_seen_only_in_part_still_takes_up_an_index() {
    let access = rules(&["grant ann /l write", "grant ann /l/*[open]/name read"]);
    let data = json!({"l": [{"name": "hidden"}, {"open": true, "name": "shown"}]});
    let rename = json!([{"op": "replace", "path": "/l/0/name", "value": "x"}]);
    let decision = access.check_patch("ann", &rename, &data).unwrap();
    assert!(!decision.allowed && decision.reason.contains("keepIndexes"), "{decision:?}");
}

#[test]
fn the_refused_paths_are_the_outermost_and_the_reason_is_for_the_first() {
    let access = rules(&["grant ann / read"]);
    for keys in [["a", "b"], ["b", "a"]] {
        let decision = access.check_patch("ann", &Value::from_iter(keys.map(|key| (key, 1))), &json!({}));
        assert_eq!(decision.unwrap().reason, "No rule grants write on /a");
    }
    assert_eq!(write(&access, "/", json!([]), &json!({})), ["/"]);
    let nested = json!([{"op": "remove", "path": "/v/a"}, {"op": "remove", "path": "/v"}]);
    assert_eq!(patch(&rules(&[]), nested, &json!({})), ["/v"]);
}

#[test]
fn of_too_many_refused_paths_the_first_are_listed_in_whatever_order_they_came() {
    let paths: Vec<_> = (0..1002).map(|n| format!("/{n:04}")).collect();
    let backwards = Value::from_iter((0..1002).rev().map(|n| (format!("{n:04}"), 1)));
    assert_eq!(patch(&rules(&[]), backwards, &json!({})), paths[..1000]);
}
