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

#[cfg(all(test, feature = "ring"))]
#[allow(clippy::indexing_slicing, reason = "a test may panic")]
mod tests {
    use base64::Engine;
    use base64::engine::general_purpose::URL_SAFE_NO_PAD;
    use p256::ecdsa::signature::Signer;
    use p256::ecdsa::{Signature, SigningKey};
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::{pure_rust, with_ring};
    use crate::identity::Algorithm;

    /// The good signature first, then what an attacker might try.
    fn variants(good: &[u8], place: prop::sample::Index, bit: u8) -> Vec<Vec<u8>> {
        let mut flipped = good.to_vec();
        flipped[place.index(good.len())] ^= 1 << bit;
        let (first, second) = good.split_at(good.len() / 2);
        let filled =
            |byte| [[first, &vec![byte; second.len()]].concat(), [&vec![byte; first.len()], second].concat()];
        let resized = [good[1..].to_vec(), [&[0], good].concat(), [good, &[0]].concat(), vec![]];
        [good.to_vec(), flipped].into_iter().chain(resized).chain(filled(0)).chain(filled(0xff)).collect()
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 48, rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..ProptestConfig::default()
        })]

        #[test]
        fn both_backends_judge_p256_alike(secret: [u8; 32], message: Vec<u8>, place: prop::sample::Index, bit in 0..8u8) {
            let signer = SigningKey::from_slice(&secret).unwrap();
            let good = Signer::<Signature>::sign(&signer, &message).to_vec();
            let twin = Algorithm::Es256.twin_signature(&good).unwrap();
            for (index, signature) in [twin].iter().chain(&variants(&good, place, bit)).enumerate() {
                let verdicts = [with_ring::verify_p256, pure_rust::verify_p256]
                    .map(|verify| verify(signer.verifying_key(), signature, &message));
                prop_assert_eq!(verdicts, [index < 2; 2]);
            }
        }

        #[test]
        fn both_backends_judge_rsa_alike(key in 0..2usize, place: prop::sample::Index, bit in 0..8u8) {
            let cases: serde_json::Value = include_str!("../../tests/tokens/fixtures/rsa.json").parse().unwrap();
            let text = |field: &str| cases[key][field].as_str().unwrap();
            let [n, e, good] = ["n", "e", "signature"].map(|field| URL_SAFE_NO_PAD.decode(text(field)).unwrap());
            for (index, signature) in variants(&good, place, bit).iter().enumerate() {
                let verdicts = [with_ring::verify_rsa, pure_rust::verify_rsa]
                    .map(|verify| verify(&n, &e, signature, text("message").as_bytes()));
                prop_assert_eq!(verdicts, [index == 0; 2]);
            }
        }
    }
}
