//! A key storage that the host implements.

use std::ffi::c_void;
use std::sync::Arc;

use aegis_authz::Result;
use aegis_authz::storage::{self, Zeroizing};

use crate::callback::{Destructor, Host, Reply, as_text, at_most_one, required};
use crate::error::{Error, Status};
use crate::input::Slice;
use crate::output::{Out, produce};
use crate::storage::KeyStorage;

/// Secrets that you keep. Every member is required. One that cannot do its job must fail.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct KeyBackend {
    /// Keeps the secret, in place of any other of that name.
    save: Option<
        unsafe extern "C" fn(user_data: *mut c_void, name: Slice, secret: Slice, reply: &mut Reply) -> Status,
    >,
    /// Adds the secret to `reply`, if there is one.
    load: Option<unsafe extern "C" fn(user_data: *mut c_void, name: Slice, reply: &mut Reply) -> Status>,
    /// Adds each name to `reply`.
    list: Option<unsafe extern "C" fn(user_data: *mut c_void, reply: &mut Reply) -> Status>,
    /// Removes the secret, and sets `*existed` to true if there was one.
    remove: Option<
        unsafe extern "C" fn(
            user_data: *mut c_void,
            name: Slice,
            existed: &mut bool,
            reply: &mut Reply,
        ) -> Status,
    >,
}

struct HostKeys(KeyBackend, Host);

impl storage::KeyStorage for HostKeys {
    fn save(&self, name: &str, secret: &[u8]) -> Result<()> {
        let save = required(self.0.save, "save")?;
        // SAFETY: C gave this function for this data, and the arguments outlive the call.
        self.1.call(|data, reply| unsafe { save(data, Slice::of(name), Slice::of(secret), reply) }).map(drop)
    }

    fn load(&self, name: &str) -> Result<Option<Zeroizing<Vec<u8>>>> {
        let load = required(self.0.load, "load")?;
        // SAFETY: as in `save`.
        at_most_one(self.1.call(|data, reply| unsafe { load(data, Slice::of(name), reply) })?)
    }

    fn list(&self) -> Result<Vec<String>> {
        let list = required(self.0.list, "list")?;
        // SAFETY: as in `save`.
        self.1.call(|data, reply| unsafe { list(data, reply) })?.into_iter().map(as_text).collect()
    }

    fn delete(&self, name: &str) -> Result<bool> {
        let (remove, mut existed) = (required(self.0.remove, "remove")?, false);
        // SAFETY: as in `save`.
        self.1.call(|data, reply| unsafe { remove(data, Slice::of(name), &mut existed, reply) })?;
        Ok(existed)
    }
}

/// A key storage over your own callbacks. `backend` is copied.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_key_storage_custom(
    backend: Option<&KeyBackend>,
    user_data: *mut c_void,
    destroy: Destructor,
    out: Out<Box<KeyStorage>>,
    error: Out<Box<Error>>,
) -> Status {
    let host = Host::new(user_data, destroy);
    produce(out, error, || {
        let backend = *required(backend, "backend")?;
        required(backend.save, "save")?;
        required(backend.load, "load")?;
        required(backend.list, "list")?;
        required(backend.remove, "remove")?;
        Ok(Box::new(KeyStorage(Arc::new(HostKeys(backend, host)))))
    })
}
