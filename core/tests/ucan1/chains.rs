//! Building, verifying and inspecting chains.

use aegis_authz::ErrorCode::*;
use aegis_authz::identity::{Identity, IdentityOptions};
use aegis_authz::ucan1::{self, UnsignedToken};
use serde_json::{Value, json};

use crate::kit::*;

#[test]
fn a_chain_of_all_key_types_and_both_versions_is_found_and_verifies() {
    let [alice, bob, carol] = ALGORITHMS.map(person);
    let first = lend(&alice, &bob, "/msg", json!({ "version": "1.0.0-rc.1" }));
    let second =
        lend(&bob, &carol, "/msg/send", json!({ "subject": alice.did(), "proofs": [first.container] }));
    let call =
        ucan1::invoke(&carol, alice.did(), "/msg/send", &opts(json!({ "proofs": [second.container] })))
            .unwrap();
    let shown = json!(check(&call.container, &alice));
    assert_eq!((&shown["valid"], &shown["cid"]), (&json!(true), &json!(call.cid)));
    assert_eq!(shown["payload"]["prf"], json!([{ "/": first.cid }, { "/": second.cid }]));
    assert_eq!(
        (&shown["payload"]["exp"], &shown["proofs"][0]["payload"]["exp"]),
        (&json!(NOW + 300), &json!(NOW + 3600))
    );
    assert_eq!(fault(check(&call.token, &alice)), (ProofNotFound, first.cid));
}

#[test]
fn commands_match_by_whole_segments() {
    let [alice, bob] = people();
    for (lent, used, expected) in [
        ("/crypto", "/crypto", None),
        ("/crypto", "/crypto/sign", None),
        ("/", "/ほげ/ふが", None),
        ("/crypto", "/cryptocurrency", Some(Escalation)),
        ("/crypto/sign", "/crypto", Some(Escalation)),
        ("/crypto", "/", Some(Escalation)),
    ] {
        let loan = lend(&alice, &bob, lent, json!({}));
        assert_eq!(
            code(check(raw_invocation(&bob, &alice, &[&loan.token], json!({ "cmd": used })), &alice)),
            expected
        );
        assert_eq!(
            try_invoke(&bob, &alice, used, json!({}), &[&loan]).err().map(|error| error.code()),
            expected
        );
    }
    for command in ["", "msg", "/msg/", "/msg//send", "/Msg", "//"] {
        assert_eq!(try_invoke(&bob, &alice, command, json!({}), &[]).unwrap_err().code(), InvalidCommand);
    }
}

#[test]
fn only_a_powerline_may_name_more_than_its_proof_and_it_gains_nothing() {
    let [mail, alice, phone] = people();
    let loan = lend(&mail, &alice, "/msg/send", json!({}));
    let powerline = lend(&alice, &phone, "/", json!({ "powerline": true }));
    let call = try_invoke(&phone, &mail, "/msg/send", json!({}), &[&powerline, &loan]).unwrap();
    assert!(check(call.container, &mail).is_valid());
    let beyond =
        raw_invocation(&phone, &mail, &[&loan.token, &powerline.token], json!({ "cmd": "/msg/read" }));
    assert_eq!(fault(check(beyond, &mail)), (Escalation, loan.cid.clone()));
    let as_root = raw_invocation(&phone, &alice, &[&powerline.token], json!({}));
    assert_eq!(fault(check(as_root, &alice)), (ChainNotRooted, powerline.cid));

    let wider = lend(&alice, &phone, "/", json!({ "subject": mail.did() }));
    let call = raw_invocation(&phone, &mail, &[&loan.token, &wider.token], json!({ "cmd": "/msg/send" }));
    assert_eq!(fault(check(call, &mail)), (Escalation, wider.cid));
}

#[test]
fn the_builder_passes_over_unusable_delegations_and_cycles() {
    let [alice, bob, carol, dan] = people();
    let of_alice = || json!({ "subject": alice.did() });
    let bag = [
        lend(&alice, &dan, "/a", json!({ "expirationSeconds": -1 })),
        lend(&alice, &dan, "/a", json!({ "policy": [["==", ".n", 2]] })),
        lend(&alice, &dan, "/b", json!({})),
        lend(&carol, &dan, "/a", json!({})),
        lend(&bob, &carol, "/a", of_alice()),
        lend(&carol, &bob, "/a", of_alice()),
        lend(&carol, &dan, "/a", of_alice()),
        lend(&alice, &bob, "/a", json!({})),
    ];
    let bag: Vec<_> = bag.iter().collect();
    let used = |args| {
        let call = try_invoke(&dan, &alice, "/a", args, &bag).unwrap();
        let verified = check(call.container, &alice).into_result().unwrap();
        verified.proofs().iter().map(|proof| proof.cid().to_string()).collect::<Vec<_>>()
    };
    assert_eq!(used(json!({ "n": 1 })), [&*bag[7].cid, &bag[4].cid, &bag[6].cid]);
    assert_eq!(used(json!({ "n": 2 })), [&*bag[1].cid]);
    let why_not = |bag| try_invoke(&dan, &alice, "/a", json!({}), bag).unwrap_err().code();
    assert_eq!(
        [why_not(&bag[..1]), why_not(&bag[1..2]), why_not(&bag[3..7])],
        [TokenExpired, PolicyNotMet, ProofNotFound]
    );
}

