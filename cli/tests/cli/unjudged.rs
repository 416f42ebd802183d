//! What `who-can` and `diff` say of the rules that they cannot judge.

use serde_json::{Value, json};

use crate::{Ran, Site};

/// Compares an example with itself after one replacement.
fn diff(site: &Site, example: &str, [from, to]: [&str; 2], flags: &str) -> Ran {
    let policy = site.read(&format!("../{example}/policy.json"));
    assert!(policy.contains(from), "{from}");
    site.write("next.json", policy.replace(from, to));
    site.sh(&format!("a diff ../{example}/policy.json next.json --data ../{example}/data.json {flags}"))
}

#[test]
fn a_change_that_no_bare_id_feels_is_still_a_difference() {
    let site = Site::new();
    for (example, replacement, words) in [
        ("tenants", [" and (team=null or team in $subject.teams)", ""], "  + members: grant read"),
        ("tenants", [r#"["role:finance"]"#, r#"["role:finance", "role:admin"]"#], "  + cost: deny"),
        ("tenants", ["*/cost", "*/price"], "  - cost: deny"),
        ("tenants", [r#"["role:admin"]"#, r#"["role:admin", "role:finance"]"#], "in both: members,"),
        ("approvals", ["[status='submitted']/status", "[status='paid']/status"], "  + submit: grant write"),
        ("approvals", [r#"["read", "pay"]"#, r#""*""#], "  + pay: grant everything"),
    ] {
        let ran = diff(&site, example, replacement, "");
        assert!(!ran.says(1, words).out.contains("Nobody"), "{ran:?}");
        assert_ne!(diff(&site, example, replacement, "--json").json(1), json!([]));
    }
}

#[test]
fn a_plain_deny_that_goes_may_let_an_unjudged_grant_through() {
    let site = Site::new();
    let grant = json!({ "id": "own", "effect": "grant", "subject": "*", "selector": "/*[org=$subject.org]", "operations": "read" });
    let deny = json!({ "effect": "deny", "subject": "*", "selector": "/settings" });
    site.write("old.json", json!({ "rules": [grant, deny] }).to_string());
    site.write("new.json", json!({ "rules": [grant] }).to_string());
    site.write("none.json", json!({ "rules": [] }).to_string());
    for (files, old, new) in [
        ("old.json new.json", true, true),
        ("none.json new.json", false, true),
        ("new.json none.json", true, false),
    ] {
        let listed = site.sh(&format!("a diff {files} --data data.json --json")).json(1);
        let entry = &listed[0];
        assert_eq!(
            (&entry["unjudged"]["id"], &entry["old"], &entry["new"]),
            (&"own".into(), &old.into(), &new.into())
        );
    }
}

#[test]
fn another_id_is_no_difference() {
    let ran = diff(&Site::new(), "tenants", ["\"members\"", "\"teams\""], "");
    assert!(ran.says(0, "Nobody gains or loses").err.contains("not judged"));
}

#[test]
fn an_action_is_gained_like_an_operation() {
    let replacement = ["\"version\": 1", "\"actions\": [\"publish\"]"];
    diff(&Site::new(), "cms", replacement, "").says(1, "+ gain publish: did:example:owner");
}

#[test]
fn a_role_with_no_members_counts_only_where_the_policy_lists_it() {
    let site = Site::new();
    let rule = json!({ "id": "all", "effect": "grant", "subject": "role:staff", "selector": "/", "operations": "read" });
    let run = |roles: Value| {
        site.write("old.json", json!({ "roles": roles, "rules": [] }).to_string());
        site.write("new.json", json!({ "roles": roles, "rules": [rule] }).to_string());
        ["diff old.json new.json", "who-can new.json read /"]
            .map(|it| site.sh(&format!("a {it} --data data.json")))
    };
    let [diff, who] = run(json!({}));
    assert_eq!((diff.status, diff.out.as_str()), (0, "Nobody gains or loses anything on this data.\n"));
    assert_eq!((who.status, who.out.as_str()), (1, "(nobody)\n"));
    assert!(diff.err.contains("not judged: all") && who.err.contains("not judged: all"));
    let [diff, who] = run(json!({ "staff": [] }));
    diff.says(1, "  + all: grant read on / to role:staff");
    assert!(!who.says(0, "brings: all)").out.contains("nobody"));
}

#[test]
fn who_can_takes_an_action_and_names_only_the_rules_about_it() {
    let site = Site::new();
    let who = |rest: &str| site.sh(&format!("cd ../tenants; a who-can policy.json {rest} --data data.json"));
    assert_eq!(who("close /issues/1 --json").json(0)["unjudged"], json!(["assignees-close", "managers"]));
    who("delete /issues/1").says(1, "(nobody)");
    who("reopen /issues/1").refuses("'admin', 'close'");
}
