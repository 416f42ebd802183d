//! Which rule decides a node, and how that is put into words.

use std::ops::ControlFlow;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::index::Index;
use super::judge::{Judge, Obstacle, Outlook, PlaceVisitor, find_obstacle};
use super::subject::{EVERYONE, Names, ROLE_PREFIX};
use super::{Effect, Operation, Policy, Rule};
use crate::selector::{Active, Content, Hop, Run, Sight};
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

/// A rule's priority and slot in one number: the greater is the stronger, or else the older.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Rank(u64);

impl Rank {
    /// No rule.
    const NONE: Self = Self(0);
    /// Stands for a rule of unknown strength.
    const UNBEATABLE: Self = Self(u64::MAX);

    fn new(priority: i32, slot: u32) -> Self {
        Self(u64::from(priority.cast_unsigned() ^ (1 << 31)) << 32 | u64::from(!slot))
    }

    fn slot(self) -> u32 {
        !(self.0 as u32)
    }

    /// Whether this grant wins over a deny, which a tie does not do.
    #[inline]
    pub(crate) fn beats(self, deny: Self) -> bool {
        self != Self::NONE && (deny == Self::NONE || self.0 >> 32 > deny.0 >> 32)
    }
}

/// The strongest rules that cover a node.
#[derive(Clone, Copy, Debug, Default)]
struct Standing {
    grant: Rank,
    deny: Rank,
    /// Counts only where the node is not there yet.
    create: Rank,
    /// The strongest without predicates. A reason that names one tells nothing about the data.
    plain_grant: Rank,
    plain_deny: Rank,
}

#[derive(Clone, Debug)]
pub(crate) struct Position {
    operation: Operation,
    active: Active,
    here: Standing,
    /// From the rules that cover what is inside this node too.
    inherited: Standing,
}

/// A policy as it applies to one caller at one time.
pub(crate) struct RuleJudge<'a> {
    index: &'a Index,
    id: Option<&'a str>,
    /// The id and its roles.
    pub(super) names: Names<'a>,
    pub(super) now: Timestamp,
}

impl<'a> RuleJudge<'a> {
    #[inline]
    pub(crate) fn new(policy: &'a Policy, id: Option<&'a str>, now: Option<Timestamp>) -> Self {
        let mut judge = Self::without_names(policy, id, now);
        judge.learn_names(policy);
        judge
    }

    /// Makes one where it is used, which spares a check the copying of its names.
    #[inline]
    pub(super) fn lend<R>(
        policy: &'a Policy,
        id: Option<&'a str>,
        now: Option<Timestamp>,
        ask: impl FnOnce(&Self) -> R,
    ) -> R {
        let mut judge = Self::without_names(policy, id, now);
        judge.learn_names(policy);
        ask(&judge)
    }

    #[inline]
    fn without_names(policy: &'a Policy, id: Option<&'a str>, now: Option<Timestamp>) -> Self {
        let clock =
            || if policy.index.some_expire { Timestamp::now() } else { Timestamp::from_unix_millis(0) };
        Self { index: &policy.index, id, now: now.unwrap_or_else(clock), names: Names::new() }
    }

    #[inline]
    fn learn_names(&mut self, policy: &'a Policy) {
        self.id.into_iter().for_each(|id| policy.roles.add_names_of(id, &mut self.names));
    }

