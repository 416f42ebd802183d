//! Public vectors, other libraries' tokens, and the calls of the package that this one replaces.

use aegis_authz::identity::{Algorithm, Identity, PublicKey};
use aegis_authz::revocation::Revocations;
use aegis_authz::ucan::{self, Capability, VerifyOptions};
use aegis_authz::{ErrorCode, options};
use serde_json::{Value, json};

use crate::kit::*;
use crate::vectors::vectors;

fn load(name: &str) -> Option<Value> {
    Some(serde_json::from_slice(&std::fs::read(vectors(name)?).unwrap()).unwrap())
}

#[test]
fn the_valid_ucan_vectors_pass() {
    let Some(Value::Array(cases)) = load("ucan-0.8.1/valid.json") else { return };
    assert_eq!(cases.len(), 15);
    for (index, case) in cases.iter().enumerate() {
        let expected = &case["assertions"]["payload"];
        let now = at(if matches!(index, 7 | 8) { 4_835_679_412 } else { NOW });
        let verdict =
            ucan::verify(text(&case["token"]), text(&expected["iss"]), &VerifyOptions { now, ..checking() });
        let shown = json!(verdict.unwrap());
        assert_eq!((&shown["valid"], &shown["payload"]), (&json!(true), expected), "{index}: {shown}");
        assert_eq!(shown["capabilities"], if index == 9 { json!([]) } else { expected["att"].clone() });
        assert_eq!(json!(ucan::parse(text(&case["token"])).unwrap())["header"], case["assertions"]["header"]);
    }
}

/// Our code for a vector's label, and words that the message must hold.
fn cause(label: &str) -> (ErrorCode, String) {
    let field = &label[..3];
    let (code, words) = match label {
        "base64Invalid" => (ErrorCode::MalformedToken, "base64url"),
        "headerMalformed" | "payloadMalformed" | "signatureMalformed" => {
            (ErrorCode::MalformedToken, "three parts")
        }
        "expExpired" => (ErrorCode::TokenExpired, "expired"),
        "nbfNotReady" => (ErrorCode::TokenNotYetValid, "not valid before"),
        "expWitnessTimeBoundExceeded" => (ErrorCode::ProofTimeExceeded, "its proof"),
        "prfWitnessNotAligned" => (ErrorCode::ProofMisaligned, "its proof"),
        "prfWitnessDoesNotExist" => (ErrorCode::ProofNotFound, "redelegates"),
        "prfWitnessVersionMismatch" | "ucvInvalidVersion" => (ErrorCode::UnsupportedVersion, "\"0.7\""),
        "algInvalidAlgorithm" => (ErrorCode::UnsupportedAlgorithm, "algorithm"),
        "attInvalidResource" => (ErrorCode::InvalidCapability, "resource"),
        "attInvalidAbility" => (ErrorCode::InvalidCapability, "ability"),
        "issInvalidDidKey" | "audInvalidDidKey" => return (ErrorCode::InvalidDid, format!("\"{field}\"")),
        _ => {
            let in_header = ["alg", "typ", "ucv"].contains(&field);
            let fault = if label.ends_with("Missing") { "is missing" } else { "must be" };
            let code = if in_header { ErrorCode::InvalidHeader } else { ErrorCode::InvalidPayload };
            return (code, format!("\"{field}\" {fault}"));
        }
    };
    (code, words.into())
}

#[test]
fn each_invalid_ucan_vector_is_refused_for_its_own_cause() {
    let Some(Value::Array(cases)) = load("ucan-0.8.1/invalid.json") else { return };
    assert_eq!(cases.len(), 40);
    for case in &cases {
        let (token, labels) = (text(&case["token"]), &case["assertions"]);
        let (code, words) = cause(text(&labels.get("typeErrors").unwrap_or(&labels["validationErrors"])[0]));
        let issuer =
            ucan::parse(token).map_or(people::<1>()[0].did().into(), |token| token.payload().iss.clone());
        let refusal = ucan::verify(token, &issuer, &checking()).unwrap().into_result().unwrap_err();
        assert!(refusal.code == code && refusal.error.contains(&words), "{}: {refusal:?}", case["comment"]);
    }
}

