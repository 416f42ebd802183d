//! A copy of a store that is in use. It is made under another name, and gets its own only when it is whole.

use std::io::{self, ErrorKind};
use std::path::Path;

use rusqlite::backup::{Backup, StepResult};
use rusqlite::{Connection, OpenFlags};

use super::database::Database;
use super::fault::Fault;
use super::{file, schema};
use crate::storage::{invalid_argument, unavailable};
use crate::{Error, Result, text};

pub(super) fn write(database: &Database, path: &Path) -> Result<()> {
    let path = file::absolute(path)?;
    // SQLite would apply a log that it found there to the copy.
    for name in ["", "-wal", "-journal"].map(|suffix| file::beside(&path, suffix)) {
        if name.symlink_metadata().is_ok() {
            return Err(taken(&name));
        }
    }
    let failed = |error: io::Error| unavailable(format!("the backup {} failed: {error}", shown(&path)));
    let folder = path.parent().unwrap_or(&path);
    file::make_folder(folder).map_err(failed)?;
    // It is made with mode 0600, and removed if we go no further.
    let draft = tempfile::Builder::new().prefix(".aegis-backup-").tempfile_in(folder).map_err(failed)?;
    let copied = database.read_all(|source| {
        schema::check_content(source)?;
        Ok(copy(source, draft.path()))
    })?;
    copied.map_err(|fault| fault.about(&path))?;
    draft.as_file().sync_all().map_err(failed)?;
    draft.persist_noclobber(&path).map_err(|refusal| match refusal.error.kind() {
        ErrorKind::AlreadyExists => taken(&path),
        _ => failed(refusal.error),
    })?;
    file::sync_folder(folder).map_err(failed)
}

/// Page by page, so what is encrypted stays so.
fn copy(source: &Connection, draft: &Path) -> Result<(), Fault> {
    let mut copy = Connection::open_with_flags(draft, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
    copy.execute_batch("PRAGMA journal_mode = OFF; PRAGMA fullfsync = ON")?;
    match Backup::new(source, &mut copy)?.step(-1)? {
        StepResult::Done => Ok(()),
        _ => Err(Fault::Busy),
    }
}

fn taken(name: &Path) -> Error {
    invalid_argument(format!("path: {} exists already", shown(name)))
        .with_hint("a backup replaces nothing, so give it a new name")
}

fn shown(path: &Path) -> String {
    text::printable(&path.to_string_lossy()).to_string()
}