    #[inline]
    fn run(&self, tags: u8) -> Run<'a> {
        Run { automaton: &self.index.automaton, tags, subject: self.id }
    }

    #[inline]
    fn run_for(&self, operation: Operation) -> Run<'a> {
        self.run(Effect::Grant.tags(operation.into()) | Effect::Deny.tags(operation.into()))
    }

    #[inline]
    fn applies(&self, rule: &Rule, operation: Operation) -> bool {
        rule.operations.contains(operation)
            && !rule.has_expired(self.now)
            && !rule.excepts(&self.names)
            && (self.id.is_some() || !rule.constraints.require_auth)
    }

    #[inline]
    fn settle(&self, position: &mut Position, sight: Sight<'_>) -> Result<()> {
        if !self.run_for(position.operation).is_settled(&position.active) {
            self.count_rules(position, sight)?;
        }
        if sight.vacant {
            position.here.grant = position.here.grant.max(position.here.create);
        }
        Ok(())
    }

    /// Takes in the rules that select the node.
    fn count_rules(&self, position: &mut Position, sight: Sight<'_>) -> Result<()> {
        let Position { operation, active, here, inherited } = position;
        let run = self.run_for(*operation);
        // Without data a predicate fails closed: its deny applies, and its grant does not.
        let if_unsure =
            if matches!(sight.content, Content::Favourable) { Effect::Grant } else { Effect::Deny };
        let count = |slot, sure| {
            let Some(entry) = self.index.entry(slot).filter(|entry| self.applies(&entry.rule, *operation))
            else {
                return;
            };
            if sure || entry.rule.effect == if_unsure {
                let rank = Rank::new(entry.rule.priority, slot);
                here.count(&entry.rule, *operation, entry.conditional, rank);
                if entry.covers_inside {
                    inherited.count(&entry.rule, *operation, entry.conditional, rank);
                }
            }
        };
        run.settle(active, |predicate| run.test(predicate, sight), count)
    }

    pub(crate) fn rule(&self, rank: Rank) -> Option<&'a Rule> {
        self.index.entry(rank.slot()).map(|entry| &entry.rule)
    }

    /// The strongest grant and deny at the node.
    pub(crate) fn ranks_here(&self, position: &Position) -> (Rank, Rank) {
        (position.here.grant, position.here.deny)
    }

    /// No node inside this one has a weaker grant or a stronger deny.
    #[inline]
    pub(crate) fn worst_ranks_below(&self, position: &Position) -> (Rank, Rank) {
        let Standing { grant, deny, .. } = position.inherited;
        (grant, if self.has_below(position, Effect::Deny) { Rank::UNBEATABLE } else { deny })
    }

    /// No node inside this one has a stronger grant or a weaker deny.
    #[inline]
    pub(crate) fn best_ranks_below(&self, position: &Position) -> (Rank, Rank) {
        let Standing { grant, deny, create, .. } = position.inherited;
        (if self.has_below(position, Effect::Grant) { Rank::UNBEATABLE } else { grant.max(create) }, deny)
    }

    #[inline]
    fn has_below(&self, position: &Position, effect: Effect) -> bool {
        self.run(effect.tags(position.operation.into())).tags_below(&position.active) != 0
    }

    #[inline]
    pub(super) fn can<N: Node>(
        &self,
        path: &Path<'_>,
        operation: Operation,
        data: Option<N>,
        shallow: bool,
    ) -> Result<bool> {
        Ok(find_obstacle(self, &mut self.before_root(operation), path, operation, data, shallow)?.is_none())
    }

    /// The decision for the caller, and the rule that truly decided, which is for operators.
    pub(super) fn decide<N: Node>(
        &self,
        path: &Path<'_>,
        operation: Operation,
        data: Option<N>,
        shallow: bool,
    ) -> Result<(Decision, Option<&'a Rule>)> {
        let position = &mut self.before_root(operation);
        let obstacle = find_obstacle(self, position, path, operation, data, shallow)?;
        let (reason, named, decider) = match obstacle {
            None => {
                let grant = self.rule(position.here.grant);
                (granted(grant), grant, grant)
            }
            Some(obstacle) => {
                let reason = self.word_refusal(position, &path.pointer(), obstacle == Obstacle::Inside);
                (reason, self.deny_to_name(position), self.rule(position.here.deny))
            }
        };
        // A copy, since threads would fight over the count of a shared one.
        let rule = named.map(|rule| Arc::from(&*rule.id));
        Ok((Decision { allowed: obstacle.is_none(), reason, rule }, decider))
    }

    /// A deny with predicates is named only to a caller whom it alone keeps out. To anyone else it
    /// would tell a fact about data that they have no claim on.
    fn deny_to_name(&self, position: &Position) -> Option<&'a Rule> {
        let Standing { grant, deny, plain_deny, .. } = position.here;
        self.rule(if grant.beats(plain_deny) { deny } else { plain_deny })
    }

    pub(crate) fn word_refusal(&self, position: &Position, path: &str, inside: bool) -> String {
        let shown = || printable(path);
        let Some(deny) = self.deny_to_name(position) else {
            let scope = if inside { "everything inside " } else { "" };
            return ["No rule grants ", position.operation.as_str(), " on ", scope, &shown()].concat();
        };
        let mut reason = ["Denied by rule: ", &printable(&deny.selector)].concat();
        if inside {
            reason.push_str(&format!(", which covers a part of {}", shown()));
        }
        if let Some(grant) =
            self.rule(position.here.plain_grant).filter(|grant| is_meant_to_lift(grant, deny))
        {
            reason.push_str(&format!(
                ". It outranks the grant {}: {}",
                printable(&grant.selector),
                mend(grant, deny)
            ));
        }
        reason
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

impl Standing {
    #[inline]
    fn count(&mut self, rule: &Rule, operation: Operation, conditional: bool, rank: Rank) {
        let (strongest, strongest_plain) = match rule.effect {
            Effect::Grant if rule.constraints.create_only && operation == Operation::Write => {
                self.create = self.create.max(rank);
                return;
            }
            Effect::Grant => (&mut self.grant, &mut self.plain_grant),
            Effect::Deny => (&mut self.deny, &mut self.plain_deny),
        };
        *strongest = rank.max(*strongest);
        if !conditional {
            *strongest_plain = rank.max(*strongest_plain);
        }
    }
}

impl Judge for RuleJudge<'_> {
    type Position = Position;

    #[inline]
    fn before_root(&self, operation: Operation) -> Position {
        let standing = Standing::default();
        Position { operation, active: Active::default(), here: standing, inherited: standing }
    }

    #[inline]
    fn enter_root(&self, position: &mut Position, sight: Sight<'_>) -> Result<()> {
        let run = self.run_for(position.operation);
        for name in &self.names {
            run.add_root(&mut position.active, self.index.root(name));
        }
        run.add_root(&mut position.active, self.index.public_root);
        self.settle(position, sight)
    }

    #[inline]
    fn child(&self, parent: &Position, hop: Hop<'_>, sight: Sight<'_>) -> Result<Position> {
        let Position { operation, inherited, .. } = *parent;
        let active = self.run_for(operation).advance(&parent.active, hop);
        let mut position = Position { operation, active, here: inherited, inherited };
        self.settle(&mut position, sight)?;
        Ok(position)
    }

    #[inline]
    fn descend(&self, position: &mut Position, hop: Hop<'_>, sight: Sight<'_>) -> Result<()> {
        self.run_for(position.operation).advance_in_place(&mut position.active, hop);
        position.here = position.inherited;
        self.settle(position, sight)
    }

    #[inline]
    fn allows(&self, position: &Position) -> bool {
        position.here.grant.beats(position.here.deny)
    }

    #[inline]
    fn outlook(&self, position: &Position) -> Outlook {
        let is_won = |(grant, deny): (Rank, Rank)| grant.beats(deny);
        if is_won(self.worst_ranks_below(position)) {
            Outlook::AllAllowed
        } else if is_won(self.best_ranks_below(position)) {
            Outlook::Open
        } else {
            Outlook::AllRefused
        }
    }

    fn is_positional(&self, position: &Position) -> bool {
        self.run_for(position.operation).is_positional(&position.active)
    }

    fn each_denied_place(
        &self,
        position: &Position,
        visit: &mut PlaceVisitor<'_>,
    ) -> Result<ControlFlow<()>> {
        let is_live_deny = |slot| {
            let rule = self.index.entry(slot).map(|entry| &entry.rule);
            rule.is_some_and(|rule| rule.effect == Effect::Deny && self.applies(rule, position.operation))
        };
        let run = self.run(Effect::Deny.tags(position.operation.into()));
        run.each_named_place(&position.active, is_live_deny, visit)
    }

    fn refusal(&self, position: &Position, path: &str) -> String {
        self.word_refusal(position, path, false)
    }
}
