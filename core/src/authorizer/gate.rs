//! Takes a token and says who is calling.

use std::sync::Arc;

use serde::Deserialize;

use super::caller::Authority;
use super::{Authorization, Caller, ChangeAuthorization, invocation, jwt};
use crate::access::{AccessControl, Filtered, Operation};
use crate::identity::check_did;
use crate::revocation::{Answer, Query, Revocations};
use crate::tree::{Data, Node, ToPath};
use crate::ucan::{ChainOptions, PendingChain, Refusal, check_tree_name, single_use_needs_a_store};
use crate::{Result, Timestamp, limits, ucan1};

/// What an [`Authorizer`] guards.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct AuthorizerOptions {
    /// The service's DID, to which every token must be addressed.
    pub audience: String,
    /// The name by which capabilities know the data.
    pub tree: String,
    /// The rules. A binding takes them out of the host's options, and sets them here.
    #[serde(skip)]
    pub access: AccessControl,
    /// The store to ask on every request. A binding sets it likewise.
    #[serde(skip)]
    pub revocations: Option<Revocations>,
    /// Accepts each token once only, through the store.
    #[serde(default)]
    pub single_use: bool,
    /// The seconds by which clocks may differ; 0 by default.
    #[serde(default, deserialize_with = "crate::ucan::whole_seconds")]
    pub clock_tolerance: Option<u32>,
}

/// Options of one request.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub struct RequestOptions {
    /// For the token and for the rules. By default the clock. In JSON, Unix seconds.
    #[serde(deserialize_with = "crate::time::optional_seconds")]
    pub now: Option<Timestamp>,
    /// The tokens that the chain cites by CID.
    pub proofs: Vec<String>,
    /// Accepts this token once only, even if the Authorizer does not ask that of all.
    pub single_use: bool,
    /// For `authorize`: judge the node alone, and not what is inside it.
    pub shallow: bool,
    /// For `filter` and `check_patch`: hidden elements keep their places in arrays.
    pub keep_indexes: bool,
}

/// Decides what the sender of a token may do to one tree. Clones share it, across threads too.
///
/// Each question is short for [`authenticate`](Self::authenticate) with default options, followed
/// by the same question to the [`Caller`].
#[derive(Clone, Debug)]
pub struct Authorizer(Arc<AuthorizerOptions>);

impl Authorizer {
    /// Later changes to the rules and to the store take effect at once.
    pub fn new(options: AuthorizerOptions) -> Result<Self> {
        check_did(&options.audience)?;
        limits::CLOCK_TOLERANCE.check(options.clock_tolerance.unwrap_or(0) as usize)?;
        check_tree_name(&options.tree)?;
        let authorizer = Self(Arc::new(options));
        authorizer.check_store(&RequestOptions::default())?;
        Ok(authorizer)
    }

    fn check_store(&self, options: &RequestOptions) -> Result<()> {
        if (self.0.single_use || options.single_use) && self.0.revocations.is_none() {
            return Err(single_use_needs_a_store());
        }
        Ok(())
    }

    /// Verifies the token and asks the store, once. A bad token and a failing store are verdicts.
    pub fn authenticate(&self, token: &str, options: &RequestOptions) -> Result<Caller> {
        let pending = self.begin(token, options)?;
        let reply = self.0.revocations.as_ref().and_then(|store| Some(store.query(&pending.query()?)));
        Ok(pending.finish(reply.unwrap_or_else(|| Ok(Answer::default()))))
    }

    /// The first step of [`authenticate`](Self::authenticate), for a host that asks its store itself.
    pub fn begin(&self, token: &str, options: &RequestOptions) -> Result<PendingCaller> {
        crate::time::check_seconds("now", options.now)?;
        self.check_store(options)?;
        let chain_options = ChainOptions {
            audience: Some(&self.0.audience),
            proofs: &options.proofs,
            now: options.now,
            clock_tolerance: self.0.clock_tolerance.unwrap_or(0),
            single_use: self.0.single_use || options.single_use,
            root_issuer: None,
        };
        let RequestOptions { now, shallow, keep_indexes, .. } = *options;
        let chain = if ucan1::is_ucan1(token) {
            Pending::Invocation(invocation::begin(token, &self.0.audience, &chain_options)?)
        } else {
            Pending::Jwt(PendingChain::begin(token, &chain_options))
        };
        Ok(PendingCaller { chain, authorizer: self.clone(), now, shallow, keep_indexes })
    }

    /// Whether the token's sender may do the operation on the node and on everything inside it, and why.
    pub fn authorize(
        &self,
        token: &str,
        path: impl ToPath,
        operation: Operation,
        data: impl Data,
    ) -> Result<Authorization> {
        let path = path.to_path()?;
        self.authenticate(token, &RequestOptions::default())?.authorize(path, operation, data)
    }

    /// A copy with only what the token's sender may read. A refused token is an error with its code.
    pub fn filter<N: Node>(&self, token: &str, data: N) -> Result<Option<Filtered<N>>> {
        self.authenticate(token, &RequestOptions::default())?.filter(data)
    }

    /// Whether the token's sender may put `new_value` at `path`.
    pub fn check_write(
        &self,
        token: &str,
        path: impl ToPath,
        new_value: impl Node,
        data: impl Node,
    ) -> Result<ChangeAuthorization> {
        let path = path.to_path()?;
        self.authenticate(token, &RequestOptions::default())?.check_write(path, new_value, data)
    }

    /// Whether the token's sender may apply a JSON Patch (an array) or a Merge Patch (an object).
    pub fn check_patch(&self, token: &str, patch: impl Node, data: impl Node) -> Result<ChangeAuthorization> {
        self.authenticate(token, &RequestOptions::default())?.check_patch(patch, data)
    }
}

/// A token that has passed every check that needs no store.
#[must_use]
pub struct PendingCaller {
    chain: Pending,
    authorizer: Authorizer,
    now: Option<Timestamp>,
    shallow: bool,
    keep_indexes: bool,
}

enum Pending {
    Jwt(Result<PendingChain, Refusal>),
    Invocation(ucan1::PendingVerification),
}

impl PendingCaller {
    /// The question for the store, or `None` if the token is refused already.
    pub fn query(&self) -> Option<Query<'_>> {
        match &self.chain {
            Pending::Jwt(chain) => chain.as_ref().ok().map(PendingChain::query),
            Pending::Invocation(pending) => pending.query(),
        }
    }

    /// Takes the store's reply, or its failure. Where there was no question, any reply will do.
    pub fn finish(self, reply: Result<Answer>) -> Caller {
        let Self { chain, authorizer: Authorizer(gate), now, shallow, keep_indexes } = self;
        let (tree, tolerance) = (&gate.tree, gate.clock_tolerance.unwrap_or(0));
        let loan = match chain {
            Pending::Jwt(chain) => chain.and_then(|chain| jwt::loan(&chain.finish(reply)?, tree, tolerance)),
            Pending::Invocation(pending) => {
                invocation::loan(pending.finish(reply), tree, tolerance, &gate.access)
            }
        };
        let authority = Authority::Token(loan.map(Arc::new));
        Caller { authority, access: gate.access.clone(), now, shallow, keep_indexes }
    }
}
