//! A caller's proof of its right to an action.

use super::ExecuteRequest;
use super::custodian::Parts;
use crate::revocation::{Answer, Query};
use crate::ucan::{self, PendingVerification, Refusal, VerifyOptions};
use crate::{Error, ErrorCode, Result, Timestamp};

/// A verification for each configured issuer under which the token holds, unless it is revoked.
pub(super) struct Proof {
    keys: Vec<String>,
    candidates: Vec<PendingVerification>,
}

impl Proof {
    pub fn begin(signer: &Parts, request: &ExecuteRequest, now: Timestamp) -> Result<Self> {
        let did = signer.identity.did();
        let links = ucan::inspect(&request.token, &request.proofs).map_err(unauthorized)?;
        // Believing nothing yet: this only spares a verification for each issuer that is not even named.
        let named =
            || links.iter().filter_map(|link| link.token.as_ref().ok()).map(|token| &token.payload().iss);
        let mut options = VerifyOptions {
            audience: Some(did.into()),
            required_capabilities: vec![request.payload.action().capability(did)],
            proofs: request.proofs.clone(),
            now: Some(now),
            clock_tolerance: signer.clock_tolerance,
            ..VerifyOptions::default()
        };
        let mut attempts = Vec::new();
        for issuer in signer.issuers.iter().filter(|issuer| named().any(|name| name == *issuer)) {
            options.root_issuer = Some(issuer.clone());
            attempts
                .push(PendingVerification::begin(&request.token, issuer, &options).map_err(unauthorized)?);
        }
        let (candidates, refused): (Vec<_>, Vec<_>) =
            attempts.into_iter().partition(|one| one.query().is_some());
        // They verify one chain, so they have one question for the store.
        match candidates.first().and_then(PendingVerification::query) {
            Some(query) => Ok(Self { keys: query.keys.to_vec(), candidates }),
            None => {
                let verdict = refused.into_iter().next().map(|one| one.finish(Ok(Answer::default())));
                Err(refusal(verdict.and_then(|verdict| verdict.into_result().err())))
            }
        }
    }

    pub fn query(&self) -> Query<'_> {
        Query { keys: &self.keys, claim: None }
    }

    /// The caller's DID.
    pub fn finish(self, reply: Result<Answer>) -> Result<String> {
        let answer = self.query().checked(reply)?;
        let mut last = None;
        for candidate in self.candidates {
            match candidate.finish(Ok(answer.clone())).into_result() {
                Ok(token) => return Ok(token.payload().iss.clone()),
                Err(refused) => last = Some(refused),
            }
        }
        Err(refusal(last))
    }
}

fn refusal(refusal: Option<Refusal>) -> Error {
    let unrooted =
        || Error::new(ErrorCode::UntrustedIssuer, "no issuer of this signer is in the token's chain");
    unauthorized(refusal.map_or_else(unrooted, Refusal::into_error))
}

fn unauthorized(error: Error) -> Error {
    Error::new(ErrorCode::Unauthorized, format!("{}: {error}", error.code()))
}
