use aegis_authz::identity::{Algorithm, Identity, IdentityOptions, PublicKey};
use aegis_authz::{Error, ErrorCode, Result, options};
use serde_json::{Value, json};

use crate::kit::*;

fn exported(identity: &Identity) -> Value {
    serde_json::from_str(&identity.export().unwrap()).unwrap()
}

#[test]
fn each_algorithm_signs_converts_and_survives_export() {
    for algorithm in ["ES256", "EdDSA", "Ed25519", "ES256K"] {
        let wanted =
            json!({ "algorithm": algorithm, "displayName": "Zoë \"Z\"", "includeEncryptionKey": true });
        let identity = Identity::generate(&options::from_value(&wanted).unwrap()).unwrap();
        let (key, signature) =
            (PublicKey::from_did(identity.did()).unwrap(), identity.sign(b"text").unwrap());
        assert_eq!(signature.len(), 64);
        assert!(
            key.verify(&signature, b"text") && !key.verify(&signature, b"other") && !key.verify(&[], b"text")
        );
        assert_eq!(PublicKey::from_jwk(&key.to_jwk()).unwrap(), key);

        let restored = Identity::import(identity.export().unwrap().as_bytes()).unwrap();
        assert_eq!((json!(restored), restored.sign(b"text").unwrap()), (json!(identity), signature));
        assert_eq!(
            Identity::import(exported(&identity)["signingKey"].to_string()).unwrap().did(),
            identity.did()
        );
    }
    assert_eq!(Identity::generate(&IdentityOptions::default()).unwrap().algorithm(), Algorithm::Es256);
    let rsa = IdentityOptions { algorithm: Some(Algorithm::Rs256), ..Default::default() };
    assert_eq!(Identity::generate(&rsa).unwrap_err().code(), ErrorCode::UnsupportedAlgorithm);
}

#[test]
fn version_1_of_the_exported_form_stays_as_it_is() {
    let identity = Identity::import(fixture("ed25519-pkcs8.pem")).unwrap();
    let key = &exported(&identity)["signingKey"];
    let stored = json!({
        "format": "aegis-authz-identity", "version": 1, "did": identity.did(), "displayName": "A", "createdAt": 5,
        "signingKey": { "kty": "OKP", "crv": "Ed25519", "x": key["x"], "d": key["d"] },
    });
    assert_eq!(*Identity::import(stored.to_string()).unwrap().export().unwrap(), stored.to_string());
}

#[test]
fn ecdsa_is_emitted_low_s_and_accepted_either_way() {
    for algorithm in [Algorithm::Es256, Algorithm::Es256k] {
        let identity = person(algorithm);
        for message in 0..12u8 {
            let low = identity.sign(&[message]).unwrap();
            let high = twin_signature(algorithm, &low);
            assert!(low[32..] < high[32..] && identity.public_key().verify(&high, &[message]));
            assert_eq!(identity.public_key().accept_signature(&high, &[message]).unwrap(), low);
        }
    }
}

#[test]
fn openssl_keys_import_however_they_were_saved() {
    for (file, expected) in json_fixture("keys.json").as_object().unwrap() {
        let pem = fixture(file);
        let utf16 =
            |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect::<Vec<_>>();
        let windows = format!("\u{FEFF}{}", pem.replace('\n', "\r\n"));
        let saved = [
            pem.clone().into_bytes(),
            format!("Bag Attributes\n{}", pem.trim_end()).into_bytes(),
            utf16(&windows, u16::to_le_bytes),
            utf16(&windows, u16::to_be_bytes),
            windows.into_bytes(),
        ];
        for bytes in saved {
            let identity = Identity::import(bytes).unwrap();
            assert_eq!(identity.did(), expected["did"], "{file}");
            let from_store = PublicKey::from_bytes(identity.algorithm(), &decode(text(&expected["spki"])));
            assert_eq!(&from_store.unwrap(), identity.public_key());
        }
    }
}

