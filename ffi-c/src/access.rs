//! Keeping access rules and roles.

use aegis_authz::AccessControl;

use crate::document::{Document, optional_root};
use crate::error::{Error, Status};
use crate::input::Slice;
use crate::operation::{self, Operation};
use crate::output::{Buffer, Out, guard, offer, produce, release};

/// Access rules and roles. You own it. One thread may change it while others check.
pub struct Access(pub(crate) AccessControl);

/// No rules, so nothing is allowed.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_access_new(out: Out<Box<Access>>, error: Out<Box<Error>>) -> Status {
    produce(out, error, || Ok(Box::new(Access(AccessControl::new()))))
}

/// Releases the handle. An authorizer that was made from it keeps the rules.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_access_free(access: Option<Box<Access>>) {
    release(access);
}

/// Allows operations on what `selector` picks, and on all inside it. The optional `id` receives the rule's id.
///
/// `subject` is an id, "role:NAME", or "*" for everyone. Options: `priority`, `expiresIn`, `expiresAt`,
/// `except`, `exact`, `description`, `constraints`, `after` and `now`, with times in milliseconds.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_access_grant(
    access: Option<&Access>,
    subject: Slice,
    selector: Slice,
    operations: Operation,
    options: Slice,
    id: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    offer(id, error, || {
        let (subject, selector) = (arg!(subject.text)?, arg!(selector.text)?);
        let (operations, options) = (operation::several(operations)?, arg!(options.optional_json)?);
        handle!(access)?.grant_with(subject, selector, operations, &options).map(Buffer::new)
    })
}

/// Refuses operations. The arguments are those of aegis_authz_access_grant.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_access_deny(
    access: Option<&Access>,
    subject: Slice,
    selector: Slice,
    operations: Operation,
    options: Slice,
    id: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    offer(id, error, || {
        let (subject, selector) = (arg!(subject.text)?, arg!(selector.text)?);
        let (operations, options) = (operation::several(operations)?, arg!(options.optional_json)?);
        handle!(access)?.deny_with(subject, selector, operations, &options).map(Buffer::new)
    })
}

/// Grants everyone, anonymous callers included. `id` is optional.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_access_grant_public(
    access: Option<&Access>,
    selector: Slice,
    operations: Operation,
    id: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    offer(id, error, || {
        handle!(access)?.grant_public(arg!(selector.text)?, operation::several(operations)?).map(Buffer::new)
    })
}

/// Denies everyone, anonymous callers included. `id` is optional.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_access_deny_public(
    access: Option<&Access>,
    selector: Slice,
    operations: Operation,
    id: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    offer(id, error, || {
        handle!(access)?.deny_public(arg!(selector.text)?, operation::several(operations)?).map(Buffer::new)
    })
}

/// Grants everyone read and write. `id` is optional.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_access_create_sandbox(
    access: Option<&Access>,
    selector: Slice,
    id: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    offer(id, error, || handle!(access)?.create_sandbox(arg!(selector.text)?).map(Buffer::new))
}

/// Grants everyone read, and denies write and delete. The optional `ids` receives both ids as a JSON array.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_access_create_public_read_only(
    access: Option<&Access>,
    selector: Slice,
    ids: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    offer(ids, error, || Buffer::json(handle!(access)?.create_public_read_only(arg!(selector.text)?)?))
}

/// Grants one subject every operation. `id` is optional.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_access_create_user_owned(
    access: Option<&Access>,
    subject: Slice,
    selector: Slice,
    id: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    offer(id, error, || {
        handle!(access)?.create_user_owned(arg!(subject.text)?, arg!(selector.text)?).map(Buffer::new)
    })
}

/// Removes a rule. The optional `existed` says whether there was one.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_access_remove_rule(
    access: Option<&Access>,
    id: Slice,
    existed: Out<bool>,
    error: Out<Box<Error>>,
) -> Status {
    offer(existed, error, || handle!(access)?.remove_rule(arg!(id.text)?))
}

/// The rules as a JSON array, in the order in which they were added.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_access_list_rules(
    access: Option<&Access>,
    out: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Buffer::json(handle!(access)?.list_rules()))
}

/// Puts a subject, or another role as "role:NAME", into a role.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_access_add_member(
    access: Option<&Access>,
    role: Slice,
    subject: Slice,
    error: Out<Box<Error>>,
) -> Status {
    guard(error, || handle!(access)?.add_member(arg!(role.text)?, arg!(subject.text)?))
}

/// Takes a subject out of a role. The optional `existed` says whether it was a direct member.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_access_remove_member(
    access: Option<&Access>,
    role: Slice,
    subject: Slice,
    existed: Out<bool>,
    error: Out<Box<Error>>,
) -> Status {
    offer(existed, error, || handle!(access)?.remove_member(arg!(role.text)?, arg!(subject.text)?))
}

/// The rules and roles as versioned JSON.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_access_export_rules(
    access: Option<&Access>,
    out: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || handle!(access)?.export_rules().map(Buffer::new))
}

/// Replaces all rules and roles with a policy file's, in UTF-8 or UTF-16. A failure changes nothing.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_access_import_rules(
    access: Option<&Access>,
    policy: Slice,
    error: Out<Box<Error>>,
) -> Status {
    guard(error, || handle!(access)?.import_rules(arg!(policy.bytes)?))
}

/// The rules that are likely mistakes, as `[{code, message, rule}]`. Options: `now`, in milliseconds.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_access_lint(
    access: Option<&Access>,
    options: Slice,
    out: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Buffer::json(handle!(access)?.lint_with(&arg!(options.optional_json)?)?))
}

/// As aegis_authz_access_lint, and also the keys in selectors that the optional `data` has nowhere at their place.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_access_lint_against(
    access: Option<&Access>,
    data: Option<&Document>,
    options: Slice,
    out: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || {
        Buffer::json(handle!(access)?.lint_against(optional_root(data), &arg!(options.optional_json)?)?)
    })
}
