//! The sender of one request, and the questions that can be asked about them.

use std::fmt;
use std::sync::Arc;

use super::judge::LoanJudge;
use super::loan::Loan;
use super::{Authorization, ChangeAuthorization};
use crate::access::judge::{Denial, Judge, Obstacle, filter, find_obstacle, with_unsure_test};
use crate::access::{
    AccessControl, Asked, ChangeDecision, CheckOptions, Decision, DecisionEvent, Explanation, Filtered,
    Operation, Patched, Purpose, RuleJudge, Session, apply_patch, check_patch, check_write,
};
use crate::budget::Budget;
use crate::tree::{Data, Node, Path, ToPath};
use crate::ucan::Refusal;
use crate::{Error, ErrorCode, Result, Timestamp, edge};

/// A signed-in user, or the verdict on a token, ready for any number of questions about data.
///
/// It is for one request: it sees its rules change and its token expire, but not a later revocation, nor a policy
/// store's later revision. Where a call takes
/// an operation's name, that is an [`Operation`] or a declared action.
#[derive(Clone)]
pub struct Caller {
    pub(super) authority: Authority,
    pub(super) access: AccessControl,
    /// The token's, for the decision log.
    pub(super) cid: Option<Arc<str>>,
    pub(super) now: Option<Timestamp>,
    pub(super) shallow: bool,
    pub(super) keep_indexes: bool,
    /// Its verdicts are parts of a larger one, which is reported in their place.
    pub(super) is_quiet: bool,
}

#[derive(Clone)]
pub(super) enum Authority {
    Session(Arc<Session>),
    Token(Result<Arc<Loan>, Refusal>),
}

/// An answer, or why the token was refused.
type Answer<T> = Result<Result<T, Refusal>>;

/// What another module asks of either kind of judge.
pub(crate) trait Question {
    type Answer;

    fn ask<J: Judge>(self, judge: &J, budget: &Budget) -> Result<Self::Answer>;
}

/// Evaluates `$ask` with the judge of a change and its budget. A closure could not take both kinds of judge.
macro_rules! judge_change {
    ($caller:expr, |$judge:ident, $budget:ident| $ask:expr) => {
        match &$caller.authority {
            Authority::Session(session) => {
                $caller.access.judge_change(session.asker(), $caller.now, |$judge, $budget| $ask).map(Ok)
            }
            Authority::Token(loan) => $caller.judge_loan(loan, Purpose::Change, |$judge| {
                let $budget = $judge.budget;
                $ask
            }),
        }
    };
}

impl Caller {
    /// Whether the token, if there is one, was accepted. Anyone can make a valid token, so this allows nothing yet.
    pub fn is_valid(&self) -> bool {
        self.refusal().is_none()
    }

    /// Why the token was refused.
    pub fn refusal(&self) -> Option<&Refusal> {
        if let Authority::Token(Err(refusal)) = &self.authority { Some(refusal) } else { None }
    }

    /// The caller's id, which for a key that is nobody's is its DID, unless they are anonymous or the token was refused.
    pub fn subject(&self) -> Option<&str> {
        match &self.authority {
            Authority::Session(session) => session.asker().id,
            Authority::Token(loan) => loan.as_ref().ok()?.caller(),
        }
    }

    /// Whether the operation is allowed on the node and on everything inside it. A refused token is allowed nothing.
    pub fn can(&self, path: impl ToPath, operation: impl AsRef<str>, data: impl Data) -> Result<bool> {
        if self.is_watched() {
            // An event names the rule, which the fast path does not find.
            std::hint::cold_path();
            return Ok(self.authorize_by_name(path, operation, data)?.allowed);
        }
        let asked = Asked::named(operation.as_ref());
        match &self.authority {
            Authority::Session(session) => {
                self.access.allows(session.asker(), &path, asked, data, &self.options())
            }
            Authority::Token(loan) => {
                let (path, operation, shallow) =
                    (path.to_path()?, asked.operation, asked.is_shallow(self.shallow));
                let answer = self.judge_loan(loan, asked.into(), |judge| {
                    let position = &mut judge.before_root(operation);
                    Ok(find_obstacle(judge, position, &path, operation, data.into_node(), shallow)?.is_none())
                });
                Ok(answer?.unwrap_or(false))
            }
        }
    }

    /// Fails with `access_denied` unless [`can`](Self::can) holds. A refused token is an error with its own code.
    pub fn require(&self, path: impl ToPath, operation: impl AsRef<str>, data: impl Data) -> Result<()> {
        let path = path.to_path()?;
        let verdict = self.authorize_by_name(&path, operation, data)?;
        if verdict.allowed { Ok(()) } else { Err(verdict.refusing(vec![path.to_string()]).into_error()) }
    }

