//! Revoked tokens and devices, and single-use records.
//!
//! A [`RevocationStore`] keeps opaque keys and knows nothing of tokens. [`Revocations`] gives them meaning.

mod handle;
pub(crate) mod keys;
mod memory;
mod store;
mod subject;

pub use handle::Revocations;
pub use memory::MemoryRevocationStore;
pub use store::{Answer, Entry, Query, RevocationStore};
pub use subject::{Record, RevocationCheck};
