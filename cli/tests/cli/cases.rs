//! `test`.

use serde_json::{Value, json};

use crate::{Ran, Site};

fn run(site: &Site, rules: &str, file: &Value, flags: &str) -> Ran {
    site.write("mine.json", file.to_string());
    site.sh(&format!("a test {rules} mine.json {flags}"))
}

fn ids(rules: &Value) -> Vec<&str> {
    rules.as_array().unwrap().iter().map(|rule| rule["id"].as_str().unwrap()).collect()
}

#[test]
fn a_failure_is_explained_and_located() {
    let site = Site::new();
    site.sh("a test policy-next.json cases.json")
        .says(1, "FAILED visitors see no notes (cases.json:8)\n  expected denied, but allowed by rule")
        .says(1, "it would select /posts/neaps/notes, but its predicate is false")
        .says(1, "8 passed, 2 failed");
    let report = site.sh("cd .. && a test --json cms/policy-next.json cms/cases.json").json(1);
    assert_eq!(report["failures"][1]["name"], "editors delete posts");
    assert_eq!(report["failures"][1]["allowed"], false);
    assert_eq!(ids(&report["unexercised"]), ["editors", "notes", "keep-home"]);
}

#[test]
fn every_example_case_can_fail() {
    let site = Site::new();
    for (rules, cases, count) in [
        ("policy.json", "cases.json", 10),
        ("../firebase/rules.json", "../firebase/cases.json", 8),
        ("../tenants/policy.json", "../tenants/cases.json", 15),
        ("../documents/policy.json", "../documents/cases.json", 14),
        ("../approvals/policy.json", "../approvals/cases.json", 19),
    ] {
        let turned = site
            .read(cases)
            .replace("\"allowed\"", "\0")
            .replace("\"denied\"", "\"allowed\"")
            .replace('\0', "\"denied\"");
        site.write(cases, turned);
        site.sh(&format!("a test {rules} {cases}")).says(1, &format!("0 passed, {count} failed"));
    }
}

#[test]
fn a_change_exercises_the_rules_that_its_verdict_depends_on() {
    let site = Site::new();
    let post = json!({ "author": "ann", "notes": "" });
    let cases = json!([{ "as": "ann", "operation": "write", "path": "/posts/new", "value": post, "expect": "denied" },
        { "operation": "write", "path": "/messages/0", "value": null, "expect": "allowed" }]);
    let report =
        run(&site, "policy.json", &json!({ "dataFile": "data.json", "cases": cases }), "--json").json(0);
    assert_eq!(
        ids(&report["unexercised"]),
        ["published", "site", "own-posts", "editors", "owners", "secrets", "keep-home"]
    );
}

#[test]
fn firebase_rules_give_a_trace_and_their_untried_rules() {
    let site = Site::new();
    let case = json!({ "auth": { "uid": "u" }, "operation": "read", "path": "/staff", "expect": "allowed" });
    let file = json!({ "cases": [case] });
    run(&site, "../firebase/rules.json", &file, "")
        .says(1, "at /staff, it fails on root.child('staff').child(auth.uid).exists()")
        .says(1, "No case exercised 9 rules:\n  /berths/.read: true");
    assert_eq!(
        run(&site, "../firebase/rules.json", &file, "--json").json(1)["failures"][0]["trace"][0]["outcome"],
        "false"
    );

    site.write("broken.json", site.read("../firebase/rules.json").replace("isNumber", "isNumbr"));
    site.sh("a test broken.json ../firebase/cases.json").refuses("[invalid_rules]: broken.json:22:");
}

#[test]
fn a_case_may_bring_its_own_data_and_time() {
    let site = Site::new();
    site.write("rules.json", r#"{ "rules": { ".read": "now < data.val()" } }"#);
    let cases = json!([
        { "operation": "read", "path": "/", "expect": "allowed" },
        { "operation": "read", "path": "/", "data": 500, "expect": "denied" },
        { "operation": "read", "path": "/", "now": "1970-01-01T00:00:03Z", "expect": "denied" },
    ]);
    run(&site, "rules.json", &json!({ "data": 2000, "now": "1970-01-01T00:00:01Z", "cases": cases }), "")
        .says(0, "3 passed");
}

#[test]
fn a_case_that_asks_nothing_sensible_does_not_pass_as_a_denial() {
    let site = Site::new();
    let firebase = "../firebase/rules.json";
    for (rules, mut case, words) in [
        ("policy.json", json!({ "operation": "read" }), "`operation` and `path`, or else `patch`"),
        ("policy.json", json!({ "operation": "raed", "path": "/" }), "did you mean `read`?"),
        (
            "policy.json",
            json!({ "operation": "read", "path": "/", "subject": "ann" }),
            "unknown field `subject`",
        ),
        ("policy.json", json!({ "operation": "read", "path": "/", "value": 1 }), "only with write"),
        ("policy.json", json!({ "operation": "write", "path": "/", "value": 1 }), "needs `data`"),
        ("policy.json", json!({ "patch": {}, "shallow": true }), "cannot be `shallow`"),
        ("policy.json", json!({ "operation": "read", "path": "/a/../b" }), "invalid_path"),
        ("policy.json", json!({ "operation": "read", "path": "/", "now": 5 }), "with its zone"),
        (firebase, json!({ "operation": "write", "path": "/" }), "need a `value`"),
        (firebase, json!({ "operation": "read", "path": "/", "as": "ann" }), "unknown field `as`"),
    ] {
        case["expect"] = "denied".into();
        run(&site, rules, &json!({ "cases": [case] }), "").refuses(words).refuses("mine.json:1:");
    }
    run(&site, "policy.json", &json!({ "cases": [] }), "").refuses("there are no cases");
    run(&site, "policy.json", &json!({ "version": 2, "new": 1 }), "").refuses("unsupported_version");
    let case = json!({ "operation": "read", "path": "/", "expect": "denied" });
    run(&site, "policy.json", &json!({ "dataFile": "gone.json", "cases": [case] }), "")
        .refuses("cannot read gone.json");
    run(&site, "policy.json", &json!({ "dataFile": "data.json", "data": 1, "cases": [case] }), "")
        .refuses("not both");
}