#[test]
fn the_did_key_vectors_convert_both_ways() {
    let mut seen = Vec::new();
    for file in ["ed25519-x25519", "nist-curves", "secp256k1", "rsa"] {
        let Some(Value::Object(cases)) = load(&format!("did-key/{file}.json")) else { return };
        for (did, case) in &cases {
            let pair = case.get("verificationKeyPair").or(case.get("verificationMethod")).unwrap_or(case);
            let (jwk, curve) = (&pair["publicKeyJwk"], pair["publicKeyJwk"]["crv"].as_str());
            if let Some(curve @ ("P-384" | "P-521")) = curve {
                for error in [PublicKey::from_did(did).unwrap_err(), PublicKey::from_value(jwk).unwrap_err()]
                {
                    assert!(
                        error.code() == ErrorCode::UnsupportedAlgorithm && error.message().contains(curve)
                    );
                }
                continue;
            }
            let key = PublicKey::from_did(did).unwrap();
            let mut private = json!(key);
            if jwk.is_object() {
                assert_eq!((&json!(key), PublicKey::from_value(jwk).unwrap().did()), (jwk, did.as_str()));
                private = pair["privateKeyJwk"].clone();
            } else {
                let bytes = |field: &str| bs58::decode(text(&pair[field])).into_vec().unwrap();
                assert_eq!(
                    PublicKey::from_bytes(key.algorithm(), &bytes("publicKeyBase58")).unwrap().did(),
                    did
                );
                let hex = |seed: &str| {
                    (0..32).map(|at| u8::from_str_radix(&seed[2 * at..][..2], 16).unwrap()).collect()
                };
                private["d"] =
                    encode(case["seed"].as_str().map_or_else(|| bytes("privateKeyBase58"), hex)).into();
            }
            match Identity::import(private.to_string()) {
                Ok(identity) => assert_eq!(identity.did(), did),
                Err(error) => {
                    assert_eq!((file, error.code()), ("rsa", ErrorCode::UnsupportedAlgorithm), "{error}")
                }
            }
            seen.push(key.algorithm());
        }
    }
    let count = |algorithm| seen.iter().filter(|seen| **seen == algorithm).count();
    assert_eq!(
        [Algorithm::EdDsa, Algorithm::Es256, Algorithm::Es256k, Algorithm::Rs256].map(count),
        [5, 3, 6, 2]
    );

    let agreement = load("did-key/x25519.json").unwrap();
    let dids = agreement["didDocument"].as_object().unwrap();
    assert!(!dids.is_empty());
    dids.keys().for_each(|did| assert!(PublicKey::from_did(did).unwrap_err().message().contains("X25519")));
}

#[test]
fn other_libraries_chains_verify_and_their_cids_revoke() {
    for case in json_fixture("peers.json").as_array().unwrap() {
        let proofs: Vec<String> = serde_json::from_value(case["proofs"].clone()).unwrap();
        let check = |token: &str, proofs: &[String], revocations| {
            let options = VerifyOptions { proofs: proofs.to_vec(), revocations, ..checking() };
            ucan::verify(token, text(&case["trusted"]), &options).unwrap().into_result()
        };
        let token = text(&case["token"]);
        let verified =
            check(token, &proofs, None).unwrap_or_else(|refusal| panic!("{}: {refusal}", case["peer"]));
        assert_eq!(verified.capabilities().len(), 1);

        let twin_if_any = |token: &str| match ucan::parse(token).unwrap().header().alg.starts_with("ES") {
            true => twin(token),
            false => token.to_owned(),
        };
        let twins: Vec<_> = proofs.iter().map(|proof| twin_if_any(proof)).collect();
        for cid in case["cids"].as_array().unwrap() {
            let store = Revocations::in_memory();
            store.revoke_token(text(cid)).unwrap();
            for (token, proofs) in [(token, &proofs), (&twin_if_any(token), &twins)] {
                assert_eq!(
                    check(token, proofs, Some(store.clone())).unwrap_err().code,
                    ErrorCode::TokenRevoked
                );
            }
        }
    }
}

#[test]
fn the_calls_of_the_typescript_package_behave_alike() {
    let wanted = json!({ "algorithm": "ES256", "displayName": "Alice", "includeEncryptionKey": true });
    let alice = Identity::generate(&options::from_value(&wanted).unwrap()).unwrap();
    let (shown, [bob, charlie]) = (json!(alice), people());
    assert!(text(&shown["did"]).starts_with("did:key:zDn"));
    assert_eq!((text(&shown["displayName"]), text(&shown["algorithm"])), ("Alice", "ES256"));
    assert_eq!(shown["encryptionKey"]["publicKey"]["crv"], "P-256");
    assert_ne!(shown["encryptionKey"], shown["signingKey"]);
    let key = PublicKey::from_value(&shown["signingKey"]["publicKey"]).unwrap();
    assert!(key.verify(&alice.sign(b"Hello").unwrap(), b"Hello"));

    let granted = [read("storage://bucket/*"), Capability::new("storage://bucket/uploads/*", "file/write")];
    let lifetime = options::from_value(&json!({ "expirationSeconds": 3600.0 })).unwrap();
    let token = ucan::create(&alice, bob.did(), &granted, &lifetime).unwrap();
    let demands =
        json!({ "audience": bob.did(), "requiredCapabilities": [{ "can": "file/read", "with": "*" }] });
    let result = json!(ucan::verify(&token, key.did(), &options::from_value(&demands).unwrap()).unwrap());
    assert_eq!((&result["valid"], &result["capabilities"]), (&json!(true), &json!(granted)));

    let docs = [read("storage://bucket/docs/*")];
    let child = ucan::delegate(&token, bob, charlie.did(), &docs, &Default::default()).unwrap();
    assert_eq!(verdict(&child, &alice, &Default::default()).unwrap(), docs);
}
