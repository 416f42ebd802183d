//! Input at and past each limit, on a small stack.

use aegis_authz::rules::{Outcome, Rules};
use aegis_authz::{ErrorCode, Result};
use serde_json::{Value, json};

use crate::{allows, ask, load, outcome};

fn on_small_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(512 * 1024).spawn(test).unwrap().join().unwrap();
}

#[track_caller]
fn assert_exceeds<T: std::fmt::Debug>(result: Result<T>, limit: &str) {
    let error = result.unwrap_err();
    assert!(error.code() == ErrorCode::LimitExceeded && error.message().starts_with(limit), "{error}");
}

fn read_rule(expression: &str) -> Result<Rules> {
    load(json!({ ".read": expression }))
}

fn nest(depth: usize, key: &str, inner: Value) -> Value {
    (0..depth).fold(inner, |inner, _| Value::from_iter([(key, inner)]))
}

#[test]
fn expressions_nest_to_128() {
    on_small_stack(|| {
        for (open, core, close, tail) in [
            ("(", "true", ")", ""),
            ("!", "true", "", ""),
            ("-", "1", "", " == 1"),
            ("false ? false : ", "true", "", ""),
            ("false || true && true == (", "true", ")", ""),
            ("'a'.replace('a', ", "'a'", ")", " == 'a'"),
            ("auth[", "'a'", " + '']", " == 'a'"),
            ("[", "true", "].includes(true)", ""),
        ] {
            let nested = |depth| format!("{}{core}{}{tail}", open.repeat(depth), close.repeat(depth));
            assert_eq!(outcome(&nested(128), json!({ "auth": { "a": "a" } })), Outcome::True, "{open}");
            assert_exceeds(read_rule(&nested(129)), "expression nesting");
        }
        for open in ["(", "[", "!", "root.hasChildren([", "root.child("] {
            assert_exceeds(read_rule(&open.repeat(3000)), "expression nesting");
        }
    });
}

#[test]
fn a_long_chain_is_not_nesting() {
    on_small_stack(|| {
        for (start, link, end) in [
            ("", "true && ", "true"),
            ("", "false || ", "true"),
            ("", "1 + ", "0 === 6000"),
            ("auth", ".a", " === null"),
            ("'a'", "+'a'", " > 'a'"),
        ] {
            assert_eq!(
                outcome(&format!("{start}{}{end}", link.repeat(6000)), json!({})),
                Outcome::True,
                "{link}"
            );
        }
    });
}

#[test]
fn an_expression_has_at_most_64_kib() {
    let padded = |length: usize| format!("true{}", " ".repeat(length - 4));
    assert_eq!(outcome(&padded(65536), json!({})), Outcome::True);
    assert_exceeds(read_rule(&padded(65537)), "expression length");
}

#[test]
fn patterns_are_bounded_and_do_not_backtrack() {
    on_small_stack(|| {
        let matching = |pattern: &str| format!("root.val().matches(/{pattern}/)");
        for close in [")+", ")*", ")?", "){1}", "){1,}?"] {
            let grouped = |depth| matching(&format!("{}a{}", "(b|c?".repeat(depth), close.repeat(depth)));
            assert_eq!(outcome(&grouped(16), json!({ "root": "a" })), Outcome::True);
            assert_exceeds(read_rule(&grouped(17)), "pattern nesting");
        }
        assert_exceeds(read_rule(&matching("((a{100}){100}){100}")), "compiled regex size");
        assert_eq!(outcome(&matching("^(a+)+$"), json!({ "root": "a".repeat(5000) + "b" })), Outcome::False);
    });
}

#[test]
fn strings_cannot_grow_without_bound() {
    on_small_stack(|| {
        let replaced = format!("'a'{}", format!(".replace('a', '{}')", "a".repeat(500)).repeat(9));
        for text in [replaced, ["auth.long"; 100].join(" + "), "auth.long.replace('', auth.long)".to_owned()]
        {
            let rules = load(json!({ ".read": format!("{text} != ''"), "a": { ".read": true } })).unwrap();
            let context = json!({ "auth": { "long": "a".repeat(1 << 20) } });
            assert_exceeds(ask(&rules, "read", "/a", context), "text built by rules");
        }
    });
}

#[test]
fn rules_and_data_nest_to_128() {
    on_small_stack(|| {
        let rule = format!("{}root.exists() && newData.exists(){}", "(".repeat(128), ")".repeat(128));
        let mut tree = nest(126, "a", json!({ ".write": rule, ".validate": rule }));
        let path = "/a".repeat(126);
        let root = || nest(127, "b", json!([1]));
        let deep = Rules::parse(format!(r#"{{ "rules": {tree} }}"#)).unwrap();
        let context = |new_data| Value::from_iter([("root", root()), ("newData", new_data)]);
        assert!(allows(&deep, "write", &path, context(json!(1))));

        tree[".write"] = true.into();
        let open = Rules::from_node(&Value::from_iter([("rules", tree)])).unwrap();
        assert!(allows(&open, "write", "/", context(nest(128, "a", json!(1)))));
        assert!(!allows(&open, "write", "/", json!({ "root": 1 })));
        assert_exceeds(ask(&open, "write", "/a", context(nest(128, "a", json!(1)))), "data nesting");
        assert_exceeds(ask(&open, "delete", &"/a".repeat(129), json!({})), "data nesting");

        assert_exceeds(Rules::parse(r#"{"a":"#.repeat(100_000)), "data nesting");
        assert_exceeds(Rules::parse("[".repeat(100_000)), "data nesting");
        assert_exceeds(Rules::builder().path("/a".repeat(2000)).read(true).build(), "data nesting");
    });
}

#[test]
fn threads_share_one_set_of_rules() {
    let rules = read_rule("auth.uid.matches(/^a/)").unwrap();
    std::thread::scope(|scope| {
        for uid in ["a", "b"] {
            let (borrowed, owned) = (&rules, rules.clone());
            scope.spawn(move || {
                let read = |rules| allows(rules, "read", "/", json!({ "auth": { "uid": uid } }));
                assert_eq!([borrowed, &owned].map(read), [uid == "a"; 2]);
            });
        }
    });
}
