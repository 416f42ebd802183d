//! Reading tokens without believing them.

use serde::ser::{Serialize, SerializeMap, Serializer};

use super::bag::Bag;
use super::search::joining;
use super::{Cid, Kind, Refusal, Token};
use crate::{Result, limits};

/// Reads a token, or the one that a container ends in. Its signature, times and proofs are not checked.
pub fn parse(token: impl AsRef<[u8]>) -> Result<Token> {
    Ok(Bag::open(token.as_ref(), &[] as &[&[u8]]).map_err(Refusal::into_error)?.0)
}

/// One token of a chain, unverified: a serialized [`Token`], or `{ cid, error }`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct InspectedLink {
    /// As a [`Refusal`] names it.
    pub cid: String,
    /// The token, or why it is missing or unreadable.
    pub token: Result<Token>,
}

/// Lists a token's chain, root first and the token itself last. Nothing is verified, and a bad proof is listed too.
///
/// A delegation cites no proofs, so its chain is the shortest that joins its subject to its issuer, if any does.
pub fn inspect(token: impl AsRef<[u8]>, proofs: &[Vec<u8>]) -> Result<Vec<InspectedLink>> {
    let (leaf, bag) = Bag::open(token.as_ref(), proofs).map_err(Refusal::into_error)?;
    limits::CHAIN_TOKENS.check(leaf.payload().prf.len())?;
    bag.check_repeats(&leaf)?;
    let mut cids = match bag.cited(&leaf) {
        Ok(proofs) => proofs.into_iter().map(|proof| *proof.cid()).collect(),
        // With a proof missing, the order cannot be told.
        Err(_) => leaf.payload().prf.clone(),
    };
    if leaf.kind() == Kind::Delegation && !leaf.payload().is_root() {
        let chain = joining(&bag.delegations().map_err(Refusal::into_error)?, leaf.payload(), None);
        cids.extend(chain.into_iter().flatten().map(Token::cid));
    }
    let link = |cid: &Cid, token| InspectedLink { cid: cid.to_string(), token };
    let proofs = cids.iter().map(|cid| link(cid, bag.delegation(cid).cloned()));
    Ok(proofs.chain([link(leaf.cid(), Ok(leaf.clone()))]).collect())
}

impl Serialize for InspectedLink {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let error = match &self.token {
            Ok(token) => return token.serialize(serializer),
            Err(error) => error,
        };
        let mut map = serializer.serialize_map(Some(2))?;
        map.serialize_entry("cid", &self.cid)?;
        map.serialize_entry("error", error)?;
        map.end()
    }
}
