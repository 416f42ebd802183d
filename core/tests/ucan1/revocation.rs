//! Revocation and single use, twins included.

use aegis_authz::Error;
use aegis_authz::ErrorCode::{self, *};
use aegis_authz::identity::{Algorithm, Identity};
use aegis_authz::revocation::{Answer, Revocations};
use aegis_authz::ucan1::{
    self, Ipld, PendingVerification, RevokeOptions, ValidateOptions, Verification, VerifyOptions,
};
use serde_json::json;

use crate::kit::*;

type Way<'a> = &'a dyn Fn(&Revocations) -> aegis_authz::Result<()>;

fn against(
    store: &Revocations,
    token: impl AsRef<[u8]>,
    executor: &Identity,
    single_use: bool,
) -> Verification {
    let options = VerifyOptions { revocations: Some(store.clone()), single_use, ..opts(json!({})) };
    ucan1::verify(token, executor.did(), &options).unwrap()
}

fn text(token: &[u8]) -> String {
    ucan1::pack([token]).unwrap()
}

#[test]
fn a_revoked_proof_and_its_twin_end_the_chain_however_it_was_revoked() {
    for algorithm in [Algorithm::Es256, Algorithm::Es256k] {
        let (alice, bob) = (person(algorithm), person(algorithm));
        let loan = lend(&alice, &bob, "/a", json!({}));
        let twin = twin(&loan.token);
        let record = ucan1::revoke(&alice, &loan.token, &RevokeOptions::default()).unwrap();
        let base58 = cid(&loan.token).to_string_of_base(cid::multibase::Base::Base58Btc).unwrap();
        let ways: [Way; 6] = [
            &|store| store.revoke_token(&loan.container),
            &|store| store.revoke_token(&text(&twin)),
            &|store| store.revoke_token(&loan.cid),
            &|store| store.revoke_token(&base58),
            &|store| store.revoke_token(&cid(&twin).to_string()),
            &|store| store.add_revocation(&record.container, &text(&twin), &[]),
        ];
        for revoke in ways {
            for proof in [&loan.token, &twin] {
                let store = Revocations::in_memory();
                let call = raw_invocation(&bob, &alice, &[proof], json!({}));
                assert!(
                    against(&store, &call, &alice, false).is_valid()
                        && !store.is_revoked(&call, &[]).unwrap()
                );
                revoke(&store).unwrap();
                assert_eq!(
                    fault(against(&store, &call, &alice, false)),
                    (TokenRevoked, cid(proof).to_string())
                );
                assert!(
                    store.is_revoked(&call, &[]).unwrap() && store.is_revoked(&text(proof), &[]).unwrap()
                );
                let options = ValidateOptions { revocations: Some(store), ..opts(json!({})) };
                assert_eq!(code(ucan1::validate(proof, &options).unwrap()), Some(TokenRevoked));
            }
        }
    }
}

#[test]
fn a_revoked_device_ends_the_chain_whatever_fragment_it_goes_by() {
    let [alice, bob] = people();
    let disguised = format!("{}#other", bob.did());
    let loan = raw_delegation(&alice, &bob, json!({ "aud": disguised }));
    let call = raw_invocation(&bob, &alice, &[&loan], json!({ "iss": disguised }));
    for device in [&alice, &bob] {
        let store = Revocations::in_memory();
        store.revoke_device(device.did()).unwrap();
        assert_eq!(fault(against(&store, &call, &alice, false)), (DeviceRevoked, cid(&loan).to_string()));
    }
}

#[test]
fn an_invocation_is_used_once_and_remembered_while_any_verifier_would_take_it() {
    let (alice, store) = (person(Algorithm::Es256), Revocations::in_memory());
    let call = try_invoke(&alice, &alice, "/a", json!({}), &[]).unwrap();
    assert!(against(&store, &call.token, &alice, true).is_valid());
    assert_eq!(fault(against(&store, &call.container, &alice, true)), (TokenReplayed, call.cid.clone()));
    assert_eq!(code(against(&store, twin(&call.token), &alice, true)), Some(TokenReplayed));

    let last = NOW + 300 + 3600;
    assert!(
        ucan1::verify(&call.token, alice.did(), &opts(json!({ "now": last, "clockTolerance": 3600 })))
            .unwrap()
            .is_valid()
    );
    assert_eq!((store.prune(at(last)), store.prune(at(last + 1))), (Ok(0), Ok(1)));
}