    /// Whether the operation is allowed on the node and on everything inside it, and why.
    pub fn authorize(
        &self,
        path: impl ToPath,
        operation: Operation,
        data: impl Data,
    ) -> Result<Authorization> {
        self.authorize_by_name(path, operation, data)
    }

    /// [`authorize`](Self::authorize) for an operation's name.
    pub fn authorize_by_name(
        &self,
        path: impl ToPath,
        operation: impl AsRef<str>,
        data: impl Data,
    ) -> Result<Authorization> {
        let (path, operation) = (path.to_path()?, operation.as_ref());
        let verdict =
            self.decide(&path, Asked::named(operation), data.into_node())?.unwrap_or_else(Into::into);
        self.report(|| Ok(verdict.event(operation, path.pointer())))?;
        Ok(verdict)
    }

    /// How each rule fares: for a loan, those of the lender and the denies of each holder. For operators: it tells all.
    pub fn explain(
        &self,
        path: impl ToPath,
        operation: impl AsRef<str>,
        data: impl Data,
    ) -> Result<Explanation> {
        let asked = Asked::named(operation.as_ref());
        match &self.authority {
            Authority::Session(session) => {
                self.access.explanation(session.asker(), path, asked, data, &self.options())
            }
            Authority::Token(loan) => {
                let (path, data) = (path.to_path()?, data.into_node());
                let verdict = self.decide(&path, asked, data.clone())?.unwrap_or_else(Into::into);
                let loan = loan.as_deref().ok().filter(|_| verdict.code.is_none());
                self.access.read(|policy| {
                    super::explain::loan(policy, loan, verdict, &path, asked, data, &self.options())
                })
            }
        }
    }

    /// A copy with only what the caller may read, or `None` if that is nothing. A refused token is
    /// an error with its code, because the result has no room for a reason.
    pub fn filter<N: Node>(&self, data: N) -> Result<Option<Filtered<N>>> {
        let answer = match &self.authority {
            Authority::Session(session) => {
                Ok(self.access.judge(session.asker(), self.now, Purpose::Check, |judge| {
                    filter(judge, data, self.keep_indexes)
                })?)
            }
            Authority::Token(loan) => {
                self.judge_loan(loan, Purpose::Check, |judge| filter(judge, data, self.keep_indexes))?
            }
        };
        self.reported_part(answer, |kept| {
            Ok(DecisionEvent::part(Operation::Read.as_str(), "/".into(), kept.is_some_and(Option::is_some)))
        })
    }

    /// Judges the difference that putting `new_value` at `path` would make. It changes nothing.
    pub fn check_write(
        &self,
        path: impl ToPath,
        new_value: impl Node,
        data: impl Node,
    ) -> Result<ChangeAuthorization> {
        let path = path.to_path()?;
        let answer = judge_change!(self, |judge, budget| check_write(judge, budget, &path, new_value, data))?;
        self.change(answer, || Ok(path.pointer()))
    }

    /// Judges a JSON Patch (an array) or a Merge Patch (an object). It changes nothing.
    pub fn check_patch(&self, patch: impl Node, data: impl Node) -> Result<ChangeAuthorization> {
        let answer =
            judge_change!(self, |judge, budget| check_patch(judge, budget, patch, data, self.keep_indexes))?;
        self.change(answer, || Ok("/".into()))
    }

    /// A copy of the data with exactly the change that [`check_patch`](Self::check_patch) allows, or `access_denied`.
    /// The copy is for storing: it holds what is hidden from the caller too.
    pub fn apply_patch<N: Node>(&self, patch: impl Node, data: N) -> Result<Patched<N>> {
        let answer =
            judge_change!(self, |judge, budget| apply_patch(judge, budget, patch, data, self.keep_indexes))?;
        let (answer, patched) =
            answer.map_or_else(|refusal| (Err(refusal), None), |(it, patched)| (Ok(it), patched));
        let verdict = self.change(answer, || Ok("/".into()))?;
        patched.ok_or_else(|| verdict.into_error())
    }

    /// A copy whose verdicts are not reported.
    pub(crate) fn quiet(&self, shallow: bool) -> Self {
        Self { shallow, is_quiet: true, ..self.clone() }
    }

    pub(crate) fn keeps_indexes(&self) -> bool {
        self.keep_indexes
    }

    pub(crate) fn ask<Q: Question>(&self, purpose: Purpose<'_>, question: Q) -> Answer<Q::Answer> {
        match &self.authority {
            _ if purpose == Purpose::Change => {
                judge_change!(self, |judge, budget| question.ask(judge, budget))
            }
            Authority::Session(session) => self
                .access
                .judge(session.asker(), self.now, purpose, |judge| question.ask(judge, &Budget::new()))
                .map(Ok),
            Authority::Token(loan) => {
                self.judge_loan(loan, purpose, |judge| question.ask(judge, judge.budget))
            }
        }
    }

