//! The only ways in and out for a private key. No error here repeats its input.

use std::borrow::Cow;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde::de::{DeserializeOwned, IgnoredAny};
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use super::handle::Custody;
use super::secret_key::{SecretKey, rsa_cannot_sign};
use super::{Algorithm, Identity, IdentityOptions, Jwk, PublicKey, invalid_key, pem};
use crate::{Error, ErrorCode, Result, Timestamp, limits, text};

const FORMAT: &str = "aegis-authz-identity";
const VERSION: u64 = 1;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct Exported {
    format: String,
    version: u64,
    did: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    display_name: Option<String>,
    created_at: i64,
    signing_key: PrivateJwk,
    #[serde(skip_serializing_if = "Option::is_none")]
    encryption_key: Option<PrivateJwk>,
}

/// Enough of a JSON file to tell what it is.
#[derive(Deserialize)]
struct Outline {
    format: Option<String>,
    version: Option<u64>,
    kty: Option<IgnoredAny>,
}

/// Spelled out, since `serde(flatten)` would buffer copies of `d` that nobody wipes.
#[derive(Serialize, Deserialize)]
struct PrivateJwk {
    kty: String,
    crv: Option<String>,
    x: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    y: Option<String>,
    d: Option<Zeroizing<String>>,
}

impl Identity {
    /// Versioned JSON that holds the private keys in the clear.
    pub fn export(&self) -> Result<Zeroizing<String>> {
        let Custody::Here(signing_key) = &self.0.custody else { return Err(self.no_private_key()) };
        let exported = Exported {
            format: FORMAT.into(),
            version: VERSION,
            did: self.did().into(),
            display_name: self.0.display_name.clone(),
            created_at: self.created_at().unix_millis(),
            signing_key: PrivateJwk::of(signing_key),
            encryption_key: self.0.encryption.as_ref().map(|(_, key)| PrivateJwk::of(key)),
        };
        // Sized once: a buffer that grows leaves copies behind.
        let mut json = Zeroizing::new(Vec::with_capacity(1024 + 6 * self.display_name().map_or(0, str::len)));
        let unwritable = || invalid_key("the identity could not be written as JSON");
        serde_json::to_writer(&mut *json, &exported).map_err(|_| unwritable())?;
        limits::KEY_BYTES.check(json.len())?;
        Ok(Zeroizing::new(str::from_utf8(&json).map_err(|_| unwritable())?.to_owned()))
    }

    /// Reads the text of [`Identity::export`], a private JWK, PEM in SEC1 or PKCS#8 form, or an
    /// Ed25519 key of OpenSSH.
    pub fn import(text_or_bytes: impl AsRef<[u8]>) -> Result<Self> {
        let bytes = text_or_bytes.as_ref();
        limits::KEY_BYTES.check(bytes.len())?;
        match text::decode(bytes) {
            Ok(Cow::Borrowed(text)) => Self::import_text(text),
            Ok(Cow::Owned(text)) => Self::import_text(&Zeroizing::new(text)),
            Err(error) if bytes.starts_with(&[0x30]) => {
                Err(error.with_hint("if it is a DER key, convert it to PEM"))
            }
            Err(error) => Err(error),
        }
    }

    fn import_text(text: &str) -> Result<Self> {
        let bare = |key| Self::holding(key, None, &IdentityOptions::default());
        if !text.trim_start().starts_with('{') {
            return pem::private_key(text).map(bare);
        }
        let outline: Outline = read_json(text)?;
        match (outline.format.as_deref(), outline.version, outline.kty) {
            (Some(FORMAT), Some(VERSION), _) => read_json::<Exported>(text)?.identity(),
            (Some(FORMAT), Some(version), _) => Err(Error::new(
                ErrorCode::UnsupportedVersion,
                format!("the identity is in format version {version}, and this release reads {VERSION}"),
            )),
            (_, _, Some(_)) => read_json::<PrivateJwk>(text)?.key().map(bare),
            _ => Err(invalid_key("the JSON is neither an exported identity nor a private JWK")),
        }
    }
}

impl Exported {
    fn identity(self) -> Result<Identity> {
        let encryption = self.encryption_key.map(PrivateJwk::key).transpose()?;
        if encryption.as_ref().is_some_and(|key| key.public_key().algorithm() != Algorithm::Es256) {
            return Err(invalid_key("the encryption key is not a P-256 key"));
        }
        let options = IdentityOptions {
            display_name: self.display_name,
            created_at: Some(Timestamp::from_unix_millis(self.created_at)),
            ..IdentityOptions::default()
        };
        Some(Identity::holding(self.signing_key.key()?, encryption, &options))
            .filter(|identity| identity.did() == self.did)
            .ok_or_else(|| invalid_key("the identity's DID does not belong to its key"))
    }
}

impl PrivateJwk {
    fn of(key: &SecretKey) -> Self {
        let Jwk { kty, crv, x, y, .. } = key.public_key().to_jwk();
        Self { kty, crv, x, y, d: Some(Zeroizing::new(URL_SAFE_NO_PAD.encode(key.to_bytes().as_slice()))) }
    }

    fn key(self) -> Result<SecretKey> {
        let Self { kty, crv, x, y, d } = self;
        if kty == "RSA" {
            return Err(rsa_cannot_sign());
        }
        let public_key = PublicKey::from_jwk(&Jwk { kty, crv, x, y, ..Jwk::default() })?;
        let d = d.ok_or_else(|| invalid_key("the JWK is a public key: it has no \"d\""))?;
        let mut bytes = Zeroizing::new([0; 32]);
        if URL_SAFE_NO_PAD.decode_slice(d.as_bytes(), &mut *bytes) != Ok(32) {
            return Err(invalid_key("the JWK's \"d\" is not 32 bytes of unpadded base64url"));
        }
        SecretKey::from_bytes(public_key.algorithm(), &*bytes)?.matching(&public_key)
    }
}

/// serde's own messages quote the input, so only their position is kept.
fn read_json<T: DeserializeOwned>(text: &str) -> Result<T> {
    serde_json::from_str(text).map_err(|error| {
        let fault =
            if error.is_data() { "a missing, repeated, unknown or mistyped field" } else { "a syntax error" };
        invalid_key(format!(
            "the key's JSON has {fault} near line {}, column {}",
            error.line(),
            error.column()
        ))
    })
}