#[test]
fn a_failed_or_confused_store_is_never_a_pass() {
    let [alice] = people();
    let call = try_invoke(&alice, &alice, "/a", json!({}), &[]).unwrap();
    let finish = |single_use: bool, reply| -> Option<ErrorCode> {
        let pending = PendingVerification::invocation(
            &call.token,
            alice.did(),
            &opts(json!({ "singleUse": single_use })),
        )
        .unwrap();
        assert_eq!(pending.query().unwrap().claim.is_some(), single_use);
        code(pending.finish(reply))
    };
    assert_eq!(finish(false, Ok(Answer::default())), None);
    assert_eq!(finish(true, Ok(Answer::default())), Some(TokenReplayed));
    assert_eq!(finish(false, Err(Error::new(CallbackFailed, "down"))), Some(StoreUnavailable));
    assert_eq!(
        finish(false, Ok(Answer { revoked: vec!["other".into()], claimed: false })),
        Some(StoreUnavailable)
    );
}

#[test]
fn an_issuer_further_up_ends_a_delegation_only_in_chains_through_them() {
    let [alice, bob, carol, dan] = people();
    let to_bob = lend(&alice, &bob, "/a", json!({}));
    let to_carol = lend(&bob, &carol, "/a", json!({ "subject": alice.did() }));
    let direct = lend(&alice, &carol, "/a", json!({}));
    let to_dan = lend(&carol, &dan, "/a", json!({ "subject": alice.did() }));
    let through_bob = try_invoke(&dan, &alice, "/a", json!({}), &[&to_bob, &to_carol, &to_dan]).unwrap();
    let past_bob = try_invoke(&dan, &alice, "/a", json!({}), &[&direct, &to_dan]).unwrap();
    let proofs = [&direct, &to_bob, &to_carol].map(|proof| proof.token.clone()).to_vec();
    let options = RevokeOptions { proofs, ..RevokeOptions::default() };
    for (revoker, other_chain) in [(&bob, None), (&alice, Some(TokenRevoked)), (&carol, Some(TokenRevoked))] {
        let store = Revocations::in_memory();
        let record = ucan1::revoke(revoker, &to_dan.token, &options).unwrap();
        assert_eq!(
            store.add_revocation(&record.container, &direct.container, &[]).unwrap_err().code(),
            InvalidRevocation
        );
        store.add_revocation(&record.container, &to_dan.container, &[]).unwrap();
        assert_eq!(
            fault(against(&store, &through_bob.container, &alice, false)),
            (TokenRevoked, to_dan.cid.clone())
        );
        assert_eq!(code(against(&store, &past_bob.container, &alice, false)), other_chain);
    }
    assert_eq!(ucan1::revoke(&dan, &to_dan.token, &options).unwrap_err().code(), InvalidRevocation);
}

#[test]
fn a_store_takes_no_revocation_from_a_stranger() {
    let [alice, phone, mallory] = people();
    let powerline = raw_delegation(&alice, &phone, json!({ "sub": null }));
    let loan = raw_delegation(&alice, &phone, json!({}));
    let bait = raw_delegation(&mallory, &alice, json!({}));
    let add = |by: &Identity, target: &[u8], argument: &str, mut changes: serde_json::Value| {
        changes["args"] = json!({ argument: { "/": cid(target).to_string() } });
        let record = raw_invocation(by, by, &[], changes);

        Revocations::in_memory()
            .add_revocation(&record, &text(target), &[text(&bait)])
            .map_err(|error| error.code())
    };
    let revoke = || json!({ "cmd": "/ucan/revoke" });
    for target in [&powerline, &loan] {
        assert_eq!(
            (add(&alice, target, "revoke", revoke()), add(&alice, target, "rev", revoke())),
            (Ok(()), Ok(()))
        );
        assert_eq!(add(&mallory, target, "revoke", revoke()), Err(InvalidRevocation));
        assert_eq!(
            add(&mallory, target, "revoke", json!({ "cmd": "/ucan/revoke", "iss": alice.did() })),
            Err(InvalidRevocation)
        );
        assert_eq!(add(&alice, target, "revoke", json!({ "cmd": "/other" })), Err(InvalidRevocation));
    }
}

