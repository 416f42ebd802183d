//! Questions to access rules.

use crate::access::Access;
use crate::document::{Document, optional_root};
use crate::error::{Error, Status};
use crate::input::{Path, Slice};
use crate::operation::{self, Operation};
use crate::output::{Buffer, Out, decide, judge, produce};

/// Whether the operation is allowed on the node and on all inside it. This is the fast path, with no JSON.
///
/// Here and in the calls below, a `subject` of AEGIS_AUTHZ_NONE is an anonymous caller. `data` is optional.
/// Options: `shallow`, and `now` in milliseconds.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_access_can(
    access: Option<&Access>,
    subject: Slice,
    path: Path,
    operation: Operation,
    data: Option<&Document>,
    options: Slice,
    allowed: Out<bool>,
    error: Out<Box<Error>>,
) -> Status {
    judge(allowed, false, error, || {
        let (subject, options) = (arg!(subject.optional_text)?, arg!(options.optional_json)?);
        let (path, operation) = (path.read()?, operation::one(operation)?);
        handle!(access)?.can_with(subject, path, operation, optional_root(data), &options)
    })
}

/// As aegis_authz_access_can, with the details `{allowed, reason, rule}`.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_access_check(
    access: Option<&Access>,
    subject: Slice,
    path: Path,
    operation: Operation,
    data: Option<&Document>,
    options: Slice,
    allowed: Out<bool>,
    details: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    decide(allowed, details, error, || {
        let (subject, options) = (arg!(subject.optional_text)?, arg!(options.optional_json)?);
        let (path, operation) = (path.read()?, operation::one(operation)?);
        handle!(access)?.check_with(subject, path, operation, optional_root(data), &options)
    })
}

/// As aegis_authz_access_check, and the details' `rules` tell how each rule fared. Not for showing to callers.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_access_explain(
    access: Option<&Access>,
    subject: Slice,
    path: Path,
    operation: Operation,
    data: Option<&Document>,
    options: Slice,
    allowed: Out<bool>,
    details: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    decide(allowed, details, error, || {
        let (subject, options) = (arg!(subject.optional_text)?, arg!(options.optional_json)?);
        let (path, operation) = (path.read()?, operation::one(operation)?);
        handle!(access)?.explain_with(subject, path, operation, optional_root(data), &options)
    })
}

/// Who is allowed, as `{subjects, anonymous, authenticated}`. `data` is optional. Options: `shallow`, `now`.
///
/// If rules turn on what a caller brings, such as attributes, `unjudged` lists their ids.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_access_who_can(
    access: Option<&Access>,
    path: Path,
    operation: Operation,
    data: Option<&Document>,
    options: Slice,
    out: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || {
        let (path, operation, options) =
            (path.read()?, operation::one(operation)?, arg!(options.optional_json)?);
        Buffer::json(handle!(access)?.who_can_with(path, operation, optional_root(data), &options)?)
    })
}

/// The nodes on which the operation is allowed, as `[{path, value}]`. Options: `now`.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_access_get_accessible_nodes(
    access: Option<&Access>,
    subject: Slice,
    operation: Operation,
    data: Option<&Document>,
    options: Slice,
    out: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || {
        let (subject, options) = (arg!(subject.optional_text)?, arg!(options.optional_json)?);
        let (operation, data) = (operation::one(operation)?, handle!(data)?.root());
        Buffer::json(handle!(access)?.get_accessible_nodes_with(subject, operation, data, &options)?)
    })
}

/// The JSON that the subject may read, or NULL if that is nothing. Options: `keepIndexes`, `now`.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_access_filter(
    access: Option<&Access>,
    subject: Slice,
    data: Option<&Document>,
    options: Slice,
    out: Out<Option<Box<Buffer>>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || {
        let (subject, options) = (arg!(subject.optional_text)?, arg!(options.optional_json)?);
        Buffer::optional_json(handle!(access)?.filter_with(subject, handle!(data)?.root(), &options)?)
    })
}

/// Whether the JSON `new_value` may be put at `path`. Details: `{allowed, reason, denied}`. Options: `now`.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_access_check_write(
    access: Option<&Access>,
    subject: Slice,
    path: Path,
    new_value: Slice,
    data: Option<&Document>,
    options: Slice,
    allowed: Out<bool>,
    details: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    decide(allowed, details, error, || {
        let (subject, options) = (arg!(subject.optional_text)?, arg!(options.optional_json)?);
        let (path, new_value, data) = (path.read()?, arg!(new_value.document)?, handle!(data)?);
        handle!(access)?.check_write_with(subject, path, new_value.root(), data.root(), &options)
    })
}

/// Whether a JSON Patch (an array) or a Merge Patch (an object) may be applied.
///
/// Details: `{allowed, reason, denied}`. Options: `keepIndexes`, `now`.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_access_check_patch(
    access: Option<&Access>,
    subject: Slice,
    patch: Slice,
    data: Option<&Document>,
    options: Slice,
    allowed: Out<bool>,
    details: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    decide(allowed, details, error, || {
        let (subject, options) = (arg!(subject.optional_text)?, arg!(options.optional_json)?);
        let (patch, data) = (arg!(patch.document)?, handle!(data)?);
        handle!(access)?.check_patch_with(subject, patch.root(), data.root(), &options)
    })
}
