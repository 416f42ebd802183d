//! How each rule fares against one question.

use std::sync::Arc;

use serde::Serialize;

use super::subject::EVERYONE;
use super::trace::{Hindrance, Trace, trace};
use super::{Asked, Effect, Operation, Policy, Rule, RuleJudge};
use crate::Result;
use crate::text::printable;
use crate::tree::{Node, Path};

/// A decision, with every rule for its subject and operation.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Explanation {
    /// The verdict.
    pub allowed: bool,
    /// The reason that the caller would be given.
    pub reason: String,
    /// The id of the rule that decided, even where the reason keeps it from the caller.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rule: Option<Arc<str>>,
    /// The strongest first.
    pub rules: Vec<RuleTrace>,
}

/// How one rule fared.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RuleTrace {
    /// The rule.
    pub rule: Rule,
    /// Whether it counts at the node.
    pub covers: bool,
    /// Whether it gave the verdict.
    pub decided: bool,
    /// Why it counts or does not.
    pub code: Coverage,
    /// The same in words.
    pub why: String,
}

/// Why a rule counts at a node, or does not.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Coverage {
    /// It selects the node or an ancestor. A deny does so also where its test is unsure.
    Selected,
    /// It does not cover the node, but refuses something inside it.
    BlocksInside,
    /// It would select the node if its predicate held, and there is no data to tell. A transition's grant
    /// needs the new value too.
    NeedsData,
    /// It would select the node if its predicate held. A grant's does not where its test is unsure.
    PredicateFalse,
    /// It selects an ancestor, but is exact.
    ExactOnly,
    /// It selects neither the node nor an ancestor.
    NotSelected,
    /// Its time is over.
    Expired,
    /// The subject is among its exceptions.
    Excepted,
    /// It needs a signed-in caller.
    RequiresAuth,
    /// It is `createOnly`, and the data does not show that the node is missing.
    CreateOnly,
}

impl Coverage {
    fn in_words(self, at: &Path<'_>, hindrance: &Hindrance) -> String {
        let at = printable(&at.to_string()).into_owned();
        match self {
            Self::Selected if let Hindrance::Unsure(test, _) = hindrance => {
                format!("it selects {at}, since a deny applies when in doubt: {test}")
            }
            Self::PredicateFalse if let Hindrance::Unsure(test, _) = hindrance => {
                format!("it would select {at}, but a grant does not apply when in doubt: {test}")
            }
            Self::PredicateFalse if let Hindrance::False(cause) = hindrance => {
                format!("it would select {at}, but its predicate is false: {}", printable(cause))
            }
            Self::Selected => format!("it selects {at}"),
            Self::BlocksInside => "it covers a part of the node".to_owned(),
            Self::NeedsData => format!("without data, its predicate fails closed at {at}"),
            Self::PredicateFalse => format!("it would select {at}, but its predicate is false"),
            Self::ExactOnly => format!("it is exact, and selects only {at}"),
            Self::NotSelected => "it selects neither the node nor an ancestor".to_owned(),
            Self::Expired => "it has expired".to_owned(),
            Self::Excepted => "the subject is among its exceptions".to_owned(),
            Self::RequiresAuth => "it needs a signed-in caller".to_owned(),
            Self::CreateOnly => "it is createOnly, and the node is not known to be missing".to_owned(),
        }
    }
}

pub(crate) fn explain<N: Node>(
    policy: &Policy,
    judge: &RuleJudge<'_>,
    path: &Path<'_>,
    asked: Asked<'_>,
    data: Option<N>,
    shallow: bool,
) -> Result<Explanation> {
    let (decision, decider) = judge.decide(path, asked, data.clone(), shallow)?;
    let concerns = |rule: &&Rule| {
        rule.concerns(asked) && (&*rule.subject == EVERYONE || judge.names.contains(&&*rule.subject))
    };
    let mut rules = Vec::new();
    for rule in policy.index.rules().filter(concerns) {
        let decided = decider.is_some_and(|decider| decider.id == rule.id);
        let (mut code, depth, hindrance) = match rule {
            _ if rule.has_expired(judge.now) => (Coverage::Expired, 0, Hindrance::None),
            _ if rule.excepts(&judge.names) => (Coverage::Excepted, 0, Hindrance::None),
            _ if rule.constraints.require_auth && judge.subject.id().is_none() => {
                (Coverage::RequiresAuth, 0, Hindrance::None)
            }
            _ => coverage(
                rule,
                trace(&rule.clone().compile()?, &judge.context(None), path, data.clone())?,
                path,
                asked.operation,
            ),
        };
        let awaits_value = code == Coverage::Selected && rule.after().is_some();
        let mut covers =
            code == Coverage::Selected || (code == Coverage::NeedsData && rule.effect == Effect::Deny);
        if decided && !covers {
            code = Coverage::BlocksInside;
        }
        let mut why = code.in_words(&path.prefix(depth), &hindrance);
        match rule.effect {
            _ if code == Coverage::NeedsData && data.is_some() => {
                why = format!(
                    "the data has no node at {}, so its predicate fails closed",
                    printable(&path.prefix(depth).to_string())
                );
            }
            Effect::Deny if awaits_value => {
                why.push_str(", and with no new value its `after` is taken to hold")
            }
            Effect::Grant if awaits_value => {
                (code, covers) = (Coverage::NeedsData, false);
                why.push_str(", but a transition counts only for a write or a patch, which has a new value");
            }
            _ => {}
        }
        rules.push(RuleTrace { rule: rule.listed(policy.actions.names()), covers, decided, code, why });
    }
    let rule = decider.map(|rule| rule.id.clone());
    Ok(Explanation { allowed: decision.allowed, reason: decision.reason, rule, rules }.strongest_first())
}

impl Explanation {
    pub(crate) fn strongest_first(mut self) -> Self {
        self.rules.sort_by_key(|trace| {
            (std::cmp::Reverse(trace.rule.priority), trace.rule.effect == Effect::Grant)
        });
        self
    }
}

/// The number is the depth of the node that the answer is about.
fn coverage(
    rule: &Rule,
    trace: Trace,
    path: &Path<'_>,
    operation: Operation,
) -> (Coverage, usize, Hindrance) {
    let must_create = rule.constraints.create_only && operation == Operation::Write && !trace.ends_vacant;
    let judged = trace.matches.into_iter().map(|(depth, hindrance)| {
        let code = match (&hindrance, trace.covers_inside || depth == path.segments().len()) {
            (Hindrance::None, false) => Coverage::ExactOnly,
            (_, false) => Coverage::NotSelected,
            (Hindrance::None, true) => Coverage::Selected,
            (Hindrance::Unsure(..), true) if rule.effect == Effect::Deny => Coverage::Selected,
            (Hindrance::NoData, true) => Coverage::NeedsData,
            (Hindrance::Unsure(..) | Hindrance::False(_), true) => Coverage::PredicateFalse,
        };
        (code, depth, hindrance)
    });
    match judged.min_by_key(|(code, _, hindrance)| (*code as u8, hindrance.distance())) {
        Some((Coverage::Selected, depth, hindrance)) if must_create => {
            (Coverage::CreateOnly, depth, hindrance)
        }
        closest => closest.unwrap_or((Coverage::NotSelected, 0, Hindrance::None)),
    }
}
