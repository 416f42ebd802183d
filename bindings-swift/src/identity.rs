//! Identities, public keys and the signing callback.

use std::sync::Arc;

use aegis_authz::identity::{self, PublicKey};
use aegis_authz::storage::Zeroizing;
use aegis_authz::{Error, ErrorCode, Result, tree};
use serde::Serialize;

use crate::convert::{json_text, mirror, read};
use crate::error::{Guarded, guard};

mirror! {
    /// A signature algorithm, and with it a kind of key.
    Algorithm = identity::Algorithm {
        /// ECDSA over P-256.
        Es256,
        /// Ed25519.
        EdDsa,
        /// ECDSA over secp256k1.
        Es256k,
        /// RSA. Verified, never signed.
        Rs256,
    }
}

/// Signs with a key that is kept elsewhere: a Secure Enclave, a Keystore or a KMS.
#[uniffi::export(foreign)]
pub trait Signer: Send + Sync {
    /// Signs the message itself, not a digest of it. An ECDSA signature may be DER or raw.
    fn sign(&self, message: Vec<u8>) -> Guarded<Vec<u8>>;
}

/// How to make an identity.
#[derive(Serialize, uniffi::Record)]
#[serde(rename_all = "camelCase")]
pub struct IdentityOptions {
    /// ES256 by default.
    #[uniffi(default)]
    #[serde(skip)]
    algorithm: Option<Algorithm>,
    /// A label for people. It is never signed or sent.
    #[uniffi(default)]
    display_name: Option<String>,
    /// Also makes a separate P-256 key for ECDH.
    #[uniffi(default)]
    include_encryption_key: bool,
    /// Unix milliseconds.
    #[uniffi(default)]
    created_at: Option<i64>,
}

impl IdentityOptions {
    fn read(&self) -> Result<identity::IdentityOptions> {
        Ok(identity::IdentityOptions { algorithm: self.algorithm.map(Into::into), ..read(self)? })
    }
}

/// A principal that signs. Its fields are public facts; the private key stays behind `handle`.
#[derive(uniffi::Record)]
pub struct Identity {
    did: String,
    algorithm: Algorithm,
    display_name: Option<String>,
    /// Unix milliseconds.
    created_at: i64,
    signing_key: IdentityKey,
    encryption_key: Option<IdentityKey>,
    handle: Arc<IdentityHandle>,
}

/// The public half of one of an identity's keys.
#[derive(uniffi::Record)]
pub struct IdentityKey {
    public_key: Jwk,
}

/// Holds an identity's private keys, and wipes them when it goes.
#[derive(uniffi::Object)]
pub struct IdentityHandle(identity::Identity);

impl Identity {
    pub fn core(&self) -> &identity::Identity {
        &self.handle.0
    }
}

impl TryFrom<identity::Identity> for Identity {
    type Error = Error;

    fn try_from(identity: identity::Identity) -> Result<Self> {
        let half = |key: &PublicKey| IdentityKey { public_key: key.into() };
        Ok(Self {
            did: identity.did().into(),
            algorithm: identity.algorithm().try_into()?,
            display_name: identity.display_name().map(Into::into),
            created_at: identity.created_at().unix_millis(),
            signing_key: half(identity.public_key()),
            encryption_key: identity.encryption_key().map(half),
            handle: Arc::new(IdentityHandle(identity)),
        })
    }
}

/// A public JSON Web Key.
#[derive(uniffi::Record)]
pub struct Jwk {
    kty: String,
    #[uniffi(default)]
    crv: Option<String>,
    #[uniffi(default)]
    x: Option<String>,
    #[uniffi(default)]
    y: Option<String>,
    #[uniffi(default)]
    n: Option<String>,
    #[uniffi(default)]
    e: Option<String>,
}

impl From<&PublicKey> for Jwk {
    fn from(key: &PublicKey) -> Self {
        let identity::Jwk { kty, crv, x, y, n, e } = key.to_jwk();
        Self { kty, crv, x, y, n, e }
    }
}

#[uniffi::export]
fn hidden_jwk_text(jwk: Jwk) -> Guarded<String> {
    let Jwk { kty, crv, x, y, n, e } = jwk;
    guard(|| json_text(&identity::Jwk { kty, crv, x, y, n, e }))
}

/// A `did:key`, or the JSON text of a JWK.
pub fn read_public_key(text: &str) -> Result<PublicKey> {
    if !text.contains('{') {
        return PublicKey::from_did(text);
    }
    // The parser's own message could quote a private JWK.
    let jwk = tree::parse_json(text).map_err(|_| Error::new(ErrorCode::InvalidKey, "the JWK is not JSON"))?;
    PublicKey::from_value(&jwk)
}

/// Makes an identity with a new key.
#[uniffi::export(default(options))]
fn generate_identity(options: IdentityOptions) -> Guarded<Identity> {
    guard(|| identity::Identity::generate(&options.read()?)?.try_into())
}

/// An identity that signs through a callback. Each signature is verified before it is used.
#[uniffi::export(default(options))]
fn identity_with_signer(
    public_key: String,
    signer: Arc<dyn Signer>,
    options: IdentityOptions,
) -> Guarded<Identity> {
    let sign = move |message: &[u8]| Ok(signer.sign(message.into())?);
    guard(|| {
        identity::Identity::with_signer(read_public_key(&public_key)?, sign, &options.read()?)?.try_into()
    })
}

/// Versioned JSON text that holds the private keys in the clear.
#[uniffi::export]
fn export_identity(identity: Identity) -> Guarded<String> {
    guard(|| Ok(identity.core().export()?.as_str().into()))
}

/// Reads the text of `exportIdentity`, a private JWK, or PEM in SEC1 or PKCS#8 form.
#[uniffi::export]
fn import_identity(text: String) -> Guarded<Identity> {
    hidden_import_identity(text.into_bytes())
}

#[uniffi::export]
fn hidden_import_identity(bytes: Vec<u8>) -> Guarded<Identity> {
    guard(|| identity::Identity::import(Zeroizing::new(bytes))?.try_into())
}

/// Signs a message. An ECDSA signature is 64 bytes, r then s.
#[uniffi::export]
fn sign(identity: Identity, message: Vec<u8>) -> Guarded<Vec<u8>> {
    guard(|| identity.core().sign(&message))
}

/// Whether the key, a `did:key` or the JSON text of a JWK, signed the message.
#[uniffi::export]
fn verify(public_key: String, signature: Vec<u8>, message: Vec<u8>) -> Guarded<bool> {
    guard(|| Ok(read_public_key(&public_key)?.verify(&signature, &message)))
}

/// The `did:key` for the JSON text of a JWK.
#[uniffi::export]
fn derive_did(public_key: String) -> Guarded<String> {
    guard(|| Ok(read_public_key(&public_key)?.did().into()))
}

#[uniffi::export]
fn hidden_did_of_bytes(algorithm: Algorithm, bytes: Vec<u8>) -> Guarded<String> {
    guard(|| Ok(PublicKey::from_bytes(algorithm.into(), &bytes)?.did().into()))
}

/// The public key inside a `did:key`.
#[uniffi::export]
fn resolve_did(did: String) -> Guarded<Jwk> {
    guard(|| Ok(Jwk::from(&PublicKey::from_did(&did)?)))
}
