//! What the web package's small entry points leave out. Each part is behind a constant, so that the linker drops it.

use crate::{Error, ErrorCode, Result};

/// Whether this build has no regular expressions, no loans and no UCAN 1.0.
pub(crate) const IS_SMALL: bool = cfg!(feature = "_edge");

const NO_REGEX: &str = "this entry point has no regular expressions, so it cannot read `matches`";
const HINT: &str = "import the full package, 'aegis-authz-web'";

pub(crate) fn no_regex() -> Error {
    Error::new(ErrorCode::InvalidSelector, NO_REGEX).with_hint(HINT)
}

pub(crate) fn is_no_regex(error: &Error) -> bool {
    IS_SMALL && error.message() == NO_REGEX
}

#[inline(always)]
pub(crate) fn with_loans() -> Result<()> {
    if IS_SMALL { Err(left_out("this entry point cannot judge a token's loan")) } else { Ok(()) }
}

#[inline(always)]
pub(crate) fn with_ucan1<T>(read: impl FnOnce() -> Result<T>) -> Result<T> {
    if IS_SMALL { Err(no_ucan1()) } else { read() }
}

pub(crate) fn no_ucan1() -> Error {
    left_out("this entry point cannot read UCAN 1.0")
}

fn left_out(cause: &str) -> Error {
    Error::new(ErrorCode::UnsupportedVersion, cause).with_hint(HINT)
}
