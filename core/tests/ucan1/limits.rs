//! Hostile sizes, on a small stack.

use aegis_authz::ErrorCode::{self, LimitExceeded};
use aegis_authz::limits;
use aegis_authz::revocation::Revocations;
use aegis_authz::ucan1::{self, InvokeOptions, Ipld, Map};
use serde_json::{Value, json};

use crate::encoding::gzip;
use crate::kit::*;

fn on_a_small_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(512 * 1024).spawn(test).unwrap().join().unwrap();
}

fn nest(levels: usize, innermost: Value, wrap: impl Fn(Value) -> Value) -> Value {
    (0..levels).fold(innermost, |inner, _| wrap(inner))
}

#[test]
fn oversized_and_deep_input_is_refused() {
    on_a_small_stack(|| {
        let [alice] = people();
        let most = limits::TOKEN_BYTES.most();
        let many = (0..=limits::CHAIN_TOKENS.most()).map(|_| Ipld::Bytes(vec![0x82])).collect();
        for (what, input) in [
            ("a long token", vec![0x82; most + 1]),
            ("long text", vec![b'C'; 4 * most]),
            ("deep lists", vec![0x82; 100_000]),
            ("deep maps", [&[0x82][..], &b"\xa1\x60".repeat(100_000)].concat()),
            ("a deep container", [&b"@"[..], &[0x81; 100_000]].concat()),
            ("many values", [&b"\x82\x9a\xff\xff\xff\xff"[..], &[0xa0; 500_000]].concat()),
            (
                "many tokens",
                [&b"@"[..], &cbor(&Ipld::Map(Map::from([("ctn-v1".into(), Ipld::List(many))])))].concat(),
            ),
            ("a gzip bomb", [&b"M"[..], &gzip(&vec![0; 4 * most])].concat()),
        ] {
            assert_eq!(code(check(input, &alice)), Some(LimitExceeded), "{what}");
        }
    });
}

#[test]
fn the_deepest_values_and_policies_work_and_one_level_more_does_not() {
    on_a_small_stack(|| {
        let [alice, bob] = people();
        // The envelope takes three levels, `args` or `pol` one, and the innermost statement one.
        let levels = limits::TOKEN_NESTING.most() - 5;
        let policy = |levels| nest(levels, json!(["==", ".", 1]), |inner| json!(["all", ".", inner]));
        let args = |levels| nest(levels, json!(1), |inner| json!({ "a": inner }));
        let loan = lend(&alice, &bob, "/a", json!({ "policy": [policy(levels)] }));
        let call = try_invoke(&bob, &alice, "/a", args(levels), &[&loan]).unwrap();
        assert_eq!(json!(check(call.container, &alice))["payload"]["args"], args(levels));

        let deeper = opts(json!({ "policy": [policy(levels + 1)] }));
        assert_eq!(ucan1::delegate(&alice, bob.did(), "/a", &deeper).unwrap_err().code(), LimitExceeded);
        let forged = raw_delegation(&alice, &bob, json!({ "pol": [policy(levels + 1)] }));
        assert_eq!(
            code(check(raw_invocation(&bob, &alice, &[&forged], json!({})), &alice)),
            Some(LimitExceeded)
        );
        for deep in [args(65), nest(65, json!(1), |inner| json!([inner]))] {
            assert_eq!(ucan1::from_json(&deep).unwrap_err().code(), LimitExceeded);
        }
        let deep_maps = (0..65).fold(Ipld::Null, |inner, _| Ipld::Map(Map::from([("a".into(), inner)])));
        assert_eq!(ucan1::evaluate_policy(&[], &deep_maps).unwrap_err().code(), LimitExceeded);
    });
}

#[test]
fn a_callers_deep_value_is_refused_before_it_is_walked() {
    on_a_small_stack(|| {
        let [alice] = people();
        let deep = (0..20_000).fold(Ipld::Null, |inner, _| Ipld::List(vec![inner]));
        assert_eq!(ucan1::to_json(&deep).unwrap_err().code(), LimitExceeded);
        assert_eq!(ucan1::evaluate_policy(&[], &deep).unwrap_err().code(), LimitExceeded);
        let options = InvokeOptions { args: Map::from([("a".into(), deep)]), ..InvokeOptions::default() };
        assert_eq!(ucan1::invoke(&alice, alice.did(), "/a", &options).unwrap_err().code(), LimitExceeded);
        // Dropping it would recurse.
        std::mem::forget(options);
    });
}

#[test]
fn a_chain_has_sixteen_links_at_most_and_then_still_fits_a_header() {
    let people = people::<17>();
    let loans: Vec<_> = people
        .windows(2)
        .map(|pair| lend(&pair[0], &pair[1], "/a", json!({ "subject": people[0].did() })))
        .collect();
    let bag: Vec<_> = loans.iter().collect();
    let longest = try_invoke(&people[15], &people[0], "/a", json!({}), &bag).unwrap();
    assert!(check(&longest.container, &people[0]).is_valid() && longest.container.len() < 8192);
    assert_eq!(try_invoke(&people[16], &people[0], "/a", json!({}), &bag).unwrap_err().code(), LimitExceeded);
    let proofs: Vec<_> = loans.iter().map(|loan| &loan.token[..]).collect();
    let too_long = raw_invocation(&people[16], &people[0], &proofs, json!({}));
    assert_eq!(code(check(&too_long, &people[0])), Some(LimitExceeded));
    assert_eq!(Revocations::in_memory().is_revoked(&too_long, &[]).unwrap_err().code(), LimitExceeded);
}

