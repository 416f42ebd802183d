use std::sync::Arc;

use aegis_authz::revocation::{self, Answer, Entry, Query, Revocations};
use aegis_authz::{Result, Timestamp, ucan};

use crate::convert::{count, seconds};
use crate::error::{Guarded, guard};
use crate::ucan::RevocationRecord;

/// A key, and how long it must be kept.
#[derive(uniffi::Record)]
pub struct RevocationEntry {
    /// At most 64 ASCII characters.
    key: String,
    /// Unix seconds, from which the entry may be dropped. Without it, keep the entry for good.
    expires_at: Option<i64>,
}

impl From<&Entry> for RevocationEntry {
    fn from(entry: &Entry) -> Self {
        Self { key: entry.key.clone(), expires_at: entry.expires_at.map(Timestamp::unix_seconds) }
    }
}

/// A backend's reply to a query.
#[derive(uniffi::Record)]
pub struct RevocationAnswer {
    /// Those of the keys that are in the store.
    revoked: Vec<String>,
    /// True only if this very query added the claim.
    #[uniffi(default)]
    claimed: bool,
}

/// A place of your own for revocations. One that cannot do what is asked must throw.
#[uniffi::export(foreign)]
pub trait RevocationBackend: Send + Sync {
    /// Adds the entries. A key that is already there keeps the later expiry, and no expiry is the latest.
    fn put(&self, entries: Vec<RevocationEntry>) -> Guarded<()>;
    /// Looks up every key, and adds `claim` unless its key is there, atomically. The clock plays no part.
    fn query(&self, keys: Vec<String>, claim: Option<RevocationEntry>) -> Guarded<RevocationAnswer>;
    /// Drops the entries and claims whose expiry is at or before `now`, and returns how many.
    fn prune(&self, now: i64) -> Guarded<i64>;
}

struct Hosted(Arc<dyn RevocationBackend>);

impl revocation::RevocationStore for Hosted {
    fn put(&self, entries: &[Entry]) -> Result<()> {
        Ok(self.0.put(entries.iter().map(Into::into).collect())?)
    }

    fn query(&self, query: &Query<'_>) -> Result<Answer> {
        let RevocationAnswer { revoked, claimed } =
            self.0.query(query.keys.into(), query.claim.map(Into::into))?;
        Ok(Answer { revoked, claimed })
    }

    fn prune(&self, now: Timestamp) -> Result<usize> {
        super::dropped(self.0.prune(now.unix_seconds())?)
    }
}

/// Revoked tokens and devices, and single-use records. Any thread may use it.
#[derive(uniffi::Object)]
pub struct RevocationStore(pub Revocations);

impl RevocationStore {
    pub fn shared(store: &Option<Arc<Self>>) -> Option<Revocations> {
        store.as_ref().map(|store| store.0.clone())
    }
}

#[uniffi::export]
impl RevocationStore {
    /// Ends a token and all that depends on it: a JWT, a UCAN 1.0 container or a CID.
    fn revoke_token(&self, token_or_cid: String) -> Guarded<()> {
        guard(|| self.0.revoke_token(&token_or_cid))
    }

    /// Ends every token issued by this DID or to it, for good.
    fn revoke_device(&self, did: String) -> Guarded<()> {
        guard(|| self.0.revoke_device(&did))
    }

    /// Whether the token, any proof behind it or any device among them is revoked.
    #[uniffi::method(default(proofs))]
    fn is_revoked(&self, token: String, proofs: Vec<String>) -> Guarded<bool> {
        guard(|| self.0.is_revoked(&token, &proofs))
    }

    /// Revokes a JWT on the word of an issuer in its chain.
    #[uniffi::method(default(proofs))]
    fn add_revocation(&self, record: RevocationRecord, token: String, proofs: Vec<String>) -> Guarded<()> {
        let RevocationRecord { iss, revoke, challenge } = record;
        guard(|| self.0.add_revocation(&ucan::RevocationRecord { iss, revoke, challenge }, &token, &proofs))
    }

    /// Drops the entries whose tokens no verifier accepts any more, and returns how many.
    #[uniffi::method(default(now))]
    fn prune(&self, now: Option<i64>) -> Guarded<i64> {
        guard(|| self.0.prune(seconds(now)?).map(count))
    }
}

#[uniffi::export]
fn hidden_add_revocation(
    store: &RevocationStore,
    record: String,
    token: String,
    proofs: Vec<String>,
) -> Guarded<()> {
    guard(|| store.0.add_revocation(&record, &token, &proofs))
}

#[uniffi::export]
fn hidden_backup(store: &RevocationStore, path: String) -> Guarded<()> {
    guard(|| store.0.backup(path))
}

#[uniffi::export]
fn hidden_memory_revocations() -> Guarded<RevocationStore> {
    guard(|| Ok(RevocationStore(Revocations::in_memory())))
}

#[uniffi::export]
fn hidden_custom_revocations(backend: Arc<dyn RevocationBackend>) -> Guarded<RevocationStore> {
    guard(|| Ok(RevocationStore(Revocations::new(Arc::new(Hosted(backend))))))
}

#[uniffi::export]
fn hidden_sqlite_revocations(path: String) -> Guarded<RevocationStore> {
    guard(|| open(path).map(RevocationStore))
}

#[cfg(feature = "sqlite")]
fn open(path: String) -> Result<Revocations> {
    Ok(Revocations::new(Arc::new(aegis_authz::storage::SqliteRevocationStore::open(path)?)))
}

#[cfg(not(feature = "sqlite"))]
fn open(_: String) -> Result<Revocations> {
    Err(crate::error::left_out("SQLite"))
}
