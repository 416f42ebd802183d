//! Everyone whom a check allows, as far as the rules can tell.

use std::sync::Arc;

use serde::Serialize;

use super::trace::{Hindrance, trace};
use super::{Asked, CheckOptions, Policy, Rule, RuleJudge};
use crate::selector::Context;
use crate::tree::{NO_DATA, Node, Path};
use crate::{Result, Timestamp};

/// Who may do one operation on one node.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct WhoCan {
    /// Of the callers that rules and roles name, those who are allowed, sorted.
    pub subjects: Vec<String>,
    /// Whether an anonymous caller is.
    pub anonymous: bool,
    /// Whether a signed-in caller whom nothing names is.
    pub authenticated: bool,
    /// The ids of the rules that may concern the node, but turn on attributes, given roles, a context or a new
    /// value. The other fields are for callers who bring none of those. JSON leaves it out if it is empty.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unjudged: Vec<Arc<str>>,
}

pub(super) fn who_can<N: Node>(
    policy: &Policy,
    path: &Path<'_>,
    asked: Asked<'_>,
    data: Option<N>,
    options: &CheckOptions,
) -> Result<WhoCan> {
    policy.actions.check(asked.action)?;
    let now = options.now.unwrap_or_else(Timestamp::now);
    let known = policy.known_callers();
    let stranger = stranger(|id| known.contains(id));
    let can = |id: Option<&str>| {
        RuleJudge::new(policy, id.into(), Some(now), asked.into()).can(
            path,
            asked,
            data.clone(),
            options.shallow,
        )
    };
    let mut who = WhoCan {
        subjects: vec![],
        anonymous: can(None)?,
        authenticated: can(Some(&stranger))?,
        unjudged: vec![],
    };
    for id in known {
        who.subjects.extend(can(Some(id))?.then(|| id.to_owned()));
    }
    for rule in policy.unjudged_rules().map(|entry| &entry.rule) {
        let takes_part = rule.concerns(asked) && !rule.has_expired(now);
        if takes_part && may_concern(rule, path, asked.is_shallow(options.shallow))? {
            who.unjudged.push(rule.id.clone());
        }
    }
    Ok(who)
}

pub(super) const STRANGER: &str = "\0stranger";

/// An id that nothing names.
pub(super) fn stranger(is_named: impl Fn(&str) -> bool) -> String {
    let mut id = STRANGER.to_owned();
    while is_named(&id) {
        id.push('\0');
    }
    id
}

/// By its steps alone, since its predicates may hold for some caller.
fn may_concern(rule: &Rule, path: &Path<'_>, shallow: bool) -> Result<bool> {
    let mut compiled = rule.clone().compile()?;
    compiled.pattern = compiled.pattern.without_variable_steps().1.without_guards();
    let found = trace(&compiled, &Context::SELECTING, path, NO_DATA)?;
    let covers = |(depth, _): &(usize, Hindrance)| found.covers_inside || *depth == path.segments().len();
    Ok(found.matches.iter().any(covers) || (found.goes_on && !shallow))
}
