//! The answer to a check, and how it is put into words.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::judge::{Denial, Judge, Obstacle, find_obstacle, with_unsure_test};
use super::subject::{EVERYONE, ROLE_PREFIX};
use super::{Asked, Rank, Rule, RuleJudge, RulePosition};
use crate::text::printable;
use crate::tree::{Node, Path};
use crate::{Result, Timestamp, time};

/// Options of `check`, `can`, `explain` and `who_can`.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct CheckOptions {
    /// Judge the node alone, and not what is inside it.
    pub shallow: bool,
    /// By default the clock. In JSON, Unix milliseconds.
    #[serde(deserialize_with = "time::optional_millis")]
    pub now: Option<Timestamp>,
}

/// Options of the calls that take only the time.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ClockOptions {
    /// By default the clock. In JSON, Unix milliseconds.
    #[serde(deserialize_with = "time::optional_millis")]
    pub now: Option<Timestamp>,
}

/// The answer to a check.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[must_use = "a denial is a value, not an error"]
#[non_exhaustive]
pub struct Decision {
    /// The verdict.
    pub allowed: bool,
    /// Why, in words that are safe to show the caller.
    pub reason: String,
    /// The id of the rule that the reason names.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rule: Option<Arc<str>>,
}

impl<'a> RuleJudge<'a> {
    #[inline]
    pub(crate) fn can<N: Node>(
        &self,
        path: &Path<'_>,
        asked: Asked<'_>,
        data: Option<N>,
        shallow: bool,
    ) -> Result<bool> {
        let (operation, shallow) = (asked.operation, asked.is_shallow(shallow));
        Ok(find_obstacle(self, &mut self.before_root::<N>(operation), path, operation, data, shallow)?
            .is_none())
    }

    /// The decision for the caller, and the rule that truly decided, which is for operators.
    pub(crate) fn decide<N: Node>(
        &self,
        path: &Path<'_>,
        asked: Asked<'_>,
        data: Option<N>,
        shallow: bool,
    ) -> Result<(Decision, Option<&'a Rule>)> {
        let (operation, shallow) = (asked.operation, asked.is_shallow(shallow));
        let position = &mut self.before_root::<N>(operation);
        let obstacle = find_obstacle(self, position, path, operation, data.clone(), shallow)?;
        let (reason, named, decider) = match &obstacle {
            None => {
                let grant = self.rule(position.here.grant);
                (granted(grant), grant, grant)
            }
            Some(obstacle) => {
                let refused = if let Obstacle::Inside(inside) = obstacle { inside } else { &*position };
                let (deny, inside) = (refused.deny_to_name(), matches!(obstacle, Obstacle::Inside(_)));
                let denial = self.word_denial(refused, deny, &path.pointer(), inside);
                (
                    with_unsure_test(self, denial, path, data)?.reason,
                    self.rule(deny),
                    self.rule(refused.here.deny),
                )
            }
        };
        // A copy, since threads would fight over the count of a shared one.
        let rule = named.map(|rule| Arc::from(&*rule.id));
        Ok((Decision { allowed: obstacle.is_none(), reason, rule }, decider))
    }

    /// Names `deny`, or with none, the missing grant. `inside` if it is about a part of `path`.
    pub(crate) fn word_denial(
        &self,
        position: &RulePosition,
        deny: Rank,
        path: &str,
        inside: bool,
    ) -> Denial<'_> {
        let shown = || printable(path);
        let Some(rule) = self.rule(deny) else {
            let scope = if inside { "everything inside " } else { "" };
            return [
                "No rule grants ",
                self.purpose.asked(position.operation).name(),
                " on ",
                scope,
                &shown(),
            ]
            .concat()
            .into();
        };
        let mut reason = ["Denied by rule: ", &printable(&rule.selector)].concat();
        if inside {
            reason.push_str(&format!(", which covers a part of {}", shown()));
        }
        if let Some(grant) =
            self.rule(position.here.plain_grant).filter(|grant| is_meant_to_lift(grant, rule))
        {
            reason.push_str(&format!(
                ". It outranks the grant {}: {}",
                printable(&grant.selector),
                mend(grant, rule)
            ));
        }
        self.denial_by(deny, reason, inside)
    }
}

impl RulePosition {
    /// A deny with predicates is named only to a caller whom it alone keeps out. To anyone else it
    /// would tell a fact about data that they have no claim on.
    pub(super) fn deny_to_name(&self) -> Rank {
        if self.here.grant.beats(self.here.plain_deny) { self.here.deny } else { self.here.plain_deny }
    }
}

pub(crate) fn granted(grant: Option<&Rule>) -> String {
    ["Granted by rule: ", &printable(grant.map_or("", |grant| &grant.selector))].concat()
}

/// Whether the grant singles out some of those whom the deny concerns.
fn is_meant_to_lift(grant: &Rule, deny: &Rule) -> bool {
    let is_group = &*deny.subject == EVERYONE || deny.subject.starts_with(ROLE_PREFIX);
    is_group && &*grant.subject != EVERYONE && grant.subject != deny.subject
}

pub(super) fn mend(grant: &Rule, deny: &Rule) -> String {
    let raise = format!("give the grant a priority above {}", deny.priority);
    if !is_meant_to_lift(grant, deny) {
        return raise;
    }
    format!("add `except: [{}]` to the deny, or {raise}", crate::escape_segment(&grant.subject))
}
