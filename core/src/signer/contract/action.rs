use std::fmt;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::identity::check_did;
use crate::signer::amount::Amount;
use crate::signer::invalid_argument;
use crate::signer::json::{canonical, whole};
use crate::ucan::Capability;
use crate::{Result, limits, text};

const LONGEST_NAME: usize = 256;

/// Something that a signer can be asked to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub enum Action {
    /// Issue a UCAN in the signer's name.
    #[serde(rename = "ucan.issue")]
    UcanIssue,
    /// Sign a text for one domain.
    #[serde(rename = "message.sign")]
    MessageSign,
    /// Sign a transfer.
    #[serde(rename = "transaction.sign")]
    TransactionSign,
}

impl Action {
    /// Every action.
    pub const ALL: &[Self] = &[Self::UcanIssue, Self::MessageSign, Self::TransactionSign];

    /// The name in the contract, such as `message.sign`.
    pub const fn as_str(self) -> &'static str {
        match self {
            Self::UcanIssue => "ucan.issue",
            Self::MessageSign => "message.sign",
            Self::TransactionSign => "transaction.sign",
        }
    }

    /// The right to ask this of the signer with that DID: `{ with: DID, can: "signer/ACTION" }`.
    pub fn capability(self, signer: &str) -> Capability {
        Capability::new(signer, format!("signer/{self}"))
    }
}

impl fmt::Display for Action {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.as_str())
    }
}

/// An action with its payload: `{ action, payload }`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(tag = "action", content = "payload")]
#[non_exhaustive]
pub enum ActionPayload {
    /// Issue a UCAN in the signer's name.
    #[serde(rename = "ucan.issue")]
    UcanIssue(UcanIssue),
    /// Sign a text for one domain.
    #[serde(rename = "message.sign")]
    MessageSign(MessageSign),
    /// Sign a transfer.
    #[serde(rename = "transaction.sign")]
    TransactionSign(TransactionSign),
}

/// The payload of `ucan.issue`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct UcanIssue {
    /// The DID that the token is for.
    pub audience: String,
    /// What it grants.
    #[cfg_attr(test, schemars(with = "Vec<super::schemas::Capability>", length(min = 1)))]
    pub capabilities: Vec<Capability>,
    /// Its life.
    #[serde(deserialize_with = "whole")]
    #[cfg_attr(test, schemars(range(min = 1, max = u32::MAX)))]
    pub expiration_seconds: u32,
}

/// The payload of `message.sign`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct MessageSign {
    /// Whom or what the message is for, such as a host name.
    #[cfg_attr(test, schemars(length(min = 1, max = LONGEST_NAME)))]
    pub domain: String,
    /// The text. It is signed inside a statement, never alone.
    pub message: String,
}

/// The payload of `transaction.sign`: a transfer, in no chain's own format.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct TransactionSign {
    /// What is transferred. Its name should tell the chain or ledger too.
    #[cfg_attr(test, schemars(length(min = 1, max = LONGEST_NAME)))]
    pub asset: String,
    /// Who receives it.
    #[cfg_attr(test, schemars(length(min = 1, max = LONGEST_NAME)))]
    pub recipient: String,
    /// A decimal above zero, such as "12.50".
    #[cfg_attr(test, schemars(pattern(r"^(0|[1-9][0-9]*)(\.[0-9]+)?$"), length(max = Amount::LONGEST)))]
    pub amount: String,
}

impl ActionPayload {
    /// Which action this is.
    pub fn action(&self) -> Action {
        match self {
            Self::UcanIssue(_) => Action::UcanIssue,
            Self::MessageSign(_) => Action::MessageSign,
            Self::TransactionSign(_) => Action::TransactionSign,
        }
    }

    /// What the types alone do not say.
    pub(in crate::signer) fn check(&self) -> Result<()> {
        match self {
            Self::UcanIssue(issue) => issue.check()?,
            Self::MessageSign(MessageSign { domain, .. }) => check_name("payload.domain", domain)?,
            Self::TransactionSign(TransactionSign { asset, recipient, amount }) => {
                check_name("payload.asset", asset)?;
                check_name("payload.recipient", recipient)?;
                Amount::parse("payload.amount", amount)?;
            }
        }
        limits::SIGNER_PAYLOAD_BYTES.check(canonical(self)?.len())
    }
}

impl UcanIssue {
    fn check(&self) -> Result<()> {
        check_did(&self.audience).map_err(|error| invalid_argument(format!("payload.audience: {error}")))?;
        if self.capabilities.is_empty() {
            return Err(invalid_argument("payload.capabilities: there must be at least one"));
        }
        if self.expiration_seconds == 0 {
            return Err(invalid_argument("payload.expirationSeconds: it must be at least 1"));
        }
        // Canonical JSON would round such a number, and two payloads would then look alike.
        let mut values: Vec<&Value> = self.capabilities.iter().flat_map(|one| one.caveats.values()).collect();
        while let Some(value) = values.pop() {
            match value {
                Value::Array(elements) => values.extend(elements),
                Value::Object(members) => values.extend(members.values()),
                _ if value.as_f64().is_some_and(|number| number.abs() >= 9_007_199_254_740_992.0) => {
                    return Err(invalid_argument("payload.capabilities: a number is too large to be exact")
                        .with_hint("write it as a string"));
                }
                _ => {}
            }
        }
        Ok(())
    }
}

/// A name is compared exactly, and ends up in logs.
pub(super) fn check_name(field: &str, name: &str) -> Result<()> {
    if name.is_empty() || name.chars().count() > LONGEST_NAME || text::printable(name) != name {
        let rule = format!("{field}: it must have 1 to {LONGEST_NAME} characters, and no control character");
        return Err(invalid_argument(rule));
    }
    Ok(())
}
