//! A verified chain, in whichever token format, reduced to what it says about one tree.

use std::ops::Range;

use crate::access::{Operation, Operations};
use crate::{Result, Selector, Timestamp, limits};

#[derive(Default)]
pub(super) struct Loan {
    /// Proofs come before the links that cite them, and the request is last.
    pub(super) links: Vec<Link>,
    /// In the order of their links.
    pub(super) shares: Vec<Share>,
    /// Each issuer once, in the order of their first links.
    pub(super) issuers: Vec<String>,
    /// The first instant at which the chain is no longer accepted.
    pub(super) ends: Option<Timestamp>,
    tested_properties: usize,
}

pub(super) struct Link {
    /// An index into `Loan::issuers`.
    pub(super) issuer: usize,
    pub(super) shares: Range<usize>,
    /// A root has none.
    pub(super) proofs: Vec<usize>,
    /// Those of its proofs that it passes on whole.
    pub(super) redelegated: Vec<usize>,
    /// Its shares, and those that it passes on whole.
    offers: Vec<usize>,
}

/// One capability on the tree.
pub(super) struct Share {
    pub(super) link: usize,
    pub(super) selector: Selector,
    pub(super) operations: Operations,
    pub(super) is_conditional: bool,
    /// The shares of its proofs that have the same selector, if that has predicates.
    repeats: Vec<usize>,
    /// The operations that a proof without that selector offers too.
    offered_otherwise: Operations,
}

impl Loan {
    /// A revoked link is added with no shares and nothing redelegated.
    pub(super) fn add_link(
        &mut self,
        issuer: &str,
        proofs: &[usize],
        redelegated: &[usize],
        shares: impl IntoIterator<Item = (Selector, Operations)>,
    ) -> Result<()> {
        let (held, first) = (self.offered_by(proofs), self.shares.len());
        for (selector, operations) in shares {
            let tested = selector.pattern().tested_properties();
            let is_same = |held: &usize| {
                self.shares.get(*held).is_some_and(|it| it.selector.pattern() == selector.pattern())
            };
            let repeats: Vec<_> = held.iter().copied().filter(|held| tested > 0 && is_same(held)).collect();
            self.tested_properties += tested;
            limits::CHAIN_PREDICATE_TESTS.check(self.tested_properties)?;
            self.shares.push(Share {
                link: self.links.len(),
                selector,
                operations,
                is_conditional: tested > 0,
                offered_otherwise: self.offered_otherwise(&held, &repeats),
                repeats,
            });
        }
        let known = self.issuers.iter().position(|known| known == issuer);
        let issuer = known.unwrap_or_else(|| {
            self.issuers.push(issuer.to_owned());
            self.issuers.len() - 1
        });
        let shares = first..self.shares.len();
        let offers = [self.offered_by(redelegated), shares.clone().collect()].concat();
        self.links.push(Link {
            issuer,
            shares,
            proofs: proofs.to_vec(),
            redelegated: redelegated.to_vec(),
            offers,
        });
        Ok(())
    }

    fn offered_by(&self, links: &[usize]) -> Vec<usize> {
        let offers = links.iter().filter_map(|link| self.links.get(*link)).flat_map(|link| &link.offers);
        let mut offers: Vec<_> = offers.copied().collect();
        offers.sort_unstable();
        offers.dedup();
        offers
    }

    /// Both lists are sorted, so the shares of one link stand together.
    fn offered_otherwise(&self, held: &[usize], repeats: &[usize]) -> Operations {
        let link = |share: &usize| self.shares.get(*share).map(|it| it.link);
        let is_offered = |operation: &Operation| {
            !repeats.is_empty()
                && held.chunk_by(|one, next| link(one) == link(next)).any(|of_link| {
                    let mut offers =
                        of_link.iter().filter(|share| self.names(**share, *operation)).peekable();
                    offers.peek().is_some() && offers.all(|share| repeats.binary_search(share).is_err())
                })
        };
        Operation::ALL.into_iter().filter(is_offered).collect()
    }

    fn names(&self, share: usize, operation: Operation) -> bool {
        self.shares.get(share).is_some_and(|it| it.operations.contains(operation))
    }

    pub(super) fn issuer_of(&self, link: usize) -> Option<&str> {
        self.issuers.get(self.links.get(link)?.issuer).map(String::as_str)
    }

    pub(super) fn caller(&self) -> Option<&str> {
        self.issuer_of(self.links.len().checked_sub(1)?)
    }

    /// The issuer at which the chain begins, unless it begins with several.
    pub(super) fn sole_root(&self) -> Option<&str> {
        let mut roots = self.links.iter().filter(|link| link.proofs.is_empty()).map(|link| link.issuer);
        let first = roots.next()?;
        self.issuers.get(first).filter(|_| roots.all(|root| root == first)).map(String::as_str)
    }

    /// The shares whose verdict on `operation` this one takes over, adding no condition of its own.
    /// There are none for an operation that it does not name itself.
    pub(super) fn repeated<'a>(
        &'a self,
        share: &'a Share,
        operation: Operation,
    ) -> impl Iterator<Item = usize> + 'a {
        let repeats = if share.operations.contains(operation) { &share.repeats[..] } else { &[] };
        repeats.iter().copied().filter(move |held| self.names(*held, operation))
    }

    /// A share need not, if it repeats every proof that could back it. Beside another proof it must, for the
    /// repeated one may be revoked further up, or come from someone who cannot read what it tests.
    pub(super) fn runs_own_selector(&self, share: &Share, operation: Operation) -> bool {
        share.operations.contains(operation)
            && (share.offered_otherwise.contains(operation)
                || self.repeated(share, operation).next().is_none())
    }
}