#[test]
fn every_link_must_be_valid_at_the_time_of_use() {
    let [alice, bob] = people();
    let loan = lend(&alice, &bob, "/a", json!({ "notBefore": NOW + 10, "expirationSeconds": 20 }));
    let call = raw_invocation(&bob, &alice, &[&loan.token], json!({}));
    let after = |seconds: i64, tolerance: u32| {
        code(
            ucan1::verify(
                &call,
                alice.did(),
                &opts(json!({ "now": NOW + seconds, "clockTolerance": tolerance })),
            )
            .unwrap(),
        )
    };
    assert_eq!(
        [after(9, 0), after(10, 0), after(20, 0), after(21, 0)],
        [Some(TokenNotYetValid), None, None, Some(TokenExpired)]
    );
    assert_eq!(
        [after(4, 5), after(5, 5), after(25, 5), after(26, 5)],
        [Some(TokenNotYetValid), None, None, Some(TokenExpired)]
    );
    assert_eq!(
        code(check(raw_invocation(&alice, &alice, &[], json!({ "nbf": NOW + 1 })), &alice)),
        Some(TokenNotYetValid)
    );
}

#[test]
fn a_stranger_acting_on_their_own_authority_is_refused_unless_asked_for() {
    let [service, stranger, other] = people();
    let call =
        ucan1::invoke(&stranger, stranger.did(), "/a", &opts(json!({ "audience": service.did() }))).unwrap();
    let with = |executor: &Identity, options| {
        code(ucan1::verify(&call.token, executor.did(), &opts(options)).unwrap())
    };
    assert_eq!(with(&service, json!({})), Some(WrongRootIssuer));
    assert_eq!(with(&service, json!({ "subject": other.did() })), Some(WrongRootIssuer));
    assert_eq!(with(&service, json!({ "subject": stranger.did() })), None);
    assert_eq!(with(&service, json!({ "anySubject": true })), None);
    assert_eq!(with(&stranger, json!({})), Some(WrongAudience));
}

#[test]
fn fragments_play_no_part_in_alignment() {
    let [alice, bob] = people();
    let keyed = |who: &Identity| format!("{}#key-1", who.did());
    let loan = raw_delegation(&alice, &bob, json!({ "iss": keyed(&alice), "aud": keyed(&bob) }));
    assert!(
        check(raw_invocation(&bob, &alice, &[&loan], json!({ "sub": keyed(&alice) })), &alice).is_valid()
    );
}

#[test]
fn a_delegation_is_valid_only_with_a_chain_from_its_subject() {
    let [alice, bob, carol] = people();
    let first = lend(&alice, &bob, "/a", json!({ "expirationSeconds": 10 }));
    let second = lend(&bob, &carol, "/a/b", json!({ "subject": alice.did(), "proofs": [first.container] }));
    let validate = |token: &[u8], options| ucan1::validate(token, &opts(options)).unwrap();
    let whole = second.container.as_bytes();
    assert!(validate(whole, json!({ "audience": carol.did(), "subject": alice.did() })).is_valid());
    assert!(validate(&second.token, json!({ "proofs": [first.container] })).is_valid());
    assert_eq!(fault(validate(&second.token, json!({}))), (ProofNotFound, second.cid.clone()));
    assert_eq!(fault(validate(whole, json!({ "now": NOW + 11 }))), (TokenExpired, first.cid.clone()));
    assert_eq!(code(validate(whole, json!({ "audience": bob.did() }))), Some(WrongAudience));
    assert_eq!(code(validate(whole, json!({ "subject": bob.did() }))), Some(WrongRootIssuer));
    assert_eq!(code(check(&first.token, &bob)), Some(MalformedToken));
    let wider = opts(json!({ "subject": alice.did(), "proofs": [first.container] }));
    assert_eq!(ucan1::delegate(&bob, carol.did(), "/", &wider).unwrap_err().code(), Escalation);
}