#[test]
fn a_bad_key_is_refused_by_cause_and_never_repeated() {
    let identity = person(Algorithm::Es256);
    let (good, other) = (exported(&identity), exported(&person(Algorithm::Es256)));
    let secret = text(&good["signingKey"]["d"]);
    let changed = |pointer: &str, value: Value| {
        let mut copy = good.clone();
        *copy.pointer_mut(pointer).unwrap() = value;
        copy.to_string()
    };
    let (pem, k256) = (fixture("p256-pkcs8.pem"), fixture("k256-sec1.pem"));
    let wrong_parameters = k256.split_inclusive('\n').take(3).collect::<String>()
        + &fixture("p256-sec1.pem").split_inclusive('\n').skip(3).collect::<String>();
    // The two algorithms' identifiers differ in one byte.
    let x25519 = fixture("ed25519-pkcs8.pem").replace("K2Vw", "K2Vu");
    let cases = [
        (x25519, ErrorCode::UnsupportedAlgorithm, "not supported"),
        (changed("/version", json!(2)), ErrorCode::UnsupportedVersion, "version 2"),
        (changed("/did", other["did"].clone()), ErrorCode::InvalidKey, "DID"),
        (
            changed("/signingKey/d", other["signingKey"]["d"].clone()),
            ErrorCode::InvalidKey,
            "does not belong",
        ),
        (changed("/signingKey/d", json!(format!("{secret}AA"))), ErrorCode::InvalidKey, "32 bytes"),
        (changed("/signingKey/crv", json!(secret)), ErrorCode::UnsupportedAlgorithm, "not supported"),
        (changed("/signingKey", json!(secret)), ErrorCode::InvalidKey, "mistyped"),
        (good.to_string().replace("\"d\":", "\"d\":\"\",\"d\":"), ErrorCode::InvalidKey, "repeated"),
        (good.to_string().replace("}}", ""), ErrorCode::InvalidKey, "syntax"),
        (json!(identity.public_key()).to_string(), ErrorCode::InvalidKey, "public key"),
        (secret.to_owned(), ErrorCode::InvalidKey, "no whole private key"),
        (pem[..100].to_owned(), ErrorCode::InvalidKey, "no whole private key"),
        (pem.repeat(2), ErrorCode::InvalidKey, "more than one"),
        (wrong_parameters, ErrorCode::InvalidKey, "two different curves"),
        (fixture("p256-encrypted.pem"), ErrorCode::InvalidKey, "encrypted"),
        (fixture("p384-pkcs8.pem"), ErrorCode::UnsupportedAlgorithm, "P-384"),
        (" ".repeat(70_000), ErrorCode::LimitExceeded, "key size"),
    ];
    for (input, code, words) in cases {
        let error = Identity::import(&input).unwrap_err();
        assert!(error.code() == code && error.message().contains(words), "{words}: {error:?}");
        assert!(!format!("{error:?}").contains(&secret[..12]), "{error:?}");
    }
}

#[test]
fn no_print_of_an_identity_holds_a_private_key() {
    let identity =
        Identity::generate(&IdentityOptions { include_encryption_key: true, ..Default::default() }).unwrap();
    let keys = exported(&identity);
    let did = identity.did();
    assert_eq!(format!("{identity:?}"), format!("Identity {{ did: {did:?}, display_name: None, .. }}"));
    let as_public = PublicKey::from_value(&keys["signingKey"]).unwrap();
    let shown = format!("{} {as_public:?} {:?}", json!(identity), as_public.to_jwk());
    for key in ["signingKey", "encryptionKey"] {
        assert!(shown.contains(text(&keys[key]["x"])) && !shown.contains(text(&keys[key]["d"])));
    }
}

#[test]
fn a_key_has_one_did_and_weak_keys_have_none() {
    let did = |prefix: &[u8], key: &[u8]| {
        format!("did:key:z{}", bs58::encode([prefix, key].concat()).into_string())
    };
    let identity = person(Algorithm::Es256);
    let jwk = identity.public_key().to_jwk();
    let (x, y) = (decode(&jwk.x.unwrap()), decode(&jwk.y.unwrap()));
    let neutral_point = [&[1], &[0; 31][..]].concat();
    let three_plus_the_modulus = [&[0xf0], &[0xff; 30][..], &[0x7f]].concat();
    for bad in [
        did(&[0x80, 0x24, 4], &[&x[..], &y].concat()),
        did(&[0x80, 0x24, 5], &x),
        did(&[0x80, 0x24, 2], &[0xff; 32]),
        did(&[0xed, 0x01], &neutral_point),
        did(&[0xed, 0x01], &three_plus_the_modulus),
        identity.did().replace(":z", ":z1"),
        format!("{}#key", identity.did()),
        format!("{}\n", identity.did()),
        "did:web:example.com".into(),
        String::new(),
    ] {
        assert_eq!(PublicKey::from_did(&bad).unwrap_err().code(), ErrorCode::InvalidDid, "{bad}");
    }
}

