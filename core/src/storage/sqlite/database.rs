//! An open file, and transactions on it.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use rusqlite::config::DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE;
use rusqlite::{Connection, OpenFlags};

use super::fault::Fault;
use super::pool::Pool;
use super::{file, schema};
use crate::Result;

pub(super) struct Database {
    pub path: PathBuf,
    inode: (u64, u64),
    pool: Pool,
    /// False until the file has passed every check. One that fails is not written, even on closing.
    accepted: bool,
}

impl Database {
    /// Opens or makes the file, and checks all of it. `admit` has the last word.
    pub fn open<T>(path: &Path, admit: impl FnOnce(&Self) -> Result<T>) -> Result<(Arc<Self>, T)> {
        let path = file::absolute(path)?;
        let io_error = |error| Fault::Io(error).about(&path);
        let inode = file::ensure(&path).and_then(|()| file::inode(&path)).map_err(io_error)?;
        // SQLite would take a file of one byte for an empty one, and write over it.
        if path.metadata().map_err(io_error)?.len() == 1 {
            return Err(Fault::Foreign.about(&path));
        }
        let mut database = Self { path: path.clone(), inode, pool: Pool::new(), accepted: false };
        database.connected(|connection| schema::prepare(connection, &path))?;
        database.read(schema::check_content)?;
        let admitted = admit(&database)?;
        file::make_private(&path).map_err(io_error)?;
        database.accepted = true;
        Ok((Arc::new(database), admitted))
    }

    /// Sees everything that was committed before the call, by any process.
    pub fn read<T>(&self, work: impl FnOnce(&Connection) -> Result<T, Fault>) -> Result<T> {
        self.transaction("BEGIN", work)
    }

    /// All of the work is on the disk when this returns `Ok`.
    pub fn write<T>(&self, work: impl FnOnce(&Connection) -> Result<T, Fault>) -> Result<T> {
        self.transaction("BEGIN IMMEDIATE", work)
    }

    /// Empties the write-ahead log, which holds earlier versions of pages. Failing only puts that off.
    pub fn flush_log(&self) {
        let _ = self.connected(|connection| {
            // It holds up every writer while it waits for readers, and a backup reads for long.
            connection.busy_handler(Some(|tries| tries < 100 && wait_for_lock(tries)))?;
            connection.execute_batch("PRAGMA wal_checkpoint(TRUNCATE)")?;
            Ok(connection.busy_handler(Some(wait_for_lock))?)
        });
    }

    fn transaction<T>(&self, begin: &str, work: impl FnOnce(&Connection) -> Result<T, Fault>) -> Result<T> {
        self.connected(|connection| {
            connection.prepare_cached(begin)?.execute([])?;
            // A newer release may have moved the revocations since the last call.
            schema::check_version(connection)?;
            let done = work(connection)?;
            connection.prepare_cached("COMMIT")?.execute([])?;
            Ok(done)
        })
    }

    /// A connection that failed is closed, which rolls its transaction back.
    fn connected<T>(&self, work: impl FnOnce(&mut Connection) -> Result<T, Fault>) -> Result<T> {
        let attempt = || {
            // Others would write to the new file, and we would go on reading the old.
            if !self.is_in_place() {
                return Err(Fault::Replaced);
            }
            let mut connection = self.pool.take().map_or_else(|| connect(&self.path), Ok)?;
            let done = work(&mut connection)?;
            self.pool.give_back(connection);
            Ok(done)
        };
        attempt().map_err(|fault| fault.about(&self.path))
    }

    fn is_in_place(&self) -> bool {
        file::inode(&self.path).is_ok_and(|inode| inode == self.inode)
    }
}

impl Drop for Database {
    fn drop(&mut self) {
        if self.accepted && self.is_in_place() {
            self.pool.close_tidily();
        }
    }
}

fn connect(path: &Path) -> Result<Connection, Fault> {
    let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let mut connection = Connection::open_with_flags(path, flags)?;
    connection.set_db_config(SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true)?;
    connection.busy_handler(Some(wait_for_lock))?;
    connection.set_prepared_statement_cache_capacity(32);
    connection.execute_batch(
        "PRAGMA trusted_schema = OFF; PRAGMA cell_size_check = ON; PRAGMA secure_delete = ON;
         PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;",
    )?;
    Ok(connection)
}

/// Waits about ten seconds in all. SQLite's own handler backs off so far that a busy writer starves the rest.
pub(super) fn wait_for_lock(tries: i32) -> bool {
    std::thread::sleep(Duration::from_millis(1));
    tries < 10_000
}

#[cfg(test)]
mod tests {
    use super::super::table::{FOR_GOOD, Table};
    use super::*;

    #[test]
    fn a_full_disk_is_named_and_the_transaction_leaves_nothing() {
        let folder = tempfile::tempdir().unwrap();
        let (database, ()) = Database::open(&folder.path().join("store.db"), |_| Ok(())).unwrap();
        let error = database.write(|connection| {
            // SQLite reports this limit as it does a disk with no room.
            connection.pragma_update(None, "max_page_count", 1)?;
            Table::KEYS.put(connection, "small", b"fits", FOR_GOOD)?;
            Table::KEYS.put(connection, "large", &[7; 60_000], FOR_GOOD)
        });
        assert!(error.unwrap_err().message().ends_with("the disk is full"));
        assert_eq!(database.read(|connection| Table::KEYS.keys(connection)), Ok(vec![]));
    }
}
