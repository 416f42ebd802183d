//! Whether capabilities lie within others, where there is no token.

use super::Capability;
use super::claim::{Claim, Steps};
use super::issue::checked_claim;
use super::usage::Usage;
use crate::{Result, limits};

/// The most that may be granted.
pub(crate) struct Ceiling(Vec<Claim>);

impl Ceiling {
    pub(crate) fn new(capabilities: &[Capability]) -> Result<Self> {
        capabilities.iter().map(checked_claim).collect::<Result<_>>().map(Self)
    }

    /// The first that no one capability of the ceiling covers. Here `*` asks for every resource, and a selector
    /// must be surely no wider. A malformed capability is an error, and so is more than a token could hold.
    pub(crate) fn first_uncovered<'a>(&self, wanted: &'a [Capability]) -> Result<Option<&'a Capability>> {
        limits::CHAIN_CAPABILITIES.check(wanted.len())?;
        let claims = wanted.iter().map(|one| Claim::new(one.clone())).collect::<Result<Vec<_>>>()?;
        limits::CHAIN_REGEXES.check(claims.iter().map(Claim::regexes).sum())?;
        let mut usage = Usage::default();
        claims.iter().try_for_each(|claim| usage.add(Usage::of_selector(claim)?))?;
        let mut steps = Steps::default();
        for capability in wanted {
            if !self.covers(&checked_claim(capability)?, &mut steps)? {
                return Ok(Some(capability));
            }
        }
        Ok(None)
    }

    fn covers(&self, narrow: &Claim, steps: &mut Steps) -> Result<bool> {
        for wide in &self.0 {
            if wide.may_delegate(narrow, steps)? && wide.selects_all_of(narrow, steps)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
