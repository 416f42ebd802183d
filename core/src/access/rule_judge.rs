//! A policy as it applies to one caller: which rules cover a node.

use std::ops::ControlFlow;

use super::index::Index;
use super::judge::{Denial, Judge, PlaceVisitor, Subtree};
use super::rank::{Rank, Ranks, StrongestRules};
use super::subject::Names;
use super::{Effect, Operation, Policy, Rule};
use crate::budget::{Budget, Meter, price};
use crate::selector::{Active, Charge, Content, Context, Hop, NodeView, Run, Slot, Subject, Testable};
use crate::tree::Node;
use crate::{Result, Timestamp};

#[derive(Clone, Debug)]
pub(crate) struct RulePosition {
    pub(super) operation: Operation,
    active: Active,
    pub(crate) here: StrongestRules,
    /// From the rules that cover what is inside this node too.
    inherited: StrongestRules,
}

impl RulePosition {
    #[inline]
    fn new(operation: Operation) -> Self {
        let none = StrongestRules::default();
        Self { operation, active: Active::default(), here: none, inherited: none }
    }

    #[inline]
    pub(crate) fn ranks(&self) -> Ranks {
        Ranks { grant: self.here.grant, deny: self.here.deny }
    }
}

pub(crate) struct RuleJudge<'a> {
    index: &'a Index,
    subject: Subject<'a>,
    /// The id and its roles.
    pub(super) names: Names<'a>,
    pub(super) now: Timestamp,
    /// For a change, whose sender supplies what predicates read.
    budget: Option<&'a Budget>,
}

impl<'a> RuleJudge<'a> {
    #[inline]
    pub(crate) fn new(policy: &'a Policy, id: Option<&'a str>, now: Option<Timestamp>) -> Self {
        let mut judge = Self::without_names(policy, id.into(), now);
        judge.learn_names(policy);
        judge
    }

    /// Allows at least what any of these callers may do, at the cost of one of them. They are sorted, and
    /// [none is named](Policy::names) by a rule's subject or a role.
    pub(crate) fn for_any_of(policy: &'a Policy, ids: &'a [&'a str], now: Timestamp) -> Self {
        Self::without_names(policy, Subject::AnyOf(ids), Some(now))
    }

    pub(super) fn with_budget(self, budget: &'a Budget) -> Self {
        Self { budget: Some(budget), ..self }
    }

    /// Makes one where it is used, which spares a check the copying of its names.
    #[inline]
    pub(super) fn lend<R>(
        policy: &'a Policy,
        id: Option<&'a str>,
        now: Option<Timestamp>,
        ask: impl FnOnce(&Self) -> R,
    ) -> R {
        let mut judge = Self::without_names(policy, id.into(), now);
        judge.learn_names(policy);
        ask(&judge)
    }

    #[inline]
    fn without_names(policy: &'a Policy, subject: Subject<'a>, now: Option<Timestamp>) -> Self {
        let clock =
            || if policy.index.some_expire { Timestamp::now() } else { Timestamp::from_unix_millis(0) };
        Self {
            index: &policy.index,
            subject,
            now: now.unwrap_or_else(clock),
            names: Names::new(),
            budget: None,
        }
    }

    #[inline]
    fn learn_names(&mut self, policy: &'a Policy) {
        self.subject.id().into_iter().for_each(|id| policy.roles.add_names_of(id, &mut self.names));
    }

    #[inline]
    fn run(&self, tags: u8) -> Run<'a> {
        Run { automaton: &self.index.automaton, tags, subject: self.subject }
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
            && match self.subject {
                Subject::One(_) => true,
                Subject::Anonymous => !rule.constraints.require_auth,
                Subject::AnyOf(ids) => rule.effect == Effect::Grant || !rule.excepts(ids),
            }
    }

    /// Whether a child has this very position, whatever it holds.
    #[inline]
    pub(crate) fn stays(&self, position: &RulePosition, hop: Hop<'_>) -> bool {
        let RulePosition { operation, active, here, inherited } = position;
        self.run_for(*operation).stays(active, hop) && here == inherited && here.create == Rank::NONE
    }

