//! The Authorizer, which joins tokens to the data tree.

use std::sync::Arc;

use aegis_authz::{Document, Result, authorizer};
use serde::Serialize;
use serde_json::json;

use crate::access::{AccessControl, AccessOperation, listed};
use crate::convert::{json_text, optional, read};
use crate::error::{ErrorCode, Guarded, guard};
use crate::storage::RevocationStore;
use crate::tree::{JsonData, MaybeData, NodePath};
use crate::ucan::Refusal;
use crate::ucan1::{Ipld, IpldMap};

/// What a UCAN 1.0 token says about one part of a tree.
#[derive(uniffi::Record)]
pub struct TreeCommand {
    /// To delegate or to invoke.
    command: String,
    /// For a delegation.
    policy: Vec<Ipld>,
    /// For an invocation.
    args: IpldMap,
}

/// The command, policy and arguments for these operations on a node of a tree and on all inside it.
#[uniffi::export]
fn tree_command(tree: String, path: NodePath, operations: Vec<AccessOperation>) -> Guarded<TreeCommand> {
    guard(|| {
        let authorizer::TreeCommand { command, policy, args, .. } =
            authorizer::tree_command(&tree, path, listed(operations)?)?;
        Ok(TreeCommand { command, policy: policy.into_iter().map(Into::into).collect(), args: args.into() })
    })
}

/// Options of one request.
#[derive(Serialize, uniffi::Record)]
#[serde(rename_all = "camelCase")]
pub struct RequestOptions {
    /// The tokens that the chain cites by CID.
    #[uniffi(default)]
    proofs: Vec<String>,
    /// Accepts this token once only, even if the Authorizer does not ask that of all.
    #[uniffi(default)]
    single_use: bool,
    /// Judge a node alone, and not what is inside it.
    #[uniffi(default)]
    shallow: bool,
    /// Hidden elements keep their places in arrays.
    #[uniffi(default)]
    keep_indexes: bool,
    /// Unix seconds.
    #[uniffi(default)]
    now: Option<i64>,
}

/// Decides what the sender of a token may do to one tree. Any thread may use it.
#[derive(uniffi::Object)]
pub struct Authorizer(aegis_authz::Authorizer);

#[uniffi::export]
impl Authorizer {
    /// For the service with the DID `audience`. Later changes to the rules and the store take effect at once.
    #[uniffi::constructor(default(revocations = None, single_use = false, clock_tolerance))]
    fn new(
        audience: String,
        tree: String,
        access: &AccessControl,
        revocations: Option<Arc<RevocationStore>>,
        single_use: bool,
        clock_tolerance: Option<i64>,
    ) -> Guarded<Self> {
        guard(|| {
            let settings = json!({ "audience": audience, "tree": tree, "clockTolerance": clock_tolerance });
            let options = authorizer::AuthorizerOptions {
                access: access.0.clone(),
                revocations: RevocationStore::shared(&revocations),
                single_use,
                ..read(&settings)?
            };
            aegis_authz::Authorizer::new(options).map(Self)
        })
    }

    /// Verifies the token and asks the store, once. A bad token and a failing store are verdicts.
    #[uniffi::method(default(options))]
    fn authenticate(&self, token: String, options: RequestOptions) -> Guarded<Caller> {
        guard(|| {
            let caller = self.0.authenticate(&token, &read(&options)?)?;
            Ok(Caller {
                is_valid: caller.is_valid(),
                subject: caller.subject().map(Into::into),
                refusal: optional(caller.refusal().cloned())?,
                handle: Arc::new(CallerHandle(caller)),
            })
        })
    }

    /// Whether the token's sender may do the operation on the node and on everything inside it.
    #[uniffi::method(default(data = None, options))]
    fn authorize(
        &self,
        token: String,
        path: NodePath,
        operation: AccessOperation,
        data: Option<JsonData>,
        options: RequestOptions,
    ) -> Guarded<Authorization> {
        // Here and below, the text is parsed first: a mistake in it must not spend a single-use token.
        guard(|| {
            let data = MaybeData::load(data)?;
            self.caller(&token, &options)?.authorize(path, operation, &data)
        })
    }

