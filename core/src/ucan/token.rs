//! One token, parsed. Nothing here depends on the time, the verifier or the rest of the chain.

use std::sync::Arc;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde_json::{Map, Value};

use super::claim::{Claim, invalid_capability};
use super::fields::{Header, Payload, Version};
use super::share::Share;
use super::usage::Usage;
use super::{Capability, names};
use crate::fork::Once;
use crate::identity::{Algorithm, PublicKey};
use crate::token::Entry;
use crate::token::keys::{self, Digest};
use crate::{Document, Error, ErrorCode, Result, edge, limits, token, tree};

pub(crate) struct Token {
    pub(super) text: Arc<str>,
    pub(super) header: Header,
    pub(super) payload: Payload,
    pub(super) version: Version,
    pub(super) algorithm: Algorithm,
    pub(super) signature: Vec<u8>,
    /// The capabilities other than redelegations.
    pub(super) claims: Vec<Claim>,
    pub(super) redelegations: Vec<Redelegation>,
    /// Only a share link has one. Its claims are then what it lends.
    pub(super) lender: Option<String>,
    /// At least as many as its selectors hold.
    pub(super) regexes: usize,
    pub(super) usage: Usage,
    /// A generous estimate of the bytes that it holds, compiled selectors included.
    pub(super) weight: usize,
    names: Once<Vec<Digest>>,
    keys: Once<Keys>,
    content: Once<Digest>,
}

/// Passes on all that some proofs grant.
pub(super) enum Redelegation {
    All,
    Index(usize),
    Cid(Digest),
}

/// The keys in a revocation store that end a token.
pub(super) struct Keys {
    pub token: Vec<String>,
    pub issuer: String,
    pub audience: String,
}

impl Token {
    pub(crate) fn parse(text: &str) -> Result<Self> {
        Self::parse_within(text, &mut Usage::default())
    }

    /// Adds to `total` what it reads, even of a token that it then refuses.
    pub(super) fn parse_within(text: &str, total: &mut Usage) -> Result<Self> {
        limits::TOKEN_BYTES.check(text.len())?;
        let mut parts = text.split('.');
        let [Some(header), Some(payload), Some(signature), None] = [(); 4].map(|()| parts.next()) else {
            let error = malformed("a token has three parts, joined by dots");
            return Err(match token::is_ucan1(text) {
                true if edge::IS_SMALL => error.with_hint(edge::no_ucan1().to_string()),
                true => error.with_hint("it looks like UCAN 1.0, which has its own calls"),
                false => error,
            });
        };
        let (header, payload) = (decode("header", header)?, decode("payload", payload)?);
        let signature = decode("signature", signature)?;
        let mut usage = Usage::default();
        let mut count = |more| total.add(more).and_then(|()| usage.add(more));
        count(Usage::of_json(&header))?;
        count(Usage::of_json(&payload))?;

        let header = object("header", &header)?;
        if header.get("ucv").is_none_or(Value::is_null) {
            refuse_version_in(&payload)?;
        }
        let (header, version) = Header::read(header)?;
        let algorithm = header.alg.parse()?;
        let payload = object("payload", &payload)?;
        count(Usage::of_dids(&payload))?;
        let payload = Payload::read(payload, version)?;
        let (mut claims, mut redelegations) = (Vec::new(), Vec::new());
        let share = Share::read(&header, &payload)?;
        let att = share.as_ref().map_or(&payload.att, |share| &share.att);
        limits::CHAIN_CAPABILITIES.check(att.len())?;
        for capability in att {
            let claim = Claim::new(capability.clone())?;
            match Redelegation::read(capability, version)? {
                Some(_) if claim.has_caveats() => {
                    return Err(invalid_capability("a redelegation cannot have caveats"));
                }
                Some(redelegation) => redelegations.push(redelegation),
                None => claims.push(claim),
            }
        }

        let regexes = claims.iter().map(Claim::regexes).sum();
        limits::CHAIN_REGEXES.check(regexes)?;
        claims.iter().try_for_each(|claim| count(Usage::of_selector(claim)?))?;
        let resources: usize = att.iter().map(|capability| 512 + 64 * capability.with.len()).sum();
        let weight =
            2048 + 3 * text.len() + 256 * usage.values + resources + regexes * limits::REGEX_BYTES.most();
        Ok(Self {
            text: text.into(),
            header,
            payload,
            version,
            algorithm,
            signature,
            claims,
            redelegations,
            lender: share.map(|share| share.lender),
            regexes,
            usage,
            weight,
            names: Once::new(),
            keys: Once::new(),
            content: Once::new(),
        })
    }

