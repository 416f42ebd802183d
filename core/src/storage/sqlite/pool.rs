//! Connections between calls.
//!
//! There is one list for the whole process. A forked child inherits SQLite's belief that it holds its
//! parent's locks, and only closing every inherited connection to a file ends that belief.

use std::sync::atomic::{AtomicU64, Ordering};

use parking_lot::{Mutex, MutexGuard};
use rusqlite::Connection;
use rusqlite::config::DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE;

const MOST_IDLE: usize = 8;

struct Idle {
    process: u32,
    connections: Vec<(u64, Connection)>,
}

fn idle() -> MutexGuard<'static, Idle> {
    static IDLE: Mutex<Idle> = Mutex::new(Idle { process: 0, connections: Vec::new() });
    let mut idle = IDLE.lock();
    let process = std::process::id();
    if idle.process != process {
        idle.process = process;
        idle.connections.clear();
    }
    idle
}

/// One open store's share of the list.
pub(super) struct Pool(u64);

impl Pool {
    pub fn new() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }

    pub fn take(&self) -> Option<Connection> {
        let mut idle = idle();
        let at = idle.connections.iter().rposition(|(pool, _)| *pool == self.0)?;
        Some(idle.connections.remove(at).1)
    }

    pub fn give_back(&self, connection: Connection) {
        let mut idle = idle();
        if idle.connections.iter().filter(|(pool, _)| *pool == self.0).count() < MOST_IDLE {
            idle.connections.push((self.0, connection));
        }
    }

    /// Closes so that the last process to leave folds the write-ahead log into the file.
    ///
    /// Closed in any other way, a connection writes nothing.
    pub fn close_tidily(&self) {
        while let Some(connection) = self.take() {
            let _ = connection.set_db_config(SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, false);
        }
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        while self.take().is_some() {}
    }
}
