use std::fmt;

use hashbrown::HashMap;
use serde::Serialize;

use crate::fork::Exclusive;
use crate::revocation::Revocations;
use crate::{Result, Timestamp};

/// Where a signer remembers its answers: opaque text by key. A store that fails returns an error.
pub trait IdempotencyStore: Send + Sync {
    /// Returns the record that the key had, and in the same atomic step stores the new one if that was the
    /// expected one.
    fn swap(&self, swap: &Swap) -> Result<Option<String>>;

    /// Drops the records whose expiry is at or before `now`, and returns how many. Nothing else drops any.
    fn prune(&self, now: Timestamp) -> Result<usize>;
}

/// A compare-and-swap on one record.
#[derive(Clone, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Swap {
    /// At most 64 ASCII characters.
    pub key: String,
    /// The record that must be there. `None` means that there must be none.
    pub expected: Option<String>,
    /// What takes its place.
    pub record: String,
    /// Unix seconds, from which the new record may be dropped.
    pub expires_at: i64,
}

/// A record can hold a signature that has not been released.
impl fmt::Debug for Swap {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Swap").field("key", &self.key).finish_non_exhaustive()
    }
}

/// Answers that last as long as the process.
#[derive(Default)]
pub struct MemoryIdempotencyStore(Exclusive<HashMap<String, (String, i64)>>);

impl MemoryIdempotencyStore {
    /// An empty store.
    pub fn new() -> Self {
        Self::default()
    }
}

impl IdempotencyStore for MemoryIdempotencyStore {
    fn swap(&self, swap: &Swap) -> Result<Option<String>> {
        crate::time::check_seconds("expiresAt", Some(Timestamp::from_unix_seconds(swap.expires_at)))?;
        self.0.with(|records| {
            let found = records.get(&swap.key).map(|(record, _)| record.clone());
            if found == swap.expected {
                records.insert(swap.key.clone(), (swap.record.clone(), swap.expires_at));
            }
            Ok(found)
        })
    }

    fn prune(&self, now: Timestamp) -> Result<usize> {
        crate::time::check_seconds("now", Some(now))?;
        let now = Revocations::prune_time(Some(now))?;
        Ok(self.0.with(|records| records.extract_if(|_, (_, end)| *end <= now.unix_seconds()).count()))
    }
}

impl fmt::Debug for MemoryIdempotencyStore {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("MemoryIdempotencyStore").finish_non_exhaustive()
    }
}
