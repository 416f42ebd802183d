//! Results, and the one guard that every fallible function runs in.

use std::ffi::c_char;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr;

use aegis_authz::storage::Zeroizing;
use aegis_authz::{ErrorCode, Result};
use serde::Serialize;

use crate::error::{Error, OK, Status};
use crate::input::{Slice, invalid, null};
use crate::verdict::Verdict;

/// Where C wants a result: NULL, or room for a `T` that may not be initialised.
#[repr(transparent)]
pub struct Out<T>(*mut T);

impl<T> Out<T> {
    fn is_wanted(&self) -> bool {
        !self.0.is_null()
    }

    fn require(&self, name: &str) -> Result<()> {
        if self.is_wanted() { Ok(()) } else { Err(null(name)) }
    }

    pub(crate) fn set(&self, value: T) {
        if self.is_wanted() {
            // SAFETY: only C makes an `Out`, and it lends the room for the call.
            unsafe { self.0.write(value) }
        }
    }
}

fn without_panic<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    #[cfg(unix)]
    crate::fork::watch();
    // What the panic says is left out, since it might quote a secret.
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
        Err(aegis_authz::Error::new(ErrorCode::Panic, "a bug in Aegis Authz ended the call"))
    })
}

pub(crate) fn guard(error: Out<Box<Error>>, work: impl FnOnce() -> Result<()>) -> Status {
    let Err(cause) = without_panic(work) else { return OK };
    let status = cause.code().number();
    if error.is_wanted() {
        error.set(Box::new(Error::new(cause)));
    }
    status
}

/// For a result that C must take. Without room for it, the work is not begun.
pub(crate) fn produce<T>(out: Out<T>, error: Out<Box<Error>>, work: impl FnOnce() -> Result<T>) -> Status {
    guard(error, || {
        out.require("out")?;
        work().map(|value| out.set(value))
    })
}

/// For a result that C may do without.
pub(crate) fn offer<T>(out: Out<T>, error: Out<Box<Error>>, work: impl FnOnce() -> Result<T>) -> Status {
    guard(error, || work().map(|value| out.set(value)))
}

/// For a verdict, which stays at `refusal` unless the work succeeds.
pub(crate) fn judge(
    verdict: Out<bool>,
    refusal: bool,
    error: Out<Box<Error>>,
    work: impl FnOnce() -> Result<bool>,
) -> Status {
    verdict.set(refusal);
    guard(error, || {
        if !verdict.is_wanted() {
            return Err(aegis_authz::Error::new(ErrorCode::NullArgument, "the verdict's pointer is NULL"));
        }
        work().map(|answer| verdict.set(answer))
    })
}

/// For a verdict with its reasons, which are serialised only if C wants them.
pub(crate) fn decide<T: Verdict>(
    verdict: Out<bool>,
    details: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
    work: impl FnOnce() -> Result<T>,
) -> Status {
    judge(verdict, false, error, || {
        let decision = work()?;
        let passed = decision.passes();
        if details.is_wanted() {
            details.set(Buffer::json(decision)?);
        }
        Ok(passed)
    })
}

pub(crate) fn release<T>(handle: Option<Box<T>>) {
    // A `_free` has nowhere to report a panic.
    let _ = without_panic(|| {
        drop(handle);
        Ok(())
    });
}

/// Text or bytes that you own. A NUL follows them, and they are wiped when freed.
pub struct Buffer(Zeroizing<Vec<u8>>);

impl Buffer {
    pub(crate) fn new(bytes: impl AsRef<[u8]>) -> Box<Self> {
        Box::new(Self([bytes.as_ref(), b"\0"].concat().into()))
    }

    pub(crate) fn json(value: impl Serialize) -> Result<Box<Self>> {
        serde_json::to_vec(&value).map(Self::new).map_err(|fault| invalid(fault.to_string()))
    }

    pub(crate) fn optional_json(value: Option<impl Serialize>) -> Result<Option<Box<Self>>> {
        value.map(Self::json).transpose()
    }
}

/// The content, followed by a NUL. NULL for a NULL buffer.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_buffer_data(buffer: Option<&Buffer>) -> *const c_char {
    buffer.map_or(ptr::null(), |buffer| buffer.0.as_ptr().cast())
}

/// The length in bytes, without the NUL. 0 for a NULL buffer.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_buffer_len(buffer: Option<&Buffer>) -> usize {
    buffer.map_or(0, |buffer| buffer.0.len() - 1)
}

/// The content as an argument for another call. AEGIS_AUTHZ_NONE for a NULL buffer.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_buffer_slice<'a>(buffer: Option<&'a Buffer>) -> Slice<'a> {
    let content = buffer.and_then(|buffer| buffer.0.split_last());
    content.map_or(Slice::or_none(None), |(_nul, content)| Slice::of(content))
}

/// Wipes and releases a buffer.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_buffer_free(buffer: Option<Box<Buffer>>) {
    release(buffer);
}

/// For the tests. It is in neither the header nor a release build.
/// cbindgen:ignore
#[cfg(debug_assertions)]
#[unsafe(no_mangle)]
#[expect(clippy::panic)]
pub extern "C" fn aegis_authz_test_panic(allowed: Out<bool>, error: Out<Box<Error>>) -> Status {
    judge(allowed, false, error, || panic!("provoked by a test"))
}
