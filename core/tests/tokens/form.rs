//! One token by itself: its encoding, header, fields and times.

use aegis_authz::ErrorCode::{self, *};
use aegis_authz::identity::Algorithm;
use aegis_authz::ucan::{self, Capability, VerifyOptions};
use serde_json::json;

use crate::kit::*;

fn code(token: &str) -> Option<ErrorCode> {
    verdict(token, people::<1>()[0], &checking()).err()
}

#[test]
fn only_canonical_base64_is_read() {
    let [alice, bob] = people();
    let token = issue(alice, bob, &[], &[]);
    assert_eq!(code(&token), None);
    // The last digit of a 64-byte signature has four spare bits.
    let (start, last) = token.split_at(token.len() - 1);
    let spare_bit = format!("{start}{}", char::from(last.as_bytes()[0] + 1));
    for bad in [
        spare_bit,
        format!("{token}=="),
        format!("{token}\n"),
        format!("Bearer {token}"),
        format!("{token}."),
    ] {
        assert_eq!(code(&bad), Some(MalformedToken), "{bad}");
    }
}

#[test]
fn the_algorithm_must_be_the_keys_own() {
    let [alice, bob] = people();
    let with = |alg: &str| {
        let header = json!({ "alg": alg, "typ": "JWT", "ucv": "0.8.1" });
        sign_parts(alice, &header.to_string(), &payload(alice, bob, json!({})))
    };
    ["ES256", "ES256K", "RS256"].iter().for_each(|alg| assert_eq!(code(&with(alg)), Some(AlgorithmMismatch)));
    ["none", "HS256", "eddsa"]
        .iter()
        .for_each(|alg| assert_eq!(code(&with(alg)), Some(UnsupportedAlgorithm)));
    assert_eq!(code(&format!("{}.", with("EdDSA").rsplit_once('.').unwrap().0)), Some(InvalidSignature));
    let by_another = sign_parts(bob, &header(alice, "0.8.1"), &payload(alice, bob, json!({})));
    assert_eq!(code(&by_another), Some(InvalidSignature));
}

#[test]
fn a_high_s_token_is_accepted() {
    for issuer in [Algorithm::Es256, Algorithm::Es256k].map(person) {
        assert_eq!(verdict(&twin(&issue(&issuer, &issuer, &[], &[])), &issuer, &checking()), Ok(vec![]));
    }
}

#[test]
fn json_that_parsers_could_read_differently_is_refused() {
    let [alice, bob] = people();
    let (head, body) = (header(alice, "0.8.1"), payload(alice, bob, json!({ "att": [read("s://a")] })));
    for (head, body) in [
        (head.replace('{', "{\"alg\":\"none\","), body.clone()),
        (head.clone(), body.replacen('{', "{\"exp\":1,", 1)),
        (head.clone(), body.replace("\"with\"", "\"w\\u0069th\":\"*\",\"with\"")),
        (head.clone(), format!("\u{FEFF}{body}")),
        (head.clone(), "[]".into()),
    ] {
        assert_eq!(code(&sign_parts(alice, &head, &body)), Some(MalformedToken), "{head} {body}");
    }
    assert_eq!(
        code(&sign_parts(alice, &head.replace('{', "{\"crit\":[\"x\"],"), &body)),
        Some(InvalidHeader)
    );
}

#[test]
fn null_fields_are_absent_and_only_0_9_may_never_expire() {
    let [alice, bob] = people();
    assert_eq!(code(&forge(alice, bob, json!({ "nbf": null, "nnc": null, "fct": null }))), None);
    assert_eq!(code(&forge(alice, bob, json!({ "exp": null }))), Some(InvalidPayload));
    assert_eq!(code(&forge_version("0.9.1", alice, bob, json!({ "exp": null, "prf": null }))), None);
    let no_expiry = payload(alice, bob, json!({})).replace("\"exp\"", "\"other\"");
    assert_eq!(code(&sign_parts(alice, &header(alice, "0.9.1"), &no_expiry)), Some(InvalidPayload));
}

