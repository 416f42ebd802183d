//! The several forms of one ECDSA signature.

use super::{Algorithm, PublicKey};
use crate::{Error, ErrorCode, Result};

/// Runs `$body` with `$name` as the signature type of the algorithm's curve; `None` if it is not ECDSA.
macro_rules! with_ecdsa {
    ($algorithm:expr, $name:ident => $body:expr) => {
        match $algorithm {
            Algorithm::Es256 => {
                use p256::ecdsa::Signature as $name;
                $body
            }
            Algorithm::Es256k => {
                use k256::ecdsa::Signature as $name;
                $body
            }
            Algorithm::EdDsa | Algorithm::Rs256 => None,
        }
    };
}

impl Algorithm {
    /// For (r, s), the equally good signature (r, n - s). Only ECDSA has one.
    pub(crate) fn twin_signature(self, signature: &[u8]) -> Option<Vec<u8>> {
        with_ecdsa!(self, Signature => {
            let (r, s) = Signature::from_slice(signature).ok()?.split_scalars();
            Some(Signature::from_scalars(r, -s).ok()?.to_vec())
        })
    }

    /// The same bytes for a signature and for its twin: the low-S form.
    pub(crate) fn canonical_signature(self, signature: &[u8]) -> Vec<u8> {
        let low = with_ecdsa!(self, Signature => {
            Signature::from_slice(signature).ok().map(|signature| signature.normalize_s().to_vec())
        });
        low.unwrap_or_else(|| signature.to_vec())
    }

    fn signature_from_der(self, der: &[u8]) -> Option<Vec<u8>> {
        with_ecdsa!(self, Signature => Signature::from_der(der).ok().map(|signature| signature.to_vec()))
    }
}

impl PublicKey {
    /// Checks a signature made elsewhere, in DER or raw, and returns it raw and low-S.
    pub fn accept_signature(&self, signature: &[u8], message: &[u8]) -> Result<Vec<u8>> {
        let algorithm = self.algorithm();
        // 64 bytes can be either form, so both are tried.
        [algorithm.signature_from_der(signature).as_deref(), Some(signature)]
            .into_iter()
            .flatten()
            .find(|candidate| self.verify(candidate, message))
            .map(|good| algorithm.canonical_signature(good))
            .ok_or_else(|| {
                let cause =
                    format!("the signer's result is not a signature of the message by {}", self.did());
                Error::new(ErrorCode::InvalidSignature, cause)
                    .with_hint(format!("sign the bytes as given, with {algorithm} and that key"))
            })
    }
}
