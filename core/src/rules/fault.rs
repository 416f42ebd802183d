//! The two ways in which running a rule can stop short.

use crate::{Error, ErrorCode, text};

/// A run-time error, which fails one rule. Its words are fixed, so no data can get into a reason.
#[derive(Clone, Copy, Debug)]
pub(super) enum Fault {
    /// The caller left out something that the rule reads.
    Lacks(&'static str),
    /// The rule cannot work with the values that it met.
    Misuse(&'static str),
}

impl Fault {
    pub(super) const NO_ROOT: Self =
        Self::Lacks("it reads stored data that was not supplied, so pass `root`");
    pub(super) const NO_RESOURCE: Self =
        Self::Lacks("it reads the stored value, so pass `root` or `resource`");
    pub(super) const NO_NEW_DATA: Self = Self::Lacks("it depends on the value written, so pass `newData`");

    pub(super) fn message(self) -> &'static str {
        match self {
            Self::Lacks(message) | Self::Misuse(message) => message,
        }
    }
}

pub(super) enum Stop {
    Rule(Fault),
    /// Ends the whole call: no other rule may grant after it.
    Call(Error),
}

pub(super) type Run<T> = Result<T, Stop>;

pub(super) fn misuse<T>(message: &'static str) -> Run<T> {
    Err(Stop::Rule(Fault::Misuse(message)))
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self::Rule(fault)
    }
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Call(error)
    }
}

/// Refuses a name, with the nearest known one or, failing that, all of them.
pub(super) fn unknown(code: ErrorCode, what: &str, name: &str, known: &[&str]) -> Error {
    let hint = match text::nearest(name, known.iter().copied()) {
        Some(near) => format!("did you mean `{near}`?"),
        None => format!("expected one of `{}`", known.join("`, `")),
    };
    Error::new(code, format!("unknown {what} `{}`", text::printable(name))).with_hint(text::printable(&hint))
}
