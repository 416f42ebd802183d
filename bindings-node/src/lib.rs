//! The engine as a Node addon: its jobs run on libuv's threads.
//!
//! It reads its two arguments through Node-API itself, since napi's checked wrappers would cost
//! more than the whole of a quick call.

mod shortcut;

use std::ptr::null_mut;

use aegis_authz_js_engine::{self as engine, Host, Job, Outcome, Progress, Question, Reply};
use napi::bindgen_prelude::{AsyncTask, Either, Either4, Unknown};
use napi::sys::{self, Status::napi_ok, napi_env, napi_value};
use napi::{Env, Error, JsValue, Result, Task};
use napi_derive::napi;

type JsReply = Either4<(), bool, u32, String>;

/// `Engine.call` of `bindings-js/src/wire/engine.ts`.
#[napi]
pub fn call(env: Env, request: Unknown<'_>, read: Unknown<'_>) -> Result<Either<JsReply, AsyncTask<Work>>> {
    let host = Values { env: env.raw(), read: read.raw() };
    let request = host.message(request.raw()).ok_or_else(|| Error::from_reason("expected a message"))?;
    Ok(match engine::call(&request, &host) {
        Outcome::Now(reply) => Either::A(convert(reply)),
        Outcome::Later(job) => Either::B(AsyncTask::new(Work(Some(job)))),
    })
}

/// `Engine.weigh`.
#[napi]
pub fn weigh(env: Env, bytes: i64) -> Result<()> {
    env.adjust_external_memory(bytes).map(drop)
}

fn convert(reply: Reply) -> JsReply {
    match reply {
        Reply::Nothing => Either4::A(()),
        Reply::Bool(value) => Either4::B(value),
        Reply::Object(number) => Either4::C(number),
        Reply::Text(text) => Either4::D(text),
    }
}

/// A job on its way through the thread pool.
pub struct Work(Option<Job>);

impl Task for Work {
    type Output = Progress;
    type JsValue = JsReply;

    fn compute(&mut self) -> Result<Progress> {
        self.0.take().map(Job::run).ok_or_else(|| Error::from_reason("the job has run already"))
    }

    fn resolve(&mut self, _: Env, progress: Progress) -> Result<JsReply> {
        Ok(convert(progress.reply()))
    }
}

/// Valid during one `call`, on its thread.
struct Values {
    env: napi_env,
    read: napi_value,
}

impl Values {
    /// Copies a message, because JavaScript writes the next one over it.
    fn message(&self, array: napi_value) -> Option<Vec<u8>> {
        let (mut start, mut capacity) = (null_mut(), 0);
        // SAFETY: `array` is a live value of this environment. Node checks that it is a view on a buffer.
        let status = unsafe { sys::napi_get_buffer_info(self.env, array, &raw mut start, &raw mut capacity) };
        if status != napi_ok || start.is_null() {
            return None;
        }
        // SAFETY: Node gave this span, and no JavaScript runs before it is copied.
        let bytes = unsafe { std::slice::from_raw_parts(start.cast::<u8>(), capacity) };
        bytes.get(..u32::from_le_bytes(*bytes.first_chunk()?) as usize).map(<[u8]>::to_vec)
    }

    fn integer(&self, integer: u32) -> Option<napi_value> {
        // SAFETY: the environment is live.
        made(|out| unsafe { sys::napi_create_uint32(self.env, integer, out) })
    }

    fn answer(&self, arguments: &[napi_value]) -> Option<Vec<u8>> {
        let (count, first) = (arguments.len(), arguments.as_ptr());
        // SAFETY: all are live values of this environment. Node checks that `read` is a function.
        self.message(made(|out| unsafe {
            sys::napi_call_function(self.env, self.read, self.read, count, first, out)
        })?)
    }
}

/// Node copies ASCII more quickly as Latin-1.
fn string(env: napi_env, text: &str) -> Option<napi_value> {
    let create = if text.is_ascii() { sys::napi_create_string_latin1 } else { sys::napi_create_string_utf8 };
    // SAFETY: the environment is live, and the span is that of `text`.
    made(|out| unsafe { create(env, text.as_ptr().cast(), text.len() as isize, out) })
}

fn made(make: impl FnOnce(*mut napi_value) -> sys::napi_status) -> Option<napi_value> {
    let mut value = null_mut();
    (make(&raw mut value) == napi_ok).then_some(value)
}

impl Host for Values {
    fn read(&self, question: Question<'_>) -> Option<Vec<u8>> {
        match question {
            Question::Member { id, key } => self.answer(&[self.integer(id)?, string(self.env, key)?]),
            Question::Content { id, start, count, reach } => self.answer(&[
                self.integer(id)?,
                self.integer(start)?,
                self.integer(count)?,
                self.integer(reach)?,
            ]),
        }
    }
}