    /// The position at a child, or with no parent, at the root. What its tests read is charged to `meter`, and
    /// the steps of the tests themselves are returned.
    pub(crate) fn step(
        &self,
        from: Option<(&RulePosition, Hop<'_>)>,
        operation: Operation,
        view: NodeView<&dyn Testable>,
        meter: Option<&dyn Meter>,
    ) -> Result<(RulePosition, usize)> {
        let mut position = match from {
            Some((parent, hop)) => self.advanced(parent, hop),
            None => {
                let mut position = RulePosition::new(operation);
                self.add_roots(&mut position);
                position
            }
        };
        let steps = position.active.len() + self.settle(&mut position, view, meter)?;
        Ok((position, steps))
    }

    #[inline]
    fn add_roots(&self, position: &mut RulePosition) {
        let run = self.run_for(position.operation);
        for name in &self.names {
            run.add_root(&mut position.active, self.index.root(name));
        }
        run.add_root(&mut position.active, self.index.public_root);
    }

    #[inline]
    fn advanced(&self, parent: &RulePosition, hop: Hop<'_>) -> RulePosition {
        let RulePosition { operation, inherited, .. } = *parent;
        let active = self.run_for(operation).advance(&parent.active, hop);
        RulePosition { operation, active, here: inherited, inherited }
    }

    #[inline]
    fn arrive<N: Node>(&self, position: &mut RulePosition, view: NodeView<&N>) -> Result<()> {
        if let Some(budget) = self.budget.filter(|_| view.charge != Charge::Walk)
            && !self.run_for(position.operation).is_settled(&position.active)
        {
            budget.spend(price::CHILD)?;
        }
        let meter = self.budget.filter(|_| view.charge == Charge::Full);
        self.settle(position, view.erased(), meter.map(|budget| budget as &dyn Meter)).map(drop)
    }

    #[inline]
    fn settle(
        &self,
        position: &mut RulePosition,
        view: NodeView<&dyn Testable>,
        meter: Option<&dyn Meter>,
    ) -> Result<usize> {
        let mut steps = 0;
        if !self.run_for(position.operation).is_settled(&position.active) {
            steps = self.count_rules(position, view.content, meter)?;
        }
        if view.is_vacant {
            position.here.grant = position.here.grant.max(position.here.create);
        }
        Ok(steps)
    }

    /// Takes in the rules that select the node.
    fn count_rules(
        &self,
        position: &mut RulePosition,
        content: Content<&dyn Testable>,
        meter: Option<&dyn Meter>,
    ) -> Result<usize> {
        let RulePosition { operation, active, here, inherited } = position;
        // An unsure test fails closed, unless the question is what could be allowed at best.
        let at_best = matches!(content, Content::Favourable) || matches!(self.subject, Subject::AnyOf(_));
        let if_unsure = if at_best { Effect::Grant } else { Effect::Deny };
        let count = |slot, sure| {
            let Some(entry) = self.index.entry(slot).filter(|entry| self.applies(&entry.rule, *operation))
            else {
                return;
            };
            if sure || entry.rule.effect == if_unsure {
                let rank = Rank::new(entry.rule.priority, slot, sure || entry.rule.effect == Effect::Grant);
                here.count(&entry.rule, *operation, entry.conditional, rank);
                if entry.covers_inside {
                    inherited.count(&entry.rule, *operation, entry.conditional, rank);
                }
            }
        };
        let (context, mut steps) = (Context::deciding(self.subject, meter), 0);
        let test = |guard: &crate::selector::Guard| {
            steps += meter.map_or(0, |_| guard.price());
            content.test(guard, &context)
        };
        self.run_for(*operation).settle(active, test, count).map(|()| steps)
    }

    pub(crate) fn rule(&self, rank: Rank) -> Option<&'a Rule> {
        self.index.entry(rank.slot()).map(|entry| &entry.rule)
    }

    /// A deny and its subject, if it applies by an unsure test.
    pub(crate) fn if_unsure(&self, deny: Rank) -> Option<(&'a Rule, Option<&'a str>)> {
        self.rule(deny).filter(|_| !deny.is_sure()).map(|rule| (rule, self.subject.id()))
    }

    /// No node inside this one has a weaker grant or a stronger deny.
    #[inline]
    pub(crate) fn worst_below(&self, position: &RulePosition) -> Ranks {
        let StrongestRules { grant, deny, .. } = position.inherited;
        Ranks { grant, deny: if self.has_below(position, Effect::Deny) { Rank::UNBEATABLE } else { deny } }
    }

