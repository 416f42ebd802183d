//! What the recorded cases leave open.

use aegis_authz::rules::Outcome::{Error, False, True};
use serde_json::json;

use crate::{allows, assert_outcomes, load};

#[test]
fn operators_bind_and_print_as_in_javascript() {
    let holds = [
        "1 + 2 * 3 - 4 / 2 === 5 && 10 - 3 - 2 === 5 && -7 % 4 === -3",
        "true || false && false",
        "1 < 2 === true",
        "(false ? 1 : true ? 2 : 3) === 2",
        "1 + 2 + 'a' + 1 + 2 === '3a12'",
        "'' + 1e21 + ' ' + 1.5e-7 + ' ' + 0.5 * 4 + ' ' + -0.0 === '1e+21 1.5e-7 2 0'",
        "1e308 * 10 > 1e308 && '' + -1e308 * 10 === '-Infinity'",
        "0 / 0 !== 0 / 0",
        r#"'\u00e9\'\ud83d\ude00' === "é'😀" && '😀'.length === 2"#,
        "'a.b.c'.replace('.', '$&') === 'a$&b$&c' && 'abab'.endsWith('ab')",
        "'Éa'.toLowerCase() === 'éa' && 'Éa'.toUpperCase() === 'ÉA'",
        "true // why\n && /* and how */ now === 5;",
    ];
    assert_outcomes(&json!({ "now": 5 }), True, &holds);
    assert_outcomes(&json!({}), True, &["now > 1700000000000 && now === now"]);
}

#[test]
fn large_integers_compare_exactly() {
    let context =
        json!({ "auth": { "id": 9007199254740993_u64 }, "resource": { "id": 9007199254740992_u64 } });
    let holds = ["auth.id !== resource.id", "auth.id > resource.id", "auth.id + '' === '9007199254740993'"];
    assert_outcomes(&context, True, &holds);
    assert_outcomes(&context, False, &["resource.id === 9007199254740993"]);
}

#[test]
fn an_error_fails_its_rule_and_no_other() {
    let errors =
        ["!(auth.a > 1)", "auth.a > 1 || true", "auth.a >= auth.b", "auth.a.length !== 0", "'a' > 1"];
    assert_outcomes(&json!({}), Error, &errors);
    assert_outcomes(&json!({ "auth": { "uid": "_a" } }), Error, &["auth.uid[0] !== '_'"]);
    assert_outcomes(&json!({}), True, &["true || auth.a > 1"]);
    let rules = load(json!({ ".read": "auth.a > 1", "open": { ".read": true } })).unwrap();
    assert!(allows(&rules, "read", "/open", json!({})));
}

#[test]
fn grants_cascade_and_names_come_before_wildcards() {
    let rules = load(json!({
        "open": { ".read": true, "inner": { ".read": false } },
        "named": { "inner": { ".read": true } },
        "$other": { ".read": true },
    }));
    let read = |path| allows(rules.as_ref().unwrap(), "read", path, json!({}));
    let paths = ["/open/inner/x", "/named/inner", "/any", "/named", "/named/x", "/"];
    assert_eq!(paths.map(read), [true, true, true, false, false, false]);
}

#[test]
fn snapshots_see_data_as_firebase_stores_it() {
    let context = json!({ "now": 5, "root": {
        "hollow": { "a": null, "b": {}, "c": [[]], ".priority": 1 },
        "list": ["x", null, "z"],
        "ranked": { ".value": 7, ".priority": "p" },
        "stamp": { ".sv": "timestamp" },
    } });
    let holds = [
        "!root.hasChild('hollow') && root.child('hollow').val() === null",
        "root.child('hollow').getPriority() === null",
        "root.child('list').hasChildren(['0', '2']) && !root.hasChild('list/1') && !root.hasChild('list/length')",
        "root.child('ranked').val() === 7 && root.child('ranked').getPriority() === 'p'",
        "!root.child('ranked').hasChildren() && !root.hasChild('ranked/.value')",
        "root.child('stamp').val() === 5 && root.child('stamp').isNumber()",
        "root.child('/list/').child('0').parent().parent().hasChild('stamp')",
        "root.val() !== null && root.val() !== root.val()",
    ];
    assert_outcomes(&context, True, &holds);
}

