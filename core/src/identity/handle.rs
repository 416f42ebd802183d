use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::secret_key::{SecretKey, rsa_cannot_sign};
use super::{Algorithm, PublicKey};
use crate::{Error, ErrorCode, Result, Timestamp, text, time};

/// Signs with a key that is kept elsewhere: a Secure Enclave, a Keystore or a KMS.
pub trait Signer: Send + Sync {
    /// Signs the message itself, not a digest of it. An ECDSA signature may be DER or raw.
    fn sign(&self, message: &[u8]) -> Result<Vec<u8>>;
}

impl<F: Fn(&[u8]) -> Result<Vec<u8>> + Send + Sync> Signer for F {
    fn sign(&self, message: &[u8]) -> Result<Vec<u8>> {
        self(message)
    }
}

/// How to make an [`Identity`].
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub struct IdentityOptions {
    /// ES256 by default. With a key that is kept elsewhere, it must be that key's.
    pub algorithm: Option<Algorithm>,
    /// A label for people. It is never signed or sent.
    pub display_name: Option<String>,
    /// Also makes a separate P-256 key for ECDH. Only [`Identity::generate`] can.
    pub include_encryption_key: bool,
    /// Unix milliseconds; the clock by default.
    #[serde(deserialize_with = "time::optional_label")]
    pub created_at: Option<Timestamp>,
}

/// A principal that signs. Clones share one key, which is wiped when the last is dropped.
///
/// It prints and serialises as its public half.
#[derive(Clone)]
pub struct Identity(pub(super) Arc<Parts>);

pub(super) struct Parts {
    pub public_key: PublicKey,
    pub custody: Custody,
    pub encryption: Option<(PublicKey, SecretKey)>,
    pub display_name: Option<String>,
    pub created_at: Timestamp,
}

/// Who holds the private key.
pub(super) enum Custody {
    Here(SecretKey),
    Callback(Box<dyn Signer>),
    Host,
}

impl Identity {
    /// Makes a new key.
    pub fn generate(options: &IdentityOptions) -> Result<Self> {
        time::check("createdAt", options.created_at)?;
        let signing = SecretKey::generate(options.algorithm.unwrap_or_default())?;
        let encryption = options.include_encryption_key.then(|| SecretKey::generate(Algorithm::Es256));
        Ok(Self::holding(signing, encryption.transpose()?, options))
    }

    /// An identity that signs through a callback. Each signature is verified before it is used.
    pub fn with_signer(
        public_key: PublicKey,
        signer: impl Signer + 'static,
        options: &IdentityOptions,
    ) -> Result<Self> {
        Self::external(public_key, Custody::Callback(Box::new(signer)), options)
    }

    /// An identity whose host signs asynchronously, between the two steps of a call.
    pub fn from_public_key(public_key: PublicKey, options: &IdentityOptions) -> Result<Self> {
        Self::external(public_key, Custody::Host, options)
    }

    pub(super) fn holding(
        signing: SecretKey,
        encryption: Option<SecretKey>,
        options: &IdentityOptions,
    ) -> Self {
        Self::assemble(signing.public_key(), Custody::Here(signing), encryption, options)
    }

    fn external(public_key: PublicKey, custody: Custody, options: &IdentityOptions) -> Result<Self> {
        time::check("createdAt", options.created_at)?;
        let misuse = |cause: &str| Err(Error::new(ErrorCode::InvalidArgument, cause));
        if public_key.algorithm() == Algorithm::Rs256 {
            Err(rsa_cannot_sign())
        } else if options.algorithm.is_some_and(|algorithm| algorithm != public_key.algorithm()) {
            misuse("algorithm: it does not fit the public key")
        } else if options.include_encryption_key {
            misuse("includeEncryptionKey: only a generated identity can have one")
        } else {
            Ok(Self::assemble(public_key, custody, None, options))
        }
    }

    fn assemble(
        public_key: PublicKey,
        custody: Custody,
        encryption: Option<SecretKey>,
        options: &IdentityOptions,
    ) -> Self {
        Self(Arc::new(Parts {
            public_key,
            custody,
            encryption: encryption.map(|key| (key.public_key(), key)),
            display_name: options.display_name.clone(),
            created_at: options.created_at.unwrap_or_else(Timestamp::now),
        }))
    }

    /// The `did:key` of the signing key.
    pub fn did(&self) -> &str {
        self.0.public_key.did()
    }

    /// The algorithm that it signs with.
    pub fn algorithm(&self) -> Algorithm {
        self.0.public_key.algorithm()
    }

    /// The label that it was given.
    pub fn display_name(&self) -> Option<&str> {
        self.0.display_name.as_deref()
    }

    /// When it was made, or when a bare key was imported.
    pub fn created_at(&self) -> Timestamp {
        self.0.created_at
    }

    /// The key that verifies its signatures.
    pub fn public_key(&self) -> &PublicKey {
        &self.0.public_key
    }

    /// The public half of its ECDH key, if it has one.
    pub fn encryption_key(&self) -> Option<&PublicKey> {
        self.0.encryption.as_ref().map(|(public_key, _)| public_key)
    }

    /// False for an identity from [`Identity::from_public_key`].
    pub fn can_sign(&self) -> bool {
        !matches!(self.0.custody, Custody::Host)
    }

    /// Signs a message. An ECDSA signature is 64 bytes, r then a low s.
    pub fn sign(&self, message: &[u8]) -> Result<Vec<u8>> {
        match &self.0.custody {
            Custody::Here(key) => key.sign(message),
            Custody::Callback(signer) => {
                let signature = signer.sign(message).map_err(|error| {
                    let cause = text::printable(error.message());
                    Error::new(ErrorCode::CallbackFailed, format!("the signing callback failed: {cause}"))
                })?;
                self.0.public_key.accept_signature(&signature, message)
            }
            Custody::Host => Err(self.no_private_key().with_hint("sign the bytes yourself, in two steps")),
        }
    }

    pub(super) fn no_private_key(&self) -> Error {
        Error::new(ErrorCode::NoPrivateKey, format!("the private key of {} is kept elsewhere", self.did()))
    }
}

impl fmt::Debug for Identity {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Identity")
            .field("did", &self.did())
            .field("display_name", &self.display_name())
            .finish_non_exhaustive()
    }
}

impl Serialize for Identity {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        #[serde(rename_all = "camelCase")]
        struct Shown<'a> {
            did: &'a str,
            algorithm: Algorithm,
            #[serde(skip_serializing_if = "Option::is_none")]
            display_name: Option<&'a str>,
            created_at: i64,
            signing_key: PublicHalf<'a>,
            #[serde(skip_serializing_if = "Option::is_none")]
            encryption_key: Option<PublicHalf<'a>>,
        }
        #[derive(Serialize)]
        #[serde(rename_all = "camelCase")]
        struct PublicHalf<'a> {
            public_key: &'a PublicKey,
        }
        Shown {
            did: self.did(),
            algorithm: self.algorithm(),
            display_name: self.display_name(),
            created_at: self.created_at().unix_millis(),
            signing_key: PublicHalf { public_key: self.public_key() },
            encryption_key: self.encryption_key().map(|public_key| PublicHalf { public_key }),
        }
        .serialize(serializer)
    }
}
