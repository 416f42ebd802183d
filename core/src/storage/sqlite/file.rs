//! The file as the operating system sees it.
//!
//! Closing any descriptor of a file drops every POSIX lock that the process has on it, SQLite's included.
//! So nothing here opens a file that exists.

use std::fs::{self, DirBuilder, OpenOptions};
use std::io::{self, ErrorKind};
#[cfg(unix)]
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};

use parking_lot::Mutex;

use crate::Result;
use crate::storage::{invalid_argument, unavailable};

/// Where a store is kept unless a path is given.
pub fn default_path() -> Result<PathBuf> {
    let folder = dirs::data_local_dir()
        .ok_or_else(|| unavailable("this user has no data folder").with_hint("give a path"))?;
    Ok(folder.join("aegis-authz").join("store.db"))
}

/// An absolute path means a file to SQLite, never memory or a URI.
pub(super) fn absolute(path: &Path) -> Result<PathBuf> {
    if path == Path::new(":memory:") {
        return Err(invalid_argument("path: it must name a file").with_hint("use the memory stores"));
    }
    if path.starts_with("~") {
        return Err(invalid_argument("path: only a shell expands ~").with_hint("spell out the folder"));
    }
    std::path::absolute(path).map_err(|error| invalid_argument(format!("path: {error}")))
}

/// Makes the file and its folders, private from the start, unless it is there.
pub(super) fn ensure(path: &Path) -> io::Result<()> {
    // No other thread may lock the new file before our descriptor is closed.
    static CREATING: Mutex<()> = Mutex::new(());
    let _turn = CREATING.lock();
    let (mut folders, mut file) = (DirBuilder::new(), OpenOptions::new());
    #[cfg(unix)]
    {
        folders.mode(0o700);
        file.mode(0o600);
    }
    if let Some(folder) = path.parent() {
        folders.recursive(true).create(folder)?;
    }
    match file.write(true).create_new(true).open(path) {
        Ok(_) => Ok(()),
        Err(_) if path.is_file() => Ok(()),
        Err(_) if path.is_dir() => Err(io::Error::other("it is a folder, and must be a file")),
        Err(error) => Err(error),
    }
}

/// Takes away the access of group and others, which a copy or a checkout may have been given.
pub(super) fn make_private(path: &Path) -> io::Result<()> {
    let real = fs::canonicalize(path)?;
    for suffix in ["", "-wal", "-shm"] {
        let mut name = real.clone().into_os_string();
        name.push(suffix);
        match restrict(Path::new(&name)) {
            Err(error) if error.kind() != ErrorKind::NotFound => {
                return Err(io::Error::other(format!("it could not be made private: {error}")));
            }
            _ => {}
        }
    }
    Ok(())
}

#[cfg(unix)]
fn restrict(path: &Path) -> io::Result<()> {
    match fs::metadata(path)?.mode() {
        mode if mode & 0o077 == 0 => Ok(()),
        mode => fs::set_permissions(path, fs::Permissions::from_mode(mode & 0o700)),
    }
}

/// Windows gives a file the access list of its folder.
#[cfg(not(unix))]
fn restrict(_: &Path) -> io::Result<()> {
    Ok(())
}

/// Tells one file from another that later has its name.
#[cfg(unix)]
pub(super) fn inode(path: &Path) -> io::Result<(u64, u64)> {
    fs::metadata(path).map(|file| (file.dev(), file.ino()))
}

/// Windows lets nobody remove or replace a file that SQLite has open.
#[cfg(not(unix))]
pub(super) fn inode(_: &Path) -> io::Result<(u64, u64)> {
    Ok((0, 0))
}
