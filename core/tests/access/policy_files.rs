use aegis_authz::{AccessControl, ErrorCode, NO_DATA, Operation};

use crate::documents::as_users_save;
use crate::rules;

const VERSION_1: &str = include_str!("../../../tests/fixtures/policies/version-1.json");
const VERSION_2: &str = include_str!("../../../tests/fixtures/policies/version-2.json");

#[test]
fn each_version_opens_whole_however_it_was_saved() {
    for text in [VERSION_1, VERSION_2] {
        for bytes in as_users_save(text) {
            let access = rules(&["grant replaced / *"]);
            access.import_rules(bytes).unwrap();
            assert_eq!(access.export_rules().unwrap(), text.trim_end());
        }
    }
}

#[test]
fn a_written_file_may_have_comments_and_leave_defaults_out() {
    let access = AccessControl::new();
    let text = r#"{ // größe
        "rules": [
            {"effect": "grant", "subject": "*", "selector": "//docs", "operations": "*"}, /* all */
            {"effect": "deny", "subject": "*", "selector": "//docs/x", "id": "rule-1"},
        ],
    }"#;
    for bytes in as_users_save(text) {
        access.import_rules(bytes).unwrap();
        assert!(access.can(None, "/docs/y", Operation::Admin, NO_DATA).unwrap());
        assert!(!access.can(None, "/docs/x", Operation::Admin, NO_DATA).unwrap());
        let ids: Vec<_> = access.list_rules().into_iter().map(|rule| rule.id).collect();
        assert!(ids[0] != ids[1] && &*ids[1] == "rule-1");
    }
    assert_ne!(access.grant("a", "/", Operation::Read).unwrap(), "rule-1");
}

#[test]
fn a_role_keeps_its_name_through_export() {
    let (access, copy) = (rules(&["grant role:role:odd / read"]), AccessControl::new());
    access.add_member("role:role:odd", "ann").unwrap();
    copy.import_rules(access.export_rules().unwrap()).unwrap();
    assert!(copy.can("ann", "/", Operation::Read, NO_DATA).unwrap());
}

#[test]
fn a_bad_file_changes_nothing_and_the_error_points_at_the_fault() {
    let access = rules(&["grant ann / read"]);
    let before = access.export_rules().unwrap();
    // `^` marks where the error points.
    for (rule, words) in [
        (r#"{"effect": "deny", "subject": "*", "selector": "/a[\"\u00e9\"=^b]"}"#, "expected a value"),
        (r#"{"effect": "deny", "subject": "*", "selector": "/", "priorty": ^1}"#, "`priorty`"),
        (r#"{"effect": "deny", "subject": "*", "selector": "/", "operations": ^["raed"]}"#, "`read`"),
        (r#"{"effect": ^"allow", "subject": "*", "selector": "/"}"#, "`grant`"),
        (r#"^{"effect": "grant", "subject": "*", "selector": "/"}"#, "needs `operations`"),
        (r#"^{"effect": "deny", "subject": "", "selector": "/"}"#, "empty"),
        (r#"^{"effect": "deny", "subject": "*", "selector": "/", "id": "one"}"#, "used twice"),
        (r#"{"effect": "deny", "effect^": "grant"}"#, "appears twice"),
        (r#"{"effect" ^"deny"}"#, "expected `:`"),
    ] {
        let first = r#"{"effect": "deny", "subject": "*", "selector": "/", "id": "one"}"#;
        let line = format!("/* é */ {rule}]}}");
        let error =
            access.import_rules(format!("{{\"rules\": [{first},\n{}", line.replace('^', ""))).unwrap_err();
        assert_eq!(error.code(), ErrorCode::InvalidPolicy, "{error}");
        assert!(error.to_string().contains(words), "{error}");
        let position = error.position().unwrap();
        assert_eq!(
            (position.line, position.column - 1),
            (2, line.chars().position(|it| it == '^').unwrap()),
            "{error}"
        );
    }
    for text in [
        "",
        "{}",
        "[]",
        "[1, {}, []]",
        "null",
        r#"{"rules": [], "version": "1"}"#,
        r#"{"rules": [], "roles": {"r": ["*"]}}"#,
    ] {
        assert_eq!(access.import_rules(text).unwrap_err().code(), ErrorCode::InvalidPolicy, "{text}");
    }
    let later = access.import_rules(r#"{"version": 2, "statements": []}"#).unwrap_err();
    assert_eq!(later.code(), ErrorCode::UnsupportedVersion);
    assert_eq!(access.export_rules().unwrap(), before);
}

#[test]
fn a_new_rule_takes_no_id_that_another_has_or_had() {
    let import = |access: &AccessControl, ids: &[&str]| {
        let text = rules(&vec!["deny a / read"; ids.len()]).export_rules().unwrap();
        let rename =
            |text: String, (n, id)| text.replace(&format!("\"rule-{}\"", n + 1), &format!("\"{id}\""));
        access.import_rules(ids.iter().enumerate().fold(text, rename)).unwrap();
    };
    let access = AccessControl::new();
    let earlier = access.grant("a", "/", Operation::Read).unwrap();
    import(&access, &["other"]);
    assert_ne!(access.grant("a", "/", Operation::Read).unwrap(), earlier);

    let largest = ["rule-4294967295", "rule-4294967296"];
    import(&access, &largest);
    assert!(!largest.contains(&&*access.grant("a", "/", Operation::Read).unwrap()));
}
