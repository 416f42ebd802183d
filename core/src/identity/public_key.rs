use std::fmt;

use p256::ecdsa::signature::Verifier;
use pkcs1::RsaPublicKeyRef;
use pkcs8::SubjectPublicKeyInfoRef;
use pkcs8::der::asn1::UintRef;
use pkcs8::der::{Decode, Encode};
use serde_json::Value;

use super::{Algorithm, Jwk, backend, did, invalid_key, pem};
use crate::{Error, ErrorCode, Result, options};

/// A key that verifies signatures.
#[derive(Clone)]
pub struct PublicKey {
    pub(super) key: Key,
    did: String,
}

#[derive(Clone)]
pub(super) enum Key {
    P256(p256::ecdsa::VerifyingKey),
    Ed25519(ed25519_dalek::VerifyingKey),
    Secp256k1(k256::ecdsa::VerifyingKey),
    Rsa { n: Vec<u8>, e: Vec<u8>, der: Vec<u8> },
}

impl PublicKey {
    /// Resolves a `did:key`.
    pub fn from_did(did: &str) -> Result<Self> {
        let (algorithm, bytes) = did::decode(did)?;
        let key = Key::decode(algorithm, &bytes).map_err(|error| match error.code() {
            ErrorCode::InvalidKey => error.recoded(ErrorCode::InvalidDid),
            _ => error,
        })?;
        Ok(Self { key, did: did.to_owned() })
    }

    /// Reads a JWK.
    pub fn from_jwk(jwk: &Jwk) -> Result<Self> {
        jwk.key().map(Self::new)
    }

    /// Reads what a host passed as a public key: a `did:key` or a JWK.
    pub fn from_value(value: &Value) -> Result<Self> {
        match value {
            Value::String(did) => Self::from_did(did),
            Value::Object(_) => Self::from_jwk(
                &options::from_value(value).map_err(|error| error.recoded(ErrorCode::InvalidKey))?,
            ),
            _ => Err(invalid_key("a public key is a JWK or a did:key")),
        }
    }

    /// Reads a key as key stores hand it out: a SEC1 point, 32 Ed25519 bytes, or DER SubjectPublicKeyInfo.
    pub fn from_bytes(algorithm: Algorithm, bytes: &[u8]) -> Result<Self> {
        let Ok(info) = SubjectPublicKeyInfoRef::from_der(bytes) else {
            return Key::decode(algorithm, bytes).map(Self::new);
        };
        let found = pem::algorithm_of(&info.algorithm)?;
        if found != algorithm {
            return Err(invalid_key(format!("the key is for {found}, not {algorithm}")));
        }
        Key::decode(algorithm, info.subject_public_key.raw_bytes()).map(Self::new)
    }

    pub(super) fn new(key: Key) -> Self {
        let did = match &key {
            Key::P256(point) => did::encode(Algorithm::Es256, point.to_sec1_point(true).as_bytes()),
            Key::Ed25519(point) => did::encode(Algorithm::EdDsa, point.as_bytes()),
            Key::Secp256k1(point) => did::encode(Algorithm::Es256k, point.to_sec1_point(true).as_bytes()),
            Key::Rsa { der, .. } => did::encode(Algorithm::Rs256, der),
        };
        Self { key, did }
    }

    /// The key's `did:key`.
    pub fn did(&self) -> &str {
        &self.did
    }

    /// The one algorithm that this key is used with.
    pub fn algorithm(&self) -> Algorithm {
        match self.key {
            Key::P256(_) => Algorithm::Es256,
            Key::Ed25519(_) => Algorithm::EdDsa,
            Key::Secp256k1(_) => Algorithm::Es256k,
            Key::Rsa { .. } => Algorithm::Rs256,
        }
    }

    /// The key as a JWK.
    pub fn to_jwk(&self) -> Jwk {
        Jwk::of(&self.key)
    }

    /// Whether this key signed `message`. An ECDSA signature is 64 bytes, r then s, with s high or low.
    #[must_use]
    pub fn verify(&self, signature: &[u8], message: &[u8]) -> bool {
        match &self.key {
            Key::P256(key) => backend::verify_p256(key, signature, message),
            Key::Ed25519(key) => ed25519_dalek::Signature::from_slice(signature)
                .is_ok_and(|signature| key.verify_strict(message, &signature).is_ok()),
            Key::Secp256k1(key) => k256::ecdsa::Signature::from_slice(signature)
                .is_ok_and(|signature| key.verify(message, &signature.normalize_s()).is_ok()),
            Key::Rsa { n, e, .. } => backend::verify_rsa(n, e, signature, message),
        }
    }
}

impl Key {
    pub(super) fn decode(algorithm: Algorithm, bytes: &[u8]) -> Result<Self> {
        let key = match algorithm {
            Algorithm::Es256 => p256::ecdsa::VerifyingKey::from_sec1_bytes(bytes).ok().map(Self::P256),
            Algorithm::Es256k => k256::ecdsa::VerifyingKey::from_sec1_bytes(bytes).ok().map(Self::Secp256k1),
            // A weak key's signatures can be made by anyone, and a second spelling would be a second DID.
            Algorithm::EdDsa => ed25519_dalek::VerifyingKey::try_from(bytes)
                .ok()
                .filter(|key| !key.is_weak() && key.to_edwards().compress().as_bytes() == bytes)
                .map(Self::Ed25519),
            Algorithm::Rs256 => RsaPublicKeyRef::from_der(bytes)
                .ok()
                .map(|key| Self::rsa(key.modulus.as_bytes(), key.public_exponent.as_bytes()))
                .transpose()?
                .filter(|key| matches!(key, Self::Rsa { der, .. } if der == bytes)),
        };
        key.ok_or_else(|| invalid_key(format!("the bytes are not a usable {algorithm} public key")))
    }

    /// Applies one set of bounds, so that both backends accept the same keys.
    pub(super) fn rsa(n: &[u8], e: &[u8]) -> Result<Self> {
        let malformed = |_| invalid_key("the RSA key is malformed");
        let key = RsaPublicKeyRef {
            modulus: UintRef::new(n).map_err(malformed)?,
            public_exponent: UintRef::new(e).map_err(malformed)?,
        };
        let (n, e) = (key.modulus.as_bytes(), key.public_exponent.as_bytes());
        if !(2048..=8192).contains(&bit_length(n)) {
            let cause = format!("an RSA key needs 2048 to 8192 bits, and this one has {}", bit_length(n));
            return Err(Error::new(ErrorCode::UnsupportedAlgorithm, cause));
        }
        let is_odd = |number: &[u8]| number.last().is_some_and(|byte| byte % 2 == 1);
        if !is_odd(n) || !is_odd(e) || !(2..=33).contains(&bit_length(e)) {
            return Err(invalid_key("the RSA key has an unusable modulus or exponent"));
        }
        Ok(Self::Rsa { n: n.to_vec(), e: e.to_vec(), der: key.to_der().map_err(malformed)? })
    }
}

fn bit_length(number: &[u8]) -> usize {
    number.first().map_or(0, |first| number.len() * 8 - first.leading_zeros() as usize)
}

impl PartialEq for PublicKey {
    fn eq(&self, other: &Self) -> bool {
        self.did == other.did
    }
}

impl Eq for PublicKey {}

impl fmt::Debug for PublicKey {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("PublicKey").field(&self.did).finish()
    }
}

/// As a JWK.
impl serde::Serialize for PublicKey {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.to_jwk().serialize(serializer)
    }
}
