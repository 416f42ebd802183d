//! The contract as types. What travels also carries its JSON text, as the core wrote it.

use aegis_authz::{Error, Result, signer};

use crate::convert::{each, json_text, mirror, unbound};
use crate::identity::Algorithm;
use crate::ucan::Capability;

mirror! {
    /// Something that a signer can be asked to do.
    SignerAction = signer::Action { UcanIssue, MessageSign, TransactionSign, }
}

mirror! {
    /// Why a request to a signer failed.
    FailureCode = signer::FailureCode {
        InvalidRequest, UnsupportedVersion, Unauthorized, ActionNotAllowed, PayloadNotAllowed,
        IdempotencyConflict, RequestInProgress, StoreUnavailable, SigningFailed, AuditFailed,
        InvalidResponse, SignatureExpired,
    }
}

/// An action with its payload.
#[derive(uniffi::Enum)]
pub enum ActionPayload {
    /// Issue a UCAN in the signer's name.
    UcanIssue { audience: String, capabilities: Vec<Capability>, expiration_seconds: i64 },
    /// Sign a text for one domain.
    MessageSign { domain: String, message: String },
    /// Sign a transfer. The amount is a decimal above zero, such as "12.50".
    TransactionSign { asset: String, recipient: String, amount: String },
}

impl TryFrom<signer::ActionPayload> for ActionPayload {
    type Error = Error;

    fn try_from(payload: signer::ActionPayload) -> Result<Self> {
        Ok(match payload {
            signer::ActionPayload::UcanIssue(issue) => Self::UcanIssue {
                audience: issue.audience,
                capabilities: each(issue.capabilities)?,
                expiration_seconds: issue.expiration_seconds.into(),
            },
            signer::ActionPayload::MessageSign(sign) => {
                Self::MessageSign { domain: sign.domain, message: sign.message }
            }
            signer::ActionPayload::TransactionSign(signer::TransactionSign { asset, recipient, amount }) => {
                Self::TransactionSign { asset, recipient, amount }
            }
            _ => return Err(unbound("ActionPayload")),
        })
    }
}

impl TryFrom<ActionPayload> for signer::ActionPayload {
    type Error = Error;

    fn try_from(payload: ActionPayload) -> Result<Self> {
        Ok(match payload {
            ActionPayload::UcanIssue { audience, capabilities, expiration_seconds } => {
                let expiration_seconds = expiration_seconds.try_into().map_err(|_| {
                    Error::new(
                        aegis_authz::ErrorCode::InvalidRequest,
                        "payload.expirationSeconds is out of range",
                    )
                })?;
                Self::UcanIssue(signer::UcanIssue {
                    audience,
                    capabilities: each(capabilities)?,
                    expiration_seconds,
                })
            }
            ActionPayload::MessageSign { domain, message } => {
                Self::MessageSign(signer::MessageSign { domain, message })
            }
            ActionPayload::TransactionSign { asset, recipient, amount } => {
                Self::TransactionSign(signer::TransactionSign { asset, recipient, amount })
            }
        })
    }
}

/// A request to a signer.
#[derive(uniffi::Record)]
pub struct ExecuteRequest {
    payload: ActionPayload,
    /// To retry, send the same key again.
    idempotency_key: String,
    /// The text to send. A response is checked against this, and not against the other fields.
    pub json: String,
}

impl TryFrom<signer::ExecuteRequest> for ExecuteRequest {
    type Error = Error;

    fn try_from(request: signer::ExecuteRequest) -> Result<Self> {
        let json = json_text(&request)?;
        Ok(Self { payload: request.payload.try_into()?, idempotency_key: request.idempotency_key, json })
    }
}

/// A signer's answer.
#[derive(uniffi::Record)]
pub struct ExecuteResponse {
    /// Whether it signed.
    ok: bool,
    outcome: SignerOutcome,
    /// The text to send back.
    json: String,
}

/// What came of a request.
#[derive(uniffi::Enum)]
#[allow(clippy::large_enum_variant, reason = "it is only ever written to a buffer")]
pub enum SignerOutcome {
    /// A UCAN was issued.
    Issued { token: String },
    /// A message or a transfer was signed. `json` is the text that `verifyStatement` takes.
    Signed { statement: Statement, signature: String, json: String },
    /// No signature was released. If `retryable`, the same request may succeed later.
    Failed { code: FailureCode, error: String, retryable: bool },
}

impl TryFrom<signer::ExecuteResponse> for ExecuteResponse {
    type Error = Error;

    fn try_from(response: signer::ExecuteResponse) -> Result<Self> {
        let json = json_text(&response)?;
        let result = response.into_result();
        let ok = result.is_ok();
        let outcome = match result {
            Ok(signer::Outcome::Token { token }) => SignerOutcome::Issued { token },
            Ok(signer::Outcome::Statement(signed)) => SignerOutcome::Signed {
                json: json_text(&signed)?,
                statement: signed.statement.try_into()?,
                signature: signed.signature,
            },
            Err(signer::Failure { code, error, retryable, .. }) => {
                SignerOutcome::Failed { code: code.try_into()?, error, retryable }
            }
        };
        Ok(Self { ok, outcome, json })
    }
}

/// What a signer checked and signed. Times are Unix seconds.
#[derive(uniffi::Record)]
pub struct Statement {
    payload: ActionPayload,
    signer: String,
    caller: String,
    idempotency_key: String,
    /// Whoever acts on a statement remembers this until the expiry, so as to act once.
    nonce: String,
    issued_at: i64,
    expires_at: i64,
}

impl TryFrom<signer::Statement> for Statement {
    type Error = Error;

    fn try_from(statement: signer::Statement) -> Result<Self> {
        let signer::Statement {
            payload, signer, caller, idempotency_key, nonce, issued_at, expires_at, ..
        } = statement;
        Ok(Self {
            payload: payload.try_into()?,
            signer,
            caller,
            idempotency_key,
            nonce,
            issued_at,
            expires_at,
        })
    }
}

/// Whether a signer can serve requests.
#[derive(uniffi::Record)]
pub struct HealthResponse {
    /// Both stores answered, and the signer is not revoked.
    ok: bool,
    revocations: bool,
    idempotency: bool,
    revoked: bool,
    /// The text to send back.
    json: String,
}

impl TryFrom<signer::HealthResponse> for HealthResponse {
    type Error = Error;

    fn try_from(health: signer::HealthResponse) -> Result<Self> {
        let signer::HealthResponse { ok, revocations, idempotency, revoked, .. } = health;
        Ok(Self { ok, revocations, idempotency, revoked, json: json_text(&health)? })
    }
}

/// Who a signer is, and what it offers.
#[derive(uniffi::Record)]
pub struct SignerMetadata {
    did: String,
    algorithm: Algorithm,
    actions: Vec<SignerAction>,
    /// The text to send back.
    json: String,
}

impl TryFrom<signer::SignerMetadata> for SignerMetadata {
    type Error = Error;

    fn try_from(metadata: signer::SignerMetadata) -> Result<Self> {
        let json = json_text(&metadata)?;
        let signer::SignerMetadata { did, algorithm, actions, .. } = metadata;
        Ok(Self { did, algorithm: algorithm.try_into()?, actions: each(actions)?, json })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_action_and_failure_of_the_contract_has_a_case() {
        each::<_, SignerAction>(signer::Action::ALL.to_vec()).unwrap();
        each::<_, FailureCode>(signer::FailureCode::ALL.to_vec()).unwrap();
    }
}
