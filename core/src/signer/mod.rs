//! A custodial signer: a service that holds a key and signs a few checked kinds of request for others.
//!
//! [`CustodialSigner`] is the service's side, [`SignerClient`] the caller's, and [`verify_statement`] is for
//! whoever relies on a signature. Carrying the JSON between them is the host's job.

mod allowlist;
mod amount;
mod audit;
mod client;
mod contract;
mod custodian;
mod draft;
mod execution;
mod health;
mod idempotency;
mod json;
mod proof;
mod record;
mod verify;

pub use allowlist::{Allowlist, MessageLimits, TransactionLimits, UcanLimits};
pub use audit::{Audit, AuditEvent};
pub use client::{ClientOptions, RequestOptions, SignerClient};
pub use contract::{
    Action, ActionPayload, ExecuteRequest, ExecuteResponse, Failure, FailureCode, HealthResponse,
    MessageSign, Outcome, SignedStatement, SignerMetadata, Statement, Success, TransactionSign, UcanIssue,
};
pub use custodian::{CustodialSigner, Services, SignerOptions};
pub use execution::{Effect, Execution, Reply, Step};
pub use health::HealthCheck;
pub use idempotency::{IdempotencyStore, MemoryIdempotencyStore, Swap};
pub use json::Json;
pub use verify::{StatementOptions, StatementVerification, verify_statement};

use crate::error::invalid_argument;