    /// JSON text with only what the token's sender may read. A refused token is an error with its code.
    #[uniffi::method(default(options))]
    fn filter(&self, token: String, data: JsonData, options: RequestOptions) -> Guarded<Option<String>> {
        guard(|| {
            let data = data.load()?;
            self.caller(&token, &options)?.filter(&data)
        })
    }

    /// Whether the token's sender may put the JSON text `newValue` at `path`.
    #[uniffi::method(default(options))]
    fn check_write(
        &self,
        token: String,
        path: NodePath,
        new_value: String,
        data: JsonData,
        options: RequestOptions,
    ) -> Guarded<ChangeAuthorization> {
        guard(|| {
            let (value, data) = (Document::parse(new_value)?, data.load()?);
            self.caller(&token, &options)?.check_write(path, &value, &data)
        })
    }

    /// Whether the token's sender may apply the text of a JSON Patch or of a Merge Patch.
    #[uniffi::method(default(options))]
    fn check_patch(
        &self,
        token: String,
        patch: String,
        data: JsonData,
        options: RequestOptions,
    ) -> Guarded<ChangeAuthorization> {
        guard(|| {
            let (patch, data) = (Document::parse(patch)?, data.load()?);
            self.caller(&token, &options)?.check_patch(&patch, &data)
        })
    }
}

impl Authorizer {
    fn caller(&self, token: &str, options: &RequestOptions) -> Result<CallerHandle> {
        self.0.authenticate(token, &read(options)?).map(CallerHandle)
    }
}

/// The verdict on a token, for any number of questions in one request. It does not see a later revocation.
#[derive(uniffi::Record)]
pub struct Caller {
    /// Anyone can make a valid token, so this allows nothing yet.
    is_valid: bool,
    /// The token's issuer, unless the token was refused.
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
        guard(|| self.handle.authorize(path, operation, &MaybeData::load(data)?))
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

/// The verified chain behind a `Caller`.
#[derive(uniffi::Object)]
pub struct CallerHandle(authorizer::Caller);

impl CallerHandle {
    fn authorize(
        &self,
        path: NodePath,
        operation: AccessOperation,
        data: &MaybeData,
    ) -> Result<Authorization> {
        let authorizer::Authorization { allowed, reason, subject, on_behalf_of, code, .. } =
            self.0.authorize(path, operation.into(), data.root())?;
        Ok(Authorization { allowed, reason, subject, on_behalf_of, code: optional(code)? })
    }

    fn filter(&self, data: &Document) -> Result<Option<String>> {
        self.0.filter(data.root())?.as_ref().map(json_text).transpose()
    }

    fn check_write(&self, path: NodePath, value: &Document, data: &Document) -> Result<ChangeAuthorization> {
        ChangeAuthorization::of(self.0.check_write(path, value.root(), data.root())?)
    }

    fn check_patch(&self, patch: &Document, data: &Document) -> Result<ChangeAuthorization> {
        ChangeAuthorization::of(self.0.check_patch(patch.root(), data.root())?)
    }
}

/// Whether a token's sender may do one operation on one node.
#[derive(uniffi::Record)]
pub struct Authorization {
    allowed: bool,
    /// Safe to show the caller.
    reason: String,
    /// The token's issuer, unless the token was refused.
    subject: Option<String>,
    /// The issuer at the root of the chain, whose rights were used.
    on_behalf_of: Option<String>,
    /// Set when the token itself was refused.
    code: Option<ErrorCode>,
}

/// Whether a token's sender may make a write or a patch. The fields are those of an `Authorization`.
#[derive(uniffi::Record)]
pub struct ChangeAuthorization {
    allowed: bool,
    reason: String,
    /// The refused paths, sorted.
    denied: Vec<String>,
    subject: Option<String>,
    on_behalf_of: Option<String>,
    code: Option<ErrorCode>,
}

impl ChangeAuthorization {
    fn of(verdict: authorizer::ChangeAuthorization) -> Result<Self> {
        let authorizer::ChangeAuthorization { allowed, reason, denied, subject, on_behalf_of, code, .. } =
            verdict;
        Ok(Self { allowed, reason, denied, subject, on_behalf_of, code: optional(code)? })
    }
}
