//! `diff`, and the comparison behind it.

use std::collections::BTreeSet;

use aegis_authz::access::compare::{Direction, compare};
use aegis_authz::access::{CheckOptions, RuleOptions};
use aegis_authz::{AccessControl, Operation, Timestamp, select};
use fastrand::Rng;
use serde_json::{Value, json};

use crate::Site;

#[test]
fn the_same_policy_makes_no_difference_and_the_blind_spot_is_still_named() {
    let ran = Site::new().sh("a diff policy.json policy.json < data.json");
    assert!(ran.says(0, "Nobody gains or loses").err.contains("not in the data were not compared"));
}

#[test]
fn json_lists_each_change_with_its_callers() {
    let changes = Site::new().sh("a diff policy-next.json policy.json --data data.json --json").json(1);
    assert_eq!(changes.as_array().unwrap().len(), 3);
    let hidden_again = json!({ "path": "/posts/neaps/notes", "whole": true, "direction": "loss", "operation": "read",
        "anonymous": true, "authenticated": true, "except": ["did:example:editor", "did:example:owner"], "subjects": [] });
    assert_eq!(changes[1], hidden_again);
}

#[test]
fn signing_in_and_a_node_alone_are_told_apart() {
    let site = Site::new();
    site.write("old.json", r#"{ "rules": [{ "effect": "grant", "subject": "*", "selector": "/posts", "operations": "read", "exact": true }] }"#);
    site.write("new.json", r#"{ "rules": [{ "effect": "grant", "subject": "*", "selector": "/posts", "operations": ["read", "write", "admin"],
        "exact": true, "constraints": { "requireAuth": true } }] }"#);
    site.sh("a diff old.json new.json --data data.json").says(
        1,
        "/posts (the node, but not all that is inside it)\n  + gain write, admin: all signed-in callers\n  - lose read: anonymous callers\n",
    );
}

const WORDS: [&str; 6] = ["a", "b", "ann", "bo", "1", "$subject"];

fn any_data(rng: &mut Rng, depth: usize) -> Value {
    match if depth == 0 { 0 } else { rng.usize(..5) } {
        0 => rng.choice(WORDS).unwrap().into(),
        1 => (0..rng.usize(..3)).map(|_| any_data(rng, depth - 1)).collect(),
        _ => (0..rng.usize(..5)).map(|_| (rng.choice(WORDS).unwrap(), any_data(rng, depth - 1))).collect(),
    }
}

fn any_policy(rng: &mut Rng) -> AccessControl {
    const STEPS: [&str; 12] = [
        "/a",
        "/b",
        "/*",
        "//a",
        "/$subject",
        "//$subject",
        "/\"$subject\"",
        "/*[a=$subject]",
        "//*[contains(b,$subject)]",
        "/*[not(a=$subject) and b]",
        "/$subject[a!=$subject]",
        "/*[a='$subject']",
    ];
    let access = AccessControl::new();
    access.add_member("staff", rng.choice(["ann", "cy"]).unwrap()).unwrap();
    for _ in 0..rng.usize(1..5) {
        let selector: String = (0..rng.usize(1..4)).map(|_| rng.choice(STEPS).unwrap()).collect();
        let subject = rng.choice(["*", "*", "*", "role:staff", "di"]).unwrap();
        let operation = rng.choice([Operation::Read, Operation::Write]).unwrap();
        let options =
            RuleOptions { exact: rng.u8(..4) == 0, priority: Some(rng.i32(0..3)), ..Default::default() };
        match rng.u8(..3) {
            0 => access.deny_with(subject, &selector, operation, &options).unwrap(),
            _ => access.grant_with(subject, &selector, operation, &options).unwrap(),
        };
    }
    access
}

/// No caller's id is a part of a longer word, so `contains` leaves nobody out of sight.
#[test]
fn the_changes_are_those_that_asking_about_every_node_and_caller_finds() {
    let callers = [
        None,
        Some("nobody"),
        Some("cy"),
        Some("di"),
        Some("0"),
        Some("1"),
        Some("ann"),
        Some("bo"),
        Some("$subject"),
    ];
    let (mut rng, mut named_by_data) = (Rng::with_seed(9), 0);
    for _ in 0..400 {
        let (old, new, data) = (any_policy(&mut rng), any_policy(&mut rng), any_data(&mut rng, 4));
        let changes = compare(&old, &new, &&data, Timestamp::now()).unwrap();
        named_by_data +=
            changes.iter().filter(|change| change.callers.subjects.contains(&"bo".into())).count();
        let paths: BTreeSet<_> =
            select("/**", &data).unwrap().into_iter().map(|found| found.path).chain(["/".into()]).collect();
        for (path, caller) in paths.iter().flat_map(|path| callers.map(|caller| (path.as_str(), caller))) {
            for operation in [Operation::Read, Operation::Write] {
                let options = CheckOptions { shallow: true, now: None };
                let [before, after] =
                    [&old, &new].map(|it| it.can_with(caller, path, operation, &data, &options).unwrap());
                let reported = changes.iter().filter(|change| {
                    let (who, inside) = (&change.callers, format!("{}/", change.path.trim_end_matches('/')));
                    let is_for_caller = caller.map_or(who.anonymous, |id| {
                        who.subjects.contains(&id.into())
                            || (who.authenticated && !who.except.contains(&id.into()))
                    });
                    is_for_caller
                        && change.operation == operation.as_str()
                        && (change.path == path || (change.whole && path.starts_with(&inside)))
                });
                let reported: Vec<_> = reported.map(|change| change.direction == Direction::Gain).collect();
                let expected = Vec::from_iter((before != after).then_some(after));
                assert_eq!(
                    reported,
                    expected,
                    "{caller:?} {operation} {path} in {data}: {:?} {:?}",
                    old.list_rules(),
                    new.list_rules()
                );
            }
        }
    }
    assert!(named_by_data > 50, "{named_by_data}");
}
