//! Finding the primary through Redis Sentinel.
//!
//! Every call asks. For some seconds after a failover the old primary still says that it is one, so the
//! redis crate's way, to ask only when connecting, would miss what is revoked on the new one.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use redis::{Client, Connection, ConnectionAddr, cmd};

use super::fault::strange_reply;
use super::pool::Pool;
use crate::Result;
use crate::storage::{invalid_argument, unavailable};

pub(super) struct Sentinels {
    all: Vec<Pool<Connection>>,
    /// The one that answered last is asked first, so that a dead one costs one timeout and not one a call.
    first: AtomicUsize,
    name: String,
    timeout: Duration,
}

impl Sentinels {
    /// The host in `primary` is the name by which the sentinels know it.
    pub fn new(sentinels: Vec<Client>, primary: &Client, timeout: Duration) -> Result<Self> {
        let (ConnectionAddr::Tcp(name, _) | ConnectionAddr::TcpTls { host: name, .. }) =
            primary.get_connection_info().addr()
        else {
            return Err(invalid_argument(
                "sentinels: the Redis URL must have the primary's name as its host",
            ));
        };
        let all = sentinels.into_iter().map(|client| Pool::new(client, timeout)).collect();
        Ok(Self { all, first: AtomicUsize::new(0), name: name.clone(), timeout })
    }

    /// `like`, with its password, database and certificates, at the address of today's primary.
    pub fn primary(&self, like: &Client) -> Result<Client> {
        let info = like.get_connection_info();
        let mut address = info.addr().clone();
        if let ConnectionAddr::Tcp(host, port) | ConnectionAddr::TcpTls { host, port, .. } = &mut address {
            (*host, *port) = self.address()?;
        }
        Client::open(info.clone().set_addr(address)).map_err(|_| strange_reply())
    }

    fn address(&self) -> Result<(String, u16)> {
        let mut question = cmd("SENTINEL");
        question.arg("GET-MASTER-ADDR-BY-NAME").arg(&self.name);
        let in_turn = self.all.iter().enumerate().cycle().skip(self.first.load(Ordering::Relaxed));
        let mut cause = String::new();
        for (position, sentinel) in in_turn.take(self.all.len()) {
            match sentinel.with(Ok, |connection| Ok(question.query(connection)?)) {
                Ok(Some(address)) => {
                    self.first.store(position, Ordering::Relaxed);
                    return Ok(address);
                }
                Ok(None) => "the host of the Redis URL is not a name that it knows".clone_into(&mut cause),
                Err(fault) => fault.explain(self.timeout).message().clone_into(&mut cause),
            }
        }
        Err(unavailable(format!("no sentinel named the Redis primary; from the last one asked: {cause}")))
    }
}
