use aegis_authz::{Error, Result, ucan1};

use super::ipld::{Ipld, IpldMap};
use super::options::Ucan1Version;
use crate::convert::{each, mirror};
use crate::identity::Algorithm;
use crate::ucan::Refusal;

mirror! {
    /// The two kinds of token. A revocation is an invocation.
    Ucan1Kind = ucan1::Kind { Delegation, Invocation, }
}

/// A new token.
#[derive(uniffi::Record)]
pub struct Ucan1Issued {
    /// Its bytes.
    token: Vec<u8>,
    cid: String,
    /// The token with the proofs that it needs, as one string for a header.
    container: String,
}

impl From<ucan1::Issued> for Ucan1Issued {
    fn from(ucan1::Issued { token, cid, container, .. }: ucan1::Issued) -> Self {
        Self { token, cid, container }
    }
}

/// The fields of a token, under their names on the wire. Those of the other kind are empty.
#[derive(uniffi::Record)]
pub struct Ucan1Payload {
    iss: String,
    aud: Option<String>,
    /// Absent only in a powerline delegation.
    sub: Option<String>,
    cmd: String,
    pol: Vec<Ipld>,
    args: IpldMap,
    /// CIDs, root first.
    prf: Vec<String>,
    nonce: Vec<u8>,
    meta: Option<IpldMap>,
    nbf: Option<i64>,
    exp: Option<i64>,
    iat: Option<i64>,
    cause: Option<String>,
}

impl From<&ucan1::Payload> for Ucan1Payload {
    fn from(payload: &ucan1::Payload) -> Self {
        let payload = payload.clone();
        Self {
            iss: payload.iss,
            aud: payload.aud,
            sub: payload.sub,
            cmd: payload.cmd,
            pol: payload.pol.into_iter().map(Into::into).collect(),
            args: payload.args.into(),
            prf: payload.prf.iter().map(ToString::to_string).collect(),
            nonce: payload.nonce,
            meta: payload.meta.map(Into::into),
            nbf: payload.nbf,
            exp: payload.exp,
            iat: payload.iat,
            cause: payload.cause.as_ref().map(ToString::to_string),
        }
    }
}

/// A well-formed token. Only a verification says that one can be believed.
#[derive(uniffi::Record)]
pub struct Ucan1Token {
    kind: Ucan1Kind,
    cid: String,
    version: Ucan1Version,
    algorithm: Algorithm,
    payload: Ucan1Payload,
}

impl TryFrom<ucan1::Token> for Ucan1Token {
    type Error = Error;

    fn try_from(token: ucan1::Token) -> Result<Self> {
        Ok(Self {
            kind: token.kind().try_into()?,
            cid: token.cid().to_string(),
            version: token.version().try_into()?,
            algorithm: token.algorithm().try_into()?,
            payload: token.payload().into(),
        })
    }
}

/// The verdict on a token.
#[derive(uniffi::Enum)]
#[allow(clippy::large_enum_variant, reason = "it is only ever written to a buffer")]
pub enum Ucan1Verification {
    /// The proofs are root first.
    Valid {
        cid: String,
        payload: Ucan1Payload,
        proofs: Vec<Ucan1Token>,
    },
    Invalid {
        refusal: Refusal,
    },
}

impl TryFrom<ucan1::Verification> for Ucan1Verification {
    type Error = Error;

    fn try_from(verdict: ucan1::Verification) -> Result<Self> {
        Ok(match verdict.into_result() {
            Ok(verified) => Self::Valid {
                cid: verified.token().cid().to_string(),
                payload: verified.payload().into(),
                proofs: each(verified.proofs().to_vec())?,
            },
            Err(refusal) => Self::Invalid { refusal: refusal.try_into()? },
        })
    }
}

/// One token of a chain, unverified.
#[derive(uniffi::Record)]
pub struct Ucan1InspectedLink {
    cid: String,
    token: Option<Ucan1Token>,
    /// Why the token is missing or unreadable.
    error: Option<Refusal>,
}

impl TryFrom<ucan1::InspectedLink> for Ucan1InspectedLink {
    type Error = Error;

    fn try_from(link: ucan1::InspectedLink) -> Result<Self> {
        let (token, error) = Refusal::split(link.token)?;
        Ok(Self { cid: link.cid, token, error })
    }
}
