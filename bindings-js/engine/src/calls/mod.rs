//! Every call, by the name that JavaScript gives it.

mod access;
mod authorizer;
mod caller;
mod collection;
#[cfg(feature = "edge")]
pub mod edge;
mod identity;
mod log;
mod policies;
mod problem;
mod revocations;
mod rules;
#[cfg(feature = "server")]
mod server;
mod signer;
mod storage;
mod tree;
mod ucan;
mod ucan1;

use aegis_authz::Result;

use crate::arguments::Arguments;
use crate::job::{blocking, resume};
use crate::{Output, bug};

pub fn dispatch(arguments: &mut Arguments<'_>) -> Result<Output> {
    let (area, name) = split(arguments.name);
    match area {
        "access." => access::call(name, arguments),
        "caller." => caller::call(name, arguments),
        "collection." => collection::define(name, arguments),
        "records." => collection::records(name, arguments),
        "plan." => collection::plan(name, arguments),
        "policies." => policies::call(name, arguments),
        "log." => log::call(name, arguments),
        "problem." => problem::call(name, arguments),
        "tree." => tree::call(name, arguments),
        "rules." => rules::call(name, arguments),
        "identity." => identity::call(name, arguments),
        "ucan." => ucan::call(name, arguments),
        "ucan1." => ucan1::call(name, arguments),
        "revocations." => revocations::call(name, arguments),
        "authorizer." => authorizer::call(name, arguments),
        "keys." => storage::keys(name, arguments),
        "identities." => storage::identities(name, arguments),
        "idempotency." => storage::idempotency(name, arguments),
        "signer." => signer::service(name, arguments),
        "client." => signer::client(name, arguments),
        #[cfg(feature = "server")]
        "server." => server::call(name, arguments),
        "engine." => engine(name, arguments),
        _ => unknown(),
    }
}

/// A call's area, with its dot, and the rest of its name.
#[inline]
fn split(name: &str) -> (&str, &str) {
    let dot = name.bytes().position(|byte| byte == b'.').unwrap_or(0);
    name.split_at_checked(dot + 1).unwrap_or_default()
}

fn engine(name: &str, arguments: &mut Arguments<'_>) -> Result<Output> {
    // For the tests. No package exports a way to make either call.
    let panic = || std::panic::resume_unwind(Box::new(()));
    match name {
        "resume" => resume(arguments),
        "now" => crate::json::json(aegis_authz::Timestamp::now().unix_millis()),
        "free" => arguments.released().map(|_| Output::NOTHING),
        // Dropping a store may write to its file.
        "close" => arguments.released().and_then(|object| {
            blocking(|| {
                drop(object);
                Ok(Output::NOTHING)
            })
        }),
        "panic" => panic(),
        "panicLater" => blocking(panic),
        _ => unknown(),
    }
}

fn unknown() -> Result<Output> {
    Err(bug("the engine has no such call"))
}
