//! The file as the operating system sees it.
//!
//! Closing any descriptor of a file drops every POSIX lock that the process has on it, SQLite's included.
//! So nothing here opens a store that exists.

use std::fs::{self, DirBuilder, OpenOptions};
use std::io::{self, ErrorKind};
#[cfg(unix)]
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};

use crate::Result;
use crate::fork::Exclusive;
use crate::storage::{invalid_argument, unavailable};

/// Tells one file from another that later has its name.
pub(super) type Inode = (u64, u64);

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
    static CREATING: Exclusive<()> = Exclusive::new(());
    path.parent().map_or(Ok(()), make_folder)?;
    match CREATING.with(|()| create(path).map(drop)) {
        Ok(()) => Ok(()),
        Err(_) if path.is_file() => Ok(()),
        Err(_) if path.is_dir() => Err(io::Error::other("it is a folder, and must be a file")),
        Err(error) => Err(error),
    }
}

pub(super) fn create(path: &Path) -> io::Result<fs::File> {
    let mut file = OpenOptions::new();
    #[cfg(unix)]
    file.mode(0o600);
    file.write(true).create_new(true).open(path)
}

pub(super) fn make_folder(path: &Path) -> io::Result<()> {
    let mut folders = DirBuilder::new();
    #[cfg(unix)]
    folders.mode(0o700);
    folders.recursive(true).create(path)
}

/// Puts a new name on the disk. Windows cannot open a folder.
pub(super) fn sync_folder(path: &Path) -> io::Result<()> {
    if cfg!(unix) { fs::File::open(path)?.sync_all() } else { Ok(()) }
}

/// The name of one of SQLite's other files, such as `-wal`.
pub(super) fn beside(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// Takes away the access of group and others, which a copy or a checkout may have been given.
pub(super) fn make_private(path: &Path) -> io::Result<()> {
    let real = fs::canonicalize(path)?;
    for suffix in ["", "-wal", "-shm"] {
        match restrict(&beside(&real, suffix)) {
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

pub(super) fn is_at(file: Inode, path: &Path) -> bool {
    inode(path).is_ok_and(|found| found == file)
}

#[cfg(unix)]
pub(super) fn inode(path: &Path) -> io::Result<Inode> {
    fs::metadata(path).map(|file| (file.dev(), file.ino()))
}

/// Windows lets nobody remove or replace a file that SQLite has open.
#[cfg(not(unix))]
pub(super) fn inode(_: &Path) -> io::Result<Inode> {
    Ok((0, 0))
}
