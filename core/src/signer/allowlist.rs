use std::collections::BTreeMap;

use serde::Deserialize;

use super::amount::Amount;
use super::json::whole;
use super::{Action, ActionPayload, MessageSign, TransactionSign, UcanIssue, invalid_argument};
use crate::identity::check_did;
use crate::ucan::Capability;
use crate::ucan::coverage::Ceiling;
use crate::{Error, ErrorCode, Result};

/// In a list of audiences, domains or recipients, admits them all.
const ANYONE: &str = "*";

/// The actions that a signer carries out, each with its limits. By default there are none.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Allowlist {
    /// Allows `ucan.issue`.
    #[serde(rename = "ucan.issue")]
    pub ucan_issue: Option<UcanLimits>,
    /// Allows `message.sign`.
    #[serde(rename = "message.sign")]
    pub message_sign: Option<MessageLimits>,
    /// Allows `transaction.sign`.
    #[serde(rename = "transaction.sign")]
    pub transaction_sign: Option<TransactionLimits>,
}

/// The tokens that a signer issues.
#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct UcanLimits {
    /// Each requested capability must be covered by one of these.
    pub capabilities: Vec<Capability>,
    /// DIDs, or `*`.
    pub audiences: Vec<String>,
    /// The longest life. A request for more is refused, not shortened.
    #[serde(deserialize_with = "whole")]
    pub max_expiration_seconds: u32,
}

/// The messages that a signer signs.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MessageLimits {
    /// Exact names, or `*`.
    pub domains: Vec<String>,
}

/// The transfers that a signer signs.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TransactionLimits {
    /// Exact names, or `*`.
    pub recipients: Vec<String>,
    /// Each asset's exact name, with the largest amount of one transfer as a decimal string.
    pub assets: BTreeMap<String, String>,
}

/// An allowlist that has been checked.
pub(super) struct Policy {
    ucans: Option<(UcanLimits, Ceiling)>,
    messages: Option<MessageLimits>,
    transactions: Option<TransactionLimits>,
}

impl Policy {
    pub fn new(allow: Allowlist) -> Result<Self> {
        let Allowlist { ucan_issue, message_sign: messages, transaction_sign: transactions } = allow;
        if let Some(limits) = &messages {
            check_names("domains", &limits.domains)?;
        }
        if let Some(limits) = &transactions {
            check_names("recipients", &limits.recipients)?;
            if limits.assets.keys().any(|asset| asset.contains(ANYONE)) {
                return Err(invalid_argument("assets: each must be named exactly, without *"));
            }
            limits.assets.values().try_for_each(|most| Amount::parse("assets", most).map(drop))?;
        }
        let with_ceiling = |limits: UcanLimits| {
            let mut dids = limits.audiences.iter().filter(|audience| *audience != ANYONE);
            dids.try_for_each(|did| check_did(did))
                .map_err(|error| invalid_argument(format!("audiences: {error}")))?;
            Ceiling::new(&limits.capabilities).map(|ceiling| (limits, ceiling))
        };
        Ok(Self { ucans: ucan_issue.map(with_ceiling).transpose()?, messages, transactions })
    }

    pub fn actions(&self) -> Vec<Action> {
        let is_listed = |action: &Action| match action {
            Action::UcanIssue => self.ucans.is_some(),
            Action::MessageSign => self.messages.is_some(),
            Action::TransactionSign => self.transactions.is_some(),
        };
        Action::ALL.iter().copied().filter(is_listed).collect()
    }

    pub fn check(&self, payload: &ActionPayload) -> Result<()> {
        let unlisted = || not_listed(payload.action());
        match payload {
            ActionPayload::UcanIssue(UcanIssue { audience, capabilities, expiration_seconds }) => {
                let (limits, ceiling) = self.ucans.as_ref().ok_or_else(unlisted)?;
                require(admits(&limits.audiences, audience), "that audience")?;
                require(*expiration_seconds <= limits.max_expiration_seconds, "so long a life")?;
                ceiling.first_uncovered(capabilities)?.map_or(Ok(()), |one| Err(not_allowed(one)))
            }
            ActionPayload::MessageSign(MessageSign { domain, .. }) => {
                require(admits(&self.messages.as_ref().ok_or_else(unlisted)?.domains, domain), "that domain")
            }
            ActionPayload::TransactionSign(TransactionSign { asset, recipient, amount }) => {
                let limits = self.transactions.as_ref().ok_or_else(unlisted)?;
                require(admits(&limits.recipients, recipient), "that recipient")?;
                let most = limits.assets.get(asset).ok_or_else(|| not_allowed("that asset"))?;
                require(
                    Amount::parse("amount", amount)? <= Amount::parse("assets", most)?,
                    "so large an amount",
                )
            }
        }
    }
}

/// `*.example.com` would look like a pattern and match nothing.
fn check_names(field: &str, names: &[String]) -> Result<()> {
    if names.iter().any(|name| name != ANYONE && name.contains(ANYONE)) {
        return Err(invalid_argument(format!("{field}: each is an exact name, or * alone")));
    }
    Ok(())
}

fn admits(names: &[String], name: &str) -> bool {
    names.iter().any(|listed| listed == name || listed == ANYONE)
}

fn require(is_within: bool, what: impl std::fmt::Display) -> Result<()> {
    if is_within { Ok(()) } else { Err(not_allowed(what)) }
}

fn not_allowed(what: impl std::fmt::Display) -> Error {
    Error::new(ErrorCode::PayloadNotAllowed, format!("the allowlist does not permit {what}"))
}

pub(super) fn not_listed(action: Action) -> Error {
    Error::new(ErrorCode::ActionNotAllowed, format!("{action} is not on the allowlist"))
}
