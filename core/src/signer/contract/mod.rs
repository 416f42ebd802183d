//! What travels between a signer and its callers. `schemas/` is generated from these types.

mod action;
mod failure;
mod fixed;
mod request;
mod response;
#[cfg(test)]
mod schemas;

pub use action::{Action, ActionPayload, MessageSign, TransactionSign, UcanIssue};
pub use failure::{Failure, FailureCode};
pub use request::ExecuteRequest;
pub use response::{
    ExecuteResponse, HealthResponse, Outcome, SignedStatement, SignerMetadata, Statement, Success,
};

pub(super) use fixed::{StatementType, Version};