    /// The header and payload, exactly as they arrived.
    pub(super) fn signed_text(&self) -> &str {
        self.text.rsplit_once('.').map_or("", |(signed, _)| signed)
    }

    pub(super) fn check_signature(&self) -> Result<()> {
        let key = PublicKey::from_did(&self.payload.iss)?;
        if key.algorithm() != self.algorithm {
            let cause = format!(
                "the header says {}, but the issuer's key is for {}",
                self.algorithm,
                key.algorithm()
            );
            return Err(Error::new(ErrorCode::AlgorithmMismatch, cause));
        }
        if !key.verify(&self.signature, self.signed_text().as_bytes()) {
            return Err(Error::new(
                ErrorCode::InvalidSignature,
                format!("it is not signed by {}", key.did()),
            ));
        }
        Ok(())
    }

    pub(super) fn cid(&self) -> String {
        crate::token::cid_of(&self.text)
    }

    /// The digest in each CID that this token or its twin goes by.
    pub(super) fn names(&self) -> &[Digest] {
        self.names.get_or_init(|| names::all(self))
    }

    fn content(&self) -> &Digest {
        self.content.get_or_init(|| keys::sha256(self.signed_text()))
    }

    pub(super) fn keys(&self) -> &Keys {
        self.keys.get_or_init(|| Keys {
            token: self.names().iter().map(keys::cid).chain([keys::token(self.content())]).collect(),
            issuer: keys::device(&self.payload.iss),
            audience: keys::device(&self.payload.aud),
        })
    }

    /// The entry that revokes it.
    pub(crate) fn revocation_entry(&self) -> Entry {
        keys::entry(keys::token(self.content()), self.payload.exp)
    }

    /// The entry that records its one use.
    pub(super) fn use_entry(&self) -> Entry {
        keys::entry(keys::used(self.content()), self.payload.exp)
    }
}

impl Redelegation {
    fn read(capability: &Capability, version: Version) -> Result<Option<Self>> {
        let can = |ability: &str| capability.can.eq_ignore_ascii_case(ability);
        let is_index = |digits: &str| digits.bytes().all(|byte| byte.is_ascii_digit());
        match capability.with.split_once(':') {
            Some(("prf", _)) if !can("ucan/delegate") => {
                Err(invalid_capability("a prf: resource takes only the ability ucan/DELEGATE"))
            }
            Some(("prf", "*")) => Ok(Some(Self::All)),
            Some(("prf", digits)) => match digits.parse() {
                Ok(index) if is_index(digits) => Ok(Some(Self::Index(index))),
                _ => Err(invalid_capability("a prf: resource is prf:* or the index of a proof")),
            },
            // The spelling in 0.9.
            Some(("ucan", which)) if version > Version::V0_8_1 && can("ucan/*") => match which {
                "*" => Ok(Some(Self::All)),
                cid => Ok(Some(Self::Cid(crate::token::cid_digest(cid)?))),
            },
            _ => Ok(None),
        }
    }
}

/// UCAN 0.10 moved the version into the payload, so its tokens would seem to have a broken header.
fn refuse_version_in(payload: &[u8]) -> Result<()> {
    let fields = object("payload", payload).unwrap_or_default();
    fields.get("ucv").and_then(Value::as_str).map(Version::parse).transpose().map(drop)
}

/// Padding and stray trailing bits are refused: they would give one token several CIDs.
fn decode(part: &str, text: &str) -> Result<Vec<u8>> {
    URL_SAFE_NO_PAD.decode(text).map_err(|_| {
        let error = malformed(format!("the {part} is not canonical, unpadded base64url"));
        if text.starts_with('\u{feff}') {
            error.with_hint("it begins with a byte-order mark")
        } else if text.contains(char::is_whitespace) {
            error.with_hint("pass the token alone, with no \"Bearer \" and no line break")
        } else {
            error
        }
    })
}

fn object(part: &str, json: &[u8]) -> Result<Map<String, Value>> {
    let json = str::from_utf8(json).map_err(|_| malformed(format!("the {part} is not UTF-8")))?;
    match Document::parse_exact(json).and_then(|document| tree::to_value(document.root())) {
        Ok(Value::Object(members)) => Ok(members),
        Ok(_) => Err(malformed(format!("the {part} is not a JSON object"))),
        Err(error) => Err(Error::new(error.code(), format!("in the {part}: {}", error.message()))
            .recoded(ErrorCode::MalformedToken)),
    }
}

fn malformed(cause: impl Into<String>) -> Error {
    Error::new(ErrorCode::MalformedToken, cause)
}
