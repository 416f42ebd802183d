//! A revocation store that the host implements.

use std::ffi::c_void;
use std::ptr;

use aegis_authz::revocation::{Answer, Entry, Query, RevocationStore};
use aegis_authz::{Result, Timestamp};

use crate::callback::{Destructor, Host, Reply, required};
use crate::error::{Error, Status};
use crate::input::Slice;
use crate::output::{Out, produce};
use crate::revocations::Revocations;

/// A key, and how long it must be kept.
#[repr(C)]
pub struct RevocationEntry<'a> {
    /// At most 64 ASCII characters.
    key: Slice<'a>,
    /// The Unix second from which it may be dropped, or INT64_MAX to keep it for good.
    expires_at: i64,
}

impl<'a> RevocationEntry<'a> {
    fn of(entry: &'a Entry) -> Self {
        Self {
            key: Slice::of(&entry.key),
            expires_at: entry.expires_at.map_or(i64::MAX, Timestamp::unix_seconds),
        }
    }
}

/// A set of keys that you keep. Every member is required. A failure is AEGIS_AUTHZ_STORE_UNAVAILABLE.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct RevocationBackend {
    /// Adds the entries. A key that is already there keeps the later expiry.
    put: Option<
        unsafe extern "C" fn(
            user_data: *mut c_void,
            entries: *const RevocationEntry,
            count: usize,
            reply: &mut Reply,
        ) -> Status,
    >,
    /// Sets `found[i]`, which starts as true, to whether `keys[i]` is there, expired or not. Unless `claim`
    /// is NULL, also adds it atomically if its key is not there, and only then sets `*claimed` to true.
    query: Option<
        unsafe extern "C" fn(
            user_data: *mut c_void,
            keys: *const Slice,
            count: usize,
            found: *mut bool,
            claim: *const RevocationEntry,
            claimed: &mut bool,
            reply: &mut Reply,
        ) -> Status,
    >,
    /// Drops the entries and claims that expire at or before the Unix second `now`, and counts them.
    prune: Option<
        unsafe extern "C" fn(
            user_data: *mut c_void,
            now: i64,
            dropped: &mut usize,
            reply: &mut Reply,
        ) -> Status,
    >,
}

struct HostStore(RevocationBackend, Host);

impl RevocationStore for HostStore {
    fn put(&self, entries: &[Entry]) -> Result<()> {
        let put = required(self.0.put, "put")?;
        let entries: Vec<_> = entries.iter().map(RevocationEntry::of).collect();
        // SAFETY: C gave this function for this data, and the arguments outlive the call.
        self.1.call(|data, reply| unsafe { put(data, entries.as_ptr(), entries.len(), reply) }).map(drop)
    }

    fn query(&self, question: &Query<'_>) -> Result<Answer> {
        let query = required(self.0.query, "query")?;
        let keys: Vec<_> = question.keys.iter().map(Slice::of).collect();
        let entry = question.claim.map(RevocationEntry::of);
        let claim = entry.as_ref().map_or(ptr::null(), ptr::from_ref);
        // A callback that forgets to answer refuses the token.
        let (mut found, mut claimed) = (vec![true; keys.len()], false);
        // SAFETY: as in `put`, and `found` is as long as `keys`.
        self.1.call(|data, reply| unsafe {
            query(data, keys.as_ptr(), keys.len(), found.as_mut_ptr(), claim, &mut claimed, reply)
        })?;
        let revoked = question.keys.iter().zip(found).filter(|(_, found)| *found).map(|(key, _)| key.clone());
        Ok(Answer { revoked: revoked.collect(), claimed })
    }

    fn prune(&self, now: Timestamp) -> Result<usize> {
        let (prune, mut dropped) = (required(self.0.prune, "prune")?, 0);
        // SAFETY: as in `put`.
        self.1.call(|data, reply| unsafe { prune(data, now.unix_seconds(), &mut dropped, reply) })?;
        Ok(dropped)
    }
}

/// A store over your own callbacks. `backend` is copied.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_revocations_custom(
    backend: Option<&RevocationBackend>,
    user_data: *mut c_void,
    destroy: Destructor,
    out: Out<Box<Revocations>>,
    error: Out<Box<Error>>,
) -> Status {
    let host = Host::new(user_data, destroy);
    produce(out, error, || {
        let backend = *required(backend, "backend")?;
        required(backend.put, "put")?;
        required(backend.query, "query")?;
        required(backend.prune, "prune")?;
        Ok(Revocations::over(HostStore(backend, host)))
    })
}
