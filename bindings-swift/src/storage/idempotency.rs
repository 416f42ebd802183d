use std::sync::Arc;

use aegis_authz::revocation::Revocations;
use aegis_authz::signer::{self, MemoryIdempotencyStore, Swap};
use aegis_authz::{Result, Timestamp};

use crate::convert::{count, seconds};
use crate::error::Guarded;
use crate::signer::guard_signer;

/// A place of your own for a signer's answers. One that cannot do what is asked must throw.
#[uniffi::export(foreign)]
pub trait IdempotencyBackend: Send + Sync {
    /// Returns the record that the key had. If that was `expected`, stores `record` in the same atomic step.
    fn swap(
        &self,
        key: String,
        expected: Option<String>,
        record: String,
        expires_at: i64,
    ) -> Guarded<Option<String>>;
    /// Drops the records whose expiry is at or before `now`, and returns how many. Both are Unix seconds.
    fn prune(&self, now: i64) -> Guarded<i64>;
}

struct Hosted(Arc<dyn IdempotencyBackend>);

impl signer::IdempotencyStore for Hosted {
    fn swap(&self, swap: &Swap) -> Result<Option<String>> {
        let Swap { key, expected, record, expires_at } = swap.clone();
        Ok(self.0.swap(key, expected, record, expires_at)?)
    }

    fn prune(&self, now: Timestamp) -> Result<usize> {
        super::dropped(self.0.prune(now.unix_seconds())?)
    }
}

/// Where a custodial signer remembers its answers. Any thread may use it.
#[derive(uniffi::Object)]
pub struct IdempotencyStore(pub Arc<dyn signer::IdempotencyStore>);

#[uniffi::export]
impl IdempotencyStore {
    /// Drops the answers that need not be kept any more, and returns how many.
    #[uniffi::method(default(now))]
    fn prune(&self, now: Option<i64>) -> Guarded<i64> {
        guard_signer(|| self.0.prune(Revocations::prune_time(seconds(now)?)?).map(count))
    }
}

#[uniffi::export]
fn hidden_memory_idempotency() -> Guarded<IdempotencyStore> {
    guard_signer(|| Ok(IdempotencyStore(Arc::new(MemoryIdempotencyStore::new()))))
}

#[uniffi::export]
fn hidden_custom_idempotency(backend: Arc<dyn IdempotencyBackend>) -> Guarded<IdempotencyStore> {
    guard_signer(|| Ok(IdempotencyStore(Arc::new(Hosted(backend)))))
}
