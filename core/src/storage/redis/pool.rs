//! Connections to one server: kept between calls, and never used again after a failure.

use std::time::Duration;

use redis::{Client, Connection, ConnectionAddr, ConnectionInfo, RedisResult};

use super::fault::Fault;
use crate::fork::{Exclusive, Section};

const MOST_IDLE: usize = 16;

/// `T` is a connection, with whatever was learnt on making it.
pub(super) struct Pool<T> {
    pub client: Client,
    timeout: Duration,
    /// With the process that made them. A child that used its parent's sockets would read its parent's replies.
    idle: Exclusive<(u32, Vec<T>)>,
}

impl<T> Pool<T> {
    pub fn new(client: Client, timeout: Duration) -> Self {
        Self { client, timeout, idle: Exclusive::new((0, Vec::new())) }
    }

    /// A connection that fails is dropped: a late reply would be read as the answer to the next question.
    ///
    /// A kept connection may have been closed while it was idle, so that one failure earns a second try.
    /// If the first was carried out after all, a claim is found taken, which refuses a request and admits none.
    pub fn with<R>(
        &self,
        prepare: impl FnOnce(Connection) -> Result<T, Fault>,
        converse: impl Fn(&mut T) -> Result<R, Fault>,
    ) -> Result<R, Fault> {
        let converse_and_keep = |mut connection: T| {
            let reply = converse(&mut connection)?;
            self.with_idle(|idle| idle.extend((idle.len() < MOST_IDLE).then_some(connection)));
            Ok::<R, Fault>(reply)
        };
        if let Some(connection) = self.with_idle(Vec::pop) {
            match converse_and_keep(connection).inspect_err(|_| self.with_idle(Vec::clear)) {
                Err(fault) if fault.is_of_the_connection() => {}
                outcome => return outcome,
            }
        }
        converse_and_keep(prepare(self.connect()?)?)
    }

    fn with_idle<R>(&self, work: impl FnOnce(&mut Vec<T>) -> R) -> R {
        let process = std::process::id();
        self.idle.with(|(owner, idle)| {
            if *owner != process {
                *owner = process;
                idle.clear();
            }
            work(idle)
        })
    }

    fn connect(&self) -> RedisResult<Connection> {
        // The redis crate keeps the system's certificates under a lock.
        let _section = is_tls(self.client.get_connection_info()).then(Section::enter);
        let connection = self.client.get_connection_with_timeout(self.timeout)?;
        connection.set_read_timeout(Some(self.timeout))?;
        connection.set_write_timeout(Some(self.timeout))?;
        Ok(connection)
    }
}

pub(super) fn is_tls(server: &ConnectionInfo) -> bool {
    matches!(server.addr(), ConnectionAddr::TcpTls { .. })
}
