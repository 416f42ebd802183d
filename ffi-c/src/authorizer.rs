//! Tokens and access rules together.

use aegis_authz::authorizer::{self, AuthorizerOptions};
use aegis_authz::{Result, options};
use serde_json::{Map, Value};

use crate::access::Access;
use crate::document::{Document, optional_root};
use crate::error::{Error, Status};
use crate::input::{Path, Slice, invalid};
use crate::operation::{self, Operation};
use crate::output::{Buffer, Out, decide, produce, release};
use crate::revocations::{Revocations, optional_store};

/// Decides what the sender of a token may do to one tree. You own it.
pub struct Authorizer(authorizer::Authorizer);

/// The verdict on one request's token, ready for any number of questions. You own it.
pub struct Caller(authorizer::Caller);

/// The `{command, policy, args}` with which UCAN 1.0 tokens delegate and invoke operations on a node of a tree.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_tree_command(
    tree: Slice,
    path: Path,
    operations: Operation,
    out: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || {
        Buffer::json(authorizer::tree_command(
            arg!(tree.text)?,
            path.read()?,
            operation::several(operations)?,
        )?)
    })
}

/// Guards the data that capabilities call `tree`, for the service whose DID is `audience`.
///
/// Later changes to `access` and to the optional `revocations` take effect at once. Options: `singleUse`,
/// and `clockTolerance` in seconds.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_authorizer_new(
    audience: Slice,
    tree: Slice,
    access: Option<&Access>,
    revocations: Option<&Revocations>,
    options: Slice,
    out: Out<Box<Authorizer>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || {
        let mut fields: Map<String, Value> = arg!(options.optional_json)?;
        for (name, argument) in [("audience", audience), ("tree", tree)] {
            if fields.insert(name.into(), argument.text(name)?.into()).is_some() {
                return Err(invalid(format!("`{name}` is an argument, not an option")));
            }
        }
        let mut options: AuthorizerOptions = options::from_value(&fields.into())?;
        options.access = handle!(access)?.clone();
        options.revocations = optional_store(revocations);
        Ok(Box::new(Authorizer(authorizer::Authorizer::new(options)?)))
    })
}

/// Releases an authorizer.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_authorizer_free(authorizer: Option<Box<Authorizer>>) {
    release(authorizer);
}

/// Verifies the token and asks the store, once. A refused token gives a caller too, who may do nothing.
///
/// `token` is a JWT or the container of a UCAN 1.0 invocation. Options: `proofs`, `singleUse`, `shallow`,
/// `keepIndexes`, and `now` in seconds.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_authorizer_authenticate(
    authorizer: Option<&Authorizer>,
    token: Slice,
    options: Slice,
    out: Out<Box<Caller>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Ok(Box::new(Caller(authenticate(authorizer, token, options)?))))
}

/// aegis_authz_authorizer_authenticate and aegis_authz_caller_authorize in one call.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_authorizer_authorize(
    authorizer: Option<&Authorizer>,
    token: Slice,
    path: Path,
    operation: Operation,
    data: Option<&Document>,
    options: Slice,
    allowed: Out<bool>,
    details: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    decide(allowed, details, error, || {
        // These come first, so that a mistake in them does not use up a single-use token.
        let (path, operation) = (path.read()?, operation::one(operation)?);
        authenticate(authorizer, token, options)?.authorize(path, operation, optional_root(data))
    })
}

fn authenticate(authorizer: Option<&Authorizer>, token: Slice, options: Slice) -> Result<authorizer::Caller> {
    handle!(authorizer)?.authenticate(arg!(token.text)?, &arg!(options.optional_json)?)
}

/// Releases a caller.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_caller_free(caller: Option<Box<Caller>>) {
    release(caller);
}

/// Whether the token was accepted. Anyone can make a valid token, so this allows nothing yet.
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

/// The token's issuer, or AEGIS_AUTHZ_NONE if the token was refused.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_caller_subject<'a>(caller: Option<&'a Caller>) -> Slice<'a> {
    Slice::or_none(caller.and_then(|caller| caller.0.subject()))
}

/// Whether the caller may do the operation on the node and on all inside it. `data` is optional.
///
/// Details: `{allowed, reason, subject, onBehalfOf}`, with a `code` if the token was refused.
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
