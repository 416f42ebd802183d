//! Tells what a caller's text is. Each token format has its arm here, and nowhere else in this module.

use std::sync::Arc;

use super::{Answer, Entry, Query, keys};
use crate::ucan::{self, Chain, Refusal, Token};
use crate::{Error, ErrorCode, Result};

enum Subject<'a> {
    Jwt(&'a str),
    Cid(keys::Digest),
}

impl<'a> Subject<'a> {
    fn recognise(text: &'a str) -> Result<Self> {
        if text.contains('.') { Ok(Self::Jwt(text)) } else { ucan::cid_digest(text).map(Self::Cid) }
    }
}

pub(super) fn entries(token_or_cid: &str) -> Result<Vec<Entry>> {
    Ok(vec![match Subject::recognise(token_or_cid)? {
        Subject::Jwt(token) => Token::parse(token)?.revocation_entry(),
        // A CID does not say when its token expires.
        Subject::Cid(digest) => keys::entry(keys::cid(&digest), None),
    }])
}

/// [`Revocations::is_revoked`](super::Revocations::is_revoked) in two steps, for an asynchronous store.
#[must_use]
pub struct RevocationCheck(Arc<Chain>);

impl RevocationCheck {
    /// Reads the token's chain. `proofs` are the tokens that it cites by CID.
    pub fn begin(token: &str, proofs: &[String]) -> Result<Self> {
        match Subject::recognise(token)? {
            Subject::Jwt(token) => Ok(Self(Chain::load(token, proofs).map_err(Refusal::into_error)?)),
            Subject::Cid(_) => Err(Error::new(
                ErrorCode::InvalidArgument,
                "a CID does not show a token's proofs, devices or twin, any of which may be revoked",
            )
            .with_hint("pass the token itself")),
        }
    }

    /// The question for the store.
    pub fn query(&self) -> Query<'_> {
        Query { keys: self.0.keys(), claim: None }
    }

    /// Takes the store's reply, or its failure, and says whether anything in the chain is revoked.
    pub fn finish(&self, reply: Result<Answer>) -> Result<bool> {
        Ok(!self.query().checked(reply)?.revoked.is_empty())
    }
}
