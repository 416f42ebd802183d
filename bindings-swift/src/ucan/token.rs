use aegis_authz::{Error, Result, options, tree, ucan};
use serde_json::{Map, Value};

use crate::convert::{each, json_text};
use crate::error::ErrorCode;

fn unless_empty(fields: &Map<String, Value>) -> Result<Option<String>> {
    (!fields.is_empty()).then(|| json_text(fields)).transpose()
}

/// An ability on a resource.
#[derive(uniffi::Record)]
pub struct Capability {
    /// A URI.
    with: String,
    /// Such as `file/read`.
    can: String,
    /// The JSON text of an object with `nb` and any other field.
    #[uniffi(default)]
    caveats: Option<String>,
}

impl TryFrom<ucan::Capability> for Capability {
    type Error = Error;

    fn try_from(ucan::Capability { with, can, caveats }: ucan::Capability) -> Result<Self> {
        Ok(Self { with, can, caveats: unless_empty(&caveats)? })
    }
}

impl TryFrom<Capability> for ucan::Capability {
    type Error = Error;

    fn try_from(Capability { with, can, caveats }: Capability) -> Result<Self> {
        let Some(caveats) = caveats else { return Ok(Self::new(with, can)) };
        let caveats: Map<String, Value> = options::from_value(&tree::parse_json(caveats)?)?;
        // In JSON the three share one object, where such a caveat would replace the field.
        if caveats.contains_key("with") || caveats.contains_key("can") {
            let cause = "a caveat cannot be named `with` or `can`";
            return Err(Error::new(aegis_authz::ErrorCode::InvalidCapability, cause));
        }
        Ok(Self { with, can, caveats })
    }
}

/// Why a token was refused, or could not be read.
#[derive(uniffi::Record)]
pub struct Refusal {
    code: ErrorCode,
    /// The cause in words.
    error: String,
    /// The CID of the link at fault.
    link: Option<String>,
}

impl TryFrom<ucan::Refusal> for Refusal {
    type Error = Error;

    fn try_from(ucan::Refusal { code, error, link, .. }: ucan::Refusal) -> Result<Self> {
        Ok(Self { code: code.try_into()?, error, link })
    }
}

impl Refusal {
    /// A link of an inspected chain holds a token, or why it does not.
    pub fn split<T, U: TryFrom<T, Error = Error>>(link: Result<T>) -> Result<(Option<U>, Option<Self>)> {
        Ok(match link {
            Ok(token) => (Some(token.try_into()?), None),
            Err(error) => (None, Some(ucan::Refusal::from(error).try_into()?)),
        })
    }
}

/// The header of a token.
#[derive(uniffi::Record)]
pub struct UcanHeader {
    alg: String,
    typ: String,
    ucv: String,
    /// Any other fields, as the JSON text of an object.
    other: Option<String>,
}

/// The payload of a token. Times are Unix seconds.
#[derive(uniffi::Record)]
pub struct UcanPayload {
    iss: String,
    aud: String,
    nbf: Option<i64>,
    exp: Option<i64>,
    nnc: Option<String>,
    /// Each fact as JSON text.
    fct: Vec<String>,
    /// The capabilities that the token claims, proven or not.
    att: Vec<Capability>,
    prf: Vec<String>,
    /// Any other fields, as the JSON text of an object.
    other: Option<String>,
}

impl TryFrom<ucan::Payload> for UcanPayload {
    type Error = Error;

    fn try_from(payload: ucan::Payload) -> Result<Self> {
        let ucan::Payload { iss, aud, nbf, exp, nnc, fct, att, prf, other, .. } = payload;
        let fct = fct.iter().map(json_text).collect::<Result<_>>()?;
        Ok(Self { iss, aud, nbf, exp, nnc, fct, att: each(att)?, prf, other: unless_empty(&other)? })
    }
}

/// A well-formed token that anyone may have written.
#[derive(uniffi::Record)]
pub struct UnverifiedUcan {
    header: UcanHeader,
    payload: UcanPayload,
    cid: String,
}

impl TryFrom<ucan::UnverifiedToken> for UnverifiedUcan {
    type Error = Error;

    fn try_from(token: ucan::UnverifiedToken) -> Result<Self> {
        let ucan::Header { alg, typ, ucv, other, .. } = token.header().clone();
        let header = UcanHeader { alg, typ, ucv, other: unless_empty(&other)? };
        Ok(Self { header, payload: token.payload().clone().try_into()?, cid: token.cid() })
    }
}

/// One token of a chain, unverified.
#[derive(uniffi::Record)]
pub struct InspectedLink {
    cid: String,
    token: Option<UnverifiedUcan>,
    /// Why the token is missing or unreadable.
    error: Option<Refusal>,
    /// Where each of its proofs is in the list of links.
    proofs: Vec<i64>,
}

impl TryFrom<ucan::InspectedLink> for InspectedLink {
    type Error = Error;

    fn try_from(ucan::InspectedLink { cid, token, proofs, .. }: ucan::InspectedLink) -> Result<Self> {
        let (token, error) = Refusal::split(token)?;
        Ok(Self { cid, token, error, proofs: proofs.into_iter().map(crate::convert::count).collect() })
    }
}