#[test]
fn costly_policies_run_out_of_steps_and_not_cannot_turn_that_into_a_pass() {
    on_a_small_stack(|| {
        let [alice, bob] = people();
        let args = json!({ "text": "a".repeat(200_000), "list": vec![0; 10_000] });
        let verdict = |statement: Value, times| {
            let loan = raw_delegation(&alice, &bob, json!({ "pol": vec![json!(["not", statement]); times] }));
            code(check(raw_invocation(&bob, &alice, &[&loan], json!({ "args": args })), &alice))
        };
        // This pattern would keep a backtracking matcher busy for ever.
        let glob = json!(["like", ".text", format!("{}b*", "*a".repeat(50))]);
        assert_eq!(verdict(glob.clone(), 1), None);
        assert_eq!(verdict(glob, 100), Some(LimitExceeded));
        assert_eq!(verdict(json!(["any", ".list", ["==", ".", 1]]), 100), Some(LimitExceeded));
        assert_eq!(verdict(json!(["==", format!(".list{}", "[:]".repeat(1000)), 1]), 1), Some(LimitExceeded));
    });
}

/// Base58 takes quadratic time, and hundreds of long DIDs compress into one header.
#[test]
fn a_did_too_long_for_any_key_that_signs_here_is_never_decoded() {
    let [alice] = people();
    let long = format!("did:key:z{}", "2".repeat(2000));
    let verdict =
        |changes| code(ucan1::validate(raw_delegation(&alice, &alice, changes), &opts(json!({}))).unwrap());
    assert_eq!(verdict(json!({ "aud": long })), None);
    assert_eq!(verdict(json!({ "iss": long, "sub": long })), Some(ErrorCode::AlgorithmMismatch));
    for malformed in [format!("{long}/"), long.repeat(2)] {
        assert_eq!(verdict(json!({ "aud": malformed })), Some(ErrorCode::InvalidDid));
    }
}

#[test]
fn proofs_that_are_not_cited_count_towards_the_limits_and_are_otherwise_ignored() {
    let [alice] = people();
    let call = raw_invocation(&alice, &alice, &[], json!({}));
    let with = |proofs| {
        let options = ucan1::VerifyOptions { proofs, ..opts(json!({})) };
        code(ucan1::verify(&call, alice.did(), &options).unwrap())
    };
    let junk = |filler| [vec![0x82], vec![filler; limits::TOKEN_BYTES.most() / 2]].concat();
    assert_eq!(with(vec![junk(0)]), None);
    assert_eq!(with(vec![junk(0), junk(1)]), Some(LimitExceeded));
    assert_eq!(with(vec![vec![0x82; 1000]]), Some(LimitExceeded));
}

#[test]
fn comparing_long_strings_and_bytes_costs_steps() {
    let [alice, bob] = people();
    let long = "A".repeat(200_000);
    for value in [json!(long), json!({ "/": { "bytes": long } })] {
        let verdict = |others| {
            // Each takes about an 81st of the steps, so 80 leave too few for the comparison.
            let spending = vec![json!(["not", ["like", ".text", "*b*"]]); others];
            let policy = [spending, vec![json!(["==", ".value", value])]].concat();
            let loan = raw_delegation(&alice, &bob, json!({ "pol": policy }));
            let args = json!({ "text": "A".repeat(99_000), "value": value });
            code(check(raw_invocation(&bob, &alice, &[&loan], json!({ "args": args })), &alice))
        };
        assert_eq!([verdict(70), verdict(80)], [None, Some(LimitExceeded)]);
    }
}

#[test]
fn the_same_token_over_and_over_counts_each_time() {
    let [alice] = people();
    let (loan, most) = (lend(&alice, &alice, "/a", json!({})), limits::CHAIN_TOKENS.most());
    assert!(ucan1::pack(vec![&loan.token; most]).is_ok());
    assert_eq!(ucan1::pack(vec![&loan.token; most + 1]).unwrap_err().code(), LimitExceeded);
}

#[test]
fn maps_are_counted_and_so_is_a_proof_each_time_that_it_is_cited() {
    let [alice] = people();
    let with = |content: Value| raw_delegation(&alice, &alice, json!({ "meta": { "a": content } }));
    for proof in [
        with(json!(vec![json!({ "": 0 }); 6000])),
        with(json!(vec![0; 40_000])),
        with(json!("a".repeat(600_000))),
    ] {
        assert!(check(raw_invocation(&alice, &alice, &[&proof], json!({})), &alice).is_valid());
        let twice = raw_invocation(&alice, &alice, &[&proof, &proof], json!({}));
        assert_eq!(code(check(&twice, &alice)), Some(LimitExceeded));
        assert_eq!(ucan1::inspect(&twice, &[]).unwrap_err().code(), LimitExceeded);
    }
}

#[test]
fn unpacking_counts_repeats_and_empty_blocks() {
    let container =
        cbor(&Ipld::Map(Map::from([("ctn-v1".into(), Ipld::List(vec![Ipld::Bytes(vec![0; 1_000_000])]))])));
    let raw = [b"@", &container[..]].concat();
    assert!(ucan1::pack(vec![&raw; 8]).is_ok());
    assert_eq!(ucan1::pack(vec![&raw; 9]).unwrap_err().code(), LimitExceeded);

    // Four empty blocks with the fixed code fill five bytes.
    let stream = gzip(b"\xa1\x66ctn-v1\x80");
    let (header, rest) = stream.split_at(10);
    let padded = |fours| [b"M", header, &[0x02, 0x08, 0x20, 0x80, 0x00].repeat(fours), rest].concat();
    assert_eq!(ucan1::unpack(padded(100)), Ok(vec![]));
    assert_eq!(ucan1::unpack(padded(1000)).unwrap_err().code(), LimitExceeded);
}
