//! What a token says.

use serde::Serialize;
use serde_json::Value;

use super::json::{self, Field};
use super::{Cid, Ipld, Map};
use crate::identity::{check_did, is_long_did_key, quoted_name};
use crate::{Error, ErrorCode, Result};

/// The two kinds of token.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub enum Kind {
    /// Passes authority on.
    Delegation,
    /// Uses authority. A revocation is an invocation too.
    Invocation,
}

/// The fields of a token, under their names on the wire. Those of the other kind are empty.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Payload {
    /// Who signed it.
    pub iss: String,
    /// A delegation's receiver, or an invocation's executor if that is not its subject.
    pub aud: Option<String>,
    /// Whose authority it is about. `None` only in a powerline delegation.
    pub sub: Option<String>,
    /// The command.
    pub cmd: String,
    /// A delegation's policy.
    pub pol: Vec<Ipld>,
    /// An invocation's arguments.
    pub args: Map,
    /// An invocation's proofs: root first, or leaf first as go-ucan writes them.
    pub prf: Vec<Cid>,
    /// Makes the token unique.
    pub nonce: Vec<u8>,
    /// Signed data that grants nothing.
    pub meta: Option<Map>,
    /// The first second in which it is valid.
    pub nbf: Option<i64>,
    /// The last second in which it is valid.
    pub exp: Option<i64>,
    /// When an invocation claims to have been made.
    pub iat: Option<i64>,
    /// The receipt that asked for an invocation.
    pub cause: Option<Cid>,
}

