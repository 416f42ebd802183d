//! Making tokens.

use std::fmt;

use serde::ser::{Serialize, SerializeMap, Serializer};

use super::bag::Bag;
use super::cbor::check_nesting;
use super::chain::{Clock, Demands};
use super::token::cid_of;
use super::{
    DelegateOptions, InvokeOptions, Kind, Map, Payload, Refusal, RevokeOptions, Token, Version, json, pack,
};
use crate::identity::{Identity, random_bytes};
use crate::{Error, ErrorCode, Result, Timestamp, time};

const DELEGATION_SECONDS: i64 = 3600;
const INVOCATION_SECONDS: i64 = 300;

/// A new token: `{ token, cid, container }`.
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Issued {
    /// Its bytes.
    pub token: Vec<u8>,
    /// Its CID, in base32.
    pub cid: String,
    /// The token with the proofs that it needs, as one string for a header.
    pub container: String,
}

/// Lets `audience` use `command`, and the commands below it.
pub fn delegate(
    issuer: &Identity,
    audience: &str,
    command: &str,
    options: &DelegateOptions,
) -> Result<Issued> {
    UnsignedToken::delegate(issuer, audience, command, options)?.sign()
}

/// Asks for `command` to be run on the authority of `subject`. Fails unless the proofs allow it now.
pub fn invoke(issuer: &Identity, subject: &str, command: &str, options: &InvokeOptions) -> Result<Issued> {
    UnsignedToken::invoke(issuer, subject, command, options)?.sign()
}

/// Makes the `/ucan/revoke` invocation for a delegation. A store takes its container.
pub fn revoke(issuer: &Identity, delegation: impl AsRef<[u8]>, options: &RevokeOptions) -> Result<Issued> {
    UnsignedToken::revoke(issuer, delegation, options)?.sign()
}

/// A token that has passed every check and lacks only its signature.
#[must_use]
pub struct UnsignedToken {
    issuer: Identity,
    blank: Token,
    proofs: Vec<Vec<u8>>,
}

impl UnsignedToken {
    /// The first step of [`delegate`].
    pub fn delegate(
        issuer: &Identity,
        audience: &str,
        command: &str,
        options: &DelegateOptions,
    ) -> Result<Self> {
        time::check_seconds("notBefore", options.not_before)?;
        check_nesting(options.policy.iter().chain(options.meta.iter().flat_map(Map::values)))?;
        let clock = Clock::new(options.now, None)?;
        let payload = Payload {
            iss: issuer.did().to_owned(),
            aud: Some(audience.to_owned()),
            sub: subject_of(issuer, options)?,
            cmd: command.to_owned(),
            pol: options.policy.clone(),
            nonce: nonce(options.nonce.as_deref())?,
            meta: options.meta.clone(),
            nbf: options.not_before.map(Timestamp::unix_seconds),
            exp: expiry(clock, options.expiration_seconds, options.never_expires, DELEGATION_SECONDS)?,
            ..Payload::default()
        };
        if let Some((start, end)) = payload.nbf.zip(payload.exp).filter(|(start, end)| start > end) {
            let cause = format!("the token would never be valid: it starts at {start} and expires at {end}");
            return Err(misuse(&cause)
                .with_hint("notBefore is in Unix seconds, and expirationSeconds counts from now"));
        }
        let draft = Self::new(issuer, Kind::Delegation, options.version, &payload)?;
        if options.proofs.is_empty() {
            return Ok(draft);
        }
        let bag = Bag::read(&options.proofs)?;
        draft.with_proofs(&find(&bag, Kind::Delegation, &payload, clock)?)
    }

    /// The first step of [`invoke`].
    pub fn invoke(issuer: &Identity, subject: &str, command: &str, options: &InvokeOptions) -> Result<Self> {
        time::check_seconds("issuedAt", options.issued_at)?;
        check_nesting(options.args.values().chain(options.meta.iter().flat_map(Map::values)))?;
        let clock = Clock::new(options.now, None)?;
        let mut payload = Payload {
            iss: issuer.did().to_owned(),
            aud: options.audience.clone().filter(|audience| audience != subject),
            sub: Some(subject.to_owned()),
            cmd: command.to_owned(),
            args: options.args.clone(),
            nonce: nonce(options.nonce.as_deref())?,
            meta: options.meta.clone(),
            exp: expiry(clock, options.expiration_seconds, options.never_expires, INVOCATION_SECONDS)?,
            iat: options.issued_at.map(Timestamp::unix_seconds),
            cause: options.cause,
            ..Payload::default()
        };
        // A bad argument is reported as itself, and not as the lack of a chain for it.
        drop(Self::new(issuer, Kind::Invocation, options.version, &payload)?);
        let bag = Bag::read(&options.proofs)?;
        let chain = find(&bag, Kind::Invocation, &payload, clock)?;
        payload.prf = chain.iter().map(|proof| *proof.cid()).collect();
        Self::new(issuer, Kind::Invocation, options.version, &payload)?.with_proofs(&chain)
    }

