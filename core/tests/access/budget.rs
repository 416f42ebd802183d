//! The work of one call is counted. `bench/limits` measures what it comes to in time and memory.

use aegis_authz::Operation::Read;
use aegis_authz::limits::{REQUEST_STEPS, steps_of_last_call};
use aegis_authz::{ErrorCode, Result, Selector};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};

use crate::authorizer::{ANN, BO, CY, chain, gate, rules};
use crate::predicate_model::Claims;
use crate::strategies::config;

#[track_caller]
fn assert_over_budget<T>(result: Result<T>) {
    let error = result.map(drop).unwrap_err();
    assert_eq!((error.code(), error.path()), (ErrorCode::LimitExceeded, None), "{error}");
    assert!(error.message().contains("the request's work"), "{error}");
}

fn times(count: usize, make: impl Fn(usize) -> Value) -> Vec<Value> {
    (0..count).map(make).collect()
}

#[test]
fn copies_are_charged_for_their_text_their_keys_and_what_was_removed_from_them() {
    let (access, data) = (rules(&["grant * /p read"]), json!({"p": {}}));
    let copies = |to: &'static str| {
        times(30, move |n| json!({"op": "copy", "from": "/p/x", "path": format!("{to}{n}")}))
    };
    let keys = Value::from_iter((0..100).map(|n| (format!("k{n}"), 0)));
    let emptied = times(100, |n| json!({"op": "remove", "path": format!("/p/x/k{n}")}));
    for (value, edits) in [
        (keys, emptied),
        (json!({"t": "t".repeat(100_000)}), vec![]),
        (json!({"k".repeat(100_000): 0}), vec![]),
    ] {
        let patch =
            [vec![json!({"op": "add", "path": "/p/x", "value": value})], edits, copies("/p/x/c")].concat();
        assert_over_budget(access.check_patch(None, &json!(patch), &data));
    }
}

#[test]
fn a_predicate_is_charged_for_what_it_reads_each_time() {
    let add = json!({"op": "add", "path": "/p/x", "value": {"k": 0, "l": vec![0; 50_000], "t": "t".repeat(500_000)}});
    let patch =
        json!([vec![add], times(200, |_| json!({"op": "test", "path": "/p/x/k", "value": 0}))].concat());
    for test in ["contains(l,1)", "contains(t,'u')"] {
        let selector = format!("/p/*[not({test})]");
        let request = chain(&[(&BO, &[&format!("* {selector}")])]);
        assert_over_budget(gate(&rules(&["grant * /p *"])).check_patch(&request, &patch, &json!({"p": {}})));
        assert_over_budget(rules(&[&format!("grant * {selector} *")]).check_patch(
            None,
            &patch,
            &json!({"p": {}}),
        ));
    }
}

/// Tests whose work is the product of two sizes, and none of which holds.
const PRODUCTS: [&str; 6] = [
    "any(l,$item in .m)",
    "any(m,contains(l,$item))",
    "any(l,t=.u or $item=7)",
    "not(all(l,t<.u and $item=0))",
    "any(l,contains(t,.u) or $item=7)",
    "any(l,t in .texts or $item=7)",
];

fn long_lists_and_texts() -> Value {
    let text = |end: &str| "t".repeat(100_000) + end;
    json!({"k": 0, "l": vec![0; 20_000], "m": vec![2; 20_000], "t": text("a"), "u": text("b"), "texts": [text("c")]})
}

/// It also stops soon after the budget is spent, and not when the test is done.
#[track_caller]
fn assert_stopped<T>(result: Result<T>, test: &str) {
    assert!(
        result.is_err() && steps_of_last_call() < REQUEST_STEPS.most() * 11 / 10,
        "{test}: {}",
        steps_of_last_call()
    );
    assert_over_budget(result);
}

#[test]
fn a_tokens_quantifiers_and_two_sided_tests_are_charged_for_stored_values() {
    let (gate, data) = (gate(&rules(&["grant * /p *"])), json!({"p": {"x": long_lists_and_texts()}}));
    for (number, test) in PRODUCTS.into_iter().enumerate() {
        let request = chain(&[(&BO, &[&format!("read /p/*[{test}]/k")])]);
        match number % 2 {
            0 => assert_stopped(gate.authorize(&request, "/p/x/k", Read, &data), test),
            _ => assert_stopped(gate.filter(&request, &data), test),
        }
    }
}

#[test]
fn quantifiers_and_two_sided_tests_are_charged_for_written_values() {
    let patch = json!([{"op": "add", "path": "/p/x", "value": long_lists_and_texts()}]);
    let data = json!({"p": {}});
    for (number, test) in PRODUCTS.into_iter().enumerate() {
        let (access, selector) = (rules(&["grant * /p *"]), format!("/p/*[{test}]"));
        let (own, after) = if number % 3 == 1 { ("/p", Some(&selector)) } else { (&*selector, None) };
        let caller = if number % 3 == 2 {
            gate(&access).authenticate(&chain(&[(&BO, &[&format!("* {selector}")])]), &Default::default())
        } else {
            access.deny_by_name("*", own, ["write"], &crate::with(json!({"after": after}))).unwrap();
            access.caller("ann")
        };
        assert_stopped(caller.unwrap().apply_patch(&patch, &data), test);
    }
}

