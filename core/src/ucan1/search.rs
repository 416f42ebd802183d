//! Finding a chain among delegations.

use super::chain::{Demands, check_follows};
use super::{Payload, Refusal, Token};
use crate::{Error, ErrorCode};

impl Demands<'_> {
    /// The shortest chain that backs the leaf. With `through`, one that has a delegation by that issuer.
    ///
    /// If there is none, the refusal is that of the shortest chain which at least joins the right principals.
    pub(super) fn find_chain<'t>(
        &mut self,
        bag: &[&'t Token],
        through: Option<&str>,
    ) -> Result<Vec<&'t Token>, Refusal> {
        let leaf = self.leaf;
        if leaf.is_root() && through.is_none() {
            return Ok(Vec::new());
        }
        let mut usable = Vec::new();
        for token in related(bag, leaf) {
            match self.check_link(token).and_then(|()| token.check_signature()) {
                Ok(()) => usable.push(token),
                Err(error) if error.code() == ErrorCode::LimitExceeded => return Err(error.into()),
                Err(_) => {}
            }
        }
        let follows = |previous: &Payload, next: &Payload| check_follows(Some(previous), next).is_ok();
        let chain = shortest(&usable, leaf, through, follows).or_else(|| joining(bag, leaf, through));
        let chain = chain.ok_or_else(|| {
            let (subject, issuer) = (leaf.subject().unwrap_or_default(), leaf.issuer());
            Error::new(
                ErrorCode::ProofNotFound,
                format!("no chain of the given proofs leads from {subject} to {issuer}"),
            )
        })?;
        self.check_chain(&chain, None)?;
        Ok(chain)
    }
}

/// The shortest chain from the leaf's subject to its issuer, whatever else is wrong with it.
pub(super) fn joining<'t>(
    bag: &[&'t Token],
    leaf: &Payload,
    through: Option<&str>,
) -> Option<Vec<&'t Token>> {
    shortest(&related(bag, leaf), leaf, through, |_, _| true)
}

fn related<'t>(bag: &[&'t Token], leaf: &Payload) -> Vec<&'t Token> {
    let is_related =
        |token: &&Token| token.payload().sub.is_none() || token.payload().subject() == leaf.subject();
    bag.iter().copied().filter(is_related).collect()
}

/// Breadth first, so each delegation is reached at most twice: before `through` is passed, and after.
fn shortest<'t>(
    bag: &[&'t Token],
    leaf: &Payload,
    through: Option<&str>,
    follows: impl Fn(&Payload, &Payload) -> bool,
) -> Option<Vec<&'t Token>> {
    let joins =
        |previous: &Payload, next: &Payload| previous.audience() == next.issuer() && follows(previous, next);
    let mut seen = std::collections::HashSet::new();
    let mut chains = std::collections::VecDeque::from([(Vec::<&Token>::new(), through.is_none())]);
    while let Some((chain, passed)) = chains.pop_front() {
        let last = chain.last().map(|token| token.payload());
        if passed && last.is_some_and(|last| joins(last, leaf)) {
            return Some(chain);
        }
        for (index, token) in bag.iter().enumerate() {
            let next = token.payload();
            let passed = passed || through == Some(next.issuer());
            if last.map_or(next.is_root(), |last| joins(last, next)) && seen.insert((index, passed)) {
                chains.push_back(([chain.as_slice(), &[token]].concat(), passed));
            }
        }
    }
    None
}
