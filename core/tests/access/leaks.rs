//! A caller must not learn hidden data from verdicts, reasons or errors.

use aegis_authz::{NO_DATA, Operation};
use serde_json::{Value, json};

use crate::rules;

#[test]
fn answers_about_a_hidden_place_are_the_same_whatever_it_holds() {
    let access = rules(&["grant ann /open *", "deny * /vault/*[.='pin'] *"]);
    let vaults = [
        json!({"key": "pin"}),
        json!({"key": "other", "more": 1}),
        json!({"key": {"x": 1}}),
        json!({}),
        json!([1]),
        json!([1, 2]),
        json!(7),
    ];
    let worlds: Vec<_> =
        vaults.iter().map(|it| json!({"open": {}, "vault": it})).chain([json!({"open": {}})]).collect();
    let same = |ask: &dyn Fn(&Value) -> String| {
        let answers: Vec<_> = worlds.iter().map(ask).collect();
        assert!(answers.iter().all(|it| *it == answers[0] && it.contains("allowed: false")), "{answers:#?}");
    };
    for patch in [
        json!({"vault": {"key": "pin"}}),
        json!({"vault": {"key": null}}),
        json!({"vault": {"key": {"x": 1, "y": null}}}),
        json!({"vault": {}}),
        json!([{"op": "replace", "path": "/vault/key", "value": []}, {"op": "add", "path": "/vault/key/01", "value": 0}]),
        json!([{"op": "add", "path": "/vault/1", "value": 0}, {"op": "remove", "path": "/vault/1"}]),
        json!([{"op": "add", "path": "/vault/0", "value": 0}]),
        json!([{"op": "remove", "path": "/vault/0"}, {"op": "remove", "path": "/vault/0"}]),
        json!([{"op": "test", "path": "/vault/key", "value": "pin"}]),
        json!([{"op": "copy", "from": "/vault/key", "path": "/open/x"}]),
        json!([{"op": "move", "from": "/vault", "path": "/open/x"}]),
        json!([{"op": "replace", "path": "/vault/key", "value": "pin"}]),
        json!([{"op": "remove", "path": "/vault/key"}]),
        json!([{"op": "add", "path": "/vault/key/x", "value": 1}, {"op": "add", "path": "/z", "value": 1}]),
        json!([{"op": "add", "path": "/vault/a", "value": {}}, {"op": "add", "path": "/vault/a/b", "value": 1}]),
    ] {
        same(&|data| format!("{patch} {:?}", access.check_patch("ann", &patch, data)));
    }
    for (path, value) in [
        ("/vault/key", json!("pin")),
        ("/vault", json!({"key": "pin"})),
        ("/vault/key/x", json!(1)),
        ("/vault/-", json!(1)),
    ] {
        same(&|data| format!("{:?}", access.check_write("ann", path, &value, data)));
    }
    same(&|data| format!("{:?}", access.check("ann", "/vault/key", Operation::Read, data)));
}

#[test]
fn a_refusal_does_not_name_a_hidden_key() {
    let access = rules(&["grant ann / *", "deny * /user/ssn *"]);
    let data = json!({"user": {"name": "a", "ssn": 1}});
    for patch in [json!([{"op": "replace", "path": "/user", "value": {"name": "b"}}]), json!({"user": null})]
    {
        let decision = access.check_patch("ann", &patch, &data).unwrap();
        assert_eq!(decision.denied, ["/user"]);
        assert!(!decision.reason.contains("ssn"), "{}", decision.reason);
    }
    let copy =
        access.check_patch("ann", &json!([{"op": "copy", "from": "/user", "path": "/x"}]), &data).unwrap();
    assert_eq!((copy.allowed, copy.reason.as_str()), (false, "The caller may not read all of /user"));
    let by_wildcard = rules(&["grant ann / *", "deny * /user/*[.=1] read"]);
    assert!(!by_wildcard.check("ann", "/user", Operation::Read, &data).unwrap().reason.contains("ssn"));
}

#[test]
fn one_operation_cannot_open_a_source_for_the_next() {
    let access = rules(&["grant ann /out *", "grant ann /p/*[public=true] read"]);
    let patch = json!([
        {"op": "replace", "path": "/p/a/public", "value": true},
        {"op": "copy", "from": "/p/a/text", "path": "/out"},
        {"op": "replace", "path": "/p/a/public", "value": false},
    ]);
    let decision = access.check_patch("ann", &patch, &json!({"p": {"a": {"public": false, "text": "t"}}}));
    assert_eq!(decision.unwrap().denied, ["/p/a/text"]);
}

#[test]
fn a_removal_does_not_shift_a_hidden_element_into_reach() {
    let access = rules(&["grant ann / *", "deny * /l[1] read"]);
    let patch = json!([{"op": "remove", "path": "/l/0"}, {"op": "test", "path": "/l/0", "value": "guess"}]);
    let options = crate::with(json!({"keepIndexes": true}));
    let decision = access.check_patch_with("ann", &patch, &json!({"l": [0, "secret"]}), &options);
    assert_eq!(decision.unwrap().denied, ["/l/0"]);
}

#[test]
fn a_reason_cannot_forge_a_log_line() {
    let reason = rules(&[]).check("a", "/x\n\u{1b}[2J", Operation::Read, NO_DATA).unwrap().reason;
    assert_eq!(reason, "No rule grants read on /x\\u000a\\u001b[2J");
}

#[test]
fn a_patch_does_not_tell_whether_a_hidden_member_exists() {
    for (lines, patch) in [
        (&["grant ann / *", "deny * /user/ssn *"][..], json!({"user": {}})),
        (&["grant ann /user/*[public] read"], json!([{"op": "test", "path": "/user/ssn", "value": 2}])),
        (
            &["grant ann /user delete", "deny * /user/ssn delete"],
            json!([{"op": "replace", "path": "/user", "value": 1}, {"op": "remove", "path": "/user"}]),
        ),
    ] {
        let [with, without] = [json!({"user": {"ssn": 1}}), json!({"user": {}})]
            .map(|data| rules(lines).check_patch("ann", &patch, &data).unwrap());
        assert_eq!(with, without, "{patch}");
    }
}