#[test]
fn a_delegation_is_not_called_unrevoked_without_its_true_chain() {
    let [alice, bob, carol, dan] = people();
    let first = lend(&alice, &bob, "/a", json!({ "neverExpires": true }));
    let terms = json!({ "subject": alice.did(), "proofs": [first.container], "neverExpires": true });
    let second = lend(&bob, &carol, "/a", terms);
    let last = lend(&carol, &dan, "/a", json!({ "subject": alice.did(), "proofs": [second.container] }));
    let store = Revocations::in_memory();
    store.revoke_token(&first.cid).unwrap();
    let ask = |token: &str, proofs: &[String]| store.is_revoked(token, proofs).map_err(|error| error.code());

    let forged = forge(&dan, "ucan/dlg@1.0.0", delegation_fields(&alice, &carol, json!({})));
    let unrelated = lend(&alice, &carol, "/b", json!({ "neverExpires": true }));
    let expired = lend(&alice, &carol, "/a", json!({ "now": 0 }));
    let answers = [
        ask(&last.container, &[]),
        ask(&last.container, &[text(&forged)]),
        ask(&last.container, &[unrelated.container, expired.container]),
        ask(&text(&last.token), &[]),
        ask(&text(&forged), &[]),
        ask(&raw_invocation(&carol, &alice, &[&forged], json!({})), &[]),
        ask(&text(&raw_delegation(&carol, &dan, json!({ "sub": null }))), &[]),
    ];
    let forgery = Err(InvalidSignature);
    assert_eq!(answers, [Ok(true), Ok(true), Ok(true), Err(ProofNotFound), forgery, forgery, Ok(false)]);
}

#[test]
fn a_revocation_is_not_taken_for_the_token_to_revoke() {
    let [alice, bob] = people();
    let loan = lend(&alice, &bob, "/a", json!({}));
    let record = ucan1::revoke(&alice, &loan.token, &RevokeOptions::default()).unwrap();
    let outcome = Revocations::in_memory().revoke_token(&record.container);
    assert_eq!(outcome.map_err(|error| error.code()), Err(InvalidArgument));
}

#[test]
fn an_invocation_can_be_revoked_too() {
    let ([alice], store) = (people(), Revocations::in_memory());
    let call = try_invoke(&alice, &alice, "/a", json!({}), &[]).unwrap();
    store.revoke_token(&call.container).unwrap();
    assert_eq!(fault(against(&store, &call.token, &alice, false)), (TokenRevoked, call.cid));
}

#[test]
fn a_record_is_addressed_to_the_subject_and_has_a_path_only_where_it_needs_a_witness() {
    let [alice, bob, carol, dan] = people();
    let about_alice = || json!({ "subject": alice.did() });
    let loans = [(&alice, &bob), (&bob, &carol), (&carol, &dan)]
        .map(|(from, to)| lend(from, to, "/a", about_alice()));
    let options =
        RevokeOptions { proofs: loans.iter().map(|loan| loan.token.clone()).collect(), ..Default::default() };
    let whole_path = Ipld::List(loans.iter().map(|loan| cid(&loan.token).into()).collect());
    for (revoker, path) in [(&alice, None), (&carol, None), (&bob, Some(&whole_path))] {
        let record = ucan1::parse(ucan1::revoke(revoker, &loans[2].token, &options).unwrap().token).unwrap();
        assert_eq!((record.payload().audience(), record.payload().args.get("path")), (alice.did(), path));
    }
}
