//! Trust, and how links fit together.

use aegis_authz::ErrorCode::*;
use aegis_authz::identity::Identity;
use aegis_authz::ucan::{self, Capability, VerifyOptions};
use serde_json::json;

use crate::kit::*;

fn rooted_at(root: &Identity) -> VerifyOptions {
    VerifyOptions { root_issuer: Some(root.did().into()), ..checking() }
}

#[test]
fn any_issuer_in_the_chain_can_be_trusted_and_nobody_else() {
    let [alice, bob, carol, stranger] = people();
    let wanted = vec![read("s://a/1")];
    let token = issue(bob, carol, &wanted, &[&issue(alice, bob, &[read("s://a/*")], &[])]);
    for trusted in [alice, bob] {
        assert_eq!(verdict(&token, trusted, &checking()).unwrap(), wanted);
        assert_eq!(verdict(&token, trusted, &rooted_at(alice)).unwrap(), wanted);
        assert_eq!(verdict(&token, trusted, &rooted_at(bob)), Ok(vec![]));
        assert_eq!(verdict(&token, trusted, &rooted_at(stranger)), Err(WrongRootIssuer));
    }
    [carol, stranger]
        .iter()
        .for_each(|other| assert_eq!(verdict(&token, other, &checking()), Err(UntrustedIssuer)));
}

#[test]
fn a_proof_of_ones_own_making_adds_nothing() {
    let [alice, mallory, service] = people();
    let (lent, own) =
        (issue(alice, mallory, &[read("s://a")], &[]), issue(mallory, mallory, &[read("*")], &[]));
    for claimed in [vec![read("s://a"), read("s://secret")], vec![redelegate("*")]] {
        let token = issue(mallory, service, &claimed, &[&lent, &own]);
        assert_eq!(verdict(&token, alice, &checking()).unwrap(), [read("s://a")]);
        let options = VerifyOptions { required_capabilities: vec![read("s://secret")], ..checking() };
        assert_eq!(verdict(&token, alice, &options), Err(MissingCapability));
    }
}

#[test]
fn the_trusted_key_and_the_root_must_lie_on_one_path() {
    let [root, trusted, mallory] = people();
    let wanted = [read("s://a")];
    let proofs = [root, trusted].map(|issuer| issue(issuer, mallory, &wanted, &[]));
    let token = issue(mallory, mallory, &wanted, &[&proofs[0], &proofs[1]]);
    assert_eq!(verdict(&token, trusted, &rooted_at(root)), Ok(vec![]));
}

#[test]
fn only_the_root_issuer_may_claim_more_than_its_proofs() {
    let [alice, bob, carol] = people();
    let middle = issue(bob, carol, &[read("s://b")], &[&issue(alice, bob, &[read("s://a")], &[])]);
    let leaf = issue(carol, alice, &[read("s://b")], &[&middle]);
    for options in [checking(), rooted_at(alice), rooted_at(carol)] {
        let refusal = refusal(&leaf, bob, &options);
        assert_eq!((refusal.code, refusal.link), (Escalation, Some(cid(&middle))));
    }
    assert_eq!(verdict(&leaf, bob, &rooted_at(bob)).unwrap(), [read("s://b")]);
    assert_eq!(verdict(&leaf, alice, &rooted_at(bob)), Ok(vec![]));
}

#[test]
fn redelegation_passes_on_the_chosen_proofs_and_begins_nothing() {
    let [alice, bob, carol] = people();
    let both = [read("s://0"), read("s://1").caveat("max", 1)];
    let proofs = both.clone().map(|capability| issue(alice, bob, &[capability], &[]));
    let check = |version, capability: Capability, options: &VerifyOptions| {
        verdict(
            &forge_version(version, bob, carol, json!({ "att": [capability], "prf": proofs })),
            bob,
            options,
        )
    };
    assert_eq!(check("0.8.1", redelegate("1"), &checking()).unwrap(), both[1..]);
    assert_eq!(check("0.8.1", redelegate("*"), &checking()).unwrap(), both);
    assert_eq!(check("0.8.1", redelegate("*"), &rooted_at(bob)), Ok(vec![]));
    assert_eq!(check("0.8.1", redelegate("2"), &checking()), Err(ProofNotFound));
    for bad in [redelegate("+0"), redelegate("0:s"), redelegate("*").caveat("max", 1), read("prf:0")] {
        assert_eq!(check("0.8.1", bad, &checking()), Err(InvalidCapability));
    }
    let by_name = |name: &str| Capability::new(format!("ucan:{name}"), "ucan/*");
    assert_eq!(check("0.9.1", by_name("*"), &checking()).unwrap(), both);
    assert_eq!(check("0.9.1", by_name(&cid(&proofs[0])), &checking()).unwrap(), both[..1]);
    assert_eq!(check("0.8.1", by_name("*"), &checking()), Err(Escalation));

    let first_only = issue(bob, carol, &[redelegate("0")], &[&proofs[0], &proofs[1]]);
    let onward =
        |index: usize| verdict(&issue(carol, bob, &both[index..=index], &[&first_only]), alice, &checking());
    assert_eq!([onward(0), onward(1)], [Ok(both[..1].to_vec()), Err(Escalation)]);
}

