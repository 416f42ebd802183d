use std::fmt;
use std::sync::Arc;

use super::store::unavailable;
use super::{Answer, Entry, MemoryRevocationStore, Query, RevocationStore, keys};
use crate::identity::check_did;
use crate::{Result, Timestamp};

/// Revokes tokens and devices in a store. Clones share the store.
///
/// A host with an asynchronous store calls the functions that take no `self`, and does the waiting.
#[derive(Clone)]
pub struct Revocations(Arc<dyn RevocationStore>);

impl Revocations {
    /// Over any store.
    pub fn new(store: Arc<dyn RevocationStore>) -> Self {
        Self(store)
    }

    /// Over a new [`MemoryRevocationStore`].
    pub fn in_memory() -> Self {
        Self::new(Arc::new(MemoryRevocationStore::new()))
    }

    /// Ends every token issued by this DID or to it, for good.
    pub fn revoke_device(&self, did: &str) -> Result<()> {
        self.put(&Self::device_entries(did)?)
    }

    /// What [`Revocations::revoke_device`] puts.
    pub fn device_entries(did: &str) -> Result<Vec<Entry>> {
        check_did(did)?;
        Ok(vec![keys::entry(keys::device(did), None)])
    }

    /// Drops the entries whose tokens no verifier accepts any more, and returns how many.
    pub fn prune(&self, now: Option<Timestamp>) -> Result<usize> {
        self.0.prune(now.unwrap_or_else(Timestamp::now)).map_err(unavailable)
    }

    /// Puts a pending call's question to the store.
    pub fn query(&self, query: &Query<'_>) -> Result<Answer> {
        query.checked(self.0.query(query))
    }

    fn put(&self, entries: &[Entry]) -> Result<()> {
        self.0.put(entries).map_err(unavailable)
    }
}

impl fmt::Debug for Revocations {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Revocations").finish_non_exhaustive()
    }
}
