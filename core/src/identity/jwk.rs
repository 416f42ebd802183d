use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde::{Deserialize, Serialize};

use super::public_key::Key;
use super::{Algorithm, invalid_key, quoted_name, unsupported_key};
use crate::Result;

/// A public JSON Web Key. Members that are not listed here, private ones included, are ignored.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Jwk {
    /// `EC`, `OKP` or `RSA`.
    pub kty: String,
    /// `P-256`, `secp256k1` or `Ed25519`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub crv: Option<String>,
    /// The x coordinate, or an Ed25519 key.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub x: Option<String>,
    /// The y coordinate.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub y: Option<String>,
    /// The RSA modulus.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub n: Option<String>,
    /// The RSA exponent.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub e: Option<String>,
}

impl Jwk {
    pub(super) fn of(key: &Key) -> Self {
        let encode = |bytes: &[u8]| URL_SAFE_NO_PAD.encode(bytes);
        let curve = |kty: &str, crv: &str, x: Option<&[u8]>, y: Option<&[u8]>| Self {
            kty: kty.into(),
            crv: Some(crv.into()),
            x: x.map(encode),
            y: y.map(encode),
            ..Self::default()
        };
        let ecdsa = |crv: &str, point: &[u8]| curve("EC", crv, point.get(1..33), point.get(33..));
        match key {
            Key::P256(key) => ecdsa("P-256", key.to_sec1_point(false).as_bytes()),
            Key::Secp256k1(key) => ecdsa("secp256k1", key.to_sec1_point(false).as_bytes()),
            Key::Ed25519(key) => curve("OKP", "Ed25519", Some(key.as_bytes()), None),
            Key::Rsa { n, e, .. } => {
                Self { kty: "RSA".into(), n: Some(encode(n)), e: Some(encode(e)), ..Self::default() }
            }
        }
    }

    pub(super) fn key(&self) -> Result<Key> {
        let point = || {
            Ok::<_, crate::Error>([vec![4], coordinate("x", &self.x)?, coordinate("y", &self.y)?].concat())
        };
        match (self.kty.as_str(), self.crv.as_deref()) {
            ("EC", Some("P-256")) => Key::decode(Algorithm::Es256, &point()?),
            ("EC", Some("secp256k1")) => Key::decode(Algorithm::Es256k, &point()?),
            ("OKP", Some("Ed25519")) => Key::decode(Algorithm::EdDsa, &coordinate("x", &self.x)?),
            ("RSA", _) => Key::rsa(&member("n", &self.n)?, &member("e", &self.e)?),
            ("EC" | "OKP", None) => Err(invalid_key("the JWK has no \"crv\"")),
            ("EC" | "OKP", Some(curve)) => {
                Err(unsupported_key(&format!("{} {}", self.kty, quoted_name(curve))))
            }
            (kind, _) => Err(unsupported_key(&quoted_name(kind))),
        }
    }
}

fn member(name: &str, text: &Option<String>) -> Result<Vec<u8>> {
    let text = text.as_ref().ok_or_else(|| invalid_key(format!("the JWK has no \"{name}\"")))?;
    URL_SAFE_NO_PAD
        .decode(text)
        .map_err(|_| invalid_key(format!("the JWK's \"{name}\" is not unpadded base64url")))
}

fn coordinate(name: &str, text: &Option<String>) -> Result<Vec<u8>> {
    Some(member(name, text)?)
        .filter(|bytes| bytes.len() == 32)
        .ok_or_else(|| invalid_key(format!("the JWK's \"{name}\" is not 32 bytes long")))
}
