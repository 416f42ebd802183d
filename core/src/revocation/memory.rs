use std::fmt;

use hashbrown::HashMap;

use super::{Answer, Entry, Query, RevocationStore};
use crate::fork::Locked;
use crate::{Result, Timestamp};

type Expiries = HashMap<Box<str>, Option<Timestamp>>;

/// A store that lasts as long as the process.
#[derive(Default)]
pub struct MemoryRevocationStore {
    revoked: Locked<Expiries>,
    /// Apart, so that claiming does not hold up readers.
    claims: Locked<Expiries>,
}

impl MemoryRevocationStore {
    /// An empty store.
    pub fn new() -> Self {
        Self::default()
    }
}

impl RevocationStore for MemoryRevocationStore {
    fn put(&self, entries: &[Entry]) -> Result<()> {
        self.revoked.write(|revoked| {
            for Entry { key, expires_at } in entries {
                let kept = revoked.entry(key.as_str().into()).or_insert(*expires_at);
                *kept = kept.zip(*expires_at).map(|(old, new)| old.max(new));
            }
        });
        Ok(())
    }

    fn query(&self, query: &Query<'_>) -> Result<Answer> {
        let revoked = self.revoked.read(|revoked| {
            query.keys.iter().filter(|key| revoked.contains_key(key.as_str())).cloned().collect()
        });
        let claim = |entry: &Entry| {
            self.claims.write(|claims| claims.try_insert(entry.key.as_str().into(), entry.expires_at).is_ok())
        };
        Ok(Answer { revoked, claimed: query.claim.is_some_and(claim) })
    }

    fn prune(&self, now: Timestamp) -> Result<usize> {
        let prune =
            |entries: &mut Expiries| entries.extract_if(|_, end| end.is_some_and(|end| end <= now)).count();
        Ok(self.revoked.write(prune) + self.claims.write(prune))
    }
}

impl fmt::Debug for MemoryRevocationStore {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("MemoryRevocationStore").finish_non_exhaustive()
    }
}