    /// Lends the rules as they apply to the caller, or with a loan, to each of its issuers.
    pub(crate) fn with_rules<R>(
        &self,
        purpose: Purpose<'_>,
        ask: impl FnOnce(&[RuleJudge<'_>], Option<(&Loan, &Budget)>) -> Result<R>,
    ) -> Answer<R> {
        match &self.authority {
            Authority::Session(session) => self
                .access
                .judge(session.asker(), self.now, purpose, |judge| ask(std::slice::from_ref(judge), None))
                .map(Ok),
            Authority::Token(loan) => {
                self.judge_loan(loan, purpose, |judge| ask(&judge.issuers, Some((judge.loan, judge.budget))))
            }
        }
    }

    fn options(&self) -> CheckOptions {
        CheckOptions { shallow: self.shallow, now: self.now }
    }

    fn decide<N: Node>(&self, path: &Path<'_>, asked: Asked<'_>, data: Option<N>) -> Answer<Authorization> {
        let verdict = |allowed, reason, rule: Option<&str>, lender: Option<&str>| {
            let [subject, on_behalf_of, rule] =
                [self.subject(), lender, rule].map(|text| text.map(str::to_owned));
            Authorization { allowed, reason, rules: Vec::from_iter(rule), subject, on_behalf_of, code: None }
        };
        let loan = match &self.authority {
            Authority::Token(loan) => loan,
            Authority::Session(session) => {
                let Decision { allowed, reason, rule } =
                    self.access.decide(session.asker(), path, asked, data, &self.options())?;
                return Ok(Ok(verdict(allowed, reason, rule.as_deref(), self.subject())));
            }
        };
        self.judge_loan(loan, asked.into(), |judge| {
            let position = &mut judge.before_root(asked.operation);
            let obstacle = find_obstacle(
                judge,
                position,
                path,
                asked.operation,
                data.clone(),
                asked.is_shallow(self.shallow),
            )?;
            let (Denial { reason, rule, .. }, lender) = match (judge.route(position)?, &obstacle) {
                (Some(route), None) => {
                    let (reason, grant) = judge.word_grant(position, &route)?;
                    return Ok(verdict(
                        true,
                        reason,
                        grant.map(|grant| &*grant.id),
                        judge.loan.issuer_of(route.root),
                    ));
                }
                (Some(route), Some(Obstacle::Inside(inside))) => {
                    judge.word_closed(inside, &route, &path.pointer(), true)?
                }
                _ => {
                    let (denial, lender) = judge.word_denial(position, &path.pointer())?;
                    (with_unsure_test(judge, denial, path, data)?, lender)
                }
            };
            Ok(verdict(false, reason, rule.map(|rule| &*rule.id), lender))
        })
    }

    /// Reports the verdict on a change at `path`, and gives it.
    pub(crate) fn change(
        &self,
        answer: Result<ChangeDecision, Refusal>,
        path: impl FnOnce() -> Result<String>,
    ) -> Result<ChangeAuthorization> {
        let verdict = answer.map_or_else(Into::into, |decision| self.with_names(decision));
        self.report(|| Ok(verdict.event(path()?)))?;
        Ok(verdict)
    }

    fn with_names(
        &self,
        ChangeDecision { allowed, reason, denied, rule }: ChangeDecision,
    ) -> ChangeAuthorization {
        let lender =
            if let Authority::Token(Ok(loan)) = &self.authority { loan.sole_root() } else { self.subject() };
        let [subject, on_behalf_of, rule] =
            [self.subject(), lender, rule.as_deref()].map(|text| text.map(str::to_owned));
        ChangeAuthorization {
            allowed,
            reason,
            rules: Vec::from_iter(rule),
            denied,
            subject,
            on_behalf_of,
            code: None,
        }
    }

    fn judge_loan<R>(
        &self,
        loan: &Result<Arc<Loan>, Refusal>,
        purpose: Purpose<'_>,
        ask: impl FnOnce(&LoanJudge<'_>) -> Result<R>,
    ) -> Answer<R> {
        edge::with_loans()?;
        self.access.check_age()?;
        let now = self.now.unwrap_or_else(Timestamp::now);
        self.access.read(|policy| {
            policy.actions.check(purpose.action().filter(|_| !self.access.is_unavailable()))?;
            let loan = match loan {
                Ok(loan) if loan.ends.is_none_or(|end| now < end) => loan,
                Ok(_) => {
                    return Ok(Err(Error::new(
                        ErrorCode::TokenExpired,
                        "the token has expired since it was verified",
                    )
                    .into()));
                }
                Err(refusal) => return Ok(Err(refusal.clone())),
            };
            let for_action = purpose.action().map(|action| loan.for_action(action)).transpose()?;
            LoanJudge::ask(for_action.as_ref().unwrap_or(loan), policy, now, purpose, ask).map(Ok)
        })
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
