//! The tokens that one call was given.

use std::collections::BTreeSet;

use super::cbor::{Reader, Size};
use super::chain::{blame, is_leaf_first};
use super::container::gather;
use super::search::joining;
use super::token::{cid_of, malformed};
use super::{Cid, Kind, Refusal, Token};
use crate::{Error, ErrorCode, Result, limits};

/// A token that does not parse is kept as its error, and counts only if it is needed.
pub(super) struct Bag(Vec<(Cid, Result<Token>)>);

impl Bag {
    pub(super) fn read(inputs: &[impl AsRef<[u8]>]) -> Result<Self> {
        Self::parse(gather(inputs)?)
    }

    /// The token that `input` is about, and a bag of all else in `input` and `proofs`.
    pub(super) fn open(input: &[u8], proofs: &[impl AsRef<[u8]>]) -> Result<(Token, Self), Refusal> {
        let own = gather([input])?;
        let cids = own.iter().map(|token| cid_of(token)).collect::<Result<Vec<_>>>()?;
        let all =
            if proofs.is_empty() { own } else { gather(proofs.iter().map(AsRef::as_ref).chain([input]))? };
        let mut bag = Self::parse(all)?;
        let (cid, token) = bag.0.remove(bag.leaf(&cids)?);
        Ok((token.map_err(|error| blame(&cid, &error))?, bag))
    }

    fn parse(tokens: BTreeSet<Vec<u8>>) -> Result<Self> {
        let reader = Reader::default();
        let parse = |bytes: Vec<u8>| match (cid_of(&bytes)?, Token::read(bytes, &reader)) {
            (_, Err(error)) if error.code() == ErrorCode::LimitExceeded => Err(error),
            entry => Ok(entry),
        };
        tokens.into_iter().map(parse).collect::<Result<_>>().map(Self)
    }

    /// Among these: the one invocation, or else what may have been it, or else the last delegation.
    fn leaf(&self, among: &[Cid]) -> Result<usize> {
        let entries: Vec<_> = self.0.iter().enumerate().filter(|(_, (cid, _))| among.contains(cid)).collect();
        let entries = || entries.iter().copied();
        let tokens = || entries().filter_map(|(index, (_, token))| Some((index, token.as_ref().ok()?)));
        let mut leaves: Vec<_> = tokens().filter(|(_, token)| token.kind() == Kind::Invocation).collect();
        if leaves.is_empty() {
            if let Some((unreadable, _)) = entries().find(|(_, (_, token))| token.is_err()) {
                return Ok(unreadable);
            }
            let is_passed_on = |(index, token): &(usize, &Token)| {
                tokens().any(|(other, next)| {
                    other != *index && next.payload().issuer() == token.payload().audience()
                })
            };
            leaves.extend(tokens().filter(|entry| !is_passed_on(entry)));
            // A delegation back to an earlier holder seems passed on too. It is the one that needs all the others.
            if leaves.is_empty() && among.len() <= limits::CHAIN_DEPTH.most() {
                leaves.extend(tokens().filter(|(index, token)| {
                    let others: Vec<_> =
                        tokens().filter_map(|(other, token)| (other != *index).then_some(token)).collect();
                    joining(&others, token.payload(), None).is_some_and(|chain| chain.len() == others.len())
                }));
            }
        }
        match leaves.as_slice() {
            [(index, _)] => Ok(*index),
            _ => Err(Error::new(
                ErrorCode::InvalidContainer,
                "the container does not end in exactly one token",
            )
            .with_hint(
                "pack one invocation with its proofs, or pass the token alone and the rest as proofs",
            )),
        }
    }

    pub(super) fn delegation(&self, cid: &Cid) -> Result<&Token> {
        let found = self.0.iter().find(|(known, _)| known == cid);
        let (_, token) =
            found.ok_or_else(|| Error::new(ErrorCode::ProofNotFound, "it is cited, but was not given"))?;
        let token = token.as_ref().map_err(Error::clone)?;
        token.expect(Kind::Delegation).map(|()| token)
    }

    /// The proofs that an invocation cites, root first.
    pub(super) fn cited(&self, invocation: &Token) -> Result<Vec<&Token>, Refusal> {
        let cids = &invocation.payload().prf;
        limits::CHAIN_DEPTH.check(cids.len() + 1)?;
        self.check_repeats(invocation)?;
        let proofs = cids.iter().map(|cid| self.delegation(cid).map_err(|error| blame(cid, &error)));
        let mut proofs: Vec<_> = proofs.collect::<Result<_, _>>()?;
        if is_leaf_first(&proofs, invocation.payload()) {
            proofs.reverse();
        }
        Ok(proofs)
    }

    /// A result holds a proof as often as it is cited, so each citation counts towards the limits.
    pub(super) fn check_repeats(&self, invocation: &Token) -> Result<()> {
        let proofs = invocation.payload().prf.iter().filter_map(|cid| self.delegation(cid).ok());
        proofs.map(Token::size).try_fold(invocation.size(), Size::plus).map(drop)
    }

    /// What a search may use. An unreadable token is refused, since it may be the very one that is needed.
    pub(super) fn delegations(&self) -> Result<Vec<&Token>, Refusal> {
        let tokens = self.0.iter().map(|(cid, token)| token.as_ref().map_err(|error| blame(cid, error)));
        tokens.filter(|token| !matches!(token, Ok(token) if token.kind() != Kind::Delegation)).collect()
    }
}

impl Token {
    pub(super) fn expect(&self, kind: Kind) -> Result<()> {
        match kind {
            _ if self.kind() == kind => Ok(()),
            Kind::Delegation => Err(malformed("it is an invocation, where a delegation is needed")),
            Kind::Invocation => Err(malformed("it is a delegation, where an invocation is needed")),
        }
    }
}
