//! `select`, `check`, `explain`, `filter`, `who-can` and `lint`.

use serde_json::json;

use crate::Site;

#[test]
fn select_reads_a_file_or_a_pipe() {
    let site = Site::new();
    let found = json!([{ "path": "/settings/site/language", "value": "en" }]);
    for source in ["data.json", "- < data.json", "< data.json"] {
        assert_eq!(site.sh(&format!("a select //language --json {source}")).json(0), found);
    }
    assert_eq!(site.sh("a --json select /nothing data.json").json(1), json!([]));
    site.sh("a select '/posts[' data.json").refuses("<selector>:1:8").refuses("1 | /posts[\n  |        ^");
    site.sh("a select /a").refuses("<stdin> is empty");
}

#[test]
fn check_gives_its_verdict_as_the_exit_status() {
    let site = Site::new();
    let check = |rest: &str| site.sh(&format!("a check policy.json {rest}"));
    assert_eq!(check("read /posts/neaps/title --data data.json --json").json(0)["rule"], "published");
    assert_eq!(check("read /posts/neaps --data - --json < data.json").json(1)["rule"], "notes");
    check("read /posts/neaps --data data.json --shallow").says(0, "allowed");
    assert!(check("read /posts/neaps/title").says(1, "denied").err.contains("judged by the path alone"));
    check("read /x --as role:editors").refuses("a caller cannot be a role");
    check("read /x --as ''").refuses("name no subject");
    check("read /a//b").refuses("write it like /posts/first");
    check("raed /x").refuses("'read'");
    site.sh("a check - read /x --data - < policy.json").refuses("only one file");
    site.sh("a check ../firebase/rules.json read /x").refuses("these are Firebase rules");
}

#[test]
fn check_judges_a_new_value() {
    let site = Site::new();
    let check = |rest: &str| site.sh(&format!("a check policy.json {rest} --as did:example:writer"));
    check("write /posts/launch/author --data data.json").says(0, "allowed");
    let handed_away = check(r#"write /posts/launch/author --data data.json --value '"x"' --json"#);
    assert_eq!(handed_away.json(1)["denied"], json!(["/posts/launch/author"]));
    check("write /posts/launch/rank --data data.json --value -1").says(0, "allowed");
    check("write /posts/launch/body --data data.json --value text").refuses("needs its own quotes");
    check("write /posts/launch/body --value 1").refuses("--data");
    check("read /posts/launch/body --data data.json --value 1").refuses("only with write");
}

#[test]
fn now_takes_a_date_or_seconds_and_not_milliseconds() {
    let site = Site::new();
    let rule = json!({ "effect": "grant", "subject": "*", "selector": "/", "operations": "*", "expiresAt": 1_893_456_000_000_u64 });
    site.write("brief.json", json!({ "rules": [rule] }).to_string());
    for command in
        ["check brief.json read /", "who-can brief.json read /", "filter brief.json", "lint brief.json"]
    {
        let status = |now| site.sh(&format!("a {command} --now {now} < data.json")).status;
        let times = [
            "2029-12-31T23:59:59Z",
            "2030-01-01T00:30:00+01:00",
            "1893456000",
            "1893456000000",
            "2030-01-01",
        ];
        assert_eq!(times.map(status), [0, 0, 1, 2, 2], "{command}");
    }
}

#[test]
fn explain_tells_how_each_rule_fares() {
    let explained =
        Site::new().sh("a explain policy.json read /posts/launch --data data.json --json").json(1);
    let rules = explained["rules"].as_array().unwrap();
    assert_eq!(rules.len(), 5);
    assert_eq!(
        (&rules[2]["rule"]["id"], &rules[2]["code"]),
        (&json!("published"), &json!("predicate_false"))
    );
}

#[test]
fn filter_prints_what_may_be_read() {
    let site = Site::new();
    let all: serde_json::Value = serde_json::from_str(&site.read("data.json")).unwrap();
    assert_eq!(site.sh("a filter policy.json --as did:example:owner < data.json").json(0), all);
    assert_eq!(
        site.sh("a filter policy.json --data data.json").json(0)["settings"],
        json!({ "site": { "language": "en" } })
    );
    site.write("list.json", r#"{ "posts": [{}, { "status": "published" }] }"#);
    let kept = site.sh("a filter policy.json --data list.json --keep-indexes").json(0);
    assert_eq!(kept, json!({ "posts": [null, { "status": "published" }] }));
    assert_eq!(site.sh("echo '{}' | a filter policy.json").json(1), json!(null));
}

#[test]
fn who_can_includes_those_whom_only_the_data_names() {
    let site = Site::new();
    let who = |rest: &str| site.sh(&format!("a who-can policy.json {rest} --data data.json"));
    let subjects = ["did:example:editor", "did:example:owner", "did:example:writer"];
    assert_eq!(
        who("read /posts/launch --json").json(0),
        json!({ "subjects": subjects, "anonymous": false, "authenticated": false })
    );
    who("read /settings/site").says(0, "(anonymous callers)\n(signed-in callers");
    who("delete /pages/home").says(1, "(nobody)");
}

#[test]
fn lint_fails_on_a_problem_and_not_on_a_hint() {
    let site = Site::new();
    site.write("hint.json", site.read("policy.json").replace("\"/settings/site\"", "\"//site\""));
    site.sh("a lint hint.json").says(0, "hint.json:9: hint[unanchored_grant] in site");
    site.write(
        "typo.json",
        site.read("policy.json").replace("\"subject\": \"role:editors\"", "\"subject\": \"role:editor\""),
    );
    site.sh("a lint typo.json").says(1, "1 problem in 9 rules");
    let found = &site.sh("a lint typo.json --json").json(1)[0];
    assert_eq!(
        (&found["code"], &found["rule"], &found["line"]),
        (&json!("empty_role"), &json!("editors"), &json!(19))
    );
}
