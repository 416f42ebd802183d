//! `explain`, `who_can`, `lint` and `compare`.

use aegis_authz::access::compare::{Direction, compare};
use aegis_authz::access::{Coverage, FindingCode};
use aegis_authz::{NO_DATA, Operation, Timestamp};
use serde_json::json;

use crate::rules;

#[test]
fn explain_tells_how_each_rule_fared() {
    let access = rules(&[
        "deny * //pin read",
        r#"deny * / read {"except":["ann"]}"#,
        r#"deny * / read {"expiresAt":1}"#,
        "grant ann /a read",
        "grant ann /b read",
        "grant ann /a[open] read",
        r#"grant ann /a read {"exact":true}"#,
        "grant bo /a read",
        "grant ann /a write",
    ]);
    let explanation =
        access.explain("ann", "/a/x", Operation::Read, &json!({"a": {"x": {"pin": 1}}})).unwrap();
    let fared: Vec<_> = explanation.rules.iter().map(|it| (it.code, it.covers, it.decided)).collect();
    let passed_over = |code| (code, false, false);
    let expected = [
        (Coverage::BlocksInside, false, true),
        passed_over(Coverage::Excepted),
        passed_over(Coverage::Expired),
        (Coverage::Selected, true, false),
        passed_over(Coverage::NotSelected),
        passed_over(Coverage::PredicateFalse),
        passed_over(Coverage::ExactOnly),
    ];
    assert_eq!(fared, expected);
    assert_eq!(explanation.rules[3].why, "it selects /a");
    assert_eq!((explanation.allowed, explanation.rule.as_deref()), (false, Some("rule-1")));
}

#[test]
fn explain_tells_of_constraints_and_missing_data() {
    let access = rules(&[
        "deny * /a[x] write",
        "grant * /a[x] write",
        r#"grant * /a write {"constraints":{"requireAuth":true}}"#,
        r#"grant * /a write {"constraints":{"createOnly":true}}"#,
    ]);
    let explanation = access.explain(None, "/a", Operation::Write, NO_DATA).unwrap();
    let fared: Vec<_> = explanation.rules.iter().map(|it| (it.code, it.covers)).collect();
    let expected = [
        (Coverage::NeedsData, true),
        (Coverage::NeedsData, false),
        (Coverage::RequiresAuth, false),
        (Coverage::CreateOnly, false),
    ];
    assert_eq!(fared, expected);
}

#[test]
fn who_can_tells_strangers_from_anonymous_callers() {
    let access = rules(&[
        r#"grant * /a read {"constraints":{"requireAuth":true}}"#,
        "deny role:banned /a read",
        "grant cy /b read",
    ]);
    access.add_member("banned", "bo").unwrap();
    let who = serde_json::to_value(access.who_can("/a", Operation::Read, NO_DATA).unwrap()).unwrap();
    assert_eq!(who, json!({"subjects": ["cy"], "anonymous": false, "authenticated": true}));
}

#[test]
fn lint_finds_each_kind_of_mistake() {
    let access = rules(&[
        r#"grant a /x read {"expiresAt":1}"#,
        "grant a /y read,write",
        r#"grant a /y write,read {"description":"again"}"#,
        "deny role:typo /z read",
        "grant a //media read",
    ]);
    access.add_member("typo", "role:hollow").unwrap();
    let found: Vec<_> = access.lint().unwrap().into_iter().map(|it| (it.code, it.rule.to_string())).collect();
    let expected = [
        (FindingCode::ExpiredRule, 1),
        (FindingCode::DuplicateRule, 3),
        (FindingCode::EmptyRole, 4),
        (FindingCode::UnanchoredGrant, 5),
    ];
    assert_eq!(found, expected.map(|(code, number)| (code, format!("rule-{number}"))));
}

#[test]
fn a_grant_is_shadowed_only_if_it_can_never_win() {
    for (grant, deny, shadowed) in [
        ("a /x/y read", "* /x read", true),
        ("a /x/*[p][q]/z read", "a //*[q] *", true),
        ("a /x//y read", "role:r //y read", true),
        ("a /u/a read", "* /u/$subject read", true),
        ("* /u/$subject/k read", "* /u/$subject read", true),
        ("a /l[-1] read", "* /l[-1] read", true),
        (r#"a /x read {"priority":100}"#, "* /x read", true),
        (r#"a /x read {"priority":101}"#, "* /x read", false),
        ("a /x read", "* /x/y read", false),
        ("a /x read", "* /x write", false),
        ("a /x read", "b /x read", false),
        ("* /x read", "a /x read", false),
        ("a /x/* read", "* /x/*[p] read", false),
        ("a /x//y read", "* /x/y read", false),
        ("a /l[-1] read", "* /l[-2] read", false),
        ("a /x read", r#"* /x read {"exact":true}"#, false),
        ("a /x read", r#"* /x read {"except":["role:r"]}"#, false),
        ("role:r /x read", r#"* /x read {"except":["a"]}"#, false),
        ("* /x read", r#"* /x read {"except":["b"]}"#, false),
    ] {
        let access = rules(&[&format!("grant {grant}"), &format!("deny {deny}")]);
        access.add_member("r", "a").unwrap();
        let found = access.lint().unwrap().iter().any(|it| it.code == FindingCode::ShadowedGrant);
        assert_eq!(found, shadowed, "{grant} against {deny}");
    }
}

#[test]
fn a_comparison_finds_a_caller_whom_only_a_list_in_the_data_names() {
    let (new, data) =
        (rules(&["grant * /doc[contains(editors,$subject)] write"]), json!({"doc": {"editors": ["bo"]}}));
    let changes = compare(&rules(&[]), &new, &&data, Timestamp::now()).unwrap();
    let found: Vec<_> = changes.into_iter().map(|it| (it.path, it.direction, it.callers.subjects)).collect();
    assert_eq!(found, [("/doc".to_owned(), Direction::Gain, vec!["bo".to_owned()])]);
}
