//! Proofs that are cited leaf first.

use aegis_authz::ErrorCode::TokenRevoked;
use aegis_authz::revocation::Revocations;
use aegis_authz::ucan1::{self, RevokeOptions, VerifyOptions};
use serde_json::json;

use crate::kit::*;

#[test]
fn only_the_two_whole_orders_are_accepted() {
    let [alice, bob, carol, dave] = people();
    let about = || json!({ "sub": alice.did() });
    let links =
        [(&alice, &bob), (&bob, &carol), (&carol, &dave)].map(|(by, to)| raw_delegation(by, to, about()));
    for order in (0..27).map(|number| [number / 9, number / 3 % 3, number % 3]) {
        let call = raw_invocation(&dave, &alice, &order.map(|index| &links[index][..]), json!({}));
        let proofs = check(call, &alice).into_result().ok().map(|valid| valid.proofs().to_vec());
        let cids = proofs.map(|proofs| proofs.iter().map(|proof| *proof.cid()).collect::<Vec<_>>());
        let root_first = || links.iter().map(|link| cid(link)).collect();
        assert_eq!(cids, matches!(order, [0, 1, 2] | [2, 1, 0]).then(root_first), "{order:?}");
    }
}

#[test]
fn a_chain_that_joins_both_ways_is_read_in_the_one_that_narrows() {
    let [alice] = people();
    let [wide, narrow] = ["/", "/a"].map(|command| raw_delegation(&alice, &alice, json!({ "cmd": command })));
    let call = raw_invocation(&alice, &alice, &[&narrow, &wide], json!({}));
    assert_eq!(check(call, &alice).into_result().unwrap().proofs()[0].cid(), &cid(&wide));
}

#[test]
fn a_revocation_from_further_up_holds_in_either_order() {
    let [alice, bob, carol, dave] = people();
    let about = || json!({ "sub": alice.did() });
    let [first, second, third] =
        [(&alice, &bob), (&bob, &carol), (&carol, &dave)].map(|(by, to)| raw_delegation(by, to, about()));
    let options = RevokeOptions { proofs: vec![first.clone(), second.clone()], ..Default::default() };
    let record = ucan1::revoke(&bob, &third, &options).unwrap();
    let store = Revocations::in_memory();
    store.add_revocation(&record.container, &ucan1::pack([&third]).unwrap(), &[]).unwrap();

    let options = VerifyOptions { revocations: Some(store.clone()), ..opts(json!({})) };
    for proofs in [[&first[..], &second, &third], [&third[..], &second, &first]] {
        let call = raw_invocation(&dave, &alice, &proofs, json!({}));
        let verdict = ucan1::verify(&call, alice.did(), &options).unwrap();
        assert_eq!(fault(verdict), (TokenRevoked, cid(&third).to_string()));
        assert!(store.is_revoked(&call, &[]).unwrap());
    }
}
