use std::collections::HashMap;
use std::sync::Arc;

use aegis_authz::{Error, Result, signer, ucan};
use serde::Serialize;
use serde_json::json;

use super::contract::{ActionPayload, ExecuteResponse, FailureCode, HealthResponse, SignerMetadata};
use super::guard_signer;
use crate::convert::{each, optional, read, seconds};
use crate::error::Guarded;
use crate::identity::Identity;
use crate::storage::{IdempotencyStore, RevocationStore};
use crate::ucan::Capability;

/// Whom a signer serves, and what it signs. By default nobody, and nothing.
#[derive(Serialize, uniffi::Record)]
#[serde(rename_all = "camelCase")]
pub struct SignerOptions {
    /// The DIDs at which a caller's right may begin.
    #[uniffi(default)]
    issuers: Vec<String>,
    #[uniffi(default)]
    #[serde(skip)]
    allow: Allowlist,
    /// The life of a signed statement; 300 by default.
    #[uniffi(default)]
    signature_seconds: Option<i64>,
    /// How long after a result has expired its record is safe from `prune`; 86,400 by default.
    #[uniffi(default)]
    retention_seconds: Option<i64>,
    #[uniffi(default)]
    clock_tolerance: Option<i64>,
}

/// The actions that a signer carries out, each with its limits.
#[derive(uniffi::Record)]
pub struct Allowlist {
    #[uniffi(default)]
    ucan_issue: Option<UcanLimits>,
    #[uniffi(default)]
    message_sign: Option<MessageLimits>,
    #[uniffi(default)]
    transaction_sign: Option<TransactionLimits>,
}

/// The tokens that a signer issues.
#[derive(uniffi::Record)]
pub struct UcanLimits {
    /// Each requested capability must be covered by one of these.
    capabilities: Vec<Capability>,
    /// DIDs, or a star for any.
    audiences: Vec<String>,
    max_expiration_seconds: i64,
}

/// The messages that a signer signs.
#[derive(uniffi::Record)]
pub struct MessageLimits {
    /// Exact names, or a star for any.
    domains: Vec<String>,
}

/// The transfers that a signer signs.
#[derive(uniffi::Record)]
pub struct TransactionLimits {
    /// Exact names, or a star for any.
    recipients: Vec<String>,
    /// Each asset's name, with the largest amount of one transfer as a decimal.
    assets: HashMap<String, String>,
}

impl TryFrom<UcanLimits> for signer::UcanLimits {
    type Error = Error;

    fn try_from(limits: UcanLimits) -> Result<Self> {
        read(&json!({
            "capabilities": each::<_, ucan::Capability>(limits.capabilities)?,
            "audiences": limits.audiences,
            "maxExpirationSeconds": limits.max_expiration_seconds,
        }))
    }
}

impl SignerOptions {
    fn read(self) -> Result<signer::SignerOptions> {
        let settings = read(&self)?;
        let Allowlist { ucan_issue, message_sign, transaction_sign } = self.allow;
        let allow = signer::Allowlist {
            ucan_issue: optional(ucan_issue)?,
            message_sign: message_sign.map(|limits| signer::MessageLimits { domains: limits.domains }),
            transaction_sign: transaction_sign.map(|limits| signer::TransactionLimits {
                recipients: limits.recipients,
                assets: limits.assets.into_iter().collect(),
            }),
        };
        Ok(signer::SignerOptions { allow, ..settings })
    }
}

/// Records a signer's decisions. If it throws, no signature is released.
#[uniffi::export(foreign)]
pub trait Audit: Send + Sync {
    /// Records one decision.
    fn record(&self, event: AuditEvent) -> Guarded<()>;
}

/// One decision. It holds no token and no signature.
#[derive(uniffi::Record)]
pub struct AuditEvent {
    /// Unix seconds.
    time: i64,
    signer: String,
    /// Whether a signature is about to be released.
    allowed: bool,
    /// Whether it was made for an earlier request with this idempotency key.
    is_repeat: bool,
    payload: Option<ActionPayload>,
    idempotency_key: Option<String>,
    /// Set only once the caller's token has proven it.
    caller: Option<String>,
    token_cid: Option<String>,
    /// The CID of the token that was issued, by which it can be revoked.
    issued_cid: Option<String>,
    nonce: Option<String>,
    code: Option<FailureCode>,
    /// The cause in words, with what a store or key reported, which the caller is not told.
    error: Option<String>,
}

impl AuditEvent {
    fn of(event: signer::AuditEvent) -> Result<Self> {
        Ok(Self {
            time: event.time,
            signer: event.signer,
            allowed: event.allowed,
            is_repeat: event.repeat,
            payload: optional(event.payload)?,
            idempotency_key: event.idempotency_key,
            caller: event.caller,
            token_cid: event.token_cid,
            issued_cid: event.issued_cid,
            nonce: event.nonce,
            code: optional(event.code)?,
            error: event.error,
        })
    }
}

/// Executes the contract with one identity. Any thread may use it.
#[derive(uniffi::Object)]
pub struct CustodialSigner {
    signer: signer::CustodialSigner,
    services: signer::Services,
}

#[uniffi::export]
impl CustodialSigner {
    /// The stores and the audit have no default, as a forgotten one would fail open.
    #[uniffi::constructor(default(options))]
    fn new(
        identity: Identity,
        revocations: &RevocationStore,
        idempotency: &IdempotencyStore,
        audit: Arc<dyn Audit>,
        options: SignerOptions,
    ) -> Guarded<Self> {
        let audit = move |event: &signer::AuditEvent| Ok(audit.record(AuditEvent::of(event.clone())?)?);
        guard_signer(|| {
            let signer = signer::CustodialSigner::new(identity.core().clone(), &options.read()?)?;
            let (revocations, idempotency) = (revocations.0.clone(), idempotency.0.clone());
            Ok(Self {
                signer,
                services: signer::Services { revocations, idempotency, audit: Arc::new(audit) },
            })
        })
    }

    /// Serves the JSON text of one request. Every failure of the request is a response.
    #[uniffi::method(default(now))]
    fn execute(&self, request: String, now: Option<i64>) -> Guarded<ExecuteResponse> {
        guard_signer(|| self.signer.execute(request, &self.services, seconds(now)?).try_into())
    }

    /// Tries both stores.
    fn health(&self) -> Guarded<HealthResponse> {
        guard_signer(|| self.signer.health(&self.services).try_into())
    }

    /// What anyone may know of this signer.
    fn metadata(&self) -> Guarded<SignerMetadata> {
        guard_signer(|| self.signer.metadata().try_into())
    }
}
