//! The authority of a chain. Each question is one search for a [route](super::route).

use std::cell::Cell;
use std::ops::ControlFlow;
use std::rc::Rc;

use super::loan::Loan;
use super::position::Position;
use super::route::{self, LinkEffect, Roots, Route, RouteVerdict, Span};
use crate::access::judge::{Denial, Judge, PlaceVisitor, Subtree};
use crate::access::{
    ChangeGrant, Denies, Effect, Operation, Operations, Policy, Purpose, Ranks, Rule, RuleJudge, RulePosition,
};
use crate::bit_set::LinkSet;
use crate::budget::{Budget, Meter, price};
use crate::selector::{Charge, Group, Hop, NodeView, Slot};
use crate::tree::Node;
use crate::{Error, ErrorCode, Result, Timestamp};

/// What rules cost is their author's choice, so at each node it is free for this many issuers.
const FREE_ISSUERS: usize = 4;

pub(super) struct LoanJudge<'a> {
    pub(super) loan: &'a Loan,
    pub(super) budget: &'a Budget,
    /// One for each of `Loan::issuers`, and then perhaps the stand-in of `Roots::unnamed`.
    pub(super) issuers: Vec<RuleJudge<'a>>,
    roots: Roots,
    pub(super) purpose: Purpose<'a>,
    has_transitions: bool,
}

