//! Tells what a caller's text is. Each token format has its arm here, and nowhere else in this module.

use super::{Answer, Entry, Query};
use crate::token::{cid_digest, keys};
use crate::ucan::{Chain, Refusal, RevocationRecord, Token};
use crate::{Error, ErrorCode, Result, edge, ucan1};

enum Subject<'a> {
    Jwt(&'a str),
    Ucan1(&'a str),
    Cid(keys::Digest),
}

impl<'a> Subject<'a> {
    fn recognise(text: &'a str) -> Result<Self> {
        if text.contains('.') {
            Ok(Self::Jwt(text))
        } else if ucan1::is_ucan1(text) {
            Ok(Self::Ucan1(text))
        } else {
            cid_digest(text).map(Self::Cid)
        }
    }
}

pub(super) fn entries(token_or_cid: &str) -> Result<Vec<Entry>> {
    Ok(vec![match Subject::recognise(token_or_cid)? {
        Subject::Jwt(token) => Token::parse(token)?.revocation_entry(),
        Subject::Ucan1(container) => edge::with_ucan1(|| ucan1::token_entry(container))?,
        // A CID does not say when its token expires.
        Subject::Cid(digest) => keys::entry(keys::cid(&digest), None),
    }])
}

/// A signed revocation, in either token format.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Record<'a> {
    /// Of a JWT.
    Jwt(&'a RevocationRecord),
    /// Of a UCAN 1.0 delegation: a container that holds a `/ucan/revoke` invocation.
    Ucan1(&'a str),
}

impl<'a> From<&'a RevocationRecord> for Record<'a> {
    fn from(record: &'a RevocationRecord) -> Self {
        Self::Jwt(record)
    }
}

impl<'a, T: AsRef<str> + ?Sized> From<&'a T> for Record<'a> {
    fn from(container: &'a T) -> Self {
        Self::Ucan1(container.as_ref())
    }
}

impl Record<'_> {
    pub(super) fn entry(self, token: &str, proofs: &[String]) -> Result<Entry> {
        match self {
            Self::Jwt(record) => record.entry(token, proofs),
            Self::Ucan1(record) => edge::with_ucan1(|| ucan1::record_entry(record, token, proofs)),
        }
    }
}

/// [`Revocations::is_revoked`](super::Revocations::is_revoked) in two steps, for an asynchronous store.
#[must_use]
pub struct RevocationCheck(Vec<String>);

impl RevocationCheck {
    /// Reads the token's chain. `proofs` are the tokens that it cites by CID.
    pub fn begin(token: &str, proofs: &[String]) -> Result<Self> {
        match Subject::recognise(token)? {
            Subject::Jwt(token) => {
                Ok(Self(Chain::load(token, proofs).map_err(Refusal::into_error)?.keys().to_vec()))
            }
            Subject::Ucan1(container) => edge::with_ucan1(|| ucan1::chain_keys(container, proofs)).map(Self),
            Subject::Cid(_) => Err(Error::new(
                ErrorCode::InvalidArgument,
                "a CID does not show a token's proofs, devices or twin, any of which may be revoked",
            )
            .with_hint("pass the token itself")),
        }
    }

    /// The question for the store.
    pub fn query(&self) -> Query<'_> {
        Query { keys: &self.0, claim: None }
    }

    /// Takes the store's reply, or its failure, and says whether anything in the chain is revoked.
    pub fn finish(&self, reply: Result<Answer>) -> Result<bool> {
        Ok(!self.query().checked(reply)?.revoked.is_empty())
    }
}
