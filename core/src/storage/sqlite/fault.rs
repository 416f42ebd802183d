//! What can go wrong with the file, and how it is told.

use std::io;
use std::path::Path;
use std::time::Duration;

use rusqlite::ErrorCode as Sqlite;

use crate::storage::unavailable;
use crate::{Error, ErrorCode, text};

pub(super) enum Fault {
    Sqlite(rusqlite::Error),
    Io(io::Error),
    Damaged(&'static str),
    Foreign,
    Newer(String),
    Replaced,
    LogReplaced,
    /// Someone else has a lock. Nothing was changed, so the work can be tried again.
    Busy,
}

/// Tries every millisecond. SQLite's own way to wait backs off so far that a busy writer starves the rest.
pub(super) fn while_busy<T>(tries: usize, mut attempt: impl FnMut() -> Result<T, Fault>) -> Result<T, Fault> {
    for _ in 0..tries {
        match attempt() {
            Err(Fault::Busy) => std::thread::sleep(Duration::from_millis(1)),
            outcome => return outcome,
        }
    }
    Err(Fault::Busy)
}

impl From<rusqlite::Error> for Fault {
    fn from(error: rusqlite::Error) -> Self {
        if error.sqlite_error_code() == Some(Sqlite::DatabaseBusy) { Self::Busy } else { Self::Sqlite(error) }
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

impl Fault {
    /// SQLite's own messages can quote a damaged file's content, so only its codes are used.
    pub fn about(self, path: &Path) -> Error {
        let store = format!("the store {}", text::printable(&path.to_string_lossy()));
        let damaged = |cause: &str| {
            Error::new(ErrorCode::StoreDamaged, format!("{store} is damaged: {cause}"))
                .with_hint("restore it from a backup")
        };
        let foreign =
            || Error::new(ErrorCode::StoreDamaged, format!("{store} is damaged, or is another kind of file"));
        match self {
            Self::Damaged(cause) => damaged(cause),
            Self::Foreign => foreign(),
            Self::Newer(what) => Error::new(ErrorCode::UnsupportedVersion, format!("{store} has {what}"))
                .with_hint("use a newer release"),
            Self::Replaced => unavailable(format!("{store} was removed or replaced while it was open")),
            Self::LogReplaced => unavailable(format!(
                "{store} had its -wal or -shm file removed or replaced while it was open"
            ))
            .with_hint("close it everywhere in this process, and open it again"),
            Self::Busy => unavailable(format!("{store} stayed locked by another writer")),
            Self::Io(error) => unavailable(format!("{store} cannot be used: {error}")),
            Self::Sqlite(error) => match error.sqlite_error_code() {
                Some(Sqlite::NotADatabase) => foreign(),
                // Our statements are fixed, so one that does not compile or convert has met other tables.
                None | Some(Sqlite::DatabaseCorrupt | Sqlite::Unknown) => {
                    damaged("its tables cannot be read")
                }
                Some(Sqlite::DiskFull) => unavailable(format!("{store} cannot grow: the disk is full")),
                Some(Sqlite::SystemIoFailure) => unavailable(format!(
                    "{store} could not be read or written: the disk is full, past a quota or failing"
                )),
                Some(Sqlite::CannotOpen | Sqlite::ReadOnly | Sqlite::PermissionDenied) => {
                    unavailable(format!("{store} cannot be opened for writing"))
                        .with_hint("this user must be able to write the file and its folder")
                }
                Some(other) => unavailable(format!("{store} failed with SQLite's {other:?}")),
            },
        }
    }
}