    /// No node inside this one has a stronger grant or a weaker deny.
    #[inline]
    pub(crate) fn best_below(&self, position: &RulePosition) -> Ranks {
        let StrongestRules { grant, deny, create, .. } = position.inherited;
        let grant =
            if self.has_below(position, Effect::Grant) { Rank::UNBEATABLE } else { grant.max(create) };
        Ranks { grant, deny }
    }

    #[inline]
    fn has_below(&self, position: &RulePosition, effect: Effect) -> bool {
        self.run(effect.tags(position.operation.into())).tags_below(&position.active) != 0
    }

    #[inline]
    pub(super) fn below(&self, position: &RulePosition) -> Subtree {
        if self.worst_below(position).allow() {
            Subtree::AllAllowed
        } else if self.best_below(position).allow() {
            Subtree::Open
        } else {
            Subtree::AllRefused
        }
    }

    /// It returns how many edges it looked at.
    pub(crate) fn slots(&self, position: &RulePosition, visit: &mut dyn FnMut(Slot, Effect)) -> usize {
        let of = |effect: Effect| {
            let run = self.run(effect.tags(position.operation.into()));
            run.each_slot(
                &position.active,
                |rule| self.is_live(rule, effect, position.operation),
                |slot| visit(slot, effect),
            )
        };
        [Effect::Grant, Effect::Deny].into_iter().map(of).sum()
    }

    pub(crate) fn denied_places(
        &self,
        position: &RulePosition,
        visit: &mut PlaceVisitor<'_>,
    ) -> Result<ControlFlow<()>> {
        let run = self.run(Effect::Deny.tags(position.operation.into()));
        run.each_named_place(
            &position.active,
            |rule| self.is_live(rule, Effect::Deny, position.operation),
            visit,
        )
    }

    fn is_live(&self, slot: u32, effect: Effect, operation: Operation) -> bool {
        self.index
            .entry(slot)
            .is_some_and(|entry| entry.rule.effect == effect && self.applies(&entry.rule, operation))
    }
}

impl Judge for RuleJudge<'_> {
    type Position<N: Node> = RulePosition;

    #[inline]
    fn before_root<N: Node>(&self, operation: Operation) -> RulePosition {
        RulePosition::new(operation)
    }

    #[inline]
    fn enter_root<N: Node>(&self, position: &mut RulePosition, view: NodeView<&N>) -> Result<()> {
        self.add_roots(position);
        self.arrive(position, view)
    }

    #[inline]
    fn child<N: Node>(
        &self,
        parent: &RulePosition,
        hop: Hop<'_>,
        view: NodeView<&N>,
    ) -> Result<RulePosition> {
        let mut position = self.advanced(parent, hop);
        self.arrive(&mut position, view)?;
        Ok(position)
    }

    #[inline]
    fn descend<N: Node>(&self, position: &mut RulePosition, hop: Hop<'_>, view: NodeView<&N>) -> Result<()> {
        self.run_for(position.operation).advance_in_place(&mut position.active, hop);
        position.here = position.inherited;
        self.arrive(position, view)
    }

    #[inline]
    fn allows<N: Node>(&self, position: &RulePosition) -> Result<bool> {
        Ok(position.ranks().allow())
    }

    #[inline]
    fn subtree<N: Node>(&self, position: &RulePosition) -> Result<Subtree> {
        Ok(self.below(position))
    }

    fn passes_to_elements<N: Node>(&self, position: &RulePosition) -> Result<bool> {
        Ok(self.stays(position, Hop::Element))
    }

    fn each_slot<N: Node>(&self, position: &RulePosition, visit: &mut dyn FnMut(Slot, Effect)) -> Result<()> {
        let edges = self.slots(position, visit);
        self.budget.map_or(Ok(()), |budget| budget.spend(edges))
    }

    fn each_denied_place<N: Node>(
        &self,
        position: &RulePosition,
        visit: &mut PlaceVisitor<'_>,
    ) -> Result<ControlFlow<()>> {
        self.denied_places(position, visit)
    }

    fn denial<N: Node>(&self, position: &RulePosition, path: &str) -> Result<Denial<'_>> {
        Ok(self.word_denial(position, position.deny_to_name(), path, false))
    }
}
