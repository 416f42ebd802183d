//! Where a custodial signer remembers its answers.

use std::ffi::c_void;
use std::sync::Arc;

use aegis_authz::revocation::Revocations;
use aegis_authz::signer::{self, IdempotencyStore, MemoryIdempotencyStore};
use aegis_authz::{Result, Timestamp};

use crate::callback::{Destructor, Host, Reply, as_text, at_most_one, required};
use crate::error::{Error, Status};
use crate::input::{Slice, unix_seconds};
use crate::output::{Out, offer, produce, release};

/// Where a custodial signer remembers its answers. You own it.
pub struct Idempotency(pub(crate) Arc<dyn IdempotencyStore>);

/// A compare-and-swap on one record.
#[repr(C)]
pub struct Swap<'a> {
    key: Slice<'a>,
    /// The record that the key must have. Its `data` is NULL if the key must have none.
    expected: Slice<'a>,
    /// The text to store in its place.
    record: Slice<'a>,
    /// The Unix second from which the new record may be dropped.
    expires_at: i64,
}

/// Records that you keep. Both members are required.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct IdempotencyBackend {
    /// Adds the key's record to `reply`, if it has one. In the same atomic step, stores the new record if
    /// the key had what was expected.
    swap: Option<unsafe extern "C" fn(user_data: *mut c_void, swap: &Swap, reply: &mut Reply) -> Status>,
    /// Drops the records that expire at or before the Unix second `now`, and counts them.
    prune: Option<
        unsafe extern "C" fn(
            user_data: *mut c_void,
            now: i64,
            dropped: &mut usize,
            reply: &mut Reply,
        ) -> Status,
    >,
}

struct HostRecords(IdempotencyBackend, Host);

impl IdempotencyStore for HostRecords {
    fn swap(&self, change: &signer::Swap) -> Result<Option<String>> {
        let swap = required(self.0.swap, "swap")?;
        let change = Swap {
            key: Slice::of(&change.key),
            expected: Slice::or_none(change.expected.as_deref()),
            record: Slice::of(&change.record),
            expires_at: change.expires_at,
        };
        // SAFETY: C gave this function for this data, and the arguments outlive the call.
        at_most_one(self.1.call(|data, reply| unsafe { swap(data, &change, reply) })?)?
            .map(as_text)
            .transpose()
    }

    fn prune(&self, now: Timestamp) -> Result<usize> {
        let (prune, mut dropped) = (required(self.0.prune, "prune")?, 0);
        // SAFETY: as in `swap`.
        self.1.call(|data, reply| unsafe { prune(data, now.unix_seconds(), &mut dropped, reply) })?;
        Ok(dropped)
    }
}

/// Answers in this process's memory, which a restart forgets.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_idempotency_memory(
    out: Out<Box<Idempotency>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Ok(Box::new(Idempotency(Arc::new(MemoryIdempotencyStore::new())))))
}

/// A store over your own callbacks. `backend` is copied.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_idempotency_custom(
    backend: Option<&IdempotencyBackend>,
    user_data: *mut c_void,
    destroy: Destructor,
    out: Out<Box<Idempotency>>,
    error: Out<Box<Error>>,
) -> Status {
    let host = Host::new(user_data, destroy);
    produce(out, error, || {
        let backend = *required(backend, "backend")?;
        required(backend.swap, "swap")?;
        required(backend.prune, "prune")?;
        Ok(Box::new(Idempotency(Arc::new(HostRecords(backend, host)))))
    })
}

/// Releases the handle.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_idempotency_free(idempotency: Option<Box<Idempotency>>) {
    release(idempotency);
}

/// Drops the answers that have expired. `now`, in Unix seconds, and `dropped` are optional.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_idempotency_prune(
    idempotency: Option<&Idempotency>,
    now: Option<&i64>,
    dropped: Out<usize>,
    error: Out<Box<Error>>,
) -> Status {
    offer(dropped, error, || handle!(idempotency)?.prune(Revocations::prune_time(unix_seconds(now)?)?))
}
