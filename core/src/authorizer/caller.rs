//! The sender of one request, and the questions that can be asked about them.

use std::fmt;
use std::sync::Arc;

use serde::Serialize;

use super::AuthorizerOptions;
use super::judge::LoanJudge;
use super::loan::Loan;
use crate::access::judge::{Judge, Obstacle, filter, find_obstacle, with_unsure_test};
use crate::access::{ChangeDecision, Filtered, Operation, check_patch, check_write};
use crate::tree::{Data, Node, ToPath};
use crate::ucan::Refusal;
use crate::{Error, ErrorCode, Result, Timestamp};

/// The verdict on a token, ready for any number of questions about data.
///
/// It is for one request: it sees rules change and its token expire, but not a later revocation.
#[derive(Clone)]
pub struct Caller {
    pub(super) loan: Result<Arc<Loan>, Refusal>,
    pub(super) gate: Arc<AuthorizerOptions>,
    pub(super) now: Option<Timestamp>,
    pub(super) shallow: bool,
    pub(super) keep_indexes: bool,
}

/// Whether a token's sender may do one operation on one node.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
#[must_use = "a denial is a value, not an error"]
#[non_exhaustive]
pub struct Authorization {
    /// The verdict.
    pub allowed: bool,
    /// Why, in words that are safe to show the caller.
    pub reason: String,
    /// The token's issuer, unless the token was refused.
    pub subject: Option<String>,
    /// The issuer at the root of the chain, whose rights were used. Without proofs, the subject.
    pub on_behalf_of: Option<String>,
    /// Set when the token itself was refused: a 401 rather than a 403, or a 503 for `store_unavailable`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub code: Option<ErrorCode>,
}

/// Whether a token's sender may make a write or a patch.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
#[must_use = "a denial is a value, not an error"]
#[non_exhaustive]
pub struct ChangeAuthorization {
    /// The verdict on the whole change.
    pub allowed: bool,
    /// Why, in words that are safe to show the caller.
    pub reason: String,
    /// The first 1,000 refused paths in sorted order, each cut back to what the caller supplied or may read.
    pub denied: Vec<String>,
    /// The token's issuer, unless the token was refused.
    pub subject: Option<String>,
    /// The issuer at the root of the chain, unless it has several.
    pub on_behalf_of: Option<String>,
    /// Set when the token itself was refused.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub code: Option<ErrorCode>,
}

impl Caller {
    /// Whether the token was accepted. Anyone can make a valid token, so this allows nothing yet.
    pub fn is_valid(&self) -> bool {
        self.loan.is_ok()
    }

    /// Why the token was refused.
    pub fn refusal(&self) -> Option<&Refusal> {
        self.loan.as_ref().err()
    }

    /// The token's issuer, unless the token was refused.
    pub fn subject(&self) -> Option<&str> {
        self.loan.as_ref().ok()?.caller()
    }

    /// Whether the operation is allowed on the node and on everything inside it, and why.
    pub fn authorize(
        &self,
        path: impl ToPath,
        operation: Operation,
        data: impl Data,
    ) -> Result<Authorization> {
        let (path, data) = (path.to_path()?, data.into_node());
        let answer = self.judge(|judge| {
            let position = &mut judge.before_root(operation);
            let obstacle = find_obstacle(judge, position, &path, operation, data.clone(), self.shallow)?;
            let (reason, lender) = match (judge.route(position)?, &obstacle) {
                (Some(route), None) => {
                    (judge.word_grant(position, &route)?, judge.loan.issuer_of(route.root))
                }
                (Some(route), Some(Obstacle::Inside(inside))) => {
                    let (denial, lender) = judge.word_closed(inside, &route, &path.pointer(), true)?;
                    (denial.reason, lender)
                }
                _ => {
                    let (denial, lender) = judge.word_denial(position, &path.pointer())?;
                    (with_unsure_test(judge, denial, &path, data)?, lender)
                }
            };
            let (subject, on_behalf_of) = (self.subject().map(str::to_owned), lender.map(str::to_owned));
            Ok(Authorization { allowed: obstacle.is_none(), reason, subject, on_behalf_of, code: None })
        });
        answer.unwrap_or_else(|Refusal { code, error, .. }| {
            Ok(Authorization {
                allowed: false,
                reason: error,
                subject: None,
                on_behalf_of: None,
                code: Some(code),
            })
        })
    }

    /// A copy with only what the caller may read, or `None` if that is nothing. A refused token is
    /// an error with its code, because the result has no room for a reason.
    pub fn filter<N: Node>(&self, data: N) -> Result<Option<Filtered<N>>> {
        self.judge(|judge| filter(judge, data, self.keep_indexes)).map_err(Refusal::into_error)?
    }

    /// Judges the difference that putting `new_value` at `path` would make. It changes nothing.
    pub fn check_write(
        &self,
        path: impl ToPath,
        new_value: impl Node,
        data: impl Node,
    ) -> Result<ChangeAuthorization> {
        let path = path.to_path()?;
        self.change(self.judge(|judge| check_write(judge, judge.budget, &path, new_value, data)))
    }

    /// Judges a JSON Patch (an array) or a Merge Patch (an object). It changes nothing.
    pub fn check_patch(&self, patch: impl Node, data: impl Node) -> Result<ChangeAuthorization> {
        self.change(self.judge(|judge| check_patch(judge, judge.budget, patch, data, self.keep_indexes)))
    }

    fn change(&self, answer: Result<Result<ChangeDecision>, Refusal>) -> Result<ChangeAuthorization> {
        let (ChangeDecision { allowed, reason, denied }, code) = match answer {
            Ok(decision) => (decision?, None),
            Err(Refusal { code, error, .. }) => {
                (ChangeDecision { allowed: false, reason: error, denied: vec![] }, Some(code))
            }
        };
        let loan = self.loan.as_ref().ok().filter(|_| code.is_none());
        let subject = loan.and_then(|loan| loan.caller()).map(str::to_owned);
        let on_behalf_of = loan.and_then(|loan| loan.sole_root()).map(str::to_owned);
        Ok(ChangeAuthorization { allowed, reason, denied, subject, on_behalf_of, code })
    }

    fn judge<R>(&self, ask: impl FnOnce(&LoanJudge<'_>) -> R) -> Result<R, Refusal> {
        let (loan, now) =
            (self.loan.as_ref().map_err(Refusal::clone)?, self.now.unwrap_or_else(Timestamp::now));
        if loan.ends.is_some_and(|end| now >= end) {
            return Err(
                Error::new(ErrorCode::TokenExpired, "the token has expired since it was verified").into()
            );
        }
        Ok(self.gate.access.read(|policy| LoanJudge::ask(loan, policy, now, ask)))
    }
}

impl fmt::Debug for Caller {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Caller")
            .field("subject", &self.subject())
            .field("refusal", &self.refusal())
            .finish()
    }
}
