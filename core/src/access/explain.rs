//! How each rule fares against one question.

use std::sync::Arc;

use serde::Serialize;

use super::rule::Compiled;
use super::subject::EVERYONE;
use super::{CheckOptions, Effect, Operation, Policy, Rule, RuleJudge};
use crate::Result;
use crate::selector::{Automaton, Descent, Run, Sight, Truth};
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
    /// It selects the node or an ancestor.
    Selected,
    /// It does not cover the node, but refuses something inside it.
    BlocksInside,
    /// It would select the node if its predicate held, and there is no data to tell.
    NeedsData,
    /// It would select the node if its predicate held.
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
    fn in_words(self, at: &Path<'_>) -> String {
        let at = crate::text::printable(&at.to_string()).into_owned();
        match self {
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

pub(super) fn explain<N: Node>(
    policy: &Policy,
    id: Option<&str>,
    path: &Path<'_>,
    operation: Operation,
    data: Option<N>,
    options: &CheckOptions,
) -> Result<Explanation> {
    let judge = RuleJudge::new(policy, id, options.now);
    let (decision, decider) = judge.decide(path, operation, data.clone(), options.shallow)?;
    let concerns = |rule: &&Rule| {
        rule.operations.contains(operation)
            && (&*rule.subject == EVERYONE || judge.names.contains(&&*rule.subject))
    };
    let mut rules = Vec::new();
    for rule in policy.index.rules().filter(concerns) {
        let decided = decider.is_some_and(|decider| decider.id == rule.id);
        let (mut code, depth) = match rule {
            _ if rule.has_expired(judge.now) => (Coverage::Expired, 0),
            _ if rule.excepts(&judge.names) => (Coverage::Excepted, 0),
            _ if rule.constraints.require_auth && id.is_none() => (Coverage::RequiresAuth, 0),
            _ => coverage(&rule.clone().compile()?, id, path, operation, data.clone())?,
        };
        let covers =
            code == Coverage::Selected || (code == Coverage::NeedsData && rule.effect == Effect::Deny);
        if decided && !covers {
            code = Coverage::BlocksInside;
        }
        rules.push(RuleTrace {
            rule: rule.clone(),
            covers,
            decided,
            code,
            why: code.in_words(&path.prefix(depth)),
        });
    }
    rules.sort_by_key(|trace| (std::cmp::Reverse(trace.rule.priority), trace.rule.effect == Effect::Grant));
    let rule = decider.map(|rule| rule.id.clone());
    Ok(Explanation { allowed: decision.allowed, reason: decision.reason, rule, rules })
}

/// Runs one rule alone down the path. The number is the depth of the node that the answer is about.
fn coverage<N: Node>(
    Compiled { rule, pattern, covers_inside }: &Compiled,
    subject: Option<&str>,
    path: &Path<'_>,
    operation: Operation,
    data: Option<N>,
) -> Result<(Coverage, usize)> {
    let mut automaton = Automaton::default();
    let root = automaton.add_root();
    automaton.add(root, pattern, 1);
    let run = Run { automaton: &automaton, tags: 1, subject };
    let (mut active, mut descent) = (run.start([root]), Descent::new(data));
    let mut closest = (Coverage::NotSelected, 0);
    loop {
        let (sight, depth, blind) = (descent.sight(), descent.depth, descent.blind);
        let in_reach = *covers_inside || depth == path.segments().len();
        let note = |_, sure| {
            let code = match (in_reach, sure) {
                (true, true) => Coverage::Selected,
                (true, false) if blind => Coverage::NeedsData,
                (true, false) => Coverage::PredicateFalse,
                (false, true) => Coverage::ExactOnly,
                (false, false) => Coverage::NotSelected,
            };
            if (code as u8) < closest.0 as u8 {
                closest = (code, depth);
            }
        };
        run.settle(&mut active, |predicate| carry_on(&run, predicate, sight), note)?;
        let Some(name) = path.segments().get(depth) else { break };
        active = run.advance(&active, descent.advance(name)?);
    }
    let must_create = rule.constraints.create_only && operation == Operation::Write;
    if closest.0 == Coverage::Selected && must_create && !descent.sight().vacant {
        closest.0 = Coverage::CreateOnly;
    }
    Ok(closest)
}

/// Goes on past a false predicate, to learn whether it alone was in the way.
fn carry_on(run: &Run<'_>, predicate: &crate::selector::Predicate, sight: Sight<'_>) -> Result<Truth> {
    Ok(if run.test(predicate, sight)? == Truth::Yes { Truth::Yes } else { Truth::Maybe })
}
