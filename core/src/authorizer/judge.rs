//! The authority of a chain: every link's selectors, the root's rules and each holder's denies,
//! stepped together.

use std::ops::ControlFlow;
use std::rc::Rc;

use smallvec::SmallVec;

use super::loan::{Link, Loan};
use super::privacy::{Privacy, Way};
use super::route::{self, Stance};
use crate::Result;
use crate::access::judge::{Judge, Outlook, PlaceVisitor};
use crate::access::{Operation, Rank, RuleJudge, RulePosition, granted};
use crate::selector::{Active, Content, Hop, Predicate, Shift, Sight, Truth};
use crate::text::printable;

#[derive(Clone, Copy)]
pub(super) struct LoanJudge<'a, 'p> {
    pub(super) loan: &'a Loan,
    /// One for each of `Loan::issuers`.
    pub(super) issuers: &'a [RuleJudge<'p>],
    pub(super) privacy: &'a dyn Privacy,
    /// To judge what this link's issuer holds through its proofs, rather than the request.
    pub(super) borrower: Option<usize>,
}

pub(super) struct Position {
    operation: Operation,
    shares: Vec<Reach>,
    issuers: Vec<RulePosition>,
    /// Kept only while some selector is under way.
    way: Option<Rc<Way>>,
    passage: Passage,
}

/// How far a share's selector has come.
#[derive(Default)]
struct Reach {
    active: Active,
    covers: bool,
    /// It covers the node, or may yet cover something inside it.
    is_alive: bool,
}

/// How a node fares on the best route through the chain. Later variants are better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Passage {
    Uncovered,
    RootRefused { root: usize },
    HolderDenied { root: usize, holder: usize },
    Lent { grant: Rank, root: usize },
}

