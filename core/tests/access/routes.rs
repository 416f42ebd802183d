//! Requests that cite several proofs. They get what each proof gives alone, no more and no less.

use aegis_authz::Operation::Read;
use aegis_authz::identity::Identity;
use aegis_authz::revocation::Revocations;
use aegis_authz::ucan::Capability;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::json;

use crate::authorizer::{ANN, BO, CY, SERVICE, capabilities, gate, gate_with, identity, issue, rules};
use crate::strategies::config;

fn lend(from: &Identity, to: &Identity, capability: &str, proofs: &[&str]) -> String {
    issue(from, to, &capabilities(&[capability]), proofs)
}

fn pass_on(from: &Identity, to: &Identity, proofs: &[&str]) -> String {
    issue(from, to, &[Capability::new("prf:*", "ucan/DELEGATE")], proofs)
}

#[test]
fn a_borrower_cannot_take_a_post_over_by_citing_themselves_too() {
    let gate = gate(&rules(&["grant * /posts/*[author=$subject] *"]));
    let data = json!({"posts": {"a": {"author": ANN.did(), "body": "b"}}});
    let (loan, own) = (lend(&ANN, &BO, "write /posts/a", &[]), lend(&BO, &BO, "write /posts", &[]));
    for request in
        [lend(&BO, &SERVICE, "write /posts", &[&loan, &own]), pass_on(&BO, &SERVICE, &[&loan, &own])]
    {
        assert!(gate.check_write(&request, "/posts/a/body", &json!("new"), &data).unwrap().allowed);
        let patch = json!([{"op": "add", "path": "/posts/a/author", "value": BO.did()}]);
        for verdict in [
            gate.check_write(&request, "/posts/a/author", &json!(BO.did()), &data),
            gate.check_patch(&request, &patch, &data),
            gate.check_patch(&request, &json!({"posts": {"a": {"author": BO.did()}}}), &data),
        ] {
            let verdict = verdict.unwrap();
            assert_eq!((verdict.allowed, verdict.denied), (false, vec!["/posts/a/author".to_owned()]));
            let reason = "No single chain of proofs allows /posts/a/author both before and after the change";
            assert_eq!(verdict.reason, reason);
        }
    }
}

#[test]
fn all_that_is_removed_needs_one_route_on_both_sides() {
    let gate = gate(&rules(&[
        "grant ANN /d/* delete",
        "deny ANN /d[not(x)]/x/y delete",
        "grant CY /d/* delete",
        "deny CY /d[x]/x/y delete",
        "grant * / read",
    ]));
    let loans = [&ANN, &CY].map(|lender| lend(lender, &BO, "* /", &[]));
    let request = pass_on(&BO, &SERVICE, &[&loans[0], &loans[1]]);
    let removes = |inside: &str| {
        let data = json!({"d": {"x": {inside: 1}}});
        gate.check_patch(&request, &json!({"d": {"x": null}}), &data).unwrap().allowed
    };
    assert_eq!([removes("y"), removes("z")], [false, true]);
}

#[test]
fn a_useless_proof_with_the_same_selector_does_not_cancel_a_good_one() {
    let (store, data) = (Revocations::in_memory(), json!({"posts": {"a": {"draft": true}, "b": {}}}));
    let gate = gate_with(&rules(&["grant ANN / read"]), &store);
    let drafts = "read /posts/*[draft]";
    let (good, upstream) = (lend(&ANN, &BO, "read /posts", &[]), lend(&ANN, &CY, "read /posts", &[]));
    store.revoke_token(&upstream).unwrap();
    for useless in [lend(&CY, &BO, drafts, &[&upstream]), lend(&identity(), &BO, drafts, &[])] {
        let both = pass_on(&BO, &BO, &[&good, &useless]);
        for proofs in [&[&*good, &useless][..], &[&both]] {
            let request = lend(&BO, &SERVICE, drafts, proofs);
            let reads = |path| gate.authorize(&request, path, Read, &data).unwrap().allowed;
            assert_eq!([reads("/posts/a"), reads("/posts/b")], [true, false]);
        }
        let alone = lend(&BO, &SERVICE, drafts, &[&useless]);
        assert!(!gate.authorize(&alone, "/posts/a", Read, &data).unwrap().allowed);
    }
}

#[test]
fn the_same_selector_for_another_operation_cancels_nothing() {
    let gate = gate(&rules(&["grant ANN / *"]));
    let loan = issue(&ANN, &BO, &capabilities(&["read /posts", "write /posts/*[draft]"]), &[]);
    let request = lend(&BO, &SERVICE, "read /posts/*[draft]", &[&loan]);
    let data = json!({"posts": {"a": {"draft": true}}});
    assert!(gate.authorize(&request, "/posts/a", Read, &data).unwrap().allowed);
}

const SELECTORS: &[&str] = &["/d", "/d", "/d[x=0]", "/d[x=1]"];

fn rule() -> impl Strategy<Value = String> {
    let whose = select(&["grant ANN", "grant ANN", "grant CY", "grant CY", "deny BO"][..]);
    (whose, select(SELECTORS), 0..3).prop_map(|(whose, selector, priority)| {
        format!(r#"{whose} {selector} write {{"priority":{priority}}}"#)
    })
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn a_change_is_allowed_exactly_when_one_of_the_proofs_allows_it_alone(
        lines in vec(rule(), 3..10),
        lent in vec(select(SELECTORS), 2),
        asked in select(SELECTORS),
    ) {
        let gate = gate(&rules(&lines.iter().map(String::as_str).chain(["grant * / read"]).collect::<Vec<_>>()));
        let loans = [(&ANN, lent[0]), (&CY, lent[1])].map(|(from, selector)| lend(from, &SERVICE, &format!("write {selector}"), &[]));
        let allows = |proofs: &[&str]| {
            // The routes join before they meet the holder who has denies.
            let request = lend(&BO, &SERVICE, &format!("write {asked}"), &[&pass_on(&SERVICE, &BO, proofs)]);
            gate.check_write(&request, "/d/x", &json!(1), &json!({"d": {"x": 0}})).unwrap().allowed
        };
        prop_assert_eq!(allows(&[&loans[0], &loans[1]]), allows(&[&loans[0]]) || allows(&[&loans[1]]));
    }
}

#[test]
fn the_route_that_is_stronger_on_one_side_does_not_hide_the_one_that_passes() {
    for (first, second) in [("0", "1"), ("1", "0")] {
        let gate = gate(&rules(&[
            &format!(r#"grant ANN /d[x={first}] write {{"priority":9}}"#),
            &format!(r#"grant ANN /d[x={second}] write {{"priority":1}}"#),
            r#"grant CY /d write {"priority":5}"#,
            r#"deny BO /d write {"priority":3}"#,
        ]));
        let [ann, cy] = [&ANN, &CY].map(|lender| lend(lender, &SERVICE, "write /d", &[]));
        let allows = |proofs: &[&str]| {
            let request = pass_on(&BO, &SERVICE, &[&pass_on(&SERVICE, &BO, proofs)]);
            gate.check_write(&request, "/d/x", &json!(1), &json!({"d": {"x": 0}})).unwrap().allowed
        };
        assert_eq!([allows(&[&ann]), allows(&[&ann, &cy]), allows(&[&cy, &ann])], [false, true, true]);
    }
}