#[test]
fn an_empty_value_does_not_shorten_a_path() {
    let context = json!({ "auth": { "uid": "" }, "root": { "admins": { "a": true } } });
    let errors = [
        "root.child('admins/' + auth.uid).exists()",
        "root.child('admins/' + auth.uid + '/').exists()",
        "root.child('admins/' + auth.uid + '/a').exists()",
        "root.child('admins').hasChild(auth.uid)",
    ];
    assert_outcomes(&context, Error, &errors);
}

#[test]
fn a_key_with_a_slash_does_not_borrow_another_nodes_owner() {
    let rules =
        load(json!({ "$id": { ".read": "root.child($id).child('owner').val() === auth.uid" } })).unwrap();
    let root = json!({ "a/b": { "owner": "alice" }, "a": { "owner": "eve", "b": { "owner": "eve" } } });
    let context = json!({ "auth": { "uid": "eve" }, "root": root });
    assert!(allows(&rules, "read", "/a", context.clone()));
    assert!(!allows(&rules, "read", "/a~1b", context));
}

#[test]
fn patterns_mean_what_firebase_means() {
    for (pattern, matching, other) in [
        (r"/^\d+$/", "12", "١٢"),
        (r"/^\w+$/", "a_1", "é"),
        (r"/^[a-z]+$/i", "Ks", "\u{212A}\u{17F}"),
        ("/^\u{17F}$/", "\u{17F}", "s"),
        (r"/^a$/", "a", "a\n"),
        (r"/^ab??$/", "ab", "abb"),
        (r"/^a.b$/", "a\nb", "ab"),
        (r"/^[\w-.]+$/", "a-.", "a,"),
        (r"/^[a&&b[~~]+$/", "a&[~", "c"),
        (r"/^[+--]$/", ",", "."),
        (r"/^[^\s/]{2,3}?$/", "ab", "a/"),
        (r"/^\<\/a\>\n$/", "</a>\n", "a"),
    ] {
        let rule = format!("root.val().matches({pattern})");
        assert_outcomes(&json!({ "root": matching }), True, &[&rule]);
        assert_outcomes(&json!({ "root": other }), False, &[&rule]);
    }
}

#[test]
fn a_negation_does_not_turn_a_misreading_into_a_grant() {
    let context =
        json!({ "auth": { "roles": { "a": "banned" }, "n": 1 }, "root": { "banned": { "ann": true } } });
    let false_ones = [
        "!root.child('/banned/ann').exists()",
        "root.child('a').val() !== root.child('b').val()",
        "auth.absent.inner !== auth.absent",
        "1e308 * 10 !== 1e308 * 20",
        "['a', 'b'].length !== 2",
        "(auth.n === 1 ? ['a'] : auth.roles).size === 1",
        "'' + 0.000001 !== '0.000001'",
    ];
    assert_outcomes(&context, False, &false_ones);
    let failing =
        ["!auth.roles.includes('banned')", "!auth.n.includes('1')", "(auth.n === 1 ? root : auth.n) !== 1"];
    assert_outcomes(&context, Error, &failing);
}

#[test]
fn a_child_path_that_is_too_deep_is_not_cut_short() {
    let rules = load(json!({ ".read": "!root.child(auth.path).exists()" })).unwrap();
    let context = |keys| json!({ "auth": { "path": "/a".repeat(keys) }, "root": {} });
    assert!(allows(&rules, "read", "/", context(128)));
    assert_eq!(crate::refusal(&rules, "read", "/", context(129)), aegis_authz::ErrorCode::LimitExceeded);
}

#[test]
fn a_long_count_ends_where_it_says_in_any_script() {
    for (pattern, most) in [("[^<>]{1,1000}", 1000), (".{1,50000}", 50_000), ("é{0}.{1,5000}", 5000)] {
        let rules = crate::load(json!({ ".read": format!("auth.text.matches(/^{pattern}$/)") })).unwrap();
        let text = |length| "a€😀".chars().cycle().take(length).collect::<String>();
        let passes = |length| crate::allows(&rules, "read", "/", json!({ "auth": { "text": text(length) } }));
        assert_eq!([0, most, most + 1].map(passes), [false, true, false], "{pattern}");
    }
}
