//! `Engine.shortcut`, as a bare Node-API function: napi's wrapper would add a tenth to a check.

use std::mem::MaybeUninit;
use std::ptr::{null, null_mut};

use aegis_authz_js_engine::{Reply, Shortcut};
use napi::bindgen_prelude::{JsObjectValue, Object, Unknown};
use napi::sys::{self, Status::napi_ok, napi_callback_info, napi_env, napi_value};
use napi::{Env, Error, Result};
use napi_derive::napi;

use crate::made;

/// Room for one string. A longer one takes the usual call.
type Room = MaybeUninit<[u8; 512]>;

#[napi(module_exports)]
#[allow(dead_code, reason = "napi calls it when the addon loads")]
pub fn export(mut exports: Object<'_>, env: Env) -> Result<()> {
    // SAFETY: the environment is live, and the function needs no data.
    let function =
        made(|out| unsafe { sys::napi_create_function(env.raw(), null(), 0, Some(enter), null_mut(), out) })
            .ok_or_else(|| Error::from_reason("a function could not be made"))?;
    // SAFETY: the value was made in this environment.
    exports.set_named_property("shortcut", unsafe { Unknown::from_raw_unchecked(env.raw(), function) })
}

/// To Node, a null result is `undefined`.
unsafe extern "C" fn enter(env: napi_env, call: napi_callback_info) -> napi_value {
    Call { env }.answer(call).unwrap_or(null_mut())
}

/// Valid during one call, on its thread.
struct Call {
    env: napi_env,
}

impl Call {
    fn answer(&self, call: napi_callback_info) -> Option<napi_value> {
        let mut values = [null_mut(); 5];
        let mut count = values.len();
        // SAFETY: `call` is the call in hand, and there is room for `count` values.
        let status = unsafe {
            sys::napi_get_cb_info(self.env, call, &raw mut count, values.as_mut_ptr(), null_mut(), null_mut())
        };
        let [access, document, question, subject, path] = (status == napi_ok).then_some(values)?;
        let (mut subject_room, mut path_room) = (Room::uninit(), Room::uninit());
        let shortcut = Shortcut {
            access: self.integer(access)?,
            document: self.integer(document)?,
            question: self.integer(question)?,
            subject: self.text(subject, &mut subject_room)?,
            path: self.text(path, &mut path_room)?,
        };
        shortcut.take(|reply| match reply {
            // SAFETY: the environment is live.
            Reply::Bool(value) => made(|out| unsafe { sys::napi_get_boolean(self.env, value, out) }),
            Reply::Text(text) => crate::string(self.env, &text),
            Reply::Nothing | Reply::Object(_) => None,
        })
    }

    fn integer(&self, value: napi_value) -> Option<u32> {
        let mut integer = 0;
        // SAFETY: `value` is a live value of this environment. Node checks that it is a number.
        (unsafe { sys::napi_get_value_uint32(self.env, value, &raw mut integer) } == napi_ok)
            .then_some(integer)
    }

    /// `None` unless it is a string, and surely arrived whole and unchanged.
    fn text<'r>(&self, value: napi_value, room: &'r mut Room) -> Option<&'r str> {
        // Node ends the text with a zero, and leaves out a last character that would not fit.
        const LONGEST: usize = size_of::<Room>() - 1 - char::MAX_LEN_UTF8;
        let (start, mut length) = (room.as_mut_ptr().cast::<u8>(), 0);
        // SAFETY: `value` is a live value of this environment, and the span is that of `room`.
        let status = unsafe {
            sys::napi_get_value_string_utf8(self.env, value, start.cast(), size_of::<Room>(), &raw mut length)
        };
        if status != napi_ok || length > LONGEST {
            return None;
        }
        // SAFETY: Node has written so many bytes.
        let bytes = unsafe { std::slice::from_raw_parts(start, length) };
        if bytes.is_ascii() {
            // SAFETY: ASCII is UTF-8.
            return Some(unsafe { str::from_utf8_unchecked(bytes) });
        }
        // Node writes U+FFFD for a lone surrogate, which must be an error.
        str::from_utf8(bytes).ok().filter(|text| !text.contains(char::REPLACEMENT_CHARACTER))
    }
}
