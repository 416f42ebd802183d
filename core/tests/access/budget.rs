//! The work of one call is counted. `bench/limits` measures what it comes to in time and memory.

use aegis_authz::Operation::Read;
use aegis_authz::limits::{REQUEST_STEPS, steps_of_last_call};
use aegis_authz::{ErrorCode, Result, Selector};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};

use crate::authorizer::{ANN, BO, CY, chain, gate, rules};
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
