//! An open file, and transactions on it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rusqlite::Connection;

use super::fault::{Fault, while_busy};
use super::file::{self, Inode};
use super::log::Log;
use super::pool::Pool;
use super::schema;
use crate::Result;
use crate::fork::Section;

/// Tries for a lock, which take about ten seconds.
const PATIENCE: usize = 10_000;

/// The work of a transaction may be run more than once. Only the last run counts.
pub(super) struct Database {
    pub path: PathBuf,
    inode: Inode,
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
        database.connected(PATIENCE, |log, connection| {
            if read_kept(log, connection, schema::is_blank)? {
                file::make_private(&path)?;
                write(log, connection, schema::create)?;
            }
            read_kept(log, connection, schema::check_format)
        })?;
        database.read_all(schema::check_content)?;
        let admitted = admit(&database)?;
        file::make_private(&path).map_err(io_error)?;
        database.accepted = true;
        Ok((Arc::new(database), admitted))
    }

    /// Sees everything that was committed before the call, by any process.
    ///
    /// SQLite's read lock may be lost at any moment, which does no harm unless someone writes meanwhile.
    /// Taking a second lock for every read would keep a busy store's log from ever being emptied.
    pub fn read<T>(&self, work: impl Fn(&Connection) -> Result<T, Fault>) -> Result<T> {
        let work = in_this_version(work);
        self.connected(PATIENCE, |log, connection| {
            for _ in 0..2 {
                let before = log.index.header()?;
                let outcome = read(connection, &work);
                if log.index.header()? == before {
                    return outcome;
                }
            }
            read_kept(log, connection, &work)
        })
    }

    /// As `read`, for work that takes too long to do twice.
    pub fn read_all<T>(&self, work: impl Fn(&Connection) -> Result<T, Fault>) -> Result<T> {
        let work = in_this_version(work);
        self.connected(PATIENCE, |log, connection| read_kept(log, connection, &work))
    }

    /// All of the work is on the disk when this returns `Ok`.
    pub fn write<T>(&self, work: impl Fn(&Connection) -> Result<T, Fault>) -> Result<T> {
        let work = in_this_version(work);
        self.connected(PATIENCE, |log, connection| write(log, connection, &work))
    }

    /// Empties the write-ahead log, which holds earlier versions of pages. Failing only puts that off.
    ///
    /// SQLite's `wal_checkpoint(TRUNCATE)` would rely on its own write lock. But the first write after a full
    /// checkpoint starts the log afresh, and cuts it to the size limit.
    pub fn flush_log(&self) {
        let _ = self.connected(100, |log, connection| {
            checkpoint(log, connection)?;
            connection.execute_batch("PRAGMA journal_size_limit = 0")?;
            let written = write(log, connection, in_this_version(schema::write_version));
            connection.execute_batch("PRAGMA journal_size_limit = -1")?;
            written.and(if log.is_short() { Ok(()) } else { Err(Fault::Busy) })
        });
    }

    fn connected<T>(&self, tries: usize, work: impl Fn(&Log, &Connection) -> Result<T, Fault>) -> Result<T> {
        let attempt = || {
            // Others would write to the new file, and we would go on reading the old.
            if !file::is_at(self.inode, &self.path) {
                return Err(Fault::Replaced);
            }
            let _section = Section::enter();
            let (log, connection) = self.pool.take(&self.path)?;
            let outcome = work(&log, &connection);
            if matches!(outcome, Ok(_) | Err(Fault::Busy)) && connection.is_autocommit() {
                self.pool.give_back(connection);
            }
            outcome
        };
        while_busy(tries, attempt).map_err(|fault| fault.about(&self.path))
    }
}

impl Drop for Database {
    fn drop(&mut self) {
        let _section = Section::enter();
        if let Some(log) = self.pool.drain() {
            log.close(self.accepted && file::is_at(self.inode, &self.path));
        }
    }
}

/// A newer release may have moved the revocations since the last call.
fn in_this_version<T>(
    work: impl Fn(&Connection) -> Result<T, Fault>,
) -> impl Fn(&Connection) -> Result<T, Fault> {
    move |connection: &Connection| schema::check_version(connection).and_then(|()| work(connection))
}

fn run(connection: &Connection, statement: &str) -> Result<(), Fault> {
    Ok(connection.prepare_cached(statement)?.execute([]).map(drop)?)
}

/// Does the work of a transaction that has begun, and ends it either way.
fn finish<T>(connection: &Connection, work: impl Fn(&Connection) -> Result<T, Fault>) -> Result<T, Fault> {
    let outcome = work(connection).and_then(|done| run(connection, "COMMIT").map(|()| done));
    if !connection.is_autocommit() {
        let _ = run(connection, "ROLLBACK");
    }
    outcome
}

fn read<T>(connection: &Connection, work: impl Fn(&Connection) -> Result<T, Fault>) -> Result<T, Fault> {
    run(connection, "BEGIN")?;
    finish(connection, work)
}

fn read_kept<T>(
    log: &Log,
    connection: &Connection,
    work: impl Fn(&Connection) -> Result<T, Fault>,
) -> Result<T, Fault> {
    let _held = log.index.keep_snapshots()?;
    read(connection, work)
}

/// The lock also covers the checkpoint that SQLite makes now and then on committing.
fn write<T>(
    log: &Log,
    connection: &Connection,
    work: impl Fn(&Connection) -> Result<T, Fault>,
) -> Result<T, Fault> {
    let held = log.index.take_over_writing(|| run(connection, "BEGIN IMMEDIATE"));
    if held.is_err() && !connection.is_autocommit() {
        // There is nothing to commit. A rollback would tidy the index, which is now another writer's.
        run(connection, "COMMIT")?;
    }
    let _held = held?;
    let done = finish(connection, work)?;
    if log.is_in_place() { Ok(done) } else { Err(Fault::LogReplaced) }
}

/// Copies the whole log into the database.
fn checkpoint(log: &Log, connection: &Connection) -> Result<(), Fault> {
    let _held = log.index.stop_writers()?;
    let is_whole = connection.query_row("PRAGMA wal_checkpoint(PASSIVE)", [], |row| {
        let [blocked, pages, copied]: [i64; 3] = [row.get(0)?, row.get(1)?, row.get(2)?];
        Ok(blocked == 0 && copied == pages)
    })?;
    if is_whole { Ok(()) } else { Err(Fault::Busy) }
}

#[cfg(test)]
mod tests {
    use super::super::table::{FOR_GOOD, Table};
    use super::*;

    #[test]
    #[cfg(target_os = "linux")]
    fn a_read_that_writes_overtake_is_done_again_and_at_last_with_its_snapshot_kept() {
        let folder = tempfile::tempdir().unwrap();
        let (database, ()) = Database::open(&folder.path().join("store.db"), |_| Ok(())).unwrap();
        let seen = database.read(|connection| {
            let count = Table::KEYS.keys(connection)?.len();
            database.write(|other| Table::KEYS.put(other, &count.to_string(), b"", FOR_GOOD)).unwrap();
            Ok(count)
        });
        assert_eq!(seen, Ok(2));
    }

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
