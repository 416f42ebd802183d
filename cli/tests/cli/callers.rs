//! Callers with claims, contexts and actions: as flags, and in cases.

use serde_json::{Value, json};

use crate::Site;

#[test]
fn each_question_takes_a_caller() {
    let site = Site::new();
    let ask = |rest: &str| site.sh(&format!("cd ../tenants; a {rest} --data data.json --caller ann.json"));
    let reason = "Granted by rule: /issues/*[org=$subject.org and assignee=$subject]";
    assert_eq!(
        ask("check policy.json close /issues/1 --json").json(0),
        json!({ "allowed": true, "reason": reason, "rule": "assignees-close" })
    );
    ask("check policy.json close /issues/4").says(1, "denied");
    ask("check policy.json write /issues/1/title --value 1").says(0, "allowed");
    ask("explain policy.json close /issues/1").says(0, "decides  assignees-close: grant close on");
    let visible = ask("filter policy.json").json(0);
    assert_eq!(visible["issues"].as_object().unwrap().keys().collect::<Vec<_>>(), ["1", "3"]);
    assert_eq!(visible["issues"]["1"].get("cost"), None);
    ask("check policy.json close /issues/1 --as 42").refuses("cannot be used with");
    ask("check policy.json clsoe /issues/1").refuses("did you mean `close`?");
    ask("check policy.json close /issues/1 --value 1").refuses("only with write");
}

#[test]
fn each_question_takes_a_context() {
    let site = Site::new();
    for question in [
        "check policy.json read /documents/accounts",
        "check policy.json write /documents/accounts/body --value 1",
        "explain policy.json share /documents/accounts",
    ] {
        let status = |mfa: bool| {
            let ask = format!("a {question} --data data.json --as ann --context -");
            site.sh(&format!("cd ../documents; echo '{}' | {ask}", json!({ "mfa": mfa }))).status
        };
        assert_eq!([true, false].map(status), [0, 1], "{question}");
    }
    let filter = "cd ../documents; a filter policy.json --data data.json --as ann";
    assert_eq!(site.sh(filter).json(0)["documents"].get("accounts"), None);
    site.sh(&format!(r#"{filter} --context <(echo '{{ "mfa": true }}')"#)).says(0, "dredger");
}

#[test]
fn a_faulty_caller_or_context_is_named_with_its_file() {
    let site = Site::new();
    for (flag, text, words) in [
        ("caller", r#"{ "id": 1, "org": 7 }"#, "claims go inside `attributes`"),
        ("caller", r#"{ "roles": ["admin"] }"#, "needs an id"),
        ("caller", r#"{ "id": "role:admin" }"#, "cannot be a role"),
        ("caller", r#"{ "id": 1, "roles": "admin" }"#, "roles"),
        ("caller", r#"{ "id": 1, "attributes": [] }"#, "attributes must be an object"),
        ("caller", r#"{ "id": 1, "id": 2 }"#, "mine.json:1:"),
        ("caller", "[]", "needs an id"),
        ("caller", "", "is empty"),
        ("context", "[]", "context must be an object"),
        ("context", "{\n  mfa: true }", "mine.json:2:3"),
    ] {
        site.write("mine.json", text);
        site.sh(&format!("a check policy.json read / --{flag} mine.json"))
            .refuses(words)
            .refuses("mine.json");
    }
}

#[test]
fn a_case_with_a_faulty_caller_does_not_pass_as_a_denial() {
    let site = Site::new();
    let run = |rules: &str, mut file: Value, mut case: Value| {
        (case["operation"], case["path"], case["expect"]) = ("read".into(), "/".into(), "denied".into());
        file["cases"] = json!([case]);
        site.write("mine.json", file.to_string());
        site.sh(&format!("a test {rules} mine.json"))
    };
    let named = json!({ "callers": { "ann": { "id": 1 } }, "contexts": { "office": {} } });
    for (case, words) in [
        (json!({ "caller": "anne" }), "`anne` is not among the file's `callers`: it has ann"),
        (json!({ "context": "home" }), "`home` is not among the file's `contexts`: it has office"),
        (json!({ "as": "ann" }), "write `caller`"),
        (json!({ "as": "bo", "caller": "ann" }), "not both"),
        (json!({ "caller": {} }), "needs an id"),
        (json!({ "context": 1 }), "must be an object"),
    ] {
        run("policy.json", named.clone(), case).refuses(words).refuses("mine.json:1:");
    }
    run("policy.json", json!({ "callers": { "unused": {} } }), json!({})).refuses("at /callers/unused");
    run("policy.json", json!({ "contexts": { "unused": 1 } }), json!({})).refuses("at /contexts/unused");
    run("../firebase/rules.json", named, json!({})).refuses("has `auth`");
}

#[test]
fn a_failed_transition_shows_its_rule_and_its_caller() {
    let site = Site::new();
    site.write("turned.json", site.read("../approvals/policy.json").replace("'rejected'", "'refused'"));
    site.sh("a test turned.json ../approvals/cases.json")
        .says(1, "FAILED write /expenses/charts/status as bo")
        .says(1, "to role:approver, if afterwards /expenses/*[status in ('approved', 'refused')]/status");
}

#[test]
fn a_grant_of_the_four_operations_is_not_everything_where_there_are_actions() {
    let site = Site::new();
    let grant = |id, operations| json!({ "id": id, "effect": "grant", "subject": "*", "selector": "/", "operations": operations });
    let rules = [grant("four", json!(["read", "write", "delete", "admin"])), grant("star", json!("*"))];
    site.write("mine.json", json!({ "actions": ["close"], "rules": rules }).to_string());
    site.sh("a explain mine.json read /")
        .says(0, "four: grant read, write, delete, admin on")
        .says(0, "star: grant everything on");
}

#[test]
fn a_token_lends_an_action() {
    let site = Site::new();
    let issue = "me=$(a identity new my.key); a token issue --key my.key --audience did:example:ann";
    site.sh(&format!("{issue} --tree t --can close /issues/1 > jwt; echo $me > me")).says(0, "");
    let verify =
        |name| site.sh(&format!("a token verify jwt --trust $(cat me) --tree t --can {name} /issues/1"));
    verify("close").says(0, "data/close on tree://t/issues/1");
    verify("reopen").says(1, "invalid");
    verify("raed").refuses("invalid_operation");
}

#[test]
fn lint_holds_keys_against_the_data_and_hints_do_not_fail_it() {
    let site = Site::new();
    let policy = site.read("../tenants/policy.json");
    site.write("typo.json", policy.replace("*/cost", "*/cots"));
    site.sh("a lint typo.json --data ../tenants/data.json")
        .says(0, "hint[unknown_key] in cost")
        .says(0, "`cost`?");
    assert_eq!(site.sh("a lint typo.json --json").json(0), json!([]));
    site.write("route.json", policy.replace("*/cost", ":id/cost"));
    site.sh("a lint route.json").says(0, "hint[route_parameter] in cost");
    site.sh("a lint typo.json --data gone.json").refuses("cannot read gone.json");
}
