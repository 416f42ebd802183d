//! Connections to Redis: kept between calls, and never used again after a failure.

use std::time::Duration;

use parking_lot::{Mutex, MutexGuard};
use redis::{Client, Cmd, Connection, ErrorKind, RedisError, RedisResult, Value};

use crate::storage::unavailable;
use crate::{Error, Result, text};

const MOST_IDLE: usize = 16;

pub(super) struct Link {
    client: Client,
    timeout: Duration,
    idle: Mutex<Idle>,
}

#[derive(Default)]
struct Idle {
    process: u32,
    connections: Vec<Connection>,
}

impl Link {
    pub fn new(client: Client, timeout: Duration) -> Self {
        Self { client, timeout, idle: Mutex::default() }
    }

    /// Sends the commands together, and returns a reply for each.
    ///
    /// A kept connection may have been closed while it was idle, so that one failure earns a second try.
    /// If the first was carried out after all, a claim is found taken, which refuses a request and admits none.
    pub fn exchange(&self, commands: &[Cmd]) -> Result<Vec<Value>> {
        let packed: Vec<u8> = commands.iter().flat_map(Cmd::get_packed_command).collect();
        let kept = self.idle().connections.pop();
        if let Some(connection) = kept {
            let outcome = self.converse(connection, &packed, commands.len());
            if outcome.is_err() {
                self.idle().connections.clear();
            }
            match outcome {
                Err(error) if error.is_io_error() && !error.is_timeout() => {}
                outcome => return outcome.map_err(|error| self.explain(&error)),
            }
        }
        self.converse(self.connect()?, &packed, commands.len()).map_err(|error| self.explain(&error))
    }

    /// Drops the connection on any failure: a late reply would be read as the answer to the next question.
    fn converse(&self, mut connection: Connection, packed: &[u8], count: usize) -> RedisResult<Vec<Value>> {
        connection.send_packed_command(packed)?;
        let replies =
            (0..count).map(|_| connection.recv_response()?.extract_error()).collect::<RedisResult<_>>()?;
        let mut idle = self.idle();
        if idle.connections.len() < MOST_IDLE {
            idle.connections.push(connection);
        }
        Ok(replies)
    }

    /// A forked child that shared its parent's sockets would read its parent's replies.
    fn idle(&self) -> MutexGuard<'_, Idle> {
        let mut idle = self.idle.lock();
        let process = std::process::id();
        if idle.process != process {
            *idle = Idle { process, connections: Vec::new() };
        }
        idle
    }

    fn connect(&self) -> Result<Connection> {
        let open = || {
            let mut connection = self.client.get_connection_with_timeout(self.timeout)?;
            connection.set_read_timeout(Some(self.timeout))?;
            connection.set_write_timeout(Some(self.timeout))?;
            match redis::cmd("INFO").arg("replication").query::<String>(&mut connection) {
                Ok(info) => Ok((connection, info.contains("role:slave"))),
                // Some hosts withhold INFO.
                Err(error) if error.code().is_some() => Ok((connection, false)),
                Err(error) => Err(error),
            }
        };
        match open().map_err(|error| self.explain(&error))? {
            (_, true) => {
                Err(unavailable("the Redis server is a replica, which may lack the latest revocations")
                    .with_hint("connect to the primary"))
            }
            (connection, false) => Ok(connection),
        }
    }

    /// A server's message can repeat the command, password included, so only its first word is used.
    fn explain(&self, error: &RedisError) -> Error {
        match error.code() {
            _ if error.is_timeout() => {
                unavailable(format!("Redis did not answer within {} ms", self.timeout.as_millis()))
            }
            _ if error.is_io_error() => {
                unavailable(format!("Redis cannot be reached: {}", text::printable(&error.to_string())))
            }
            _ if error.kind() == ErrorKind::AuthenticationFailed => refused_password(),
            Some("NOAUTH" | "WRONGPASS") => refused_password(),
            Some("OOM") => unavailable("Redis is out of memory"),
            Some("ERR") => {
                unavailable("Redis refused a command").with_hint("it must be version 6.2 or later")
            }
            Some(code) if code.bytes().all(|byte| byte.is_ascii_uppercase()) => {
                unavailable(format!("Redis refused a command with {code}"))
            }
            _ => unavailable(format!("Redis cannot be used: {}", error.category())),
        }
    }
}

fn refused_password() -> Error {
    unavailable("Redis did not accept the user name and password")
}