#[test]
fn each_fault_in_the_middle_of_a_chain_names_its_link() {
    let [alice, bob, carol] = people();
    let root = |changes| json!({ "prf": [forge(alice, bob, changes)] });
    let badly_signed = sign_parts(carol, &header(bob, "0.8.1"), &payload(bob, carol, json!({})));
    for (middle, code) in [
        (badly_signed, InvalidSignature),
        (forge(bob, carol, root(json!({ "aud": carol.did() }))), ProofMisaligned),
        (forge(bob, carol, root(json!({ "exp": END - 1 }))), ProofTimeExceeded),
        (forge(bob, carol, root(json!({ "nbf": 1 }))), ProofTimeExceeded),
        (
            forge(bob, carol, json!({ "prf": [forge_version("0.9.0", alice, bob, json!({}))] })),
            ProofVersionNewer,
        ),
        (forge(bob, carol, json!({ "prf": [cid(&forge(alice, bob, json!({})))] })), ProofNotFound),
        (forge(bob, carol, json!({ "prf": ["nonsense"] })), InvalidCid),
    ] {
        let leaf = forge(carol, alice, json!({ "prf": [middle] }));
        // Twice, since what is cached must not change the verdict.
        for refusal in [(); 2].map(|()| refusal(&leaf, carol, &checking())) {
            assert!(refusal.error.contains(&cid(&middle)));
            assert_eq!(
                (refusal.code, refusal.link),
                (code, Some(ucan::inspect(&leaf, &[]).unwrap()[1].cid.clone()))
            );
        }
    }
    let endless =
        forge_version("0.9.1", bob, carol, json!({ "exp": null, "prf": [forge(alice, bob, json!({}))] }));
    assert_eq!(verdict(&endless, alice, &checking()), Err(ProofTimeExceeded));
}

#[test]
fn a_proof_cited_by_cid_must_be_given_every_time() {
    let [alice, bob, carol] = people();
    let root = issue(alice, bob, &[read("s://a")], &[]);
    let token = forge_version("0.9.1", bob, carol, json!({ "att": [read("s://a")], "prf": [cid(&root)] }));
    let given = VerifyOptions { proofs: vec!["unrelated".into(), root.clone()], ..checking() };
    assert_eq!(verdict(&token, alice, &given).unwrap(), [read("s://a")]);
    let another = VerifyOptions { proofs: vec![issue(alice, bob, &[read("s://a")], &[])], ..checking() };
    assert_eq!(verdict(&token, alice, &another), Err(ProofNotFound));
    assert_eq!(verdict(&token, alice, &checking()), Err(ProofNotFound));
}

#[test]
fn inspection_lists_each_proof_once_and_the_bad_ones_too() {
    let [alice, bob] = people();
    let (root, absent) = (issue(alice, bob, &[], &[]), cid(&issue(alice, bob, &[], &[])));
    let token = forge(bob, alice, json!({ "prf": [root, absent, "a.b.c", cid(&root)] }));
    let links = json!(ucan::inspect(&token, std::slice::from_ref(&root)).unwrap());
    assert_eq!((&links[0]["proofs"], links.as_array().unwrap().len()), (&json!([1, 2, 3, 1]), 4));
    assert_eq!((text(&links[1]["cid"]), text(&links[1]["payload"]["iss"])), (&*cid(&root), alice.did()));
    assert_eq!((text(&links[2]["cid"]), text(&links[2]["error"]["code"])), (&*absent, "proof_not_found"));
    assert_eq!(links[3]["error"]["code"], "malformed_token");
}
