use aegis_authz::Error;
use aegis_authz::ErrorCode::*;
use aegis_authz::identity::{Algorithm, Identity};
use aegis_authz::revocation::Revocations;
use aegis_authz::ucan::{self, Capability, IssueOptions, UnsignedRevocation, UnsignedToken};
use serde_json::json;

use crate::kit::*;

#[test]
fn a_token_is_compact_sorted_json_with_no_empty_fields() {
    let [alice, bob] = people();
    let capability = read("s://a").caveat("nb", json!({})).caveat("max", json!({ "z": 1, "a": 2 }));
    let options = IssueOptions { nonce: Some(String::new()), ..issuing() };
    let payload = format!(
        r#"{{"att":[{{"can":"file/read","max":{{"a":2,"z":1}},"with":"s://a"}}],"aud":"{}","exp":{END},"iss":"{}","prf":[]}}"#,
        bob.did(),
        alice.did(),
    );
    let expected = sign_parts(alice, r#"{"alg":"EdDSA","typ":"JWT","ucv":"0.8.1"}"#, &payload);
    assert_eq!(ucan::create(alice, bob.did(), &[capability], &options).unwrap(), expected);
    assert_ne!(issue(alice, bob, &[], &[]), issue(alice, bob, &[], &[]));
}

#[test]
fn a_child_is_clamped_to_its_parent() {
    let [alice, bob] = people();
    let parent = forge(alice, bob, json!({ "nbf": NOW - 10, "exp": NOW + 100 }));
    for (start, life, expected) in [
        (None, None, (NOW - 10, NOW + 100)),
        (at(NOW - 50), Some(i64::MAX), (NOW - 10, NOW + 100)),
        (at(NOW + 5), Some(20), (NOW + 5, NOW + 20)),
    ] {
        let options = IssueOptions { not_before: start, expiration_seconds: life, ..issuing() };
        let child = ucan::parse(&ucan::delegate(&parent, bob, alice.did(), &[], &options).unwrap()).unwrap();
        assert_eq!((child.payload().nbf.unwrap(), child.payload().exp.unwrap()), expected);
    }
}

#[test]
fn nothing_is_signed_for_a_bad_request() {
    let [alice, bob, carol] = people();
    let must_not_sign = |_: &[u8]| panic!("asked to sign");
    let guarded =
        Identity::with_signer(bob.public_key().clone(), must_not_sign, &Default::default()).unwrap();
    let (att, wanted) = (json!([read("s://a")]), [read("s://a")]);
    for (parent, code) in [
        (forge(alice, bob, json!({ "att": [read("s://b")] })), Escalation),
        (forge(alice, bob, json!({ "att": att, "prf": [forge(carol, alice, json!({}))] })), Escalation),
        (forge(alice, carol, json!({ "att": att })), ProofMisaligned),
        (forge(alice, bob, json!({ "att": att, "exp": NOW })), TokenExpired),
        (forge(alice, bob, json!({ "att": att, "nbf": NOW + 1 })), TokenNotYetValid),
        (forge(carol, bob, json!({ "att": att, "iss": alice.did() })), InvalidSignature),
        (forge_version("0.9.1", alice, bob, json!({ "att": att })), ProofVersionNewer),
        ("nonsense".into(), MalformedToken),
    ] {
        assert_eq!(
            ucan::delegate(&parent, &guarded, carol.did(), &wanted, &issuing()).unwrap_err().code(),
            code
        );
    }
    let create = |audience, capability, options| {
        ucan::create(&guarded, audience, &[capability], &options).unwrap_err().code()
    };
    assert_eq!(create("did:key:carol", read("s://a"), issuing()), InvalidDid);
    assert_eq!(create(carol.did(), Capability::new("s://a", "read"), issuing()), InvalidCapability);
    assert_eq!(create(carol.did(), read("s://a").caveat("with", "*"), issuing()), InvalidCapability);
    assert_eq!(create(carol.did(), read("tree://cms/a%5B"), issuing()), InvalidSelector);
    assert_eq!(create(carol.did(), redelegate("0"), issuing()), ProofNotFound);
    assert_eq!(
        create(carol.did(), read("s://a"), IssueOptions { not_before: at(END), ..issuing() }),
        InvalidArgument
    );
}

#[test]
fn a_throwing_signer_is_an_error() {
    let [alice] = people();
    let throw = |_: &[u8]| Err(Error::new(InvalidData, "the key is locked"));
    let locked = Identity::with_signer(alice.public_key().clone(), throw, &Default::default()).unwrap();
    let error = ucan::create(&locked, alice.did(), &[], &issuing()).unwrap_err();
    assert!(error.code() == CallbackFailed && error.message().contains("the key is locked"));
}

#[test]
fn a_host_can_sign_between_two_steps() {
    let (key, [bob]) = (person(Algorithm::Es256), people());
    let public = Identity::from_public_key(key.public_key().clone(), &Default::default()).unwrap();
    assert!(!public.can_sign());
    assert_eq!(ucan::create(&public, bob.did(), &[], &issuing()).unwrap_err().code(), NoPrivateKey);

    let unsigned = UnsignedToken::create(&public, bob.did(), &[read("s://a")], &issuing()).unwrap();
    assert_eq!(unsigned.finish(&[1; 64]).unwrap_err().code(), InvalidSignature);
    let placeholder = format!("{}.{}", str::from_utf8(unsigned.bytes_to_sign()).unwrap(), encode([0; 64]));
    assert_eq!(verdict(&placeholder, &key, &checking()), Err(InvalidSignature));
    let low = key.sign(unsigned.bytes_to_sign()).unwrap();
    let token = unsigned.finish(&twin_signature(Algorithm::Es256, &low)).unwrap();
    assert!(token.ends_with(&encode(low)) && verdict(&token, &key, &checking()).is_ok());

    let unsigned = UnsignedRevocation::new(&public, &token).unwrap();
    let record = unsigned.finish(&key.sign(unsigned.bytes_to_sign()).unwrap()).unwrap();
    assert_eq!(Revocations::record_entries(&record, &token, &[]), Revocations::token_entries(&token));
}
