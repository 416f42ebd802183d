//! The caller of one request, and the questions about them.

mod session;
mod verdicts;

use std::sync::Arc;

use aegis_authz::{Document, Error, Result, authorizer};

pub use self::verdicts::{Authorization, ChangeAuthorization};
use crate::access::{AccessOperation, Explanation};
use crate::convert::{json_text, optional};
use crate::error::{Guarded, guard};
use crate::tree::{JsonData, MaybeData, NodePath};
use crate::ucan::Refusal;

/// A signed-in user or the verdict on a token, for the questions of one request. It does not see a later revocation.
#[derive(uniffi::Record)]
pub struct Caller {
    /// Anyone can make a valid token, so this allows nothing yet.
    is_valid: bool,
    /// The caller's id or the token's issuer, unless they are anonymous or the token was refused.
    subject: Option<String>,
    refusal: Option<Refusal>,
    handle: Arc<CallerHandle>,
}

#[uniffi::export]
impl Caller {
    /// Whether the operation is allowed on the node and on everything inside it, and why.
    #[uniffi::method(default(data))]
    fn authorize(
        &self,
        path: NodePath,
        operation: AccessOperation,
        data: Option<JsonData>,
    ) -> Guarded<Authorization> {
        hidden_caller_authorize(&self.handle, path, operation.name(), data)
    }

    /// JSON text with only what the caller may read. A refused token is an error with its code.
    fn filter(&self, data: JsonData) -> Guarded<Option<String>> {
        guard(|| self.handle.filter(&data.load()?))
    }

    /// Judges the difference that putting the JSON text `newValue` at `path` would make.
    fn check_write(&self, path: NodePath, new_value: String, data: JsonData) -> Guarded<ChangeAuthorization> {
        guard(|| self.handle.check_write(path, &Document::parse(new_value)?, &data.load()?))
    }

    /// Judges the text of a JSON Patch (an array) or of a Merge Patch (an object).
    fn check_patch(&self, patch: String, data: JsonData) -> Guarded<ChangeAuthorization> {
        guard(|| self.handle.check_patch(&Document::parse(patch)?, &data.load()?))
    }
}

/// The claims or the verified chain behind a `Caller`.
#[derive(uniffi::Object)]
pub struct CallerHandle(pub authorizer::Caller);

impl CallerHandle {
    pub fn authorize(&self, path: NodePath, operation: &str, data: &MaybeData) -> Result<Authorization> {
        self.0.authorize_by_name(path, operation, data.root())?.try_into()
    }

    pub fn filter(&self, data: &Document) -> Result<Option<String>> {
        self.0.filter(data.root())?.as_ref().map(json_text).transpose()
    }

    pub fn check_write(
        &self,
        path: NodePath,
        value: &Document,
        data: &Document,
    ) -> Result<ChangeAuthorization> {
        self.0.check_write(path, value.root(), data.root())?.try_into()
    }

    pub fn check_patch(&self, patch: &Document, data: &Document) -> Result<ChangeAuthorization> {
        self.0.check_patch(patch.root(), data.root())?.try_into()
    }
}

impl TryFrom<CallerHandle> for Caller {
    type Error = Error;

    fn try_from(handle: CallerHandle) -> Result<Self> {
        Ok(Self {
            is_valid: handle.0.is_valid(),
            subject: handle.0.subject().map(Into::into),
            refusal: optional(handle.0.refusal().cloned())?,
            handle: Arc::new(handle),
        })
    }
}

#[uniffi::export]
fn hidden_caller_authorize(
    caller: &CallerHandle,
    path: NodePath,
    operation: String,
    data: Option<JsonData>,
) -> Guarded<Authorization> {
    guard(|| caller.authorize(path, &operation, &MaybeData::load(data)?))
}

#[uniffi::export]
fn hidden_caller_can(
    caller: &CallerHandle,
    path: NodePath,
    operation: String,
    data: Option<JsonData>,
) -> Guarded<bool> {
    guard(|| caller.0.can(path, operation, MaybeData::load(data)?.root()))
}

#[uniffi::export]
fn hidden_caller_require(
    caller: &CallerHandle,
    path: NodePath,
    operation: String,
    data: Option<JsonData>,
) -> Guarded<()> {
    guard(|| caller.0.require(path, operation, MaybeData::load(data)?.root()))
}

#[uniffi::export]
fn hidden_caller_explain(
    caller: &CallerHandle,
    path: NodePath,
    operation: String,
    data: Option<JsonData>,
) -> Guarded<Explanation> {
    guard(|| caller.0.explain(path, operation, MaybeData::load(data)?.root())?.try_into())
}

#[uniffi::export]
fn hidden_caller_apply_patch(caller: &CallerHandle, patch: String, data: JsonData) -> Guarded<String> {
    guard(|| json_text(&caller.0.apply_patch(Document::parse(patch)?.root(), data.load()?.root())?))
}
