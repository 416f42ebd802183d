//! The custodial signer.

mod client;
mod contract;
mod service;

use crate::error::{Guarded, guard, left_out};

/// Runs one call of the signer's. With `no-signer` it refuses instead, and the optimiser drops `call`.
pub fn guard_signer<T>(call: impl FnOnce() -> aegis_authz::Result<T>) -> Guarded<T> {
    if cfg!(feature = "no-signer") { guard(|| Err(left_out("custodial signer"))) } else { guard(call) }
}
