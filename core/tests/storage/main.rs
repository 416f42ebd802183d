//! Memory, SQLite and Redis stores, with real processes and real servers.

#![cfg(all(unix, feature = "sqlite", feature = "redis"))]
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::indexing_slicing, clippy::panic)]

mod faults;
mod files;
mod fixtures;
mod interfaces;
mod kit;
mod processes;
mod redis_faults;
mod server;
mod worker;
