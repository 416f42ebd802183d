//! What a signer keeps under an idempotency key. It is a stored format.
//!
//! A request first takes a lease, then signs, then swaps its lease for the result. Only a stored result is ever
//! released, so even a request that outlives its lease cannot put a second signature into the world.

use serde::{Deserialize, Serialize};

use super::json::{canonical, digest, random_name};
use super::{ExecuteRequest, Outcome, Swap};
use crate::{Error, ErrorCode, Result};

const VERSION: u32 = 1;
/// How long a request that crashed while signing holds up its repeats.
const LEASE_SECONDS: i64 = 60;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Record {
    version: u32,
    /// A digest of the action and payload.
    request: String,
    state: State,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
enum State {
    Leased {
        holder: String,
        until: i64,
    },
    /// Signing failed, and a repeat may try at once.
    Released,
    Done(Outcome),
}

/// One request's hold on its key.
pub(super) struct Lease {
    request: String,
    /// The latest swap to ask of the store.
    pub swap: Swap,
}

/// What a swap that did not happen found.
pub(super) enum Found {
    Result(Outcome),
    /// The lease's swap now expects what is there, and may be tried again.
    Abandoned,
}

impl Lease {
    pub fn new(
        signer: &str,
        caller: &str,
        request: &ExecuteRequest,
        now: i64,
        keep_until: i64,
    ) -> Result<Self> {
        let key = format!("v1:answer:{}", digest(&(signer, caller, &request.idempotency_key))?);
        let request = digest(&request.payload)?;
        let record = encode(&request, State::Leased { holder: random_name()?, until: now + LEASE_SECONDS })?;
        Ok(Self { request, swap: Swap { key, expected: None, record, expires_at: keep_until } })
    }

    /// Once the lease is held: swaps it for the result, or with none gives it up.
    pub fn end(&mut self, result: Option<&Outcome>) -> Result<()> {
        let record = encode(&self.request, result.cloned().map_or(State::Released, State::Done))?;
        self.swap.expected = Some(std::mem::replace(&mut self.swap.record, record));
        Ok(())
    }

    pub fn meet(&mut self, found: Option<String>, now: i64) -> Result<Found> {
        match found.as_deref().map(decode).transpose()? {
            Some(record) if record.request != self.request => Err(Error::new(
                ErrorCode::IdempotencyConflict,
                "this idempotency key has been used for another action or payload",
            )),
            Some(Record { state: State::Done(result), .. }) => Ok(Found::Result(result)),
            Some(Record { state: State::Leased { until, .. }, .. }) if now < until => Err(in_progress()),
            _ => {
                self.swap.expected = found;
                Ok(Found::Abandoned)
            }
        }
    }
}

pub(super) fn in_progress() -> Error {
    Error::new(ErrorCode::RequestInProgress, "another request with this idempotency key is being served")
}

fn encode(request: &str, state: State) -> Result<String> {
    canonical(&Record { version: VERSION, request: request.into(), state })
}

fn decode(text: &str) -> Result<Record> {
    serde_json::from_str(text).ok().filter(|record: &Record| record.version == VERSION).ok_or_else(|| {
        Error::new(ErrorCode::StoreUnavailable, "an idempotency record is damaged, or from a newer release")
    })
}
