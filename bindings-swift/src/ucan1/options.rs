use std::sync::Arc;

use aegis_authz::{Error, Result, ucan1};
use serde::Serialize;

use super::ipld::{Ipld, IpldMap, link};
use crate::convert::{each, mirror, optional, read};
use crate::storage::RevocationStore;

mirror! {
    /// The version in a token's tag.
    Ucan1Version = ucan1::Version {
        /// `1.0.0`, the default.
        V1,
        /// `1.0.0-rc.1`, for peers that know no other.
        V1Rc1,
    }
}

/// Proofs are text here, as they are for JWTs. `pack` makes a container of bare tokens.
pub fn containers(proofs: Vec<String>) -> Vec<Vec<u8>> {
    proofs.into_iter().map(String::into_bytes).collect()
}

/// How to delegate. Times are in seconds.
#[derive(Serialize, uniffi::Record)]
#[serde(rename_all = "camelCase")]
pub struct Ucan1DelegateOptions {
    /// Whose authority is passed on; the issuer's own by default.
    #[uniffi(default)]
    subject: Option<String>,
    /// Passes on the issuer's authority over every other subject, in place of `subject`.
    #[uniffi(default)]
    powerline: bool,
    /// The statements that an invocation's arguments must meet.
    #[uniffi(default)]
    #[serde(skip)]
    policy: Vec<Ipld>,
    /// Containers that hold a chain from `subject` to the issuer.
    #[uniffi(default)]
    #[serde(skip)]
    proofs: Vec<String>,
    /// Its life; 3600 by default.
    #[uniffi(default)]
    expiration_seconds: Option<i64>,
    #[uniffi(default)]
    never_expires: bool,
    #[uniffi(default)]
    not_before: Option<i64>,
    #[uniffi(default)]
    #[serde(skip)]
    meta: Option<IpldMap>,
    /// Random by default.
    #[uniffi(default)]
    #[serde(skip)]
    nonce: Option<Vec<u8>>,
    #[uniffi(default)]
    #[serde(skip)]
    version: Option<Ucan1Version>,
    #[uniffi(default)]
    now: Option<i64>,
}

impl TryFrom<Ucan1DelegateOptions> for ucan1::DelegateOptions {
    type Error = Error;

    fn try_from(options: Ucan1DelegateOptions) -> Result<Self> {
        let settings = read(&options)?;
        Ok(Self {
            policy: each(options.policy)?,
            proofs: containers(options.proofs),
            meta: optional(options.meta)?,
            nonce: options.nonce,
            version: options.version.map(Into::into),
            ..settings
        })
    }
}

/// How to invoke. Times are in seconds.
#[derive(Serialize, uniffi::Record)]
#[serde(rename_all = "camelCase")]
pub struct Ucan1InvokeOptions {
    #[uniffi(default)]
    #[serde(skip)]
    args: Option<IpldMap>,
    /// Who is to execute it; the subject by default.
    #[uniffi(default)]
    audience: Option<String>,
    /// Containers in any order, of whose delegations the shortest chain that allows it is used.
    #[uniffi(default)]
    #[serde(skip)]
    proofs: Vec<String>,
    /// Its life; 300 by default.
    #[uniffi(default)]
    expiration_seconds: Option<i64>,
    #[uniffi(default)]
    never_expires: bool,
    #[uniffi(default)]
    issued_at: Option<i64>,
    /// The CID of the receipt that asked for it.
    #[uniffi(default)]
    #[serde(skip)]
    cause: Option<String>,
    #[uniffi(default)]
    #[serde(skip)]
    meta: Option<IpldMap>,
    /// Random by default.
    #[uniffi(default)]
    #[serde(skip)]
    nonce: Option<Vec<u8>>,
    #[uniffi(default)]
    #[serde(skip)]
    version: Option<Ucan1Version>,
    #[uniffi(default)]
    now: Option<i64>,
}

impl TryFrom<Ucan1InvokeOptions> for ucan1::InvokeOptions {
    type Error = Error;

    fn try_from(options: Ucan1InvokeOptions) -> Result<Self> {
        let settings = read(&options)?;
        Ok(Self {
            args: optional(options.args)?.unwrap_or_default(),
            cause: options.cause.as_deref().map(link).transpose()?,
            nonce: options.nonce,
            meta: optional(options.meta)?,
            proofs: containers(options.proofs),
            version: options.version.map(Into::into),
            ..settings
        })
    }
}

/// How to make a revocation.
#[derive(uniffi::Record)]
pub struct Ucan1RevokeOptions {
    /// For a revoker who is neither the delegation's issuer nor its subject: the chain that leads to it.
    #[uniffi(default)]
    proofs: Vec<String>,
    #[uniffi(default)]
    version: Option<Ucan1Version>,
}

impl From<Ucan1RevokeOptions> for ucan1::RevokeOptions {
    fn from(Ucan1RevokeOptions { proofs, version }: Ucan1RevokeOptions) -> Self {
        Self { proofs: containers(proofs), version: version.map(Into::into) }
    }
}

/// What to demand of a delegation. Times are in seconds.
#[derive(Serialize, uniffi::Record)]
#[serde(rename_all = "camelCase")]
pub struct Ucan1ValidateOptions {
    /// The DID that it must be addressed to.
    #[uniffi(default)]
    audience: Option<String>,
    /// The DID that it must name as its subject.
    #[uniffi(default)]
    subject: Option<String>,
    /// Further containers, in which to find the chain that leads to it.
    #[uniffi(default)]
    proofs: Vec<String>,
    #[uniffi(default)]
    #[serde(skip)]
    revocations: Option<Arc<RevocationStore>>,
    #[uniffi(default)]
    clock_tolerance: Option<i64>,
    #[uniffi(default)]
    now: Option<i64>,
}

impl Ucan1ValidateOptions {
    pub fn read(&self) -> Result<ucan1::ValidateOptions> {
        Ok(ucan1::ValidateOptions { revocations: RevocationStore::shared(&self.revocations), ..read(self)? })
    }
}

/// What to demand of an invocation. Times are in seconds.
#[derive(Serialize, uniffi::Record)]
#[serde(rename_all = "camelCase")]
pub struct Ucan1VerifyOptions {
    /// Whose authority it must use; the executor's by default.
    #[uniffi(default)]
    subject: Option<String>,
    /// In place of `subject`. Anyone can then make a valid invocation, and you must judge its subject.
    #[uniffi(default)]
    any_subject: bool,
    /// Further containers with delegations that it cites.
    #[uniffi(default)]
    proofs: Vec<String>,
    #[uniffi(default)]
    #[serde(skip)]
    revocations: Option<Arc<RevocationStore>>,
    /// Accepts the invocation once only, through the store.
    #[uniffi(default)]
    single_use: bool,
    #[uniffi(default)]
    clock_tolerance: Option<i64>,
    #[uniffi(default)]
    now: Option<i64>,
}

impl Ucan1VerifyOptions {
    pub fn read(&self) -> Result<ucan1::VerifyOptions> {
        Ok(ucan1::VerifyOptions { revocations: RevocationStore::shared(&self.revocations), ..read(self)? })
    }
}
