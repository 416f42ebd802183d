use std::sync::{Arc, Barrier, Mutex};

use aegis_authz::ErrorCode::*;
use aegis_authz::identity::Algorithm;
use aegis_authz::revocation::*;
use aegis_authz::ucan::{self, PendingVerification, RevocationRecord, VerifyOptions};
use aegis_authz::{Error, Result, Timestamp};
use cid::Cid;
use cid::multibase::Base;
use ipld_core::ipld;
use serde_json::json;
use sha2::{Digest, Sha256};

use crate::kit::*;

/// The last second of the year 9999.
const FAR_OFF: i64 = 253_402_300_799;

fn revoking(token_or_cid: &str) -> Revocations {
    let store = Revocations::in_memory();
    store.revoke_token(token_or_cid).unwrap();
    store
}

/// Gives one reply to everything, and notes each question.
struct Scripted(Result<Answer>, Mutex<Vec<serde_json::Value>>);

impl RevocationStore for Scripted {
    fn put(&self, _: &[Entry]) -> Result<()> {
        self.0.clone().map(drop)
    }

    fn query(&self, query: &Query<'_>) -> Result<Answer> {
        self.1.lock().unwrap().push(json!(query));
        self.0.clone()
    }

    fn prune(&self, _: Timestamp) -> Result<usize> {
        self.0.clone().map(|_| 0)
    }
}

#[test]
fn revoking_a_token_ends_what_depends_on_it_and_no_more() {
    let [alice, bob, carol] = people();
    for capabilities in [vec![], vec![read("s://a")]] {
        let root = issue(alice, bob, &capabilities, &[]);
        let [middle, sibling] = [(); 2].map(|()| issue(bob, carol, &capabilities, &[&root]));
        let leaf = issue(carol, alice, &capabilities, &[&middle]);
        let store = Revocations::in_memory();
        assert!(verdict(&leaf, alice, &with_store(&store)).is_ok());
        store.revoke_token(&middle).unwrap();
        for trusted in [alice, bob, carol] {
            let refusal = refusal(&leaf, trusted, &with_store(&store));
            assert_eq!((refusal.code, refusal.link), (TokenRevoked, Some(cid(&middle))));
        }
        let revoked = [&root, &sibling, &middle, &leaf].map(|token| store.is_revoked(token, &[]).unwrap());
        assert_eq!(revoked, [false, false, true, true]);
        assert!(verdict(&sibling, alice, &with_store(&store)).is_ok());
    }
}

#[test]
fn revoking_a_device_ends_tokens_by_it_and_to_it() {
    let [alice, bob, carol, stranger] = people();
    let token = issue(bob, carol, &[read("s://a")], &[&issue(alice, bob, &[read("s://a")], &[])]);
    for (device, ends) in [(alice, true), (bob, true), (carol, true), (stranger, false)] {
        let store = Revocations::in_memory();
        store.revoke_device(device.did()).unwrap();
        assert_eq!(store.prune(at(FAR_OFF)), Ok(0));
        assert_eq!(verdict(&token, alice, &with_store(&store)).err(), ends.then_some(DeviceRevoked));
    }
    assert_eq!(Revocations::device_entries(&format!("{} ", bob.did())).unwrap_err().code(), InvalidDid);
}

#[test]
fn a_capability_with_a_second_intact_proof_survives() {
    let [alice, bob, carol] = people();
    let both = [read("s://kept"), read("s://lost")];
    let (first, second) = (issue(alice, bob, &both, &[]), issue(alice, bob, &both[..1], &[]));
    for claimed in [&both[..], &[redelegate("*")]] {
        let (token, store) = (issue(bob, carol, claimed, &[&first, &second]), revoking(&first));
        assert_eq!(verdict(&token, alice, &with_store(&store)).unwrap(), both[..1]);
        let demanding = VerifyOptions { required_capabilities: both.to_vec(), ..with_store(&store) };
        assert_eq!(verdict(&token, alice, &demanding), Err(TokenRevoked));
        store.revoke_token(&second).unwrap();
        assert_eq!(verdict(&token, alice, &with_store(&store)), Err(TokenRevoked));
    }
}

