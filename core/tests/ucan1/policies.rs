//! The policy language, beyond the public vectors.

use aegis_authz::{ErrorCode, Result, ucan1};
use proptest::prelude::*;
use serde_json::{Value, json};

use crate::kit::*;

fn holds(statement: &Value, args: &Value) -> Result<bool> {
    ucan1::evaluate_policy(&[ipld(statement.clone())], &ipld(args.clone()))
}

fn args() -> Value {
    json!({
        "to": ["a", "b", "c"], "none": [], "n": 1, "big": (1_u64 << 53) + 1, "m": { "aa": 2, "b": 1 },
        "odd.]\"": true, "raw": { "/": { "bytes": "1qnBjPjE" } },
    })
}

#[test]
fn selectors_pick_what_the_specification_says() {
    for (selector, expected) in [
        (".", args()),
        (".to[1]", json!("b")),
        (".to.[1]", json!("b")),
        (".to[-1]", json!("c")),
        (".to[99]???", json!(null)),
        (".to[1:]", json!(["b", "c"])),
        (".to[:-2]", json!(["a"])),
        (".to[0:1]", json!(["a"])),
        (".to[:0]", json!([])),
        (".to[-9:9][1:][0]", json!("b")),
        (".to[2:1]", json!([])),
        (".to[]", json!(["a", "b", "c"])),
        (".m[]", json!([1, 2])),
        (".m[\"b\"]", json!(1.0)),
        (".m.b.", json!(1)),
        (r#".["odd.]\""]"#, json!(true)),
        (".missing", json!(null)),
        (".missing.deeper?", json!(null)),
        (".raw[3]", json!(140)),
        (".raw[:3]", json!({ "/": { "bytes": "1qnB" } })),
        (".raw[4:][]", json!([248, 196])),
    ] {
        assert_eq!(holds(&json!(["==", selector, expected]), &args()), Ok(true), "{selector}");
        assert_eq!(holds(&json!(["!=", selector, expected]), &args()), Ok(false), "{selector}");
    }
    for unresolved in
        [".to[3]", ".to[-4]", ".missing.deeper", ".to[9].x?", ".n[]", ".to.x", ".m[0]", ".to[0][0:1]"]
    {
        for operator in ["==", "!="] {
            assert_eq!(holds(&json!([operator, unresolved, null]), &args()), Ok(false), "{unresolved}");
        }
    }
}

#[test]
fn statements_are_false_on_values_of_another_kind_and_exact_on_numbers() {
    for (statement, expected) in [
        (json!(["<", ".to", 1]), false),
        (json!(["like", ".n", "*"]), false),
        (json!(["all", ".n", ["and", []]]), false),
        (json!(["all", ".none", ["==", ".", 1]]), true),
        (json!(["any", ".none", ["and", []]]), false),
        (json!(["all", ".m", [">", ".", 1]]), false),
        (json!(["any", ".m", [">", ".", 1]]), true),
        (json!(["or", [["==", ".n", 2]]]), false),
        (json!(["not", ["==", ".to[9]", 1]]), true),
        (json!(["==", ".m", { "aa": 2.0, "b": 1 }]), true),
        (json!(["==", ".m", { "aa": 2 }]), false),
        (json!(["==", ".m", { "aa": 2, "c": 1 }]), false),
        (json!(["==", ".to[:2]", ["a"]]), false),
        (json!(["==", ".big", 9_007_199_254_740_992.0]), false),
        (json!([">", ".big", 9_007_199_254_740_992.0]), true),
        (json!(["<", ".n", 1]), false),
        (json!(["<=", ".n", 1.0]), true),
        (json!([">=", ".n", 1.5]), false),
    ] {
        assert_eq!(holds(&statement, &args()), Ok(expected), "{statement}");
    }
}

#[test]
fn a_malformed_statement_is_an_error_even_where_it_would_not_be_reached() {
    let selectors = ["", "a", "..", ".a..b", ".a[", ".a[x]", ".a[+1]", ".a b", ".[\"a]", ".a|.b"];
    let others = [
        json!([]),
        json!("=="),
        json!(["==", "."]),
        json!(["<", ".", "1"]),
        json!(["<=", ".", "1"]),
        json!([">", ".", "1"]),
        json!([">=", ".", "1"]),
        json!(["like", ".", 1]),
        json!(["and", 1]),
    ];
    for bad in selectors.map(|selector| json!(["==", selector, 1])).into_iter().chain(others) {
        let error = holds(&json!(["or", [["and", []], bad]]), &args()).unwrap_err();
        assert_eq!(error.code(), ErrorCode::MalformedPolicy, "{bad}");
        assert!(error.path().unwrap().starts_with("/0/1/1"));
    }
}

fn glob_model(pattern: &[char], text: &[char]) -> bool {
    match pattern {
        [] => text.is_empty(),
        ['*', rest @ ..] => (0..=text.len()).any(|skip| glob_model(rest, &text[skip..])),
        ['\\', literal @ '*', rest @ ..] | [literal, rest @ ..] => {
            text.first() == Some(literal) && glob_model(rest, &text[1..])
        }
    }
}

proptest! {
    #![proptest_config(crate::widening::seeded(4000))]

    #[test]
    fn like_agrees_with_a_backtracking_model(pattern in r"[aé**\\]{0,6}", text in r"[aé*\\]{0,4}") {
        let chars = |text: &str| text.chars().collect::<Vec<_>>();
        prop_assert_eq!(holds(&json!(["like", ".", pattern]), &json!(text)), Ok(glob_model(&chars(&pattern), &chars(&text))));
    }
}

#[test]
fn a_float_does_not_slip_past_an_exclusion() {
    for (exclusion, value) in [
        (json!(["!=", ".", 1.5]), json!(1.5)),
        (json!(["!=", ".", 1]), json!(1.0)),
        (json!(["!=", ".", [1]]), json!([1.0])),
        (json!(["not", [">", ".", 100]]), json!(100.5)),
        (json!(["not", [">", ".", 99.5]]), json!(100.5)),
    ] {
        assert_eq!(
            [value, json!(0.5)].map(|it| holds(&exclusion, &it)),
            [Ok(false), Ok(true)],
            "{exclusion}"
        );
    }
}