impl<'p> LoanJudge<'_, 'p> {
    fn settle(&self, position: &mut Position, sight: Sight<'_>) -> Result<()> {
        let Position { operation, shares, way, .. } = position;
        let is_favourable = matches!(sight.content, Content::Favourable);
        for (number, share) in self.loan.shares.iter().enumerate().take(shares.len()) {
            let repeated = self.loan.repeated(share, *operation).filter_map(|it| shares.get(it));
            let (covers, is_alive) =
                repeated.fold((false, false), |all, it| (all.0 | it.covers, all.1 | it.is_alive));
            let Some(reach) = shares.get_mut(number) else { break };
            let run = share.selector.run();
            let test =
                |predicate: &Predicate| match self.may_test(share.link, way.as_ref(), predicate, sight)? {
                    true => run.test(predicate, sight),
                    false => Ok(Truth::No),
                };
            if !covers {
                run.settle(&mut reach.active, test, |_, sure| reach.covers |= sure || is_favourable)?;
            }
            reach.covers |= covers;
            if reach.covers {
                reach.active = Active::default();
            }
            reach.is_alive = is_alive || reach.covers || run.tags_below(&reach.active) != 0;
        }
        position.passage =
            self.passage(position, |reach| reach.covers, |judge, rules| judge.ranks_here(rules));
        Ok(())
    }

    /// A predicate that reads what its issuer may not would spell out secrets, verdict by verdict.
    fn may_test(
        &self,
        link: usize,
        way: Option<&Rc<Way>>,
        predicate: &Predicate,
        sight: Sight<'_>,
    ) -> Result<bool> {
        match sight.content {
            Content::Unknown | Content::Absent => Ok(false),
            Content::Favourable => Ok(true),
            // Only stored places are asked about, and these would read other ones.
            Content::Present(_) if sight.shift == Shift::Here => Ok(false),
            Content::Present(_)
                if sight.shift == Shift::Somewhere && !sight.vacant && predicate.has_index() =>
            {
                Ok(false)
            }
            // All of a new node is the caller's own.
            Content::Present(_) if sight.vacant => Ok(true),
            Content::Present(_) => self.privacy.may_test(self, link, way.map(Rc::as_ref), predicate),
        }
    }

    /// Whether the borrower may read a node, in their own right or through their proofs.
    pub(super) fn borrower_reads(&self, position: &Position) -> bool {
        let own_right = self.borrower.and_then(|link| self.issuer(position, link));
        self.allows(position) || own_right.is_some_and(|(judge, rules)| judge.allows(rules))
    }

    fn links(&self) -> impl Iterator<Item = (usize, &Link)> {
        self.loan.links.iter().enumerate().take(self.borrower.map_or(usize::MAX, |link| link + 1))
    }

    fn issuer<'r>(&self, position: &'r Position, link: usize) -> Option<(&RuleJudge<'p>, &'r RulePosition)> {
        let issuer = self.loan.links.get(link)?.issuer;
        self.issuers.get(issuer).zip(position.issuers.get(issuer))
    }

    /// One pass from the roots to the last link. `ranks` gives an issuer's strongest grant and deny.
    fn passage(
        &self,
        position: &Position,
        counts: impl Fn(&Reach) -> bool,
        ranks: impl Fn(&RuleJudge<'_>, &RulePosition) -> (Rank, Rank),
    ) -> Passage {
        let mut passages = SmallVec::<[Passage; 8]>::new();
        for (number, link) in self.links() {
            let Some((judge, rules)) = self.issuer(position, number) else { return Passage::Uncovered };
            let (grant, deny) = ranks(judge, rules);
            let shares = position.shares.get(link.shares.clone()).unwrap_or_default();
            let covers = self.borrower == Some(number) || shares.iter().any(&counts);
            let routes = if covers { &link.proofs } else { &link.redelegated };
            passages.push(match routes.iter().filter_map(|proof| passages.get(*proof)).max() {
                None if !covers => Passage::Uncovered,
                None if grant.beats(deny) => Passage::Lent { grant, root: number },
                None => Passage::RootRefused { root: number },
                Some(&Passage::Lent { grant, root }) if !grant.beats(deny) => {
                    Passage::HolderDenied { root, holder: number }
                }
                Some(passage) => *passage,
            });
        }
        passages.last().copied().unwrap_or(Passage::Uncovered)
    }

    fn has_route_for_both(
        &self,
        sides: &[Position; 2],
        ranks: impl Fn(&RuleJudge<'_>, &RulePosition) -> (Rank, Rank),
    ) -> bool {
        route::exists(self.loan, |number, link| {
            let [before, after] = sides.each_ref().map(|side| {
                let covers = side.shares.get(link.shares.clone())?.iter().any(|reach| reach.covers);
                self.issuer(side, number).map(|(judge, rules)| (covers, ranks(judge, rules)))
            });
            let ((covered, before), (covers, after)) = before.zip(after)?;
            Some(Stance {
                covers: covered && covers,
                grants: [before.0, after.0],
                denies: [before.1, after.1],
            })
        })
    }

    /// The issuer whose rights the best route draws on.
    pub(super) fn lender(&self, position: &Position) -> Option<&str> {
        match position.passage {
            Passage::Uncovered => self.loan.sole_root(),
            Passage::RootRefused { root }
            | Passage::HolderDenied { root, .. }
            | Passage::Lent { root, .. } => self.loan.issuer_of(root),
        }
    }

    /// The verdict in words that are safe to show the caller. `inside` if it is about a part of `path`.
    pub(super) fn reason(&self, position: &Position, path: &str, inside: bool) -> String {
        let name = |link| self.loan.issuer_of(link).filter(|issuer| Some(*issuer) != self.loan.caller());
        let with_name = |words: String, role: &str, link| match name(link) {
            Some(issuer) => format!("{words} ({role} {issuer})"),
            None => words,
        };
        let words = match position.passage {
            Passage::Uncovered => None,
            Passage::RootRefused { root } => self.issuer(position, root).map(|(judge, rules)| {
                with_name(judge.word_refusal(rules, path, inside), "for the lender", root)
            }),
            Passage::HolderDenied { holder, .. } => {
                self.issuer(position, holder).and_then(|(judge, rules)| {
                    let words = format!(
                        "Denied by rule: {}",
                        printable(&judge.rule(judge.ranks_here(rules).1)?.selector)
                    );
                    Some(with_name(words, "for the holder", holder))
                })
            }
            Passage::Lent { grant, root } => self
                .issuer(position, root)
                .map(|(judge, _)| with_name(granted(judge.rule(grant)), "lent by", root)),
        };
        words.unwrap_or_else(|| {
            format!("The token does not cover {} on {}", position.operation, printable(path))
        })
    }
}

impl Judge for LoanJudge<'_, '_> {
    type Position = Position;

    fn before_root(&self, operation: Operation) -> Position {
        let shares =
            self.loan.shares.iter().take_while(|share| self.borrower.is_none_or(|link| share.link < link));
        let shares = shares.map(|share| {
            let runs = self.loan.runs_own_selector(share, operation);
            Reach {
                active: if runs { share.selector.start() } else { Active::default() },
                ..Reach::default()
            }
        });
        let issuers = self.issuers.iter().map(|judge| judge.before_root(operation)).collect();
        Position { operation, shares: shares.collect(), issuers, way: None, passage: Passage::Uncovered }
    }

    fn enter_root(&self, position: &mut Position, sight: Sight<'_>) -> Result<()> {
        for (judge, rules) in self.issuers.iter().zip(&mut position.issuers) {
            judge.enter_root(rules, sight)?;
        }
        self.settle(position, sight)
    }

    fn child(&self, parent: &Position, hop: Hop<'_>, sight: Sight<'_>) -> Result<Position> {
        if self.borrower.is_none() {
            self.privacy.earn();
        }
        let (mut shares, mut may_be_tested) = (Vec::with_capacity(parent.shares.len()), false);
        for (share, reach) in self.loan.shares.iter().zip(&parent.shares) {
            may_be_tested |= share.is_conditional && reach.is_alive && !reach.covers;
            shares.push(Reach { active: share.selector.run().advance(&reach.active, hop), ..*reach });
        }
        let issuers =
            self.issuers.iter().zip(&parent.issuers).map(|(judge, rules)| judge.child(rules, hop, sight));
        let way = may_be_tested.then(|| Way::extend(parent.way.clone(), hop));
        let mut position = Position { shares, issuers: issuers.collect::<Result<_>>()?, way, ..*parent };
        self.settle(&mut position, sight).map(|()| position)
    }

    fn allows(&self, position: &Position) -> bool {
        matches!(position.passage, Passage::Lent { .. })
    }

    fn outlook(&self, position: &Position) -> Outlook {
        let is_lent = |passage| matches!(passage, Passage::Lent { .. });
        if is_lent(self.passage(
            position,
            |reach| reach.covers,
            |judge, rules| judge.worst_ranks_below(rules),
        )) {
            Outlook::AllAllowed
        } else if is_lent(self.passage(
            position,
            |reach| reach.is_alive,
            |judge, rules| judge.best_ranks_below(rules),
        )) {
            Outlook::Open
        } else {
            Outlook::AllRefused
        }
    }

    fn allows_change(&self, sides: &[Position; 2]) -> bool {
        self.has_route_for_both(sides, |judge, rules| judge.ranks_here(rules))
    }

    fn allows_changes_below(&self, sides: &[Position; 2]) -> bool {
        self.has_route_for_both(sides, |judge, rules| judge.worst_ranks_below(rules))
    }

    fn is_positional(&self, position: &Position) -> bool {
        let mut shares = self.loan.shares.iter().zip(&position.shares);
        shares.any(|(share, reach)| share.selector.run().is_positional(&reach.active))
            || self.issuers.iter().zip(&position.issuers).any(|(judge, rules)| judge.is_positional(rules))
    }

    fn each_denied_place(
        &self,
        position: &Position,
        visit: &mut PlaceVisitor<'_>,
    ) -> Result<ControlFlow<()>> {
        for (judge, rules) in self.issuers.iter().zip(&position.issuers) {
            if judge.each_denied_place(rules, visit)?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    fn refusal(&self, position: &Position, path: &str) -> String {
        self.reason(position, path, false)
    }
}