#[test]
fn rsa_is_verified_from_2048_bits() {
    for case in json_fixture("rsa.json").as_array().unwrap() {
        let (key, signature) = (PublicKey::from_did(text(&case["did"])), decode(text(&case["signature"])));
        if case["bits"] == 1024 {
            assert_eq!(key.unwrap_err().code(), ErrorCode::UnsupportedAlgorithm);
            continue;
        }
        let (key, message) = (key.unwrap(), text(&case["message"]).as_bytes());
        assert!(key.verify(&signature, message) && !key.verify(&signature[1..], message));
    }
}

#[test]
fn a_callback_may_return_der_or_raw_and_is_checked() {
    let (inner, none) = (person(Algorithm::Es256), IdentityOptions::default());
    let low = inner.sign(b"text").unwrap();
    let high = twin_signature(Algorithm::Es256, &low);
    let der = p256::ecdsa::Signature::from_slice(&high).unwrap().to_der().as_bytes().to_vec();
    let sign = |reply: Result<Vec<u8>>| {
        let identity =
            Identity::with_signer(inner.public_key().clone(), move |_: &[u8]| reply.clone(), &none).unwrap();
        assert_eq!(identity.export().unwrap_err().code(), ErrorCode::NoPrivateKey);
        identity.sign(b"text").map_err(|error| error.code())
    };
    for good in [low.clone(), high, der] {
        assert_eq!(sign(Ok(good)).unwrap(), low);
    }
    for bad in
        [vec![], vec![0; 64], inner.sign(b"other").unwrap(), person(Algorithm::Es256).sign(b"text").unwrap()]
    {
        assert_eq!(sign(Ok(bad)), Err(ErrorCode::InvalidSignature));
    }
    assert_eq!(sign(Err(Error::new(ErrorCode::InvalidData, "locked"))), Err(ErrorCode::CallbackFailed));
}

#[test]
fn an_rsa_key_needs_an_odd_modulus_of_full_length_and_a_usable_exponent() {
    let fault = |first: u8, last: u8, exponent: &[u8]| {
        let modulus = [&[first], &[0x55; 254][..], &[last]].concat();
        let jwk = json!({ "kty": "RSA", "n": encode(modulus), "e": encode(exponent) });
        PublicKey::from_value(&jwk).err().map(|error| error.code())
    };
    assert_eq!(fault(0x80, 1, &[1, 0, 1]), None);
    assert_eq!(fault(0x7f, 1, &[1, 0, 1]), Some(ErrorCode::UnsupportedAlgorithm));
    assert_eq!(fault(0x80, 2, &[1, 0, 1]), Some(ErrorCode::InvalidKey));
    for exponent in [&[1][..], &[1, 0, 0], &[2, 0, 0, 0, 1]] {
        assert_eq!(fault(0x80, 1, exponent), Some(ErrorCode::InvalidKey), "{exponent:?}");
    }
}

#[test]
fn a_key_equals_no_other() {
    let [alice, bob] = people();
    let read_back = PublicKey::from_value(&json!(alice.did())).unwrap();
    assert!(read_back == *alice.public_key() && read_back != *bob.public_key());
}

#[test]
fn a_public_key_must_fit_the_algorithm_that_is_asked_for_and_cannot_sign() {
    let holder = person(Algorithm::Es256);
    let asking = |algorithm| {
        let options = IdentityOptions { algorithm: Some(algorithm), ..Default::default() };
        Identity::from_public_key(holder.public_key().clone(), &options)
    };
    assert!(holder.can_sign() && !asking(Algorithm::Es256).unwrap().can_sign());
    assert_eq!(asking(Algorithm::EdDsa).unwrap_err().code(), ErrorCode::InvalidArgument);
}

#[test]
fn an_openssh_file_that_cannot_sign_says_what_to_do() {
    let cases: serde_json::Value =
        include_str!("../../../tests/conformance/cases/foreign-keys.json").parse().unwrap();
    let is_wanted = |case: &&serde_json::Value| case["name"] == "OpenSSH files that cannot sign here";
    let steps = &cases["cases"].as_array().unwrap().iter().find(is_wanted).unwrap()["steps"];
    for (index, mend) in
        ["remove the passphrase", "without `.pub`", "-m PKCS8", "use ES256"].iter().enumerate()
    {
        let error = Identity::import(text(&steps[index]["input"]["source"])).unwrap_err();
        assert!(error.hint().unwrap().contains(mend), "{error}");
    }
}
