//! The caller of one request, whether the application signed them in or they sent a token.

use aegis_authz::Who;
use aegis_authz::authorizer::{self, CallerOptions};

use crate::access::Access;
use crate::document::{Document, optional_root};
use crate::error::{Error, Status};
use crate::input::{Path, Slice};
use crate::operation::{self, Operation};
use crate::output::{Buffer, Out, decide, guard, judge, produce, release};

/// A signed-in user or the verdict on a token, ready for one request's questions. You own it.
pub struct Caller(pub(crate) authorizer::Caller);

/// The caller of one request, whom the application has signed in. It sees later changes to the rules.
///
/// `who` is trusted JSON: `null` for an anonymous caller, a string or an integer, or `{id, roles, attributes}`.
/// The optional `context` is a JSON object, which rules read as `$context.NAME`. Options: `shallow`,
/// `keepIndexes`, and `now` in milliseconds.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_access_caller(
    access: Option<&Access>,
    who: Slice,
    context: Slice,
    options: Slice,
    out: Out<Box<Caller>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || {
        let who = Who::from_node(arg!(who.document)?.root())?;
        let context = context.is_given().then(|| arg!(context.document)).transpose()?;
        let options: CallerOptions = arg!(options.optional_json)?;
        if options.context.is_some() {
            return Err(aegis_authz::Error::new(
                aegis_authz::ErrorCode::InvalidArgument,
                "the context is an argument of its own, and no option",
            ));
        }
        let options = CallerOptions { context, ..options };
        Ok(Box::new(Caller(handle!(access)?.caller_with(who, &options)?)))
    })
}

/// Releases a caller.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_caller_free(caller: Option<Box<Caller>>) {
    release(caller);
}

/// Whether the token, if any, was accepted. Anyone can make a valid token, so this allows nothing yet.
///
/// Details: the refusal `{code, error, link}`, or `null`.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_caller_is_valid(
    caller: Option<&Caller>,
    valid: Out<bool>,
    details: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    decide(valid, details, error, || Ok(handle!(caller)?.refusal()))
}

/// The caller's id or the token's issuer. AEGIS_AUTHZ_NONE if they are anonymous or the token was refused.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_caller_subject<'a>(caller: Option<&'a Caller>) -> Slice<'a> {
    Slice::or_none(caller.and_then(|caller| caller.0.subject()))
}

/// Whether the caller may do an operation on the node and on all inside it, or an action on the node.
///
/// `operation` is a name, such as "read" or "close". `data` is optional.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_caller_can(
    caller: Option<&Caller>,
    path: Path,
    operation: Slice,
    data: Option<&Document>,
    allowed: Out<bool>,
    error: Out<Box<Error>>,
) -> Status {
    judge(allowed, false, error, || {
        handle!(caller)?.can(path.read()?, arg!(operation.text)?, optional_root(data))
    })
}

/// AEGIS_AUTHZ_OK only if aegis_authz_caller_can allows it.
///
/// A denial is AEGIS_AUTHZ_ACCESS_DENIED: see aegis_authz_error_verdict. A refused token fails with its code.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_caller_require(
    caller: Option<&Caller>,
    path: Path,
    operation: Slice,
    data: Option<&Document>,
    error: Out<Box<Error>>,
) -> Status {
    guard(error, || handle!(caller)?.require(path.read()?, arg!(operation.text)?, optional_root(data)))
}

/// Whether the caller may do the operation on the node and on all inside it. `data` is optional.
///
/// Details: `{allowed, reason, rules, subject, onBehalfOf}`, with a `code` if the token was refused.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_caller_authorize(
    caller: Option<&Caller>,
    path: Path,
    operation: Operation,
    data: Option<&Document>,
    allowed: Out<bool>,
    details: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    decide(allowed, details, error, || {
        handle!(caller)?.authorize(path.read()?, operation::one(operation)?, optional_root(data))
    })
}

/// As aegis_authz_caller_authorize, for the name of an operation or an action.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_caller_authorize_by_name(
    caller: Option<&Caller>,
    path: Path,
    operation: Slice,
    data: Option<&Document>,
    allowed: Out<bool>,
    details: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    decide(allowed, details, error, || {
        handle!(caller)?.authorize_by_name(path.read()?, arg!(operation.text)?, optional_root(data))
    })
}

/// As aegis_authz_caller_can, with the details of aegis_authz_access_explain. Not for showing to callers.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_caller_explain(
    caller: Option<&Caller>,
    path: Path,
    operation: Slice,
    data: Option<&Document>,
    allowed: Out<bool>,
    details: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    decide(allowed, details, error, || {
        handle!(caller)?.explain(path.read()?, arg!(operation.text)?, optional_root(data))
    })
}

/// The JSON that the caller may read, or NULL if that is nothing. A refused token fails with its code.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_caller_filter(
    caller: Option<&Caller>,
    data: Option<&Document>,
    out: Out<Option<Box<Buffer>>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Buffer::optional_json(handle!(caller)?.filter(handle!(data)?.root())?))
}

/// Whether the caller may put the JSON `new_value` at `path`. The details also list the `denied` paths.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_caller_check_write(
    caller: Option<&Caller>,
    path: Path,
    new_value: Slice,
    data: Option<&Document>,
    allowed: Out<bool>,
    details: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    decide(allowed, details, error, || {
        handle!(caller)?.check_write(path.read()?, arg!(new_value.document)?.root(), handle!(data)?.root())
    })
}

/// Whether the caller may apply a JSON Patch or a Merge Patch. The details also list the `denied` paths.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_caller_check_patch(
    caller: Option<&Caller>,
    patch: Slice,
    data: Option<&Document>,
    allowed: Out<bool>,
    details: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    decide(allowed, details, error, || {
        handle!(caller)?.check_patch(arg!(patch.document)?.root(), handle!(data)?.root())
    })
}

/// The JSON of `data` with the change that aegis_authz_caller_check_patch allows, or AEGIS_AUTHZ_ACCESS_DENIED.
///
/// It is for storing: it holds what is hidden from the caller too. A refused token fails with its code.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_caller_apply_patch(
    caller: Option<&Caller>,
    patch: Slice,
    data: Option<&Document>,
    out: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || {
        Buffer::json(handle!(caller)?.apply_patch(arg!(patch.document)?.root(), handle!(data)?.root())?)
    })
}
