use p256::ecdsa::signature::Signer;
use zeroize::Zeroizing;

use super::public_key::Key;
use super::{Algorithm, PublicKey, invalid_key};
use crate::{Error, ErrorCode, Result};

/// Each kind wipes itself when dropped. Boxed, so that moving the handle leaves no copy behind.
pub(super) enum SecretKey {
    P256(Box<p256::ecdsa::SigningKey>),
    Ed25519(Box<ed25519_dalek::SigningKey>),
    Secp256k1(Box<k256::ecdsa::SigningKey>),
}

impl SecretKey {
    pub(super) fn generate(algorithm: Algorithm) -> Result<Self> {
        // One draw in 2^32 is past the order of P-256.
        let draw = || Self::from_bytes(algorithm, &*random_bytes::<32>()?);
        draw().or_else(|_| draw()).or_else(|_| draw())
    }

    pub(super) fn from_bytes(algorithm: Algorithm, bytes: &[u8]) -> Result<Self> {
        let key = match algorithm {
            Algorithm::Es256 => p256::ecdsa::SigningKey::from_slice(bytes).map(Box::new).map(Self::P256),
            Algorithm::EdDsa => ed25519_dalek::SigningKey::try_from(bytes).map(Box::new).map(Self::Ed25519),
            Algorithm::Es256k => {
                k256::ecdsa::SigningKey::from_slice(bytes).map(Box::new).map(Self::Secp256k1)
            }
            Algorithm::Rs256 => return Err(rsa_cannot_sign()),
        };
        key.map_err(|_| invalid_key(format!("the bytes are not an {algorithm} private key")))
    }

    pub(super) fn to_bytes(&self) -> Zeroizing<[u8; 32]> {
        Zeroizing::new(match self {
            Self::P256(key) => key.to_bytes().into(),
            Self::Ed25519(key) => key.to_bytes(),
            Self::Secp256k1(key) => key.to_bytes().into(),
        })
    }

    pub(super) fn public_key(&self) -> PublicKey {
        PublicKey::new(match self {
            Self::P256(key) => Key::P256(*key.verifying_key()),
            Self::Ed25519(key) => Key::Ed25519(key.verifying_key()),
            Self::Secp256k1(key) => Key::Secp256k1(*key.verifying_key()),
        })
    }

    /// Refuses a file whose public half belongs to another key.
    pub(super) fn matching(self, claimed: &PublicKey) -> Result<Self> {
        if self.public_key() == *claimed {
            Ok(self)
        } else {
            Err(invalid_key("the public key does not belong to the private key"))
        }
    }

    /// Deterministic, and low-S.
    pub(super) fn sign(&self, message: &[u8]) -> Result<Vec<u8>> {
        match self {
            Self::P256(key) => {
                key.try_sign(message).map(|made: p256::ecdsa::Signature| made.normalize_s().to_vec())
            }
            Self::Ed25519(key) => key.try_sign(message).map(|made| made.to_bytes().to_vec()),
            Self::Secp256k1(key) => {
                key.try_sign(message).map(|made: k256::ecdsa::Signature| made.normalize_s().to_vec())
            }
        }
        .map_err(|_| invalid_key("the key could not sign this message"))
    }
}

pub(super) fn rsa_cannot_sign() -> Error {
    Error::new(ErrorCode::UnsupportedAlgorithm, "RSA signatures are verified, but an identity cannot be RSA")
        .with_hint("use ES256, EdDSA or ES256K")
}

/// From the operating system's generator.
pub(crate) fn random_bytes<const N: usize>() -> Result<Zeroizing<[u8; N]>> {
    let mut bytes = Zeroizing::new([0; N]);
    getrandom::fill(&mut *bytes).map_err(|cause| {
        Error::new(ErrorCode::RandomnessUnavailable, format!("the system gave no random bytes: {cause}"))
    })?;
    Ok(bytes)
}
