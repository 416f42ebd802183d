use std::fmt;

use serde::{Deserialize, Serialize};

use super::fixed::True;
use super::{Action, ActionPayload, Failure, StatementType, Version};
use crate::identity::Algorithm;
use crate::signer::json::whole;

/// A signer's answer: `{ ok: true, action, result }` or `{ ok: false, code, error, retryable }`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(untagged)]
#[must_use]
pub enum ExecuteResponse {
    /// It signed.
    Success(Success),
    /// It released no signature.
    Failure(Failure),
}

impl ExecuteResponse {
    pub(in crate::signer) fn success(action: Action, result: Outcome) -> Self {
        Self::Success(Success { ok: True, action, result })
    }

    /// The answer in a form that `?` takes.
    pub fn into_result(self) -> Result<Outcome, Failure> {
        match self {
            Self::Success(success) => Ok(success.result),
            Self::Failure(failure) => Err(failure),
        }
    }
}

/// A request that was carried out.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Success {
    ok: True,
    /// The request's action.
    pub action: Action,
    /// What it produced.
    pub result: Outcome,
}

/// What an action produces.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(untagged, deny_unknown_fields)]
pub enum Outcome {
    /// From `ucan.issue`.
    Token {
        /// The UCAN.
        token: String,
    },
    /// From `message.sign` and `transaction.sign`.
    Statement(Box<SignedStatement>),
}

/// Leaves out the token, which is a credential.
impl fmt::Debug for Outcome {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Token { .. } => formatter.debug_struct("Token").finish_non_exhaustive(),
            Self::Statement(signed) => signed.fmt(formatter),
        }
    }
}

/// A statement, and a signature of its canonical JSON (RFC 8785).
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct SignedStatement {
    /// What was signed.
    pub statement: Statement,
    /// Unpadded base64url. For ECDSA, r and then s.
    pub signature: String,
}

/// Leaves out the signature, which is a credential.
impl fmt::Debug for SignedStatement {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("SignedStatement").field("statement", &self.statement).finish_non_exhaustive()
    }
}

/// What a signer checked and signed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct Statement {
    /// Sets these bytes apart from anything else that the key signs.
    #[serde(rename = "type")]
    pub(in crate::signer) kind: StatementType,
    /// The action and its payload, as requested.
    #[serde(flatten)]
    pub payload: ActionPayload,
    /// The signer's DID.
    pub signer: String,
    /// The DID that asked.
    pub caller: String,
    /// The caller's name for its request.
    pub idempotency_key: String,
    /// Random. Whoever acts on a statement remembers it until the expiry, so as to act once.
    pub nonce: String,
    /// Unix seconds.
    #[serde(deserialize_with = "whole")]
    pub issued_at: i64,
    /// Unix seconds, from which the signature is void.
    #[serde(deserialize_with = "whole")]
    pub expires_at: i64,
}

/// Whether a signer can serve requests. Its key and its audit callback are not tried.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct HealthResponse {
    /// The version of the contract.
    pub(in crate::signer) version: Version,
    /// Both stores answered, and the signer is not revoked.
    pub ok: bool,
    /// The revocation store answered.
    pub revocations: bool,
    /// The idempotency store answered.
    pub idempotency: bool,
    /// The signer's own DID is revoked.
    pub revoked: bool,
}

/// Who a signer is, and what it offers.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct SignerMetadata {
    /// The version of the contract.
    pub(in crate::signer) version: Version,
    /// Its `did:key`, which holds its public key.
    pub did: String,
    /// The algorithm that it signs with.
    #[cfg_attr(test, schemars(with = "String", extend("enum" = ["ES256", "EdDSA", "ES256K"])))]
    pub algorithm: Algorithm,
    /// The actions on its allowlist.
    pub actions: Vec<Action>,
}
