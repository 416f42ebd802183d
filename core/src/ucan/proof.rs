//! Which capabilities a chain proves to someone who trusts one key.

use super::claim::{Claim, Steps};
use super::{Chain, Link};
use crate::Result;
use crate::bit_set::ClaimSet;

pub(super) struct Trust {
    pub key: String,
    pub root_issuer: Option<String>,
}

/// Of the claims that a link offers, those with an unbroken path behind them.
#[derive(Clone, Copy, Default)]
struct Backed {
    /// The path begins where a capability may begin.
    rooted: ClaimSet,
    /// And the trusted key issued a link of that same path.
    trusted: ClaimSet,
}

impl Trust {
    /// One pass from the roots to the token, leaving out revoked links.
    pub(super) fn proven(&self, chain: &Chain, is_revoked: impl Fn(&Link) -> bool) -> Result<ClaimSet> {
        let mut steps = Steps::default();
        let mut backed: Vec<Backed> = Vec::with_capacity(chain.links().len());
        for link in chain.links() {
            let next = if is_revoked(link) {
                Backed::default()
            } else {
                self.follow(chain, link, &backed, &mut steps)?
            };
            backed.push(next);
        }
        Ok(backed.last().map(|leaf| leaf.trusted).unwrap_or_default())
    }

    fn follow(&self, chain: &Chain, link: &Link, earlier: &[Backed], steps: &mut Steps) -> Result<Backed> {
        // A redelegation begins nothing: the root issuer's `prf:*` must not adopt a stranger's claims.
        let (held, mut backed) = (join(earlier, link.proofs()), join(earlier, link.redelegated()));
        for (number, claim, sources) in chain.claims_of(link) {
            let mut comes_from =
                |among: &ClaimSet| any_covers(chain, &sources.intersection(among), claim, steps);
            if comes_from(&held.trusted)? {
                backed.trusted.insert(number);
                backed.rooted.insert(number);
                continue;
            }
            let begins_here = match &self.root_issuer {
                Some(root) => link.issuer() == root && !comes_from(sources)?,
                None => link.proofs().is_empty(),
            };
            if begins_here || comes_from(&held.rooted)? {
                backed.rooted.insert(number);
            }
        }
        if link.issuer() == self.key {
            backed.trusted = backed.rooted;
        }
        Ok(backed)
    }
}

fn join(earlier: &[Backed], links: &[usize]) -> Backed {
    links.iter().filter_map(|index| earlier.get(*index)).fold(Backed::default(), |all, one| Backed {
        rooted: all.rooted.union(&one.rooted),
        trusted: all.trusted.union(&one.trusted),
    })
}

fn any_covers(chain: &Chain, sources: &ClaimSet, claim: &Claim, steps: &mut Steps) -> Result<bool> {
    for source in sources.iter().filter_map(|number| chain.claim(number)) {
        if source.selects_all_of(claim, steps)? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The first requirement that no proven claim meets.
pub(super) fn unmet<'a>(
    chain: &Chain,
    proven: &ClaimSet,
    required: &'a [Claim],
) -> Result<Option<&'a Claim>> {
    'required: for requirement in required {
        let mut steps = Steps::default();
        for claim in proven.iter().filter_map(|number| chain.claim(number)) {
            if claim.meets(requirement, &mut steps)? {
                continue 'required;
            }
        }
        return Ok(Some(requirement));
    }
    Ok(None)
}
