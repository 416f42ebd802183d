//! JWT UCANs.

mod token;

use std::sync::Arc;

use aegis_authz::{Result, tree, ucan};
use serde::Serialize;

pub use self::token::{Capability, Refusal};
use self::token::{InspectedLink, UcanPayload, UnverifiedUcan};
use crate::access::AccessOperation;
use crate::convert::{each, read};
use crate::error::{Guarded, guard};
use crate::identity::{Identity, read_public_key};
use crate::storage::RevocationStore;

/// How to issue a token. Times are in seconds.
#[derive(Serialize, uniffi::Record)]
#[serde(rename_all = "camelCase")]
pub struct IssueOptions {
    /// Its life; 3600 by default. It never outlives a proof.
    #[uniffi(default)]
    expiration_seconds: Option<i64>,
    #[uniffi(default)]
    not_before: Option<i64>,
    /// Signed statements that grant nothing, each as JSON text.
    #[uniffi(default)]
    #[serde(skip)]
    facts: Vec<String>,
    /// Random by default; empty for none.
    #[uniffi(default)]
    nonce: Option<String>,
    /// Tokens addressed to the issuer.
    #[uniffi(default)]
    proofs: Vec<String>,
    #[uniffi(default)]
    now: Option<i64>,
}

impl IssueOptions {
    fn read(&self) -> Result<ucan::IssueOptions> {
        let facts = self.facts.iter().map(tree::parse_json).collect::<Result<_>>()?;
        Ok(ucan::IssueOptions { facts, ..read(self)? })
    }
}

/// Issues a token.
#[uniffi::export(default(options))]
fn create_ucan(
    issuer: Identity,
    audience: String,
    capabilities: Vec<Capability>,
    options: IssueOptions,
) -> Guarded<String> {
    guard(|| ucan::create(issuer.core(), &audience, &each(capabilities)?, &options.read()?))
}

/// Passes on part of a token, which must be valid, be addressed to `issuer` and cover the capabilities.
#[uniffi::export(default(options))]
fn delegate_capabilities(
    parent: String,
    issuer: Identity,
    audience: String,
    capabilities: Vec<Capability>,
    options: IssueOptions,
) -> Guarded<String> {
    guard(|| ucan::delegate(&parent, issuer.core(), &audience, &each(capabilities)?, &options.read()?))
}

/// The capability to do one operation on what a selector matches in a tree.
#[uniffi::export]
fn tree_capability(tree: String, selector: String, operation: AccessOperation) -> Guarded<Capability> {
    hidden_tree_capability(tree, selector, operation.name())
}

/// The capability to do every operation and action on what a selector matches in a tree.
#[uniffi::export]
fn full_tree_capability(tree: String, selector: String) -> Guarded<Capability> {
    hidden_tree_capability(tree, selector, "*".into())
}

#[uniffi::export]
fn hidden_tree_capability(tree: String, selector: String, operation: String) -> Guarded<Capability> {
    guard(|| ucan::tree_capability(&tree, &selector, &operation)?.try_into())
}

/// What to demand of a token. Times are in seconds.
#[derive(Serialize, uniffi::Record)]
#[serde(rename_all = "camelCase")]
pub struct VerifyOptions {
    /// The DID that the token must be addressed to.
    #[uniffi(default)]
    audience: Option<String>,
    #[uniffi(default)]
    #[serde(skip)]
    required_capabilities: Vec<Capability>,
    /// The DID at which a capability must have begun.
    #[uniffi(default)]
    root_issuer: Option<String>,
    #[uniffi(default)]
    #[serde(skip)]
    revocations: Option<Arc<RevocationStore>>,
    /// The tokens that the chain cites by CID.
    #[uniffi(default)]
    proofs: Vec<String>,
    /// Accepts the token once only, through the store.
    #[uniffi(default)]
    single_use: bool,
    #[uniffi(default)]
    clock_tolerance: Option<i64>,
    #[uniffi(default)]
    now: Option<i64>,
}

/// The verdict on a token.
#[derive(uniffi::Enum)]
pub enum Verification {
    /// Act on `capabilities`, which are proven. The payload's `att` is only what was claimed.
    Valid {
        payload: UcanPayload,
        capabilities: Vec<Capability>,
    },
    Invalid {
        refusal: Refusal,
    },
}

/// Verifies a token for someone who trusts `publicKey`: its issuer, or one further up the chain.
///
/// A bad token and a failing store are verdicts. Only bad arguments are errors.
#[uniffi::export(default(options))]
fn verify_ucan(token: String, public_key: String, options: VerifyOptions) -> Guarded<Verification> {
    guard(|| {
        let settings = read(&options)?;
        let options = ucan::VerifyOptions {
            revocations: RevocationStore::shared(&options.revocations),
            required_capabilities: each(options.required_capabilities)?,
            ..settings
        };
        Ok(match ucan::verify(&token, read_public_key(&public_key)?.did(), &options)? {
            ucan::Verification::Valid(token) => Verification::Valid {
                payload: token.payload().clone().try_into()?,
                capabilities: each(token.capabilities().to_vec())?,
            },
            ucan::Verification::Invalid(refusal) => Verification::Invalid { refusal: refusal.try_into()? },
        })
    })
}

/// Reads a token. Its signature, times and proofs are not checked.
#[uniffi::export]
fn parse_ucan(token: String) -> Guarded<UnverifiedUcan> {
    guard(|| ucan::parse(&token)?.try_into())
}

/// Lists a token, first, and each proof behind it, once. Nothing is verified.
#[uniffi::export(default(proofs))]
fn inspect_ucan(token: String, proofs: Vec<String>) -> Guarded<Vec<InspectedLink>> {
    guard(|| each(ucan::inspect(&token, &proofs)?))
}

/// Forgets every token that this process has verified. No verdict changes; the next ones take longer.
#[uniffi::export]
fn clear_cache() -> Guarded<()> {
    guard(|| {
        ucan::clear_cache();
        Ok(())
    })
}

/// An issuer's signed word that a token is revoked. It can travel by any route.
#[derive(uniffi::Record)]
pub struct RevocationRecord {
    pub iss: String,
    pub revoke: String,
    pub challenge: String,
}

/// Signs a record that revokes a token. It counts only if `identity` issued a link of the token's chain.
#[uniffi::export]
fn create_revocation(identity: Identity, token: String) -> Guarded<RevocationRecord> {
    guard(|| {
        let ucan::RevocationRecord { iss, revoke, challenge } =
            ucan::create_revocation(identity.core(), &token)?;
        Ok(RevocationRecord { iss, revoke, challenge })
    })
}