impl<'a> LoanJudge<'a> {
    /// Makes one, and asks it.
    pub(super) fn ask<R>(
        loan: &Loan,
        policy: &Policy,
        now: Timestamp,
        purpose: Purpose<'_>,
        ask: impl FnOnce(&LoanJudge<'_>) -> Result<R>,
    ) -> Result<R> {
        let (mut ask, mut answer) = (Some(ask), None);
        Self::lend(loan, policy, now, purpose, &mut |judge| answer = ask.take().map(|ask| ask(judge)));
        answer.unwrap_or_else(|| Err(Error::new(ErrorCode::Panic, "the judge was not asked")))
    }

    /// Not generic, so that it is compiled once for all questions.
    fn lend(
        loan: &Loan,
        policy: &Policy,
        now: Timestamp,
        purpose: Purpose<'_>,
        ask: &mut dyn FnMut(&LoanJudge<'_>),
    ) {
        const MOST_ASKED_ALONE: usize = 2;
        let roots = || loan.issuers.iter().enumerate().filter(|(_, issuer)| !issuer.roots.is_empty());
        let mut unnamed = Vec::new();
        if roots().count() > MOST_ASKED_ALONE {
            unnamed.extend(roots().filter(|(_, issuer)| {
                issuer.session.is_none() && issuer.id().is_some_and(|did| !policy.names(did))
            }));
        }
        let mut dids: Vec<_> = unnamed.iter().filter_map(|(_, issuer)| issuer.id()).collect();
        dids.sort_unstable();
        let unnamed: Vec<_> = unnamed.into_iter().map(|(number, _)| number).collect();
        let grouped = unnamed.iter().filter_map(|number| loan.issuers.get(*number));
        let grouped = grouped.fold(LinkSet::default(), |all, issuer| all.union(&issuer.roots));
        let alone = roots().filter(|(number, _)| unnamed.binary_search(number).is_err());
        let alone = alone.fold(LinkSet::default(), |all, (_, issuer)| all.union(&issuer.roots));

        let group = Group { ids: dids, was_split: Cell::new(false) };
        let issuers =
            loan.issuers.iter().map(|issuer| RuleJudge::new(policy, loan.asker(issuer), Some(now), purpose));
        let stand_in = (!group.ids.is_empty())
            .then(|| RuleJudge::for_any_of(policy, &group, &loan.claims, now, purpose));
        let roots = Roots { alone, unnamed: stand_in.is_some().then_some((loan.issuers.len(), grouped)) };
        let issuers: Vec<_> = issuers.chain(stand_in).collect();
        let has_transitions = purpose == Purpose::Change && issuers.iter().any(RuleJudge::has_transitions);
        ask(&LoanJudge { loan, budget: &Budget::after(loan.price), issuers, roots, purpose, has_transitions })
    }

    pub(super) fn position<N: Node>(
        &self,
        from: Option<(&Rc<Position<N>>, Hop<'_>)>,
        operation: Operation,
        view: NodeView<&N>,
    ) -> Result<Rc<Position<N>>> {
        let position = Position::new(from, None, operation, view.map(|node| N::clone(node)));
        let key_bytes = position.parent.as_ref().map_or(0, |(_, hop)| hop.key_bytes());
        position.meter(self).spend(price::NODE + price::text(key_bytes))?;
        Ok(position)
    }

    /// Asks how the rules stand for one issuer.
    pub(super) fn ask_rules<'s, N: Node, R>(
        &'s self,
        position: &Rc<Position<N>>,
        issuer: usize,
        ask: impl FnOnce(&'s RuleJudge<'a>, &RulePosition) -> R,
    ) -> Result<R> {
        self.rules_at(position, issuer).map(|(judge, rules)| ask(judge, &rules))
    }

    fn rules_at<N: Node>(
        &self,
        position: &Rc<Position<N>>,
        issuer: usize,
    ) -> Result<(&RuleJudge<'a>, Rc<RulePosition>)> {
        let judge = self.issuers.get(issuer).ok_or_else(|| Error::new(ErrorCode::Panic, "no such issuer"))?;
        let work_out = |position: &Rc<Position<N>>, above: Option<&Rc<RulePosition>>| {
            let from = above.zip(position.parent.as_ref().map(|(_, hop)| hop));
            // Deep positions cost more, since all their ancestors stay in memory.
            let key_bytes = from.map_or(0, |(_, hop)| hop.key_bytes());
            position.meter(self).spend(price::LINK + position.depth / 16 + price::text(key_bytes))?;
            let rules = match from {
                Some((above, hop)) if judge.stays(above, hop.hop()) => above.clone(),
                _ => self.step_rules(judge, position, from.map(|(above, hop)| (&**above, hop.hop())))?,
            };
            Ok(position.rules.keep(issuer, rules))
        };
        position.catch_up(|position| position.rules.get(issuer), work_out).map(|rules| (judge, rules))
    }

    #[inline(never)]
    fn step_rules<N: Node>(
        &self,
        judge: &RuleJudge<'_>,
        position: &Position<N>,
        from: Option<(&RulePosition, Hop<'_>)>,
    ) -> Result<Rc<RulePosition>> {
        let (meter, view) = (position.meter(self), position.view.map(|node| node));
        let is_free = position.rules.len() < FREE_ISSUERS;
        let reads = (!is_free || view.charge == Charge::Full).then_some(&meter as &dyn Meter);
        let (rules, steps) = judge.step(from, position.operation, view.erased(), reads)?;
        let for_transitions = if rules.has_transitions() { price::TRANSITIONS } else { 0 };
        meter
            .spend(price::CHILD + for_transitions + position.depth / 16 + if is_free { 0 } else { steps })?;
        Ok(Rc::new(rules))
    }

    pub(super) fn find_route<N>(
        &self,
        position: &Rc<Position<N>>,
        last: usize,
        ranks: &mut dyn FnMut(usize) -> Result<[Ranks; 2]>,
        effect: &mut dyn FnMut(usize) -> Result<LinkEffect>,
    ) -> Result<RouteVerdict> {
        let within = self.loan.links.get(last).map(|link| link.ancestry).unwrap_or_default();
        let mut starts = within;
        if let Some(index) = self.loan.root_index() {
            let step = |position: &Rc<Position<N>>, above: Option<&_>| {
                let from = above.zip(position.parent.as_ref()).map(|(above, (_, hop))| (above, hop.hop()));
                Ok(*position.extras().root_cursor.get_or_init(|| index.step(from)))
            };
            starts = within.intersection(
                &index.links(&position.catch_up(|it| it.extras().root_cursor.get().copied(), step)?),
            );
        }
        route::find(
            self.loan,
            &self.roots,
            Span { starts, within, last },
            &position.meter(self),
            ranks,
            effect,
        )
    }

    /// A route to the request whose links cover the node on both sides, under the ranks that are given.
    pub(super) fn route_by<N: Node>(
        &self,
        sides: [&Rc<Position<N>>; 2],
        ranks: fn(&RuleJudge<'_>, &RulePosition) -> Ranks,
    ) -> Result<Option<Route>> {
        let [before, after] = sides;
        let is_one_side = Rc::ptr_eq(before, after);
        let mut ranks = |issuer| {
            let first = self.ask_rules(before, issuer, ranks)?;
            Ok([first, if is_one_side { first } else { self.ask_rules(after, issuer, ranks)? }])
        };
        self.route_under(sides, &mut ranks)
    }

    /// A route for a change, by ordinary grants or else by a transition.
    fn change_route<N: Node>(&self, sides: &[Rc<Position<N>>; 2], denies: Denies) -> Result<Option<Route>> {
        self.change_route_under(sides, |issuer, by| {
            self.ask_sides(sides, issuer, |judge, rules| judge.change_ranks(rules, by, denies))
        })
    }

    fn change_route_under<N: Node>(
        &self,
        [before, after]: &[Rc<Position<N>>; 2],
        ranks: impl Fn(usize, ChangeGrant) -> Result<[Ranks; 2]>,
    ) -> Result<Option<Route>> {
        let ways = if self.has_transitions && before.operation == Operation::Write { 2 } else { 1 };
        for by in ChangeGrant::BOTH.into_iter().take(ways) {
            if let Some(route) = self.route_under([before, after], &mut |issuer| ranks(issuer, by))? {
                return Ok(Some(route));
            }
        }
        Ok(None)
    }

    fn ask_sides<'s, N: Node, R>(
        &'s self,
        [before, after]: &[Rc<Position<N>>; 2],
        issuer: usize,
        ask: impl FnOnce(&'s RuleJudge<'a>, [&RulePosition; 2]) -> R,
    ) -> Result<R> {
        self.ask_rules(before, issuer, |judge, before| {
            self.ask_rules(after, issuer, |_, after| ask(judge, [before, after]))
        })?
    }

    fn route_under<N: Node>(
        &self,
        [before, after]: [&Rc<Position<N>>; 2],
        ranks: &mut dyn FnMut(usize) -> Result<[Ranks; 2]>,
    ) -> Result<Option<Route>> {
        let is_one_side = Rc::ptr_eq(before, after);
        let mut effect = |link| {
            let covers = self.link_match(before, link)?.covers;
            Ok(LinkEffect::from(covers && (is_one_side || self.link_match(after, link)?.covers)))
        };
        self.find_route(after, self.loan.request(), ranks, &mut effect).map(RouteVerdict::route)
    }

    /// The best route that allows the node.
    pub(super) fn route<N: Node>(&self, position: &Rc<Position<N>>) -> Result<Option<Route>> {
        self.route_by([position; 2], |_, rules| rules.ranks())
    }

    /// Unlike the other questions, this one is asked about hidden nodes. So it says yes as soon as it
    /// would have to run a link's selectors, or to draw on the budget.
    fn may_allow_below<N: Node>(&self, position: &Rc<Position<N>>) -> Result<bool> {
        let is_undecided = Cell::new(false);
        let mut ranks = |issuer| {
            let (here, below) =
                self.ask_rules(position, issuer, |judge, rules| (rules.ranks(), judge.best_below(rules)))?;
            // Likewise it does not ask about the stand-in's keys one by one.
            if issuer == self.loan.issuers.len() && !here.allow() {
                is_undecided.set(below.allow());
                return Ok([Ranks::default(); 2]);
            }
            Ok([below; 2])
        };
        let mut effect = |link| {
            if position.is_short_of_free_steps() {
                return Ok(LinkEffect::Unknown);
            }
            let inherited = || position.parent()?.matches.get(link).filter(|above| above.is_final());
            let known =
                position.matches.get(link).or_else(|| Some(position.matches.keep(link, inherited()?)));
            Ok(known.map_or(LinkEffect::Unknown, |known| known.may_cover_below().into()))
        };
        let verdict = self.find_route(position, self.loan.request(), &mut ranks, &mut effect)?;
        Ok(is_undecided.get() || !matches!(verdict, RouteVerdict::Closed))
    }
}

impl Judge for LoanJudge<'_> {
    type Position<N: Node> = Rc<Position<N>>;

    fn before_root<N: Node>(&self, operation: Operation) -> Rc<Position<N>> {
        Position::new(None, None, operation, NodeView::UNKNOWN)
    }

    fn enter_root<N: Node>(&self, position: &mut Rc<Position<N>>, view: NodeView<&N>) -> Result<()> {
        self.position(None, position.operation, view).map(|root| *position = root)
    }

    fn child<N: Node>(
        &self,
        parent: &Rc<Position<N>>,
        hop: Hop<'_>,
        view: NodeView<&N>,
    ) -> Result<Rc<Position<N>>> {
        self.position(Some((parent, hop)), parent.operation, view)
    }

    fn set_stored<N: Node>(&self, position: &Rc<Position<N>>, stored: &Rc<Position<N>>) {
        if self.loan.has_predicates() {
            position.stored.get_or_init(|| stored.clone());
        }
    }

    fn allows<N: Node>(&self, position: &Rc<Position<N>>) -> Result<bool> {
        let allows =
            position.allows.get().map_or_else(|| self.route(position).map(|route| route.is_some()), Ok)?;
        position.allows.set(Some(allows));
        Ok(allows)
    }

    fn subtree<N: Node>(&self, position: &Rc<Position<N>>) -> Result<Subtree> {
        if let Some(known) = position.subtree.get() {
            return Ok(known);
        }
        let subtree = match self.allows(position)? {
            true if self.route_by([position; 2], |judge, rules| judge.worst_below(rules))?.is_some() => {
                Subtree::AllAllowed
            }
            true => Subtree::Open,
            false if self.may_allow_below(position)? => Subtree::Open,
            false => Subtree::AllRefused,
        };
        position.subtree.set(Some(subtree));
        Ok(subtree)
    }

    fn allows_any_content<N: Node>(&self, position: &Rc<Position<N>>) -> Result<bool> {
        self.route_by([position; 2], |judge, rules| judge.worst_live_below(rules))
            .map(|route| route.is_some())
    }

    fn allows_change<N: Node>(&self, sides: &[Rc<Position<N>>; 2]) -> Result<bool> {
        self.change_route(sides, Denies::All).map(|route| route.is_some())
    }

    fn allows_change_despite<N: Node>(
        &self,
        sides: &[Rc<Position<N>>; 2],
        others: &[Rc<Position<N>>; 2],
        inside: bool,
    ) -> Result<bool> {
        let ranks = |issuer, by| {
            self.ask_sides(sides, issuer, |judge, sides| {
                self.ask_sides(others, issuer, |_, others| judge.ranks_despite(sides, others, by, inside))
            })?
        };
        self.change_route_under(sides, ranks).map(|route| route.is_some())
    }

    fn may_begin_transition<N: Node>(&self, before: &Rc<Position<N>>) -> Result<bool> {
        Ok(self.has_transitions
            && self.route_by([before; 2], |judge, rules| judge.ranks_of_transitions(rules))?.is_some())
    }

    fn may_change<N: Node>(&self, before: &Rc<Position<N>>) -> Result<bool> {
        if !self.has_transitions {
            return self.allows(before);
        }
        self.route_by([before; 2], |judge, rules| judge.ranks_at_best(rules)).map(|route| route.is_some())
    }

    fn refusing_transition<N: Node>(&self, sides: &[Rc<Position<N>>; 2]) -> Result<Option<&Rule>> {
        let route =
            if self.has_transitions { self.change_route(sides, Denies::ButTransitions)? } else { None };
        let Some(Route { grants, links, .. }) = route else { return Ok(None) };
        for link in links.iter() {
            let (judge, deny) = self.ask_sides(sides, self.issuer(link), |judge, rules| {
                (judge, judge.transition_ranks(rules).deny)
            })?;
            if !grants.iter().all(|grant| grant.beats(deny)) {
                return Ok(judge.rule(deny));
            }
        }
        Ok(None)
    }

    fn allows_changes_below<N: Node>(&self, sides: &[Rc<Position<N>>; 2]) -> Result<bool> {
        self.route_by(sides.each_ref(), |judge, rules| judge.worst_below(rules)).map(|route| route.is_some())
    }

    fn passes_to_elements<N: Node>(&self, position: &Rc<Position<N>>) -> Result<bool> {
        let rules = (0..self.loan.issuers.len())
            .map(|issuer| self.ask_rules(position, issuer, |judge, rules| judge.stays(rules, Hop::Element)));
        let links = (0..self.loan.links.len())
            .map(|link| self.link_match(position, link).map(|found| found.is_final()));
        self.budget.spend(price::LINK * self.loan.links.len())?;
        rules.chain(links).find(|stays| !matches!(stays, Ok(true))).unwrap_or(Ok(true))
    }

    fn each_slot<N: Node>(
        &self,
        position: &Rc<Position<N>>,
        visit: &mut dyn FnMut(Slot, Effect),
    ) -> Result<()> {
        for issuer in 0..self.loan.issuers.len() {
            self.budget.spend(
                price::LINK + self.ask_rules(position, issuer, |judge, rules| judge.slots(rules, visit))?,
            )?;
        }
        for (number, link) in self.loan.links.iter().enumerate() {
            let (run, found) = (
                link.selectors.run(Operations::from(position.operation).bits()),
                self.link_match(position, number)?,
            );
            let capability =
                |pattern: u32| self.loan.capabilities.get(link.capabilities.start + pattern as usize);
            let runs =
                |pattern| capability(pattern).is_some_and(|it| it.runs_for.contains(position.operation));
            let edges = run.each_slot(&found.active, runs, |slot| visit(slot, Effect::Grant));
            self.budget.spend(price::LINK + found.active.len() + 4 * edges)?;
        }
        Ok(())
    }

    fn each_denied_place<N: Node>(
        &self,
        position: &Rc<Position<N>>,
        visit: &mut PlaceVisitor<'_>,
    ) -> Result<ControlFlow<()>> {
        for issuer in 0..self.loan.issuers.len() {
            let steps = if issuer < FREE_ISSUERS { 0 } else { price::WALKED_NODE };
            let mut visit = |way: &[Hop<'_>]| self.budget.spend(steps * way.len()).and_then(|()| visit(way));
            if self
                .ask_rules(position, issuer, |judge, rules| judge.denied_places(rules, &mut visit))??
                .is_break()
            {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    fn denial<N: Node>(&self, position: &Rc<Position<N>>, path: &str) -> Result<Denial<'_>> {
        self.word_denial(position, path).map(|(denial, _)| denial)
    }
}
