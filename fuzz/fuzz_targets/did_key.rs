//! A key has exactly one DID. Input is a DID or, to get past base58, the bytes inside one.

#![no_main]

use aegis_authz::identity::PublicKey;
use aegis_authz_fuzz::accepted;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let did = match str::from_utf8(bytes) {
        Ok(text) if text.starts_with("did:") => text.to_owned(),
        _ => format!("did:key:z{}", bs58::encode(bytes).into_string()),
    };
    let Some(key) = accepted(PublicKey::from_did(&did), did.as_bytes()) else { return };
    assert_eq!(key.did(), did);
    assert_eq!(PublicKey::from_jwk(&key.to_jwk()).unwrap().did(), did);

    // Some signatures fit every message if the key is weak: zeros, or Ed25519's neutral point and zero.
    let mut signature = [0; 64];
    assert!(!key.verify(&signature, b"message"));
    signature[0] = 1;
    assert!(!key.verify(&signature, b"message"));
});
