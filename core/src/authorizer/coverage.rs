//! Whether one link's capabilities cover a node.

use std::rc::Rc;

use smallvec::SmallVec;

use super::judge::LoanJudge;
use super::loan::Link;
use super::position::Position;
use super::privacy::PredicateCheck;
use crate::Result;
use crate::access::Operations;
use crate::budget::{Meter, price};
use crate::selector::{Active, Content, Context, Guard, Subject, Truth};
use crate::tree::Node;

/// How far a link's selectors have come at one node.
#[derive(Default)]
pub(super) struct LinkMatch {
    pub(super) active: Active,
    pub(super) covers: bool,
    /// Of the capabilities that a later link repeats, those that cover the node.
    covering: SmallVec<[usize; 2]>,
    /// Some selector, its own or one that it repeats, may yet match below.
    is_under_way: bool,
}

impl LinkMatch {
    /// Whether every node below has this very answer.
    pub(super) fn is_final(&self) -> bool {
        !self.is_under_way
    }

    pub(super) fn may_cover_below(&self) -> bool {
        self.covers || self.is_under_way
    }

    fn add(&mut self, link: &Link, capability: usize) {
        self.covers = true;
        if link.repeated.contains(&capability) && !self.covering.contains(&capability) {
            self.covering.push(capability);
        }
    }
}

impl LoanJudge<'_> {
    pub(super) fn link_match<N: Node>(
        &self,
        position: &Rc<Position<N>>,
        link: usize,
    ) -> Result<Rc<LinkMatch>> {
        position.catch_up(
            |position| position.matches.get(link),
            |position, above| {
                let answer = match (above, self.loan.links.get(link)) {
                    (Some(above), _) if above.is_final() => {
                        position.meter(self).spend(price::LINK + position.depth / 64)?;
                        above.clone()
                    }
                    (_, Some(own)) => Rc::new(self.step_link(position, link, own, above.map(Rc::as_ref))?),
                    (_, None) => Rc::default(),
                };
                Ok(position.matches.keep(link, answer))
            },
        )
    }

    fn step_link<N: Node>(
        &self,
        position: &Rc<Position<N>>,
        number: usize,
        link: &Link,
        above: Option<&LinkMatch>,
    ) -> Result<LinkMatch> {
        let (meter, operation) = (position.meter(self), position.operation);
        let run = link.selectors.run(Operations::from(operation).bits());
        meter.spend(price::CHILD + position.depth / 8)?;
        let (mut active, mut found) = match above.zip(position.parent.as_ref()) {
            None => (link.selectors.start(&run), LinkMatch::default()),
            Some((above, (_, hop))) => {
                meter.spend(run.price(&above.active, hop.key_bytes()) + above.covering.len())?;
                let found = LinkMatch {
                    covers: above.covers,
                    covering: above.covering.clone(),
                    ..LinkMatch::default()
                };
                (run.advance(&above.active, hop.hop()), found)
            }
        };

        for capability in &link.repeating {
            meter.spend(1)?;
            for (source, proof) in self.loan.sources(*capability, operation) {
                let proof = self.link_match(position, proof)?;
                meter.spend(price::LINK + (proof.covering.len() + link.repeated.len()) / 8)?;
                found.is_under_way |= proof.is_under_way;
                if proof.covering.contains(&source) {
                    found.add(link, *capability);
                }
            }
        }

        let (context, view) =
            (Context::deciding(Subject::Anonymous, Some(&meter)), position.view.map(|node| node));
        let mut check = PredicateCheck::new(self, position, number);
        let test = |guard: &Guard| {
            meter.spend(guard.price())?;
            if check.may_test(guard)? { view.erased().content.test(guard, &context) } else { Ok(Truth::No) }
        };
        let (is_favourable, mut ends) = (matches!(view.content, Content::Favourable), 0);
        run.settle(&mut active, test, |pattern, is_sure| {
            let capability = link.capabilities.start + pattern as usize;
            ends += 1;
            // An unsure capability does not apply.
            if (is_sure || is_favourable)
                && self.loan.capabilities.get(capability).is_some_and(|it| it.runs_for.contains(operation))
            {
                found.add(link, capability);
            }
        })?;
        meter.spend(ends * (1 + link.repeated.len() / 8) + price::STATE * active.len())?;

        let has_all_answers = found.covers && found.covering.len() == link.repeated.len();
        found.is_under_way = !has_all_answers && (found.is_under_way || run.tags_below(&active) != 0);
        Ok(if found.is_under_way { LinkMatch { active, ..found } } else { found })
    }
}
