//! Arguments that C lends for one call.

use std::ffi::{CStr, c_char, c_void};
use std::marker::PhantomData;
use std::{ptr, slice, str};

use aegis_authz::{Error, ErrorCode, Result, Timestamp, options, tree};
use serde::de::DeserializeOwned;

/// `arg!(token.text)` is `token.text("token")`, so that an error names the argument as the header does.
macro_rules! arg {
    ($name:ident.$read:ident) => {
        $name.$read(stringify!($name))
    };
}

/// The core's value inside a handle that must not be NULL.
macro_rules! handle {
    ($name:ident) => {
        $name.map(|handle| &handle.0).ok_or_else(|| crate::input::null(stringify!($name)))
    };
}

#[cold]
pub(crate) fn null(name: &str) -> Error {
    Error::new(ErrorCode::NullArgument, format!("`{name}` is NULL"))
}

#[cold]
pub(crate) fn invalid(message: impl Into<String>) -> Error {
    Error::new(ErrorCode::InvalidArgument, message)
}

pub(crate) fn unix_seconds(now: Option<&i64>) -> Result<Option<Timestamp>> {
    options::now_in_seconds(now.copied())
}

/// # Safety
/// `data` is NULL, or points to `count` values that stay unchanged for `'a`.
pub(crate) unsafe fn array<'a, T>(data: *const T, count: usize, name: &str) -> Result<&'a [T]> {
    if data.is_null() {
        return Err(null(name));
    }
    // Catches the usual mistake of passing -1 for "up to the NUL".
    if count > isize::MAX.unsigned_abs() / size_of::<T>() {
        return Err(invalid(format!("`{name}` has an impossible length")));
    }
    // SAFETY: by the caller's promise and the checks above.
    Ok(unsafe { slice::from_raw_parts(data, count) })
}

/// Borrowed text or bytes, which need no NUL at the end. NULL with a length of 0 means "not given".
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Slice<'a> {
    data: *const c_char,
    len: usize,
    borrowed: PhantomData<&'a [u8]>,
}

impl<'a> Slice<'a> {
    pub(crate) fn of(bytes: &'a (impl AsRef<[u8]> + ?Sized)) -> Self {
        let bytes = bytes.as_ref();
        Self { data: bytes.as_ptr().cast(), len: bytes.len(), borrowed: PhantomData }
    }

    pub(crate) fn or_none(text: Option<&'a str>) -> Self {
        text.map_or(aegis_authz_bytes(ptr::null(), 0), Self::of)
    }

    pub(crate) fn is_given(self) -> bool {
        !self.data.is_null() || self.len != 0
    }

    pub(crate) fn bytes(self, name: &str) -> Result<&'a [u8]> {
        // SAFETY: a slice comes from `of`, or from C, which lends its bytes for the call.
        unsafe { array(self.data.cast(), self.len, name) }
    }

    pub(crate) fn text(self, name: &str) -> Result<&'a str> {
        str::from_utf8(self.bytes(name)?).map_err(|fault| {
            let cause = format!("`{name}` is not UTF-8, from byte {}", fault.valid_up_to());
            Error::new(ErrorCode::InvalidEncoding, cause)
        })
    }

    pub(crate) fn optional_text(self, name: &str) -> Result<Option<&'a str>> {
        self.is_given().then(|| self.text(name)).transpose()
    }

    pub(crate) fn document(self, name: &str) -> Result<aegis_authz::Document> {
        aegis_authz::Document::parse(self.bytes(name)?)
    }

    pub(crate) fn value(self, name: &str) -> Result<serde_json::Value> {
        tree::parse_json(self.bytes(name)?)
    }

    pub(crate) fn json<T: DeserializeOwned>(self, name: &str) -> Result<T> {
        options::from_value(&self.value(name)?)
    }

    /// The default, for JSON that is null or not given.
    pub(crate) fn optional_json<T: DeserializeOwned + Default>(self, name: &str) -> Result<T> {
        if self.is_given() { self.json(name).map(Option::unwrap_or_default) } else { Ok(T::default()) }
    }
}

/// The name of one node: either a JSON Pointer, or `count` keys that are taken literally.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Path<'a> {
    pointer: Slice<'a>,
    segments: *const Slice<'a>,
    count: usize,
}

impl<'a> Path<'a> {
    pub(crate) fn read(self) -> Result<aegis_authz::Path<'a>> {
        if self.segments.is_null() && self.count == 0 {
            return aegis_authz::Path::parse(self.pointer.text("path")?);
        }
        if self.pointer.is_given() {
            return Err(invalid("`path` has both a pointer and segments"));
        }
        // SAFETY: C lends the segments for the call.
        let segments = unsafe { array(self.segments, self.count, "segments") }?;
        let keys: Result<Vec<&str>> = segments.iter().map(|segment| arg!(segment.text)).collect();
        aegis_authz::Path::from_segments(keys?)
    }
}

/// Borrows a C string. NULL gives AEGIS_AUTHZ_NONE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aegis_authz_str<'a>(text: *const c_char) -> Slice<'a> {
    // SAFETY: C passes NULL or a string that ends in a NUL.
    let len = if text.is_null() { 0 } else { unsafe { CStr::from_ptr(text) }.count_bytes() };
    aegis_authz_bytes(text.cast(), len)
}

/// Borrows `len` bytes.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_bytes<'a>(data: *const c_void, len: usize) -> Slice<'a> {
    Slice { data: data.cast(), len, borrowed: PhantomData }
}

/// Borrows a C string that holds a JSON Pointer, such as "/posts/0/title".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aegis_authz_pointer<'a>(pointer: *const c_char) -> Path<'a> {
    // SAFETY: as for `aegis_authz_str`.
    Path { pointer: unsafe { aegis_authz_str(pointer) }, segments: ptr::null(), count: 0 }
}

/// Borrows keys as a path. Use this for keys that users choose, since nothing in them is special.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_segments<'a>(segments: *const Slice<'a>, count: usize) -> Path<'a> {
    Path { pointer: Slice::or_none(None), segments, count }
}
