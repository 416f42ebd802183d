//! The Rust half of the JavaScript layer. A package wraps [`call`], and implements [`Host`].
//!
//! JavaScript writes a call's name and arguments into a message, with every array and object left
//! closed. The engine asks for what is inside them only when the core looks there. The format is
//! written in `src/wire/message.ts`, and replies are read in `src/wire/reply.ts`.

#![forbid(unsafe_code)]

mod arguments;
mod calls;
mod data;
mod events;
mod ipld;
mod job;
mod json;
mod objects;
mod reader;
mod shortcut;

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};

use aegis_authz::{Error, ErrorCode, Result};

pub use job::{Job, Progress};
pub use shortcut::Shortcut;

/// Reads the JavaScript values of the call in hand.
pub trait Host {
    /// Calls the `read` function that came with the call, and copies the message that it returns.
    /// `None` if it threw.
    fn read(&self, question: Question<'_>) -> Option<Vec<u8>>;
}

/// The arguments of JavaScript's `read`, in order.
#[derive(Clone, Copy, Debug)]
pub enum Question<'a> {
    /// One member of an object.
    Member {
        /// The object.
        id: u32,
        /// The member's name.
        key: &'a str,
    },
    /// A run of an array's elements, all of an object's members, or a text.
    Content {
        /// The value.
        id: u32,
        /// The first element.
        start: u32,
        /// How many elements.
        count: u32,
        /// What else may come along: four times a number of values from further down, plus which texts.
        reach: u32,
    },
}

/// What JavaScript is given. An error is a reply too, so a wrapper never throws.
#[derive(Debug)]
pub enum Reply {
    /// `undefined`.
    Nothing,
    /// A boolean.
    Bool(bool),
    /// The number of a new object.
    Object(u32),
    /// JSON, perhaps after a sign that says how to take it.
    Text(String),
}

/// How a call ends.
pub enum Outcome {
    /// At once.
    Now(Reply),
    /// After work that should leave the event loop, where there is another thread.
    Later(Job),
}

/// Makes one call. `request` is a copy of the message, whose first four bytes give its length.
pub fn call(request: &[u8], host: &dyn Host) -> Outcome {
    call_among(calls::dispatch, request, host)
}

/// [`call`] for `aegis-authz-web/tokens`.
#[cfg(feature = "edge")]
pub fn call_tokens(request: &[u8], host: &dyn Host) -> Outcome {
    call_among(calls::edge::tokens, request, host)
}

/// [`call`] for `aegis-authz-web/access`.
#[cfg(feature = "edge")]
pub fn call_access(request: &[u8], host: &dyn Host) -> Outcome {
    call_among(calls::edge::access, request, host)
}

#[inline]
fn call_among(
    dispatch: impl FnOnce(&mut arguments::Arguments<'_>) -> Result<Output>,
    request: &[u8],
    host: &dyn Host,
) -> Outcome {
    let (output, events) = events::during(|| {
        guarded(|| {
            let arena = reader::Arena::default();
            let reader = reader::Reader::new(&arena, host);
            dispatch(&mut arguments::Arguments::new(&reader, request)?)
        })
    });
    match settle(output) {
        Outcome::Now(reply) => Outcome::Now(events::attach(&events, reply)),
        // Nothing is decided before a job begins.
        later => later,
    }
}

enum Output {
    Reply(Reply),
    Object(Box<dyn Any + Send>),
    Later(Job),
}

impl Output {
    const NOTHING: Self = Self::Reply(Reply::Nothing);

    fn nothing((): ()) -> Self {
        Self::NOTHING
    }

    fn bool(value: bool) -> Self {
        Self::Reply(Reply::Bool(value))
    }

    fn object(object: impl Any + Send) -> Self {
        Self::Object(Box::new(object))
    }
}

fn settle(output: Result<Output>) -> Outcome {
    Outcome::Now(match output {
        Ok(Output::Later(job)) if job.is_quick => job.run().reply(),
        Ok(Output::Later(job)) => return Outcome::Later(job),
        Ok(Output::Reply(reply)) => reply,
        Ok(Output::Object(object)) => Reply::Object(objects::keep(object)),
        Err(error) => json::failure(&error),
    })
}

#[inline]
fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err(bug("it panicked")))
}

#[cold]
fn bug(cause: &str) -> Error {
    Error::new(ErrorCode::Panic, format!("a bug in aegis-authz: {cause}"))
}

#[cold]
fn misuse(cause: impl Into<String>) -> Error {
    Error::new(ErrorCode::InvalidArgument, cause)
}
