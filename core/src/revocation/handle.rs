use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::store::unavailable;
use super::{
    Answer, Entry, MemoryRevocationStore, Query, Record, RevocationCheck, RevocationStore, keys, subject,
};
use crate::identity::check_did;
use crate::{Result, Timestamp};

/// Revokes tokens and devices in a store. Clones share the store.
///
/// A host with an asynchronous store calls the functions that take no `self`, or [`RevocationCheck`],
/// and does the waiting.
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

    /// Ends a token, its twin and all that depends on them. The caller vouches for the right to do so.
    pub fn revoke_token(&self, token_or_cid: &str) -> Result<()> {
        self.put(&Self::token_entries(token_or_cid)?)
    }

    /// What [`Revocations::revoke_token`] puts.
    pub fn token_entries(token_or_cid: &str) -> Result<Vec<Entry>> {
        subject::entries(token_or_cid)
    }

    /// Revokes a token on the word of an issuer in its chain. `proofs` are the tokens that it cites by CID.
    pub fn add_revocation<'a>(
        &self,
        record: impl Into<Record<'a>>,
        token: &str,
        proofs: &[String],
    ) -> Result<()> {
        self.put(&Self::record_entries(record, token, proofs)?)
    }

    /// What [`Revocations::add_revocation`] puts.
    pub fn record_entries<'a>(
        record: impl Into<Record<'a>>,
        token: &str,
        proofs: &[String],
    ) -> Result<Vec<Entry>> {
        Ok(vec![record.into().entry(token, proofs)?])
    }

    /// Whether the token, any proof behind it or any device among them is revoked.
    ///
    /// Only verification knows whom to trust, and so whether a second proof keeps a capability alive.
    pub fn is_revoked(&self, token: &str, proofs: &[String]) -> Result<bool> {
        let check = RevocationCheck::begin(token, proofs)?;
        check.finish(self.0.query(&check.query()))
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
        self.0.prune(Self::prune_time(now)?).map_err(unavailable)
    }

    /// The time that [`prune`](Self::prune) passes to the store.
    pub fn prune_time(now: Option<Timestamp>) -> Result<Timestamp> {
        // Milliseconds taken for seconds would bring every revoked token back.
        crate::time::check_seconds("now", now)?;
        Ok(now.unwrap_or_else(Timestamp::now))
    }

    /// Copies the whole SQLite file that the store is in, as [`Storage::backup`](crate::storage::Storage::backup) does.
    pub fn backup(&self, path: impl AsRef<Path>) -> Result<()> {
        self.0.backup(path.as_ref())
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