/// Borrows the fields of which a copy could take tens of megabytes.
enum FieldValue<'a> {
    Small(Ipld),
    List(&'a [Ipld]),
    Map(&'a Map),
}

impl Payload {
    pub(super) fn read(kind: Kind, fields: Map) -> Result<Self> {
        refuse_known_mistakes(kind, &fields)?;
        let mut fields = Fields(fields);
        let mut payload = Self {
            iss: fields.required("iss")?,
            cmd: fields.required("cmd")?,
            nonce: fields.required("nonce")?,
            exp: fields.required("exp")?,
            meta: fields.optional("meta")?,
            // Not among an invocation's fields, but iso-ucan writes it there, and it can only narrow.
            nbf: fields.optional("nbf")?,
            ..Self::default()
        };
        match kind {
            Kind::Delegation => {
                payload.aud = Some(fields.required("aud")?);
                payload.sub = fields.required("sub")?;
                payload.pol = fields.required("pol")?;
            }
            Kind::Invocation => {
                payload.aud = fields.optional("aud")?;
                payload.sub = Some(fields.required("sub")?);
                payload.args = fields.required("args")?;
                payload.prf = fields.required("prf")?;
                payload.iat = fields.optional("iat")?;
                payload.cause = fields.optional("cause")?;
            }
        }
        // It may be a restriction, which must not be dropped.
        if let Some(unknown) = fields.0.keys().next() {
            return Err(invalid(format!("the field {} is unknown", quoted_name(unknown))));
        }
        for (name, did) in
            [("iss", Some(&payload.iss)), ("aud", payload.aud.as_ref()), ("sub", payload.sub.as_ref())]
        {
            did.map(|did| checked_principal(did)).transpose().map_err(|error| error.inside(name))?;
        }
        check_command(&payload.cmd)?;
        Ok(payload)
    }

    pub(super) fn to_ipld(&self, kind: Kind) -> Ipld {
        let own = |value| match value {
            FieldValue::Small(value) => value,
            FieldValue::List(items) => Ipld::List(items.to_vec()),
            FieldValue::Map(members) => Ipld::Map(members.clone()),
        };
        Ipld::Map(self.fields(kind).map(|(name, value)| (name.to_owned(), own(value))).collect())
    }

    pub(super) fn to_json(&self, kind: Kind) -> Value {
        let write = |value| match value {
            FieldValue::Small(value) => json::write(&value),
            FieldValue::List(items) => items.iter().map(json::write).collect(),
            FieldValue::Map(members) => json::write_map(members),
        };
        self.fields(kind).map(|(name, value)| (name, write(value))).collect()
    }

    /// In the order of their names.
    fn fields(&self, kind: Kind) -> impl Iterator<Item = (&'static str, FieldValue<'_>)> {
        use FieldValue::{List, Small};
        let time = |seconds: Option<i64>| seconds.map(Ipld::from).map(Small);
        let (delegation, invocation) = (kind == Kind::Delegation, kind == Kind::Invocation);
        let fields = [
            ("args", invocation.then_some(FieldValue::Map(&self.args))),
            ("aud", self.aud.clone().map(Ipld::String).map(Small)),
            ("cause", self.cause.map(Ipld::Link).map(Small)),
            ("cmd", Some(Small(self.cmd.clone().into()))),
            ("exp", time(self.exp).or(Some(Small(Ipld::Null)))),
            ("iat", time(self.iat)),
            ("iss", Some(Small(self.iss.clone().into()))),
            ("meta", self.meta.as_ref().map(FieldValue::Map)),
            ("nbf", time(self.nbf)),
            ("nonce", Some(Small(Ipld::Bytes(self.nonce.clone())))),
            ("pol", delegation.then_some(List(&self.pol))),
            ("prf", invocation.then(|| Small(Ipld::List(self.prf.iter().map(Ipld::from).collect())))),
            ("sub", Some(Small(self.sub.clone().map_or(Ipld::Null, Ipld::String)))),
        ];
        fields.into_iter().filter_map(|(name, value)| Some((name, value?)))
    }

    /// `iss` without a DID fragment.
    pub fn issuer(&self) -> &str {
        principal(&self.iss)
    }

    /// Whom it is addressed to, without a DID fragment: `aud`, or else the subject.
    pub fn audience(&self) -> &str {
        self.aud.as_deref().map(principal).or(self.subject()).unwrap_or_default()
    }

    /// `sub` without a DID fragment.
    pub fn subject(&self) -> Option<&str> {
        self.sub.as_deref().map(principal)
    }

    /// Whether it is issued by its own subject, and so needs no proof.
    pub(super) fn is_root(&self) -> bool {
        self.subject() == Some(self.issuer())
    }

    /// Whether `command` is this one, or below it by whole segments.
    pub(super) fn covers(&self, command: &str) -> bool {
        let rest = command.strip_prefix(&self.cmd);
        self.cmd == "/" || rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
    }
}

/// Other libraries' departures from the specification. Guessing at either could widen what the signer meant.
fn refuse_known_mistakes(kind: Kind, fields: &Map) -> Result<()> {
    let (cause, hint) = match kind {
        Kind::Delegation if !fields.contains_key("sub") => (
            "`sub` is missing, as it is in a powerline by go-ucan",
            "a powerline needs `sub: null`: have it issued so, or with its subject named",
        ),
        Kind::Invocation if fields.contains_key("arg") => (
            "the arguments are under `arg`, as rs-ucan writes them",
            "the specification's field is `args`: have the invocation issued with that",
        ),
        _ => return Ok(()),
    };
    Err(invalid(cause.to_owned()).with_hint(hint))
}

struct Fields(Map);

impl Fields {
    fn required<T: Field>(&mut self, name: &str) -> Result<T> {
        let value = self.0.remove(name).ok_or_else(|| invalid(format!("`{name}` is missing")))?;
        T::from_ipld(value).ok_or_else(|| invalid(format!("`{name}` must be {}", T::EXPECTED)))
    }

    fn optional<T: Field>(&mut self, name: &str) -> Result<Option<T>> {
        if self.0.contains_key(name) { self.required(name) } else { Ok(None) }
    }
}

fn invalid(cause: String) -> Error {
    Error::new(ErrorCode::InvalidPayload, cause)
}

/// A fragment only says which of a DID's keys signed, so it plays no part in who that is.
fn principal(did: &str) -> &str {
    did.split_once('#').map_or(did, |(did, _)| did)
}

pub(super) fn checked_principal(did: &str) -> Result<&str> {
    // Such a key can sign nothing here, and hundreds of them compress into one header.
    if !is_long_did_key(principal(did)) {
        check_did(principal(did))?;
    }
    if !did.bytes().all(|byte| byte.is_ascii_graphic()) {
        return Err(Error::new(ErrorCode::InvalidDid, "a DID's fragment must be visible ASCII"));
    }
    Ok(principal(did))
}

fn check_command(command: &str) -> Result<()> {
    crate::limits::COMMAND_BYTES.check(command.len())?;
    let fault = if !command.starts_with('/') {
        "begin with `/`"
    } else if command != "/" && (command.ends_with('/') || command.contains("//")) {
        "have no empty segment and no trailing `/`"
    } else if command != command.to_lowercase() {
        "be lowercase"
    } else {
        return Ok(());
    };
    Err(Error::new(ErrorCode::InvalidCommand, format!("a command must {fault}")))
}
