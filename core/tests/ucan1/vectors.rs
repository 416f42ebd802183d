//! The specification's own fixtures.

use aegis_authz::ErrorCode;
use aegis_authz::identity::Identity;
use aegis_authz::ucan1::{self, Ipld, VerifyOptions};
use base64::Engine;
use base64::engine::general_purpose::{STANDARD, URL_SAFE_NO_PAD};
use ed25519_dalek::SigningKey;
use serde_json::{Value, json};

use crate::kit::*;

const VERSIONS: [&str; 2] = ["1.0.0", "1.0.0-rc.1"];

fn fixture(version: &str, name: &str) -> Option<Value> {
    let path = crate::support::vectors(&format!("ucan-{version}/{name}.json"))?;
    Some(serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap())
}

fn base64(text: &Value) -> Vec<u8> {
    STANDARD.decode(text.as_str().unwrap()).unwrap()
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

#[test]
fn the_delegation_is_reproduced_byte_for_byte() {
    for version in VERSIONS {
        let Some(file) = fixture(version, "delegation") else { return };
        let [case] = list(&file["valid"]) else { panic!("one case is expected") };
        let secret: [u8; 32] = base64(&file["principals"]["bob"])[2..].try_into().unwrap();
        let public = SigningKey::from_bytes(&secret).verifying_key();
        let jwk = json!({ "kty": "OKP", "crv": "Ed25519", "d": URL_SAFE_NO_PAD.encode(secret), "x": URL_SAFE_NO_PAD.encode(public) });
        let bob = Identity::import(jwk.to_string()).unwrap();

        let mut payload = case["envelope"]["payload"].clone();
        payload["nonce"] = json!({ "/": { "bytes": payload["nonce"] } });
        let now = payload["exp"].as_i64().unwrap() - 3600;
        let options = opts(json!({ "now": now, "nonce": payload["nonce"], "version": version }));
        let made = ucan1::delegate(&bob, payload["aud"].as_str().unwrap(), "/account", &options).unwrap();
        assert_eq!(made.token, base64(&case["token"]));
        assert_eq!(made.cid, case["cid"]);

        let expected = json!({ "kind": "delegation", "cid": case["cid"], "version": version, "algorithm": "EdDSA", "payload": payload });
        assert_eq!(json!(ucan1::parse(&made.token).unwrap()), expected);
        assert!(ucan1::validate(&made.token, &opts(json!({ "now": now }))).unwrap().is_valid());
    }
}

fn verdict(case: &Value) -> Option<ErrorCode> {
    let Ipld::Bytes(token) = ipld(case["invocation"].clone()) else { panic!("bytes are expected") };
    let options: VerifyOptions =
        opts(json!({ "now": case["time"], "proofs": case["proofs"], "anySubject": true }));
    let executor = ucan1::parse(&token).unwrap().payload().audience().to_owned();
    code(ucan1::verify(&token, &executor, &options).unwrap())
}

#[test]
fn invocations_pass_or_fail_for_the_stated_cause() {
    for version in VERSIONS {
        let Some(file) = fixture(version, "invocation") else { return };
        assert_eq!((list(&file["valid"]).len(), list(&file["invalid"]).len()), (7, 13));
        for case in list(&file["valid"]) {
            assert_eq!(verdict(case), None, "{}", case["name"]);
        }
        for case in list(&file["invalid"]) {
            let expected = match case["error"]["name"].as_str().unwrap() {
                "InvalidClaim" => ErrorCode::ChainNotRooted,
                "UnavailableProof" => ErrorCode::ProofNotFound,
                "Expired" => ErrorCode::TokenExpired,
                "TooEarly" => ErrorCode::TokenNotYetValid,
                "InvalidAudience" => ErrorCode::ProofMisaligned,
                "InvalidSubject" => ErrorCode::SubjectMisaligned,
                "InvalidSignature" => ErrorCode::InvalidSignature,
                "MatchError" => ErrorCode::PolicyNotMet,
                other => panic!("unknown cause {other}"),
            };
            assert_eq!(verdict(case), Some(expected), "{}", case["name"]);
        }
    }
}

#[test]
fn policies_are_true_or_false_as_stated() {
    let Some(file) = fixture("1.0.0", "policy") else { return };
    for (group, expected, count) in [("valid", true, 17), ("invalid", false, 8)] {
        let cases = list(&file[group])
            .iter()
            .flat_map(|case| list(&case["policies"]).iter().map(move |policy| (case, policy)));
        assert_eq!(cases.clone().count(), count);
        for (case, policy) in cases {
            let statements: Vec<_> = list(policy).iter().cloned().map(ipld).collect();
            assert_eq!(
                ucan1::evaluate_policy(&statements, &ipld(case["args"].clone())),
                Ok(expected),
                "{policy}"
            );
        }
    }
}
