//! A caller whom the application has signed in itself.

use aegis_authz::access::Who;
use aegis_authz::{Document, authorizer};
use serde::Serialize;

use super::{Caller, CallerHandle};
use crate::access::AccessControl;
use crate::convert::read;
use crate::error::{Guarded, guard};

/// Options of `caller`, which hold for each of its questions.
#[derive(Serialize, uniffi::Record)]
#[serde(rename_all = "camelCase")]
pub struct CallerOptions {
    /// JSON text of the object that rules read as `$context.NAME`.
    #[uniffi(default)]
    #[serde(skip)]
    context: Option<String>,
    /// Judge a node alone, and not what is inside it.
    #[uniffi(default)]
    shallow: bool,
    /// Hidden elements keep their places in arrays.
    #[uniffi(default)]
    keep_indexes: bool,
    /// Unix milliseconds.
    #[uniffi(default)]
    now: Option<i64>,
}

/// An integer id comes as its digits, so that any width of integer fits.
#[uniffi::export]
fn hidden_caller(
    access: &AccessControl,
    id: Option<String>,
    is_integer: bool,
    roles: Vec<String>,
    attributes: Option<String>,
    options: CallerOptions,
) -> Guarded<Caller> {
    guard(|| {
        let mut who = match id {
            None => Who::anonymous(),
            Some(digits) if is_integer => Who::from_node(Document::parse(digits)?.root())?,
            Some(text) => text.into(),
        };
        if let Some(attributes) = attributes {
            who = who.attributes(Document::parse(attributes)?);
        }
        let context = options.context.as_deref().map(Document::parse).transpose()?;
        let options = authorizer::CallerOptions { context, ..read(&options)? };
        CallerHandle(access.0.caller_with(who.roles(roles), &options)?).try_into()
    })
}
