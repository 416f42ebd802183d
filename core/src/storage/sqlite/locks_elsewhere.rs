//! What `locks.rs` is on other systems, where SQLite's own locks are all that there is.
//!
//! On Windows they belong to a handle, and need no help. On the others, a store whose log was removed
//! because they were lost stops answering.

use std::io;
use std::path::{Path, PathBuf};

use super::fault::Fault;

pub(super) struct Turn;
pub(super) struct InUse;
pub(super) struct Index;
pub(super) struct Held;

impl Turn {
    pub fn take(_: &Path) -> Result<Self, Fault> {
        Ok(Self)
    }
}

impl InUse {
    pub fn begin(_: &Path) -> Result<Self, Fault> {
        Ok(Self)
    }

    pub fn end(&self) {}
}

impl Index {
    pub fn open(_: PathBuf) -> Result<Self, Fault> {
        Ok(Self)
    }

    pub fn end(&self) {}

    pub fn header(&self) -> io::Result<[u8; 0]> {
        Ok([])
    }

    pub fn keep_snapshots(&self) -> Result<Held, Fault> {
        Ok(Held)
    }

    pub fn stop_writers(&self) -> Result<Held, Fault> {
        Ok(Held)
    }

    pub fn take_over_writing(&self, begin: impl FnOnce() -> Result<(), Fault>) -> Result<Held, Fault> {
        begin().map(|()| Held)
    }
}