#[test]
fn a_second_proof_of_ones_own_making_revives_nothing() {
    let [alice, bob, carol] = people();
    for capabilities in [vec![], vec![read("s://a")]] {
        let [loan, own] = [alice, bob].map(|issuer| issue(issuer, bob, &capabilities, &[]));
        let (token, store) = (issue(bob, carol, &capabilities, &[&loan, &own]), revoking(&loan));
        assert_eq!(verdict(&token, alice, &with_store(&store)), Err(TokenRevoked));
        assert_eq!(store.is_revoked(&token, &[]), Ok(true));
    }
}

#[test]
fn a_twin_is_caught_by_token_by_cid_by_record_and_as_a_proof() {
    let [bob, carol] = people();
    for alice in [Algorithm::Es256, Algorithm::Es256k].map(person) {
        let low = issue(&alice, bob, &[read("s://a")], &[]);
        let high = twin(&low);
        assert_ne!(cid(&low), cid(&high));
        for (revoked, shown) in [(&low, &high), (&high, &low)] {
            let recorded = Revocations::in_memory();
            recorded
                .add_revocation(&ucan::create_revocation(&alice, revoked).unwrap(), revoked, &[])
                .unwrap();
            let child = issue(bob, carol, &[read("s://a")], &[shown]);
            for store in [revoking(revoked), revoking(&cid(revoked)), recorded] {
                for token in [shown, &child] {
                    assert_eq!(verdict(token, &alice, &with_store(&store)), Err(TokenRevoked));
                    assert_eq!(store.is_revoked(token, &[]), Ok(true));
                }
            }
        }
    }
}

#[test]
fn every_spelling_of_a_cid_revokes_and_an_unusable_one_is_an_error() {
    let [alice, bob] = people();
    let token = issue(alice, bob, &[], &[]);
    let name = Cid::try_from(cid(&token)).unwrap();
    assert_eq!((name.codec(), name.hash().digest()), (0x55, &Sha256::digest(&token)[..]));
    let bases = [Base::Base32Upper, Base::Base58Btc, Base::Base64Url, Base::Base36Lower, Base::Base16Lower];
    let others =
        [Cid::new_v0(*name.hash()).unwrap(), Cid::new_v1(0x71, *name.hash())].map(|cid| cid.to_string());
    for spelling in bases.map(|base| name.to_string_of_base(base).unwrap()).iter().chain(&others) {
        assert_eq!(revoking(spelling).is_revoked(&token, &[]), Ok(true), "{spelling}");
    }
    let blake3 = Cid::new_v1(0x55, cid::multihash::Multihash::wrap(0x1e, &[7; 32]).unwrap()).to_string();
    let overlong = format!("{}/ipfs/{name}", "x".repeat(600));
    for bad in [&blake3, &overlong, "", "é", alice.did()] {
        assert_eq!(Revocations::token_entries(bad).unwrap_err().code(), InvalidCid);
    }
    assert_eq!(revoking(&token).is_revoked(&cid(&token), &[]).unwrap_err().code(), InvalidArgument);
}

#[test]
fn a_record_counts_only_from_an_issuer_in_the_chain() {
    let [alice, bob, carol, mallory] = people();
    let token = issue(bob, carol, &[], &[&issue(alice, bob, &[], &[])]);
    let record = |by, token: &str| ucan::create_revocation(by, token).unwrap();
    let good = record(alice, &token);
    assert!(
        alice.public_key().verify(&decode(&good.challenge), format!("REVOKE:{}", cid(&token)).as_bytes())
    );

    let store = Revocations::in_memory();
    let of_another = record(alice, &issue(alice, bob, &[], &[]));
    for bad in [
        record(carol, &token),
        record(mallory, &token),
        RevocationRecord { iss: alice.did().into(), ..record(mallory, &token) },
        RevocationRecord { revoke: cid(&token), ..of_another.clone() },
        of_another,
    ] {
        assert_eq!(store.add_revocation(&bad, &token, &[]).unwrap_err().code(), InvalidRevocation);
    }
    let unsigned = forge(mallory, carol, json!({ "iss": bob.did(), "prf": [issue(mallory, bob, &[], &[])] }));
    assert_eq!(
        store.add_revocation(&record(mallory, &unsigned), &unsigned, &[]).unwrap_err().code(),
        InvalidSignature
    );
    assert_eq!(store.is_revoked(&token, &[]), Ok(false));

    assert_eq!(
        Revocations::record_entries(&record(bob, &token), &token, &[]),
        Revocations::token_entries(&token)
    );
    store.add_revocation(&good, &token, &[]).unwrap();
    assert_eq!(store.is_revoked(&token, &[]), Ok(true));
}

