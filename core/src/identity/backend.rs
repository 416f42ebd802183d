//! P-256 and RSA verification: by `ring` where that feature is on, otherwise in pure Rust.

#[cfg(not(feature = "ring"))]
pub(super) use pure_rust::{verify_p256, verify_rsa};
#[cfg(feature = "ring")]
pub(super) use with_ring::{verify_p256, verify_rsa};

#[cfg(feature = "ring")]
mod with_ring {
    use ring::signature::{
        ECDSA_P256_SHA256_FIXED, RSA_PKCS1_2048_8192_SHA256, RsaPublicKeyComponents, UnparsedPublicKey,
    };

    pub fn verify_p256(key: &p256::ecdsa::VerifyingKey, signature: &[u8], message: &[u8]) -> bool {
        let point = key.to_sec1_point(false);
        UnparsedPublicKey::new(&ECDSA_P256_SHA256_FIXED, point.as_bytes()).verify(message, signature).is_ok()
    }

    pub fn verify_rsa(n: &[u8], e: &[u8], signature: &[u8], message: &[u8]) -> bool {
        RsaPublicKeyComponents { n, e }.verify(&RSA_PKCS1_2048_8192_SHA256, message, signature).is_ok()
    }
}

#[cfg(any(test, not(feature = "ring")))]
mod pure_rust {
    use p256::ecdsa::signature::Verifier;
    use p256::ecdsa::{Signature, VerifyingKey};
    use rsa::BoxedUint;

    pub fn verify_p256(key: &VerifyingKey, signature: &[u8], message: &[u8]) -> bool {
        Signature::from_slice(signature).is_ok_and(|signature| key.verify(message, &signature).is_ok())
    }

    pub fn verify_rsa(n: &[u8], e: &[u8], signature: &[u8], message: &[u8]) -> bool {
        // With leading zeros added or dropped, one signature would have several spellings.
        signature.len() == n.len()
            && rsa::PublicKey::new(BoxedUint::from_be_slice_vartime(n), BoxedUint::from_be_slice_vartime(e))
                .is_ok_and(|key| key.pkcs1v15_verify::<sha2::Sha256>(message, signature).is_ok())
    }
}
