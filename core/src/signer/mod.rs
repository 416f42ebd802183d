//! The custodial signer.

mod idempotency;

pub use idempotency::{IdempotencyStore, MemoryIdempotencyStore, Swap};