#[test]
fn a_long_attribute_is_charged_when_it_is_walked_and_not_when_it_is_looked_up() {
    let write = |test: &str, count: i32| {
        let access = rules(&[]);
        access.grant_by_name("*", &format!("/p[{test}]"), ["write"], &Default::default()).unwrap();
        let attributes = json!({"ids": Vec::from_iter(2..count + 2)});
        let claims = Claims { id: json!("ann"), roles: vec![], attributes, context: json!({}) };
        claims.caller(&access, false).check_write("/p", &json!({"l": vec![count + 1; 5000]}), &json!({}))
    };
    let [few, many] = [10, 10_000].map(|count| {
        assert!(write("all(l,$item in $subject.ids)", count).unwrap().allowed);
        steps_of_last_call()
    });
    assert!(many <= 2 * few, "{many} against {few}");
    let walked = "any($subject.ids,$item in .l)";
    assert!(write(walked, 10).unwrap().allowed);
    assert_stopped(write(walked, 10_000), walked);
}

#[test]
fn the_states_of_selectors_and_of_regular_expressions_are_charged() {
    let gate = gate(&rules(&["grant * / *"]));
    let long = format!("read {}/z", "//*".repeat(1360));
    assert_over_budget(gate.authorize(&chain(&[(&BO, &[&long])]), "/a".repeat(2000), Read, &json!({})));

    let noise: String = (0..400_000_u64)
        .map(|n| if (n * n).wrapping_mul(2_654_435_761) >> 20 & 1 == 0 { 'a' } else { 'b' })
        .collect();
    let write = |pattern| {
        gate.check_write(
            &chain(&[(&BO, &[&format!("write /*[matches(.,'{pattern}')]")])]),
            "/x",
            &json!(noise),
            &json!({}),
        )
    };
    assert_over_budget(write("a[ab]{200}c"));
    assert!(write("^[ab]+$").unwrap().allowed);
}

#[test]
fn a_chain_whose_selectors_are_slow_to_compile_is_not_issued() {
    let issue = |selectors: Vec<String>| {
        let resource = |selector: &String| format!("tree://t{}", selector.replace('\\', "%5C"));
        let all: Vec<_> = selectors
            .iter()
            .map(|it| aegis_authz::ucan::Capability::new(resource(it), "data/read"))
            .collect();
        aegis_authz::ucan::create(&ANN, BO.did(), &all, &Default::default())
            .map(drop)
            .map_err(|error| error.code())
    };
    let each = |count, selector: &str| (0..count).map(|n| format!("/p{n}{selector}")).collect::<Vec<_>>();
    let folded = format!("[matches(a,'(?i){}')]", r"\p{Any}{0}".repeat(300));
    for costly in [each(1, &folded), each(32, "[matches(a,'(x{100}){200}')]"), each(100, &"/a".repeat(2000))]
    {
        assert_eq!(issue(costly), Err(ErrorCode::LimitExceeded));
    }
    for honest in [
        each(1000, "/files/*/name"),
        each(32, r"[matches(a,'^[\w.]{1,64}@example\.(com|org)$')]"),
        each(1, r"[matches(a,'(?i)^\p{L}{1,9}$')]"),
    ] {
        assert_eq!(issue(honest), Ok(()));
    }
}

/// A tenth of the size that must pass, in a tenth of the budget.
#[test]
fn honest_large_requests_pass() {
    let gate = gate(&rules(&["grant ANN /p *", "deny * //secret *"]));
    let lent =
        ["* /p/*[s='draft']", "* /p/*[n>=0 and contains(tags,'a')]", "* /p/*[matches(title,'^Post [0-9]+')]"];
    let request = chain(&[(&ANN, &[lent[0], "read /p"]), (&BO, &[lent[1], "read /p"]), (&CY, &[lent[2]])]);
    let post = |n| json!({"s": "draft", "n": n, "title": format!("Post {n}"), "tags": ["b", "a"]});
    let posts = |count| json!({"p": Value::from_iter((0..count).map(|n| (format!("p{n}"), post(n))))});
    let fits = |allowed: bool| {
        let steps = steps_of_last_call();
        assert!(allowed && steps < REQUEST_STEPS.most() / 10, "{allowed} in {steps} steps");
    };
    let data = posts(5000);
    fits(json!(gate.filter(&request, &data).unwrap()) == data);

    let request = chain(&[(&ANN, &["* /p"]), (&BO, &["* /p"])]);
    let edits = times(1000, |n| json!({"op": "replace", "path": format!("/p/p{n}/title"), "value": "New"}));
    fits(gate.check_patch(&request, &json!(edits), &data).unwrap().allowed);
    let inserts = times(1000, |n| json!({"op": "add", "path": "/p/p0/tags/0", "value": n}));
    fits(gate.check_patch(&request, &json!(inserts), &data).unwrap().allowed);
    fits(gate.check_patch(&request, &posts(1200), &posts(0)).unwrap().allowed);
    fits(gate.check_write(&request, "/p", &posts(1200)["p"], &posts(1199)).unwrap().allowed);
    let moved = json!([{"op": "move", "from": "/p", "path": "/q"}]);
    fits(rules(&["grant * / *", "deny * //secret *"]).check_patch(None, &moved, &data).unwrap().allowed);
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn a_charged_match_agrees_with_an_uncharged_one(
        pieces in vec(select(&["a", "é", ".", "a*", "[^a]", "^", "$", r"\b", r"\B", r"\<", "|", "(?i)É", "(?m)", " "][..]), 0..4),
        letters in vec(select(&["a", "é", " ", "\n", "☃"][..]), 0..4),
    ) {
        let (selector, text) = (format!("/*[matches(.,'{}')]", pieces.concat()), json!(letters.concat()));
        let access = aegis_authz::AccessControl::new();
        access.grant("*", &selector, aegis_authz::Operation::Write).unwrap();
        let expected = Selector::compile(&selector).unwrap().matches("/x", &json!({"x": text})).unwrap();
        prop_assert_eq!(access.check_write(None, "/x", &text, &json!({})).unwrap().allowed, expected);
    }
}
