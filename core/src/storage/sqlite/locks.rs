//! SQLite's locks, held a second time in a form that the rest of the process cannot undo.
//!
//! SQLite takes POSIX locks, which belong to the process. They all end when it closes any descriptor of the file,
//! and a second SQLite in the process does not see them. Linux also has locks that belong to one open file.
//! Taken on the bytes of <https://sqlite.org/walformat.html>, they hold off every SQLite in every process.

use std::fs::{File, OpenOptions, TryLockError};
use std::io;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use nix::errno::Errno;
use nix::fcntl::{FcntlArg, fcntl};
use nix::libc::{self, F_RDLCK, F_UNLCK, F_WRLCK, c_int, off_t};

use super::fault::Fault;
use crate::fork::{self, Exclusive};

/// In the database. Whoever can lock it alone takes itself for the last user, and removes the log.
const IN_USE: off_t = 0x4000_0002;
// The rest are in the log's index, the `-shm` file.
const WRITER: off_t = 120;
const CHECKPOINTER: off_t = 121;
/// Copying the log into the database needs this one alone.
const FIRST_READER: off_t = 123;
/// Starting the log afresh needs this one alone.
const LAST_READER: off_t = 127;
/// Whoever finds it free takes itself for the first user, and empties the index.
const INDEX_IN_USE: off_t = 128;

fn request(kind: c_int, byte: off_t) -> libc::flock {
    libc::flock { l_type: kind as _, l_whence: libc::SEEK_SET as _, l_start: byte, l_len: 1, l_pid: 0 }
}

fn control(file: &File, order: FcntlArg<'_>) -> Result<(), Fault> {
    match fcntl(file, order) {
        Ok(_) => Ok(()),
        Err(Errno::EAGAIN | Errno::EACCES) => Err(Fault::Busy),
        Err(error) => Err(Fault::Io(error.into())),
    }
}

fn set(file: &File, kind: c_int, byte: off_t) -> Result<(), Fault> {
    control(file, FcntlArg::F_OFD_SETLK(&request(kind, byte)))
}

fn require_free(file: &File, byte: off_t) -> Result<(), Fault> {
    let mut found = request(F_WRLCK, byte);
    control(file, FcntlArg::F_OFD_GETLK(&mut found))?;
    if c_int::from(found.l_type) == F_UNLCK { Ok(()) } else { Err(Fault::Busy) }
}

/// The right to open or close the store. SQLite may then rebuild or remove the log under its own locks only.
pub(super) struct Turn(File);

impl Turn {
    pub fn take(database: &Path) -> Result<Self, Fault> {
        let file = File::open(database)?;
        match file.try_lock() {
            Ok(()) => Ok(Self(file)),
            Err(TryLockError::WouldBlock) => Err(Fault::Busy),
            Err(TryLockError::Error(error)) => Err(error.into()),
        }
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        let _ = self.0.unlock();
    }
}

/// Keeps everyone from removing the log. A forked child shares it, so only its maker may call `end`.
pub(super) struct InUse(File);

impl InUse {
    pub fn begin(database: &Path) -> Result<Self, Fault> {
        let file = File::open(database)?;
        set(&file, F_RDLCK, IN_USE).map(|()| Self(file))
    }

    pub fn end(&self) {
        let _ = set(&self.0, F_UNLCK, IN_USE);
    }
}

/// The log's index, which nobody can empty while this lives.
pub(super) struct Index {
    path: PathBuf,
    file: File,
    /// Each holder of a lock needs an open file of its own. Closing them would end other code's POSIX locks.
    spare: Exclusive<Vec<Spare>>,
}

struct Spare {
    file: File,
    forks: usize,
}

/// Locks on the index, until it is dropped.
pub(super) struct Held<'a> {
    index: &'a Index,
    spare: Option<Spare>,
    bytes: &'static [off_t],
}

impl Index {
    /// SQLite must have opened it first, or an index that a crash left behind would be believed.
    pub fn open(path: PathBuf) -> Result<Self, Fault> {
        let file = File::open(&path)?;
        set(&file, F_RDLCK, INDEX_IN_USE)?;
        Ok(Self { path, file, spare: Exclusive::default() })
    }

    /// As `InUse::end`.
    pub fn end(&self) {
        let _ = set(&self.file, F_UNLCK, INDEX_IN_USE);
    }

    /// It differs after every commit, and before any part of the log is overwritten.
    pub fn header(&self) -> io::Result<[u8; 96]> {
        let mut header = [0; 96];
        self.file.read_exact_at(&mut header, 0).map(|()| header)
    }

    /// Writers go on, but nothing that a reader may need is overwritten.
    pub fn keep_snapshots(&self) -> Result<Held<'_>, Fault> {
        self.hold(F_RDLCK, &[FIRST_READER, LAST_READER])
    }

    pub fn stop_writers(&self) -> Result<Held<'_>, Fault> {
        self.hold(F_WRLCK, &[WRITER])
    }

    /// Lets `begin` take SQLite's write lock, and then exchanges that for ours. The two cannot overlap, so
    /// this is `Busy` if anyone else wrote, or may be writing, in between.
    pub fn take_over_writing(&self, begin: impl FnOnce() -> Result<(), Fault>) -> Result<Held<'_>, Fault> {
        require_free(&self.file, WRITER)?;
        let before = self.header()?;
        begin()?;
        control(&self.file, FcntlArg::F_SETLK(&request(F_UNLCK, WRITER)))?;
        let held = self.stop_writers()?;
        require_free(&self.file, CHECKPOINTER)?;
        if self.header()? == before { Ok(held) } else { Err(Fault::Busy) }
    }

    /// A file that a child shares is not used again: its lock would outlive us if we were killed.
    fn spare(&self) -> io::Result<Spare> {
        let forks = fork::count();
        if let Some(spare) = self.spare.with(Vec::pop).filter(|spare| spare.forks == forks) {
            return Ok(spare);
        }
        let writable = OpenOptions::new().read(true).write(true).open(&self.path);
        Ok(Spare { file: writable.or_else(|_| File::open(&self.path))?, forks })
    }

    fn hold(&self, kind: c_int, bytes: &'static [off_t]) -> Result<Held<'_>, Fault> {
        let spare = self.spare()?;
        let locked = bytes.iter().try_for_each(|byte| set(&spare.file, kind, *byte));
        let held = Held { index: self, spare: Some(spare), bytes };
        locked.map(|()| held)
    }
}

impl Drop for Held<'_> {
    fn drop(&mut self) {
        if let Some(spare) = self.spare.take()
            && self.bytes.iter().all(|byte| set(&spare.file, F_UNLCK, *byte).is_ok())
        {
            self.index.spare.with(|all| all.push(spare));
        }
    }
}
