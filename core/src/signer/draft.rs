//! From a checked request to the bytes to sign, and the way back from a result to its request.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde_json::{Map, Value};

use super::contract::StatementType;
use super::custodian::Parts;
use super::json::{canonical, digest, random_name};
use super::verify::check_signature;
use super::{ActionPayload, ExecuteRequest, Outcome, SignedStatement, Statement, UcanIssue};
use crate::identity::PublicKey;
use crate::ucan::{self, Capability, IssueOptions, UnsignedToken, VerifyOptions};
use crate::{Error, ErrorCode, Result, Timestamp};

/// A result that lacks only its signature.
pub(super) struct Draft {
    kind: Kind,
    pub expires_at: i64,
}

enum Kind {
    Token(UnsignedToken),
    /// With its canonical JSON. That begins with `{`, as no token and no revocation does.
    Statement(Box<Statement>, String),
}

impl Draft {
    pub fn new(signer: &Parts, request: &ExecuteRequest, caller: &str, now: Timestamp) -> Result<Self> {
        let issued_at = now.unix_seconds();
        if let ActionPayload::UcanIssue(issue) = &request.payload {
            let life = i64::from(issue.expiration_seconds);
            let options = IssueOptions {
                expiration_seconds: Some(life),
                nonce: Some(token_nonce(request, caller)?),
                now: Some(now),
                ..IssueOptions::default()
            };
            let token =
                UnsignedToken::create(&signer.identity, &issue.audience, &issue.capabilities, &options)?;
            return Ok(Self { kind: Kind::Token(token), expires_at: issued_at + life });
        }
        let expires_at = issued_at + signer.signature_seconds;
        let statement = Box::new(Statement {
            kind: StatementType,
            payload: request.payload.clone(),
            signer: signer.identity.did().into(),
            caller: caller.into(),
            idempotency_key: request.idempotency_key.clone(),
            nonce: random_name()?,
            issued_at,
            expires_at,
        });
        let text = canonical(&statement)?;
        Ok(Self { kind: Kind::Statement(statement, text), expires_at })
    }

    pub fn bytes_to_sign(&self) -> &[u8] {
        match &self.kind {
            Kind::Token(token) => token.bytes_to_sign(),
            Kind::Statement(_, text) => text.as_bytes(),
        }
    }

    /// Checks the signature, which may be DER or raw.
    pub fn finish(self, key: &PublicKey, signature: &[u8]) -> Result<Outcome> {
        match self.kind {
            Kind::Token(token) => Ok(Outcome::Token { token: token.finish(signature)? }),
            Kind::Statement(statement, text) => {
                let signature = URL_SAFE_NO_PAD.encode(key.accept_signature(signature, text.as_bytes())?);
                Ok(Outcome::Statement(Box::new(SignedStatement { statement: *statement, signature })))
            }
        }
    }
}

/// Ties a token to its request, without telling its audience who asked.
fn token_nonce(request: &ExecuteRequest, caller: &str) -> Result<String> {
    digest(&(caller, &request.idempotency_key, &request.payload))
}

/// Checks that this key made this result for this very request, and returns its expiry.
pub(super) fn check_outcome(
    outcome: &Outcome,
    key: &PublicKey,
    request: &ExecuteRequest,
    caller: &str,
) -> Result<i64> {
    let expiry = match (outcome, &request.payload) {
        (Outcome::Token { token }, ActionPayload::UcanIssue(issue)) => {
            token_expiry(token, key, issue, &token_nonce(request, caller)?)?
        }
        (Outcome::Token { .. }, _) => None,
        (Outcome::Statement(signed), asked) => {
            check_signature(signed, key)?;
            let Statement { payload, caller: named, idempotency_key, expires_at, .. } = &signed.statement;
            (payload == asked && named == caller && *idempotency_key == request.idempotency_key)
                .then_some(*expires_at)
        }
    };
    expiry
        .ok_or_else(|| Error::new(ErrorCode::InvalidResponse, "the result is not what the request asked for"))
}

/// `None` for a genuine token that is not the one requested.
fn token_expiry(token: &str, key: &PublicKey, issue: &UcanIssue, nonce: &str) -> Result<Option<i64>> {
    // Judged in its last second, since the caller of this judges the time.
    let last_second = ucan::parse(token)?.payload().exp.map(|end| end.saturating_sub(1));
    let options =
        VerifyOptions { now: last_second.map(Timestamp::from_unix_seconds), ..VerifyOptions::default() };
    let verified =
        ucan::verify(token, key.did(), &options)?.into_result().map_err(ucan::Refusal::into_error)?;
    let payload = verified.payload();
    let is_as_asked = payload.iss == key.did()
        && payload.aud == issue.audience
        && payload.nnc.as_deref() == Some(nonce)
        && payload.nbf.is_none()
        && payload.prf.is_empty()
        && payload.fct.is_empty()
        && as_issued(&payload.att)? == as_issued(&issue.capabilities)?;
    Ok(payload.exp.filter(|_| is_as_asked))
}

/// Issuing drops an empty `nb`.
fn as_issued(capabilities: &[Capability]) -> Result<String> {
    let is_empty = |value: &Value| value.is_null() || value.as_object().is_some_and(Map::is_empty);
    let mut capabilities = capabilities.to_vec();
    for capability in &mut capabilities {
        capability.caveats.retain(|field, value| field != "nb" || !is_empty(value));
    }
    canonical(&capabilities)
}
