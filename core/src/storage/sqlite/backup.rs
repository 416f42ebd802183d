//! A copy of a store that is in use. It is made under another name, and gets its own only when it is whole.

use std::io::{self, ErrorKind};
use std::path::Path;

use rusqlite::backup::{Backup, StepResult};
use rusqlite::{Connection, OpenFlags};
use tempfile::TempPath;

use super::database::Database;
use super::fault::Fault;
use super::{file, schema};
use crate::identity::random_bytes;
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
    // tempfile's own names leave memory behind that a C program's leak checker reports.
    let name = folder.join(format!(".aegis-backup-{:016x}", u64::from_be_bytes(*random_bytes()?)));
    let handle = file::create(&name).map_err(failed)?;
    // It is removed if we go no further.
    let draft = TempPath::try_from_path(name).map_err(failed)?;
    let copied = database.read_all(|source| {
        schema::check_content(source)?;
        Ok(copy(source, &draft))
    })?;
    copied.map_err(|fault| fault.about(&path))?;
    handle.sync_all().map_err(failed)?;
    drop(handle);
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