#[test]
fn pruning_never_revives_a_token_whatever_the_clock_tolerance() {
    let [alice, bob] = people();
    let (token, endless) =
        (issue(alice, bob, &[], &[]), forge_version("0.9.1", alice, bob, json!({ "exp": null })));
    let store = revoking(&token);
    store.revoke_token(&endless).unwrap();
    store.revoke_token(&cid(&issue(alice, bob, &[], &[]))).unwrap();
    for (now, dropped, code) in
        [(END + 3599, 0, TokenRevoked), (END + 3600, 1, TokenExpired), (FAR_OFF, 0, TokenExpired)]
    {
        assert_eq!(store.prune(at(now)), Ok(dropped));
        let lenient = VerifyOptions { now: at(now), clock_tolerance: Some(3600), ..with_store(&store) };
        assert_eq!(verdict(&token, alice, &lenient), Err(code));
    }
}

#[test]
fn putting_a_key_again_never_shortens_its_life() {
    for (lives, dropped_at_9) in
        [([at(9), at(5)], 1), ([at(5), at(9)], 1), ([None, at(5)], 0), ([at(5), None], 0)]
    {
        let store = MemoryRevocationStore::new();
        lives.iter().for_each(|life| store.put(&[Entry { key: "k".into(), expires_at: *life }]).unwrap());
        assert_eq!([8, 9].map(|now| store.prune(at(now).unwrap()).unwrap()), [0, dropped_at_9]);
    }
}

#[test]
fn the_stored_keys_stay_as_they_are() {
    let [alice, bob] = people();
    let token = issue(alice, bob, &[], &[]);
    let (signed, digest) = (token.rsplit_once('.').unwrap().0, |text: &str| encode(Sha256::digest(text)));
    let entry =
        |kind: &str, of: &str, end| json!({ "key": format!("v1:{kind}:{}", digest(of)), "expiresAt": end });
    assert_eq!(
        json!(Revocations::token_entries(&token).unwrap()),
        json!([entry("token", signed, Some(END + 3600))])
    );
    assert_eq!(json!(Revocations::token_entries(&cid(&token)).unwrap()), json!([entry("cid", &token, None)]));
    assert_eq!(
        json!(Revocations::device_entries(bob.did()).unwrap()),
        json!([entry("did", bob.did(), None)])
    );
    let pending =
        PendingVerification::begin(&token, alice.did(), &VerifyOptions { single_use: true, ..checking() });
    assert_eq!(json!(pending.unwrap().query().unwrap().claim), entry("used", signed, Some(END + 3600)));
}

#[test]
fn of_many_concurrent_replays_and_twins_exactly_one_passes() {
    let alice = person(Algorithm::Es256);
    let token = issue(&alice, &alice, &[], &[]);
    let (forms, store) = ([twin(&token), token], Revocations::in_memory());
    let (options, start) = (VerifyOptions { single_use: true, ..with_store(&store) }, Barrier::new(50));
    let replay = |index: usize| {
        start.wait();
        verdict(&forms[index % 2], &alice, &options).err()
    };
    let verdicts: Vec<_> = std::thread::scope(|scope| {
        let threads: Vec<_> = (0..50).map(|index| scope.spawn(move || replay(index))).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    });
    let count = |wanted| verdicts.iter().filter(|verdict| **verdict == wanted).count();
    assert_eq!((count(None), count(Some(TokenReplayed))), (1, 49));
    assert_eq!((store.is_revoked(&forms[0], &[]), store.prune(at(END + 3600))), (Ok(false), Ok(1)));
}

