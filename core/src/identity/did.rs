//! The text of DIDs. A key has exactly one `did:key`, so DIDs are compared as text.

use super::{Algorithm, unsupported_key};
use crate::{Error, ErrorCode, Result};

const DID_KEY: &str = "did:key:";
/// Room for an 8192-bit RSA key. Decoding base58 takes quadratic time.
const LONGEST_DID: usize = 2048;

/// The multicodec prefix of a public key.
const fn prefix(algorithm: Algorithm) -> [u8; 2] {
    match algorithm {
        Algorithm::Es256 => [0x80, 0x24],
        Algorithm::EdDsa => [0xed, 0x01],
        Algorithm::Es256k => [0xe7, 0x01],
        Algorithm::Rs256 => [0x85, 0x24],
    }
}

const OTHER_KEYS: [([u8; 2], &str); 7] = [
    ([0x81, 0x24], "P-384"),
    ([0x82, 0x24], "P-521"),
    ([0x83, 0x24], "Ed448"),
    ([0xea, 0x01], "BLS12-381 G1"),
    ([0xeb, 0x01], "BLS12-381 G2"),
    ([0xee, 0x01], "BLS12-381 G1 and G2"),
    ([0xec, 0x01], "X25519"),
];

/// What Fission's libraries put before a SubjectPublicKeyInfo. With 2048 bits the DID begins `z13V3S`.
const OLD_RSA: [u8; 3] = [0x00, 0xf5, 0x02];

pub(super) fn encode(algorithm: Algorithm, key: &[u8]) -> String {
    format!("{DID_KEY}z{}", bs58::encode([&prefix(algorithm), key].concat()).into_string())
}

/// The kind of key in a `did:key`, and its bytes, of which only the form is checked.
pub(super) fn decode(did: &str) -> Result<(Algorithm, Vec<u8>)> {
    let mut key = multicodec_key(did)?;
    if key.starts_with(&OLD_RSA) {
        return Err(invalid_did(
            "the did:key is an RSA key in the old form, from before RSA had a multicodec",
        )
        .with_hint("derive the DID anew from the key's JWK, and issue again the tokens that name it"));
    }
    let has_prefix = |prefix: [u8; 2]| key.starts_with(&prefix);
    if let Some((_, name)) = OTHER_KEYS.iter().find(|(prefix, _)| has_prefix(*prefix)) {
        return Err(unsupported_key(name));
    }
    let algorithm = [Algorithm::Es256, Algorithm::EdDsa, Algorithm::Es256k, Algorithm::Rs256]
        .into_iter()
        .find(|algorithm| has_prefix(prefix(*algorithm)))
        .ok_or_else(|| invalid_did("the did:key holds no known kind of key"))?;
    key.drain(..2);
    match (algorithm, key.len(), key.first()) {
        (Algorithm::Es256 | Algorithm::Es256k, 33, Some(2 | 3))
        | (Algorithm::EdDsa, 32, _)
        | (Algorithm::Rs256, _, Some(0x30)) => Ok((algorithm, key)),
        _ => Err(invalid_did(format!("the did:key does not hold a compressed {algorithm} key"))),
    }
}

/// Accepts a DID that can be addressed: a well-formed `did:key` of any curve, or another method's.
pub fn check_did(did: &str) -> Result<()> {
    if did.starts_with(DID_KEY) {
        return match decode(did) {
            Err(error) if error.code() == ErrorCode::InvalidDid => Err(error),
            _ => Ok(()),
        };
    }
    method(did).map(drop)
}

/// Whether this is a `did:key` that is too long for any elliptic-curve key, and so slow to decode.
pub(crate) fn is_long_did_key(did: &str) -> bool {
    const LONGEST_CURVE_DID: usize = 256;
    did.len() > LONGEST_CURVE_DID && did.starts_with(DID_KEY) && method(did).is_ok()
}

/// A DID in the binary form of the UCAN IPLD schema.
pub(crate) fn did_bytes(did: &str) -> Option<Vec<u8>> {
    const ANY_METHOD: &[u8] = &[0x9d, 0x1a];
    if did.starts_with(DID_KEY) {
        return multicodec_key(did).ok();
    }
    Some([ANY_METHOD, did.strip_prefix("did:")?.as_bytes()].concat())
}

fn multicodec_key(did: &str) -> Result<Vec<u8>> {
    let method = method(did)?;
    let Some(id) = did.strip_prefix(DID_KEY) else {
        let method = super::quoted_name(method);
        return Err(invalid_did(format!(
            "the DID method {method} cannot be resolved: only did:key holds a key"
        )));
    };
    id.strip_prefix('z')
        .and_then(|digits| bs58::decode(digits).into_vec().ok())
        .ok_or_else(|| invalid_did("the did:key is not in base58btc"))
}

fn method(did: &str) -> Result<&str> {
    let in_method = |byte: u8| byte.is_ascii_lowercase() || byte.is_ascii_digit();
    let in_id = |byte: u8| byte.is_ascii_alphanumeric() || b".-_:%".contains(&byte);
    match did.strip_prefix("did:").and_then(|rest| rest.split_once(':')) {
        _ if did.len() > LONGEST_DID => {
            Err(invalid_did(format!("a DID has at most {LONGEST_DID} characters")))
        }
        Some((method, id))
            if !method.is_empty()
                && !id.is_empty()
                && method.bytes().all(in_method)
                && id.bytes().all(in_id) =>
        {
            Ok(method)
        }
        _ => Err(invalid_did("a DID has the form did:method:id, with no spaces, path or fragment")),
    }
}

fn invalid_did(cause: impl Into<String>) -> Error {
    Error::new(ErrorCode::InvalidDid, cause)
}
