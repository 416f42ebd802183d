use std::fmt;
use std::path::Path;
use std::sync::Arc;

use rusqlite::Connection;

use super::backup;
use super::database::Database;
use super::table::{FOR_GOOD, Table};
use crate::revocation::{Answer, Entry, Query, RevocationStore};
use crate::{Result, Timestamp};

/// Revocations and single-use records in a file that several processes share.
pub struct SqliteRevocationStore(pub(super) Arc<Database>);

impl SqliteRevocationStore {
    /// Opens or makes the same kind of file as [`create_storage`](crate::storage::create_storage).
    ///
    /// It needs no passphrase, as it reads no keys.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Database::open(path.as_ref(), |_| Ok(())).map(|(database, ())| Self(database))
    }

    /// Copies the whole file, as [`Storage::backup`](crate::storage::Storage::backup) does.
    pub fn backup(&self, path: impl AsRef<Path>) -> Result<()> {
        backup::write(&self.0, path.as_ref())
    }
}

fn expiry(entry: &Entry) -> i64 {
    entry.expires_at.map_or(FOR_GOOD, Timestamp::unix_seconds)
}

impl RevocationStore for SqliteRevocationStore {
    fn put(&self, entries: &[Entry]) -> Result<()> {
        self.0.write(|connection| {
            entries
                .iter()
                .try_for_each(|entry| Table::REVOCATIONS.keep_until(connection, &entry.key, expiry(entry)))
        })
    }

    fn query(&self, query: &Query<'_>) -> Result<Answer> {
        let answer = |connection: &Connection| {
            let claim = query.claim.map(|entry| Table::CLAIMS.add(connection, &entry.key, expiry(entry)));
            let claimed = claim.transpose()? == Some(true);
            Ok(Answer { revoked: Table::REVOCATIONS.present(connection, query.keys)?, claimed })
        };
        if query.claim.is_some() { self.0.write(answer) } else { self.0.read(answer) }
    }

    fn prune(&self, now: Timestamp) -> Result<usize> {
        self.0.write(|connection| {
            Ok(Table::REVOCATIONS.prune(connection, now)? + Table::CLAIMS.prune(connection, now)?)
        })
    }

    fn backup(&self, path: &Path) -> Result<()> {
        backup::write(&self.0, path)
    }
}

impl fmt::Debug for SqliteRevocationStore {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("SqliteRevocationStore").field("path", &self.0.path).finish()
    }
}
