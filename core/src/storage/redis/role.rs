//! Asking a server whether it is the primary. A demoted one keeps its clients, and goes on answering them.

use redis::{Cmd, FromRedisValue, RedisError, Value, cmd};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Primary,
    Replica,
}

/// A command whose reply tells the role. Hosts and proxies withhold one or another.
#[derive(Clone, Copy)]
pub(super) enum RoleQuestion {
    /// No ACL can deny it.
    Hello,
    Role,
    Info,
    /// Removes nothing, but a read-only replica refuses it.
    EmptyWrite,
}

impl RoleQuestion {
    pub const BEST_FIRST: [Self; 4] = [Self::Hello, Self::Role, Self::Info, Self::EmptyWrite];

    pub fn command(self, set: &str) -> Cmd {
        match self {
            Self::Hello => cmd("HELLO"),
            Self::Role => cmd("ROLE"),
            Self::Info => cmd("INFO").arg("replication").clone(),
            Self::EmptyWrite => cmd("ZREMRANGEBYSCORE").arg(set).arg(1).arg(0).clone(),
        }
    }

    /// `None` if the reply does not tell.
    pub fn read(self, reply: Result<&Value, &RedisError>) -> Option<Role> {
        let text = |value: &Value| String::from_redis_value_ref(value).ok();
        let name = match (self, reply) {
            (Self::EmptyWrite, Ok(_)) => return Some(Role::Primary),
            (_, Err(error)) => return (error.code() == Some("READONLY")).then_some(Role::Replica),
            (Self::Hello, Ok(reply)) => {
                let mut fields = reply.as_map_iter()?;
                text(fields.find(|(key, _)| text(key).as_deref() == Some("role"))?.1)?
            }
            (Self::Role, Ok(reply)) => text(reply.as_sequence()?.first()?)?,
            (Self::Info, Ok(reply)) => {
                text(reply)?.lines().find_map(|line| line.strip_prefix("role:"))?.to_owned()
            }
        };
        match name.as_str() {
            "master" => Some(Role::Primary),
            "slave" | "replica" => Some(Role::Replica),
            _ => None,
        }
    }
}
