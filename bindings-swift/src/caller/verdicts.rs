//! The answers that a caller gives.

use aegis_authz::{Error, Result, authorizer};
use serde::Deserialize;

use crate::convert::optional;
use crate::error::{ErrorCode, Guarded, guard};

/// Whether a caller may do one operation on one node.
#[derive(uniffi::Record)]
pub struct Authorization {
    allowed: bool,
    /// Safe to show the caller.
    reason: String,
    /// The caller's id or the token's issuer, unless they are anonymous or the token was refused.
    subject: Option<String>,
    /// The issuer at the root of the chain, whose rights were used. Without proofs, the subject.
    on_behalf_of: Option<String>,
    /// Set when the token itself was refused.
    code: Option<ErrorCode>,
    /// The ids of the rules that the reason names.
    #[uniffi(default)]
    rules: Vec<String>,
}

impl TryFrom<authorizer::Authorization> for Authorization {
    type Error = Error;

    fn try_from(verdict: authorizer::Authorization) -> Result<Self> {
        let authorizer::Authorization { allowed, reason, subject, on_behalf_of, code, rules, .. } = verdict;
        Ok(Self { allowed, reason, subject, on_behalf_of, code: optional(code)?, rules })
    }
}

/// The verdict on a write or a patch, or of an `access_denied` error. The fields are those of an `Authorization`.
#[derive(Deserialize, uniffi::Record)]
#[serde(rename_all = "camelCase")]
pub struct ChangeAuthorization {
    allowed: bool,
    reason: String,
    /// The refused paths, sorted.
    denied: Vec<String>,
    subject: Option<String>,
    on_behalf_of: Option<String>,
    #[serde(skip)]
    code: Option<ErrorCode>,
    #[uniffi(default)]
    rules: Vec<String>,
}

impl TryFrom<authorizer::ChangeAuthorization> for ChangeAuthorization {
    type Error = Error;

    fn try_from(verdict: authorizer::ChangeAuthorization) -> Result<Self> {
        let authorizer::ChangeAuthorization {
            allowed,
            reason,
            denied,
            subject,
            on_behalf_of,
            code,
            rules,
            ..
        } = verdict;
        Ok(Self { allowed, reason, denied, subject, on_behalf_of, code: optional(code)?, rules })
    }
}

/// The verdict that an error holds in its last field, unless a host made the error and put a hint there.
#[uniffi::export]
fn hidden_verdict(text: String) -> Guarded<Option<ChangeAuthorization>> {
    guard(|| Ok(serde_json::from_str(&text).ok()))
}
