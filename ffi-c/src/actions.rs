//! Actions, and the calls that take names in place of an operation's bits.

use aegis_authz::{Result, authorizer, ucan};

use crate::access::Access;
use crate::document::{Document, optional_root};
use crate::error::{Error, Status};
use crate::input::{Path, Slice};
use crate::output::{Buffer, Out, decide, guard, judge, offer, produce};

fn names(operations: Slice) -> Result<Vec<String>> {
    arg!(operations.json)
}

/// Adds lowercase operations of your own. `names` is a JSON array, such as `["close"]`.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_access_define_actions(
    access: Option<&Access>,
    names: Slice,
    error: Out<Box<Error>>,
) -> Status {
    guard(error, || handle!(access)?.define_actions(names.json::<Vec<String>>("names")?))
}

/// The declared actions as a JSON array, in order.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_access_list_actions(
    access: Option<&Access>,
    out: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Buffer::json(handle!(access)?.list_actions()))
}

/// As aegis_authz_access_grant, for a JSON array of names: operations, actions or "*".
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_access_grant_by_name(
    access: Option<&Access>,
    subject: Slice,
    selector: Slice,
    operations: Slice,
    options: Slice,
    id: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    offer(id, error, || {
        let (subject, selector) = (arg!(subject.text)?, arg!(selector.text)?);
        let (operations, options) = (names(operations)?, arg!(options.optional_json)?);
        handle!(access)?.grant_by_name(subject, selector, operations, &options).map(Buffer::new)
    })
}

/// As aegis_authz_access_deny, for a JSON array of names: operations, actions or "*".
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_access_deny_by_name(
    access: Option<&Access>,
    subject: Slice,
    selector: Slice,
    operations: Slice,
    options: Slice,
    id: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    offer(id, error, || {
        let (subject, selector) = (arg!(subject.text)?, arg!(selector.text)?);
        let (operations, options) = (names(operations)?, arg!(options.optional_json)?);
        handle!(access)?.deny_by_name(subject, selector, operations, &options).map(Buffer::new)
    })
}

/// As aegis_authz_access_can, for the name of an operation or an action.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_access_can_by_name(
    access: Option<&Access>,
    subject: Slice,
    path: Path,
    operation: Slice,
    data: Option<&Document>,
    options: Slice,
    allowed: Out<bool>,
    error: Out<Box<Error>>,
) -> Status {
    judge(allowed, false, error, || {
        let (subject, options) = (arg!(subject.optional_text)?, arg!(options.optional_json)?);
        let (path, operation) = (path.read()?, arg!(operation.text)?);
        handle!(access)?.can_by_name(subject, path, operation, optional_root(data), &options)
    })
}

/// As aegis_authz_access_check, for the name of an operation or an action.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_access_check_by_name(
    access: Option<&Access>,
    subject: Slice,
    path: Path,
    operation: Slice,
    data: Option<&Document>,
    options: Slice,
    allowed: Out<bool>,
    details: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    decide(allowed, details, error, || {
        let (subject, options) = (arg!(subject.optional_text)?, arg!(options.optional_json)?);
        let (path, operation) = (path.read()?, arg!(operation.text)?);
        handle!(access)?.check_by_name(subject, path, operation, optional_root(data), &options)
    })
}

/// As aegis_authz_access_explain, for the name of an operation or an action.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_access_explain_by_name(
    access: Option<&Access>,
    subject: Slice,
    path: Path,
    operation: Slice,
    data: Option<&Document>,
    options: Slice,
    allowed: Out<bool>,
    details: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    decide(allowed, details, error, || {
        let (subject, options) = (arg!(subject.optional_text)?, arg!(options.optional_json)?);
        let (path, operation) = (path.read()?, arg!(operation.text)?);
        handle!(access)?.explain_by_name(subject, path, operation, optional_root(data), &options)
    })
}

/// As aegis_authz_access_who_can, for the name of an operation or an action.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_access_who_can_by_name(
    access: Option<&Access>,
    path: Path,
    operation: Slice,
    data: Option<&Document>,
    options: Slice,
    out: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || {
        let (path, operation, options) = (path.read()?, arg!(operation.text)?, arg!(options.optional_json)?);
        Buffer::json(handle!(access)?.who_can_by_name(path, operation, optional_root(data), &options)?)
    })
}

/// As aegis_authz_access_get_accessible_nodes, for the name of an operation or an action.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_access_get_accessible_nodes_by_name(
    access: Option<&Access>,
    subject: Slice,
    operation: Slice,
    data: Option<&Document>,
    options: Slice,
    out: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || {
        let (subject, options) = (arg!(subject.optional_text)?, arg!(options.optional_json)?);
        let (operation, data) = (arg!(operation.text)?, handle!(data)?.root());
        Buffer::json(handle!(access)?.get_accessible_nodes_by_name(subject, operation, data, &options)?)
    })
}

/// As aegis_authz_ucan_tree_capability, for the name of an operation or an action, or "*".
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_ucan_tree_capability_by_name(
    tree: Slice,
    selector: Slice,
    operation: Slice,
    out: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || {
        Buffer::json(ucan::tree_capability(arg!(tree.text)?, arg!(selector.text)?, arg!(operation.text)?)?)
    })
}

/// As aegis_authz_tree_command, for a JSON array of names. Here "*" includes no action.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_tree_command_by_name(
    tree: Slice,
    path: Path,
    operations: Slice,
    out: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || {
        Buffer::json(authorizer::tree_command_by_name(arg!(tree.text)?, path.read()?, names(operations)?)?)
    })
}