#[test]
fn other_versions_are_refused_by_name() {
    let [alice, bob] = people();
    for version in [
        "0.8.0",
        "0.8.2",
        "0.10.0",
        "1.0.0",
        "0.9",
        "0.9.01",
        "0.9.+1",
        "0.9.0-",
        "0.9.0-a..b",
        "0.8.0-canary",
    ] {
        let refusal = refusal(&forge_version(version, alice, bob, json!({})), alice, &checking());
        assert!(refusal.code == UnsupportedVersion && refusal.error.contains(version), "{refusal}");
    }
}

#[test]
fn time_and_audience_are_checked_on_every_call() {
    let [alice, bob] = people();
    let token = forge(alice, bob, json!({ "nbf": NOW }));
    for (now, tolerance, expected) in [
        (NOW, 0, None),
        (END - 1, 0, None),
        (END, 0, Some(TokenExpired)),
        (NOW - 1, 0, Some(TokenNotYetValid)),
        (END + 9, 10, None),
        (END + 10, 10, Some(TokenExpired)),
        (NOW - 10, 10, None),
        (NOW - 11, 10, Some(TokenNotYetValid)),
        (253_402_300_799, 10, Some(TokenExpired)),
    ] {
        let options = VerifyOptions { now: at(now), clock_tolerance: Some(tolerance), ..checking() };
        assert_eq!(verdict(&token, alice, &options).err(), expected, "{now}");
    }
    let to = |audience: &str| {
        verdict(&token, alice, &VerifyOptions { audience: Some(audience.into()), ..checking() })
    };
    assert_eq!(
        [bob.did(), alice.did(), ""].map(|did| to(did).err()),
        [None, Some(WrongAudience), Some(WrongAudience)]
    );
    assert_eq!(code(&forge(alice, bob, json!({ "nbf": NOW as f64 + 0.5 }))), Some(TokenNotYetValid));
}

#[test]
fn a_bad_token_is_a_verdict_and_a_bad_argument_an_error() {
    let [alice, bob] = people();
    let token = forge(alice, bob, json!({ "exp": 1 }));
    let shown = json!(ucan::verify(&token, alice.did(), &checking()).unwrap());
    let error = format!("token {}: it expired at 1, and the time is {NOW}", cid(&token));
    assert_eq!(
        shown,
        json!({ "valid": false, "code": "token_expired", "error": error, "link": cid(&token) })
    );

    let misuse = |trusted: &str, options| ucan::verify(&token, trusted, &options).unwrap_err().code();
    assert_eq!(misuse("alice", checking()), InvalidDid);
    assert_eq!(misuse(alice.did(), VerifyOptions { single_use: true, ..checking() }), InvalidArgument);
    assert_eq!(
        misuse(alice.did(), VerifyOptions { clock_tolerance: Some(3601), ..checking() }),
        LimitExceeded
    );
    let required_capabilities = vec![read("no scheme")];
    assert_eq!(misuse(alice.did(), VerifyOptions { required_capabilities, ..checking() }), InvalidCapability);
    for bad in [json!({ "audiance": "x" }), json!({ "clockTolerance": -1 }), json!({ "revocations": {} })] {
        assert!(aegis_authz::options::from_value::<VerifyOptions>(&bad).is_err(), "{bad}");
    }
}

#[test]
fn a_refusal_names_a_byte_order_mark_and_the_other_token_format() {
    let [alice, bob] = people();
    let marked = format!("\u{feff}{}", issue(alice, bob, &[], &[]));
    let container =
        aegis_authz::ucan1::delegate(alice, bob.did(), "/a", &Default::default()).unwrap().container;
    for (text, cause) in [(marked, "byte-order mark"), (container, "UCAN 1.0")] {
        let refusal = refusal(&text, alice, &checking());
        assert!(refusal.error.contains(cause), "{refusal}");
    }
}

#[test]
fn a_malformed_resource_or_ability_spoils_its_token() {
    let [alice, bob] = people();
    let resources = ["1s://a", "s_s://a", "s://a\n", "tree:///a", "tree://cms"].map(read);
    let abilities = ["file/", "/read", "file/re\0ad"].map(|can| Capability::new("s://a", can));
    for bad in resources.iter().chain(&abilities) {
        assert_eq!(code(&forge(alice, bob, json!({ "att": [bad] }))), Some(InvalidCapability), "{bad:?}");
    }
}
