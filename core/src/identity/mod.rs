//! Keys, `did:key` identifiers and signatures.
//!
//! An [`Identity`] signs, and a [`PublicKey`] verifies.

mod algorithm;
mod backend;
mod did;
mod export;
mod handle;
mod jwk;
mod openssh;
mod pem;
mod public_key;
mod secret_key;
mod signature;

pub use algorithm::Algorithm;
pub use handle::{Identity, IdentityOptions, Signer};
pub use jwk::Jwk;
pub use public_key::PublicKey;

#[doc(hidden)]
pub use did::check_did;

pub(crate) use did::{did_bytes, is_long_did_key};
pub(crate) use secret_key::random_bytes;

use crate::{Error, ErrorCode};

fn invalid_key(cause: impl Into<String>) -> Error {
    Error::new(ErrorCode::InvalidKey, cause)
}

fn unsupported_key(kind: &str) -> Error {
    Error::new(ErrorCode::UnsupportedAlgorithm, format!("{kind} keys are not supported for signatures"))
        .with_hint("use P-256, Ed25519 or secp256k1")
}

/// Shows what should be a short name. Longer text may be a secret in the wrong place.
pub(crate) fn quoted_name(name: &str) -> String {
    const LONGEST_NAME: usize = 24;
    if name.len() > LONGEST_NAME {
        "given".to_owned()
    } else {
        format!("\"{}\"", crate::text::printable(name))
    }
}
