//! The custodial signer, its callers, and those who rely on its signatures.

#![allow(clippy::unwrap_used, clippy::indexing_slicing, clippy::panic)]

mod allowlist;
mod callers;
mod client;
mod effects;
mod forms;
mod idempotency;
mod kit;
mod statements;