#[test]
fn the_store_is_asked_once_and_only_about_a_token_that_would_pass() {
    let [alice, bob, carol] = people();
    let store = Arc::new(Scripted(Ok(Answer { revoked: vec![], claimed: true }), Mutex::default()));
    let options = VerifyOptions { single_use: true, ..with_store(&Revocations::new(store.clone())) };
    let token = issue(bob, carol, &[], &[&issue(alice, bob, &[], &[])]);
    for (token, trusted, options) in [
        (&forge(bob, carol, json!({ "iss": alice.did() })), alice, options.clone()),
        (&token, carol, options.clone()),
        (&token, alice, VerifyOptions { now: at(END), ..options.clone() }),
        (&token, alice, VerifyOptions { audience: Some(bob.did().into()), ..options.clone() }),
        (&token, alice, VerifyOptions { required_capabilities: vec![read("*")], ..options.clone() }),
    ] {
        assert!(verdict(token, trusted, &options).is_err());
        assert_eq!(PendingVerification::begin(token, trusted.did(), &options).unwrap().query(), None);
    }
    assert!(verdict(&token, alice, &options).is_ok());
    assert_eq!(store.1.lock().unwrap().len(), 1);
}

#[test]
fn a_failing_store_never_means_not_revoked() {
    let [alice, bob] = people();
    let token = issue(alice, bob, &[], &[]);
    let failure = Err(Error::new(CallbackFailed, "no connection"));
    for reply in [failure.clone(), Ok(Answer { revoked: vec!["prefixed:key".into()], claimed: true })] {
        let store = Revocations::new(Arc::new(Scripted(reply.clone(), Mutex::default())));
        assert_eq!(verdict(&token, alice, &with_store(&store)), Err(StoreUnavailable));
        assert_eq!(store.is_revoked(&token, &[]).unwrap_err().code(), StoreUnavailable);
        let pending = PendingVerification::begin(&token, alice.did(), &checking()).unwrap();
        assert_eq!(pending.finish(reply).into_result().unwrap_err().code, StoreUnavailable);
    }
    let store = Revocations::new(Arc::new(Scripted(failure, Mutex::default())));
    for result in [store.revoke_token(&token), store.revoke_device(bob.did()), store.prune(None).map(drop)] {
        assert_eq!(result.unwrap_err().code(), StoreUnavailable);
    }
    assert!(aegis_authz::options::from_value::<Answer>(&json!({})).is_err());
}

#[test]
fn pruning_by_a_time_in_milliseconds_is_refused_and_drops_nothing() {
    let [alice, bob] = people();
    let token = issue(alice, bob, &[], &[]);
    let store = revoking(&token);
    let outcome = store.prune(at(NOW * 1000)).map_err(|error| error.code());
    assert_eq!((outcome, store.is_revoked(&token, &[])), (Err(InvalidArgument), Ok(true)));
}

#[test]
fn a_challenge_may_be_in_either_base64_alphabet() {
    let [alice, bob] = people();
    let (token, mut record) = std::iter::repeat_with(|| issue(alice, bob, &[], &[]))
        .map(|token| (token.clone(), ucan::create_revocation(alice, &token).unwrap()))
        .find(|(_, record)| record.challenge.contains('-') && record.challenge.contains('_'))
        .unwrap();
    record.challenge = record.challenge.replace('-', "+").replace('_', "/");
    let store = Revocations::in_memory();
    store.add_revocation(&record, &token, &[]).unwrap();
    assert_eq!(store.is_revoked(&token, &[]), Ok(true));
}

#[test]
fn the_cid_of_its_dag_cbor_form_revokes_a_token_with_a_large_integer() {
    let [alice, bob] = people();
    let token = forge_version("0.9.1", alice, bob, json!({ "fct": [u64::MAX] }));
    let [issuer, audience] =
        [alice, bob].map(|who| bs58::decode(&who.did()["did:key:z".len()..]).into_vec().unwrap());
    let varsig = [&[0xed, 0xa1, 0x03, 64], &decode(token.rsplit_once('.').unwrap().1)[..]].concat();
    let [s, iss, aud] = [varsig, issuer, audience].map(ipld::Ipld::Bytes);
    let form = ipld!({
        "v": "0.9.1", "s": s, "iss": iss, "aud": aud, "att": [], "prf": [], "exp": END, "fct": [u64::MAX],
    });
    let digest = Sha256::digest(serde_ipld_dagcbor::to_vec(&form).unwrap());
    let name = Cid::new_v1(0x71, cid::multihash::Multihash::wrap(0x12, &digest).unwrap());
    assert_eq!(verdict(&token, alice, &with_store(&revoking(&name.to_string()))), Err(TokenRevoked));
}
