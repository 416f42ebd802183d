use serde::Serialize;

use super::{ActionPayload, FailureCode};
use crate::Result;

/// Records a signer's decisions. No signature is released until this has returned `Ok`.
pub trait Audit: Send + Sync {
    /// Records one decision.
    fn record(&self, event: &AuditEvent) -> Result<()>;
}

impl<F: Fn(&AuditEvent) -> Result<()> + Send + Sync> Audit for F {
    fn record(&self, event: &AuditEvent) -> Result<()> {
        self(event)
    }
}

/// One decision. It holds no token and no signature, and JSON leaves out what is not known.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct AuditEvent {
    /// Unix seconds.
    pub time: i64,
    /// The signer's DID.
    pub signer: String,
    /// Whether a signature is about to be released.
    pub allowed: bool,
    /// Whether it was made for an earlier request with this idempotency key.
    pub repeat: bool,
    /// The action and payload of a well-formed request.
    #[serde(flatten)]
    pub payload: Option<ActionPayload>,
    /// The idempotency key of a well-formed request.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub idempotency_key: Option<String>,
    /// The caller's DID, only once its token has proven it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub caller: Option<String>,
    /// The CID of the token that was presented.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub token_cid: Option<String>,
    /// The CID of the token that was issued, by which it can be revoked.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub issued_cid: Option<String>,
    /// The nonce of the statement that was signed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub nonce: Option<String>,
    /// Why the request failed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub code: Option<FailureCode>,
    /// The cause in words, with what a store or key reported, which the caller is not told.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
}
