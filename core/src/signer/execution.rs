//! One request on its way through a signer, stopping wherever a host may have to wait.

use std::sync::Arc;

use super::custodian::Parts;
use super::draft::{Draft, check_outcome};
use super::proof::Proof;
use super::record::{Found, Lease, in_progress};
use super::{AuditEvent, ExecuteRequest, ExecuteResponse, Failure, FailureCode, Json, Outcome, Swap};
use crate::revocation::{Answer, Query};
use crate::{Error, ErrorCode, Result, Timestamp, time, ucan};

/// Where a request stands.
#[must_use]
pub enum Step {
    /// It needs one thing done.
    Wait(Execution),
    /// It is over.
    Done(ExecuteResponse),
}

/// What the host must do next.
#[derive(Clone, Copy, Debug)]
pub enum Effect<'a> {
    /// Ask the revocation store, and give [`Reply::Answer`].
    Query(Query<'a>),
    /// Ask the idempotency store, and give [`Reply::Record`].
    Swap(&'a Swap),
    /// Sign these bytes with the signer's key, and give [`Reply::Signature`].
    Sign(&'a [u8]),
    /// Record the decision, and give [`Reply::Audited`].
    Audit(&'a AuditEvent),
}

/// The outcome of an [`Effect`]. One of the wrong kind counts as its failure.
#[derive(Clone)]
pub enum Reply {
    /// The revocation store's answer.
    Answer(Answer),
    /// The record that the key had before the swap.
    Record(Option<String>),
    /// DER or raw.
    Signature(Vec<u8>),
    /// The decision is recorded.
    Audited,
}

/// A request that waits for its host. Dropping it releases nothing.
#[must_use]
pub struct Execution(Box<(Context, Stage)>);

struct Context {
    signer: Arc<Parts>,
    now: Timestamp,
    event: AuditEvent,
}

enum Stage {
    Proving(ExecuteRequest, Proof),
    Leasing { job: Job, draft: Draft, is_takeover: bool },
    Signing(Job, Draft),
    Storing(Job, Outcome),
    Releasing(Job, Error),
    Auditing(ExecuteResponse),
}

/// A request that is proven and allowed.
struct Job {
    request: ExecuteRequest,
    caller: String,
    lease: Lease,
}

impl Execution {
    pub(super) fn begin(signer: Arc<Parts>, request: impl Json, now: Timestamp) -> Step {
        let event = AuditEvent {
            time: now.unix_seconds(),
            signer: signer.identity.did().into(),
            ..AuditEvent::default()
        };
        let mut context = Context { signer, now, event };
        let first = context.read(request);
        context.wait(first)
    }

    /// What it waits for.
    pub fn effect(&self) -> Effect<'_> {
        let (context, stage) = &*self.0;
        match stage {
            Stage::Proving(_, proof) => Effect::Query(proof.query()),
            Stage::Leasing { job, .. } | Stage::Storing(job, _) | Stage::Releasing(job, _) => {
                Effect::Swap(&job.lease.swap)
            }
            Stage::Signing(_, draft) => Effect::Sign(draft.bytes_to_sign()),
            Stage::Auditing(_) => Effect::Audit(&context.event),
        }
    }

    /// Takes the outcome of the effect, or its failure.
    pub fn resume(self, reply: Result<Reply>) -> Step {
        let (mut context, stage) = *self.0;
        let next = match stage {
            Stage::Proving(request, proof) => context.admit(request, proof, reply),
            Stage::Leasing { job, draft, is_takeover } => context.leased(job, draft, is_takeover, reply),
            Stage::Signing(job, draft) => context.signed(job, draft, reply),
            Stage::Storing(job, result) => context.stored(job, result, reply),
            // If the store failed too, the lease runs out by itself.
            Stage::Releasing(_, error) => Err(error),
            Stage::Auditing(ExecuteResponse::Success(_)) if !matches!(reply, Ok(Reply::Audited)) => {
                let failure = Failure::new(FailureCode::AuditFailed, "the decision could not be audited");
                return Step::Done(ExecuteResponse::Failure(failure));
            }
            Stage::Auditing(response) => return Step::Done(response),
        };
        context.wait(next)
    }
}

impl Context {
    fn wait(mut self, next: Result<Stage>) -> Step {
        let stage = next.unwrap_or_else(|error| self.refuse(&error));
        Step::Wait(Execution(Box::new((self, stage))))
    }

    fn read(&mut self, request: impl Json) -> Result<Stage> {
        time::check_seconds("now", Some(self.now))
            .map_err(|error| error.recoded(ErrorCode::InvalidRequest))?;
        let request = ExecuteRequest::read(request)?;
        self.event.payload = Some(request.payload.clone());
        self.event.idempotency_key = Some(request.idempotency_key.clone());
        self.event.token_cid = cid(&request.token);
        let proof = Proof::begin(&self.signer, &request, self.now)?;
        Ok(Stage::Proving(request, proof))
    }

    fn admit(&mut self, request: ExecuteRequest, proof: Proof, reply: Result<Reply>) -> Result<Stage> {
        let caller = proof.finish(reply.and_then(Reply::answer))?;
        self.event.caller = Some(caller.clone());
        self.signer.policy.check(&request.payload)?;
        let draft = Draft::new(&self.signer, &request, &caller, self.now)?;
        let keep_until = draft.expires_at + self.signer.retention_seconds;
        let lease = Lease::new(self.signer.identity.did(), &caller, &request, self.event.time, keep_until)?;
        Ok(Stage::Leasing { job: Job { request, caller, lease }, draft, is_takeover: false })
    }

    fn leased(
        &mut self,
        mut job: Job,
        draft: Draft,
        is_takeover: bool,
        reply: Result<Reply>,
    ) -> Result<Stage> {
        let found = found_record(reply)?;
        if found == job.lease.swap.expected {
            return Ok(Stage::Signing(job, draft));
        }
        match job.lease.meet(found, self.event.time)? {
            Found::Result(result) => self.repeat(&job, result),
            Found::Abandoned if is_takeover => Err(in_progress()),
            Found::Abandoned => Ok(Stage::Leasing { job, draft, is_takeover: true }),
        }
    }

    fn signed(&self, mut job: Job, draft: Draft, reply: Result<Reply>) -> Result<Stage> {
        let key = self.signer.identity.public_key();
        let result = reply.and_then(Reply::signature).and_then(|signature| draft.finish(key, &signature));
        job.lease.end(result.as_ref().ok())?;
        Ok(match result {
            Ok(result) => Stage::Storing(job, result),
            Err(error) => Stage::Releasing(job, Error::new(ErrorCode::SigningFailed, error.to_string())),
        })
    }

    fn stored(&mut self, mut job: Job, result: Outcome, reply: Result<Reply>) -> Result<Stage> {
        let found = found_record(reply)?;
        if found == job.lease.swap.expected {
            return Ok(self.allow(&job, result));
        }
        // The lease ran out and was taken over, so this signature is thrown away.
        match job.lease.meet(found, self.event.time)? {
            Found::Result(theirs) => self.repeat(&job, theirs),
            Found::Abandoned => Err(in_progress()),
        }
    }

    fn repeat(&mut self, job: &Job, result: Outcome) -> Result<Stage> {
        check_outcome(&result, self.signer.identity.public_key(), &job.request, &job.caller).map_err(
            |error| {
                Error::new(ErrorCode::StoreUnavailable, format!("an idempotency record is wrong: {error}"))
            },
        )?;
        self.event.repeat = true;
        Ok(self.allow(job, result))
    }

    fn allow(&mut self, job: &Job, result: Outcome) -> Stage {
        self.event.allowed = true;
        match &result {
            Outcome::Token { token } => self.event.issued_cid = cid(token),
            Outcome::Statement(signed) => self.event.nonce = Some(signed.statement.nonce.clone()),
        }
        Stage::Auditing(ExecuteResponse::success(job.request.payload.action(), result))
    }

    /// What a store or a key reports may name paths and hosts, so it goes to the audit alone.
    fn refuse(&mut self, error: &Error) -> Stage {
        let is_ours = error.code() == ErrorCode::RandomnessUnavailable;
        let full = Failure::of(
            error,
            if is_ours { FailureCode::SigningFailed } else { FailureCode::InvalidRequest },
        );
        (self.event.code, self.event.error) = (Some(full.code), Some(full.error.clone()));
        Stage::Auditing(ExecuteResponse::Failure(match full.code {
            FailureCode::StoreUnavailable => {
                Failure::new(full.code, "one of the signer's stores is unavailable")
            }
            FailureCode::SigningFailed => Failure::new(full.code, "the signer's key could not sign"),
            _ => full,
        }))
    }
}

impl Reply {
    fn answer(self) -> Result<Answer> {
        if let Self::Answer(answer) = self { Ok(answer) } else { Err(wrong_reply()) }
    }

    fn record(self) -> Result<Option<String>> {
        if let Self::Record(record) = self { Ok(record) } else { Err(wrong_reply()) }
    }

    fn signature(self) -> Result<Vec<u8>> {
        if let Self::Signature(signature) = self { Ok(signature) } else { Err(wrong_reply()) }
    }
}

fn wrong_reply() -> Error {
    Error::new(ErrorCode::CallbackFailed, "the host's reply is not of the kind that was asked for")
}

fn found_record(reply: Result<Reply>) -> Result<Option<String>> {
    reply.and_then(Reply::record).map_err(|error| {
        Error::new(ErrorCode::StoreUnavailable, format!("the idempotency store failed: {error}"))
    })
}

fn cid(token: &str) -> Option<String> {
    ucan::parse(token).ok().map(|token| token.cid())
}