#[test]
fn inspect_lists_missing_links_too() {
    let [alice, bob, carol] = people();
    let first = lend(&alice, &bob, "/a", json!({}));
    let second = lend(&bob, &carol, "/a", json!({ "subject": alice.did(), "policy": [["!=", ".n", 1]] }));
    let call = try_invoke(&carol, &alice, "/a", json!({}), &[&first, &second]).unwrap();
    let links = json!(ucan1::inspect(&call.token, std::slice::from_ref(&second.token)).unwrap());
    assert_eq!(
        (&links[0]["cid"], &links[0]["error"]["code"]),
        (&json!(first.cid), &json!("proof_not_found"))
    );
    assert_eq!(
        (&links[1]["payload"]["pol"], &links[2]["cid"]),
        (&json!([["!=", ".n", 1]]), &json!(call.cid))
    );
    let links = ucan1::inspect(&second.token, &[first.token]).unwrap();
    assert_eq!(links.into_iter().map(|link| link.cid).collect::<Vec<_>>(), [first.cid, second.cid]);
}

#[test]
fn a_host_can_sign_in_a_second_step() {
    for key in ALGORITHMS.map(person) {
        let host = Identity::from_public_key(key.public_key().clone(), &IdentityOptions::default()).unwrap();
        let unsigned = UnsignedToken::invoke(&host, host.did(), "/a", &opts(json!({}))).unwrap();
        let call = unsigned.finish(&key.sign(unsigned.bytes_to_sign()).unwrap()).unwrap();
        assert!(check(&call.container, &key).is_valid());
        assert_eq!(unsigned.finish(&key.sign(b"other").unwrap()).unwrap_err().code(), InvalidSignature);
    }
}

#[test]
fn options_that_contradict_each_other_are_errors() {
    let [alice, bob] = people();
    let loan = lend(&alice, &bob, "/a", json!({}));
    let delegate =
        |options: Value| ucan1::delegate(&bob, alice.did(), "/a", &opts(options)).unwrap_err().code();
    assert_eq!(delegate(json!({ "powerline": true, "subject": alice.did() })), InvalidArgument);
    assert_eq!(delegate(json!({ "proofs": [loan.container] })), InvalidArgument);
    assert_eq!(delegate(json!({ "neverExpires": true, "expirationSeconds": 1 })), InvalidArgument);
    assert_eq!(delegate(json!({ "notBefore": NOW + 3601 })), InvalidArgument);
    let verify = |options: Value| ucan1::verify(&loan.token, alice.did(), &opts(options)).unwrap_err().code();
    assert_eq!(verify(json!({ "anySubject": true, "subject": alice.did() })), InvalidArgument);
    assert_eq!(verify(json!({ "singleUse": true })), InvalidArgument);
    assert_eq!(verify(json!({ "subject": "alice" })), InvalidDid);
}

#[test]
fn a_container_stands_for_a_delegation_back_to_an_earlier_holder() {
    let [alice, bob, carol] = people();
    let pass_on = |from, to, proof: &ucan1::Issued| {
        lend(from, to, "/a", json!({ "subject": alice.did(), "proofs": [proof.container] }))
    };
    let first = lend(&alice, &bob, "/a", json!({}));
    let second = pass_on(&bob, &carol, &first);
    for back in
        [pass_on(&bob, &alice, &first), pass_on(&carol, &alice, &second), pass_on(&carol, &bob, &second)]
    {
        let verified = ucan1::validate(&back.container, &opts(json!({}))).unwrap().into_result().unwrap();
        assert_eq!(verified.token().cid().to_string(), back.cid);
    }
    let each_way = ucan1::pack([first.token, lend(&bob, &alice, "/a", json!({})).token]).unwrap();
    assert_eq!(ucan1::parse(each_way).unwrap_err().code(), InvalidContainer);
}

#[test]
fn only_a_valid_verdict_says_so_and_it_gives_what_was_signed() {
    let [alice, bob] = people();
    let terms = json!({ "args": { "n": 1 }, "meta": { "m": 2 }, "issuedAt": NOW });
    let call = ucan1::invoke(&alice, alice.did(), "/a", &opts(terms)).unwrap();
    let refused = check(&call.token, &bob);
    assert!(!refused.is_valid() && json!(refused)["valid"] == false);
    let verified = check(&call.token, &alice).into_result().unwrap();
    let payload = verified.payload();
    assert_eq!((&*payload.cmd, &payload.args), ("/a", &map(json!({ "n": 1 }))));
    assert_eq!((&payload.meta, payload.iat), (&Some(map(json!({ "m": 2 }))), Some(NOW)));
}
