//! IPLD values cross as a flat list, because uniffi would read a nested type with unbounded recursion.

use aegis_authz::{Error, ErrorCode, Result, limits, ucan1};
use serde_json::json;

use crate::convert::count;

/// How one node of an `Ipld` crosses into the library. A container's items follow it.
#[derive(uniffi::Enum)]
pub enum IpldPart {
    Null,
    Flag { value: bool },
    Integer { digits: String },
    Real { value: f64 },
    Text { value: String },
    Bytes { value: Vec<u8> },
    Link { cid: String },
    Items { count: i64 },
    Members { keys: Vec<String> },
}

pub struct Ipld(Vec<IpldPart>);
uniffi::custom_newtype!(Ipld, Vec<IpldPart>);

pub struct IpldMap(Vec<IpldPart>);
uniffi::custom_newtype!(IpldMap, Vec<IpldPart>);

impl From<ucan1::Ipld> for Ipld {
    fn from(value: ucan1::Ipld) -> Self {
        let (mut parts, mut open) = (Vec::new(), vec![value]);
        while let Some(value) = open.pop() {
            parts.push(match value {
                ucan1::Ipld::Null => IpldPart::Null,
                ucan1::Ipld::Bool(value) => IpldPart::Flag { value },
                ucan1::Ipld::Integer(value) => IpldPart::Integer { digits: value.to_string() },
                ucan1::Ipld::Float(value) => IpldPart::Real { value },
                ucan1::Ipld::String(value) => IpldPart::Text { value },
                ucan1::Ipld::Bytes(value) => IpldPart::Bytes { value },
                ucan1::Ipld::Link(cid) => IpldPart::Link { cid: cid.to_string() },
                ucan1::Ipld::List(items) => {
                    let count = count(items.len());
                    open.extend(items.into_iter().rev());
                    IpldPart::Items { count }
                }
                ucan1::Ipld::Map(members) => {
                    let keys = members.keys().cloned().collect();
                    open.extend(members.into_values().rev());
                    IpldPart::Members { keys }
                }
            });
        }
        Self(parts)
    }
}

impl From<ucan1::Map> for IpldMap {
    fn from(members: ucan1::Map) -> Self {
        Self(Ipld::from(ucan1::Ipld::Map(members)).0)
    }
}

impl TryFrom<Ipld> for ucan1::Ipld {
    type Error = Error;

    fn try_from(value: Ipld) -> Result<Self> {
        assemble(&mut value.0.into_iter(), 1)
    }
}

impl TryFrom<IpldMap> for ucan1::Map {
    type Error = Error;

    fn try_from(map: IpldMap) -> Result<Self> {
        match Ipld(map.0).try_into()? {
            ucan1::Ipld::Map(members) => Ok(members),
            _ => Err(invalid("expected a map")),
        }
    }
}

fn assemble(parts: &mut std::vec::IntoIter<IpldPart>, depth: usize) -> Result<ucan1::Ipld> {
    Ok(match parts.next().ok_or_else(|| invalid("a container lacks an item"))? {
        IpldPart::Null => ucan1::Ipld::Null,
        IpldPart::Flag { value } => ucan1::Ipld::Bool(value),
        IpldPart::Integer { digits } => ucan1::Ipld::Integer(
            digits.parse().map_err(|_| invalid("an integer is malformed or out of range"))?,
        ),
        IpldPart::Real { value } => ucan1::Ipld::Float(value),
        IpldPart::Text { value } => ucan1::Ipld::String(value),
        IpldPart::Bytes { value } => ucan1::Ipld::Bytes(value),
        IpldPart::Link { cid } => ucan1::Ipld::Link(link(&cid)?),
        IpldPart::Items { count } => {
            limits::TOKEN_NESTING.check(depth)?;
            let mut items = Vec::new();
            for _ in 0..count {
                items.push(assemble(parts, depth + 1)?);
            }
            ucan1::Ipld::List(items)
        }
        IpldPart::Members { keys } => {
            limits::TOKEN_NESTING.check(depth)?;
            let mut members = ucan1::Map::new();
            for key in keys {
                members.insert(key, assemble(parts, depth + 1)?);
            }
            ucan1::Ipld::Map(members)
        }
    })
}

/// Through the core's reader, which bounds the length.
pub fn link(cid: &str) -> Result<ucan1::Cid> {
    match ucan1::from_json(&json!({ "/": cid })) {
        Ok(ucan1::Ipld::Link(link)) => Ok(link),
        _ => Err(invalid("a link is not a CID")),
    }
}

fn invalid(cause: &str) -> Error {
    Error::new(ErrorCode::InvalidArgument, cause)
}