    /// What the issuer's key must sign.
    pub fn bytes_to_sign(&self) -> &[u8] {
        self.blank.signed()
    }

    /// Checks the signature, which may be DER or raw, and returns the token.
    pub fn finish(&self, signature: &[u8]) -> Result<Issued> {
        self.with(&self.issuer.public_key().accept_signature(signature, self.bytes_to_sign())?)
    }

    pub(super) fn new(
        issuer: &Identity,
        kind: Kind,
        version: Option<Version>,
        payload: &Payload,
    ) -> Result<Self> {
        let blank = Token::blank(kind, version.unwrap_or_default(), issuer.algorithm(), payload)?;
        Ok(Self { issuer: issuer.clone(), blank, proofs: Vec::new() })
    }

    pub(super) fn with_proofs(mut self, proofs: &[&Token]) -> Result<Self> {
        self.proofs = proofs.iter().map(|proof| proof.bytes().to_vec()).collect();
        // A verifier holds the token and its proofs to the limits together.
        Bag::read(&[self.container(self.blank.bytes())?])?;
        Ok(self)
    }

    fn container(&self, token: &[u8]) -> Result<String> {
        pack(self.proofs.iter().map(Vec::as_slice).chain([token]))
    }

    fn sign(&self) -> Result<Issued> {
        self.with(&self.issuer.sign(self.bytes_to_sign())?)
    }

    fn with(&self, signature: &[u8]) -> Result<Issued> {
        let token = self.blank.bytes_with(signature);
        let token =
            token.ok_or_else(|| Error::new(ErrorCode::InvalidSignature, "the signature is not 64 bytes"))?;
        Ok(Issued { cid: cid_of(&token)?.to_string(), container: self.container(&token)?, token })
    }
}

fn find<'a>(bag: &'a Bag, kind: Kind, payload: &Payload, clock: Clock) -> Result<Vec<&'a Token>> {
    let mut demands = Demands::new(kind, payload, Some(clock));
    bag.delegations().and_then(|bag| demands.find_chain(&bag, None)).map_err(Refusal::into_error)
}

fn subject_of(issuer: &Identity, options: &DelegateOptions) -> Result<Option<String>> {
    match (&options.subject, options.powerline, options.proofs.is_empty()) {
        (Some(subject), false, _) => Ok(Some(subject.clone())),
        (None, false, true) => Ok(Some(issuer.did().to_owned())),
        (None, false, false) => Err(misuse("with proofs, subject must say whose authority is passed on")),
        (None, true, true) => Ok(None),
        _ => Err(misuse("a powerline has no subject and no proofs")),
    }
}

fn expiry(clock: Clock, seconds: Option<i64>, never: bool, default: i64) -> Result<Option<i64>> {
    if never && seconds.is_some() {
        return Err(misuse("give expirationSeconds or neverExpires, not both"));
    }
    Ok((!never).then(|| clock.now.saturating_add(seconds.unwrap_or(default))))
}

fn nonce(given: Option<&[u8]>) -> Result<Vec<u8>> {
    given.map_or_else(|| Ok(random_bytes::<12>()?.to_vec()), |nonce| Ok(nonce.to_vec()))
}

pub(super) fn misuse(cause: &str) -> Error {
    Error::new(ErrorCode::InvalidArgument, cause)
}

/// Shows only the CID, since a token is a credential.
impl fmt::Debug for Issued {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Issued").field("cid", &self.cid).finish_non_exhaustive()
    }
}

impl Serialize for Issued {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(Some(3))?;
        map.serialize_entry("token", &json::write_bytes(&self.token))?;
        map.serialize_entry("cid", &self.cid)?;
        map.serialize_entry("container", &self.container)?;
        map.end()
    }
}
