//! A change needs one route through the chain that allows the node both before and after it.
//! Otherwise a lender's right to the old value and a borrower's right to the new one would add up
//! to a change that neither may make.

use smallvec::SmallVec;

use super::loan::{Link, Loan};
use crate::access::Rank;

/// The strongest rule before a change, and the strongest after it.
type Ranks = [Rank; 2];

/// How a change fares with one link and its issuer.
pub(super) struct Stance {
    /// On both sides.
    pub(super) covers: bool,
    pub(super) grants: Ranks,
    pub(super) denies: Ranks,
}

/// One pass from the roots to the last link.
pub(super) fn exists(loan: &Loan, stance: impl Fn(usize, &Link) -> Option<Stance>) -> bool {
    // For each link, the roots' grants that get through it. One route may be the stronger before the
    // change and another after it, so there can be several.
    let mut through = Vec::<SmallVec<[Ranks; 2]>>::with_capacity(loan.links.len());
    for (number, link) in loan.links.iter().enumerate() {
        let Some(Stance { covers, grants, denies }) = stance(number, link) else { return false };
        let routes = if covers { &link.proofs } else { &link.redelegated };
        let borrowed = routes.iter().filter_map(|proof| through.get(*proof)).flatten().copied();
        let own = (covers && link.proofs.is_empty()).then_some(grants);
        let mut strongest = SmallVec::<[Ranks; 2]>::new();
        for grants in borrowed.chain(own).filter(|grants| on_both_sides(*grants, denies, Rank::beats)) {
            let is_as_strong = |one, other| on_both_sides(one, other, |one, other| one >= other);
            if !strongest.iter().any(|kept| is_as_strong(*kept, grants)) {
                strongest.retain(|kept| !is_as_strong(grants, *kept));
                strongest.push(grants);
            }
        }
        through.push(strongest);
    }
    through.last().is_some_and(|grants| !grants.is_empty())
}

fn on_both_sides(one: Ranks, other: Ranks, holds: impl Fn(Rank, Rank) -> bool) -> bool {
    holds(one[0], other[0]) && holds(one[1], other[1])
}
