//! IPLD values as DAG-JSON, with escapes for the few that it would change.

use std::ops::RangeInclusive;

use base64::Engine;
use base64::engine::general_purpose::{STANDARD_NO_PAD, STANDARD_NO_PAD_INDIFFERENT};
use serde::{Deserialize, Deserializer, de::Error as _};
use serde_json::{Value, json};

use super::{Cid, Ipld, Map, cbor};
use crate::tree::Segment;
use crate::{Error, ErrorCode, Result, limits};

/// Where a JSON parser turns an integer that CBOR can hold into a float: -2^64 to -2^63.
const AMBIGUOUS: RangeInclusive<f64> = -18_446_744_073_709_551_616.0..=-9_223_372_036_854_775_808.0;

/// Writes a value as DAG-JSON. [`from_json`] gives the same value back.
///
/// Bytes are `{"/": {"bytes": "<base64>"}}` and a link is `{"/": "<cid>"}`. What DAG-JSON cannot hold is
/// escaped: a map with a `/` key as `{"/": {"map": {…}}}`, and a number from -2^64 to -2^63 as
/// `{"/": {"int": "<digits>"}}` or `{"/": {"float": "<digits>"}}`.
pub fn to_json(value: &Ipld) -> Result<Value> {
    cbor::check_nesting([value])?;
    Ok(write(value))
}

/// Reads DAG-JSON, and the escapes that [`to_json`] writes. `int` and `float` may hold any number.
pub fn from_json(value: &Value) -> Result<Ipld> {
    read(value, 1)
}

pub(super) fn write(value: &Ipld) -> Value {
    match value {
        Ipld::Null => Value::Null,
        Ipld::Bool(value) => (*value).into(),
        Ipld::Integer(number) => serde_json::Number::from_i128(*number)
            .map_or_else(|| escape("int", number.to_string()), Value::from),
        Ipld::Float(number) if AMBIGUOUS.contains(number) || !number.is_finite() => {
            escape("float", format!("{number:e}"))
        }
        Ipld::Float(number) => (*number).into(),
        Ipld::String(text) => text.as_str().into(),
        Ipld::Bytes(bytes) => write_bytes(bytes),
        Ipld::Link(link) => json!({ "/": link.to_string() }),
        Ipld::List(items) => items.iter().map(write).collect(),
        Ipld::Map(members) => write_map(members),
    }
}

pub(super) fn write_map(members: &Map) -> Value {
    let object: Value = members.iter().map(|(key, value)| (key.clone(), write(value))).collect();
    if members.contains_key("/") { escape("map", object) } else { object }
}

pub(super) fn write_bytes(bytes: &[u8]) -> Value {
    escape("bytes", STANDARD_NO_PAD.encode(bytes))
}

fn escape(kind: &str, content: impl Into<Value>) -> Value {
    Value::from_iter([("/", Value::from_iter([(kind, content)]))])
}

fn read(value: &Value, depth: usize) -> Result<Ipld> {
    match value {
        Value::Null => Ok(Ipld::Null),
        Value::Bool(value) => Ok(Ipld::Bool(*value)),
        Value::Number(number) => read_number(number),
        Value::String(text) => Ok(Ipld::String(text.clone())),
        Value::Array(items) => {
            limits::TOKEN_NESTING.check(depth)?;
            let mut list = Vec::with_capacity(items.len());
            for (index, item) in items.iter().enumerate() {
                list.push(read(item, depth + 1).map_err(|error| error.inside(index))?);
            }
            Ok(Ipld::List(list))
        }
        Value::Object(members) => match (members.get("/"), members.len()) {
            (None, _) => read_map(members, depth),
            (Some(content), 1) => match only_member(content) {
                Some(("map", Value::Object(members))) => read_map(members, depth),
                _ => read_reserved(content).ok_or_else(reserved),
            },
            _ => Err(reserved()),
        },
    }
}

fn read_map(members: &serde_json::Map<String, Value>, depth: usize) -> Result<Ipld> {
    limits::TOKEN_NESTING.check(depth)?;
    let mut map = Map::new();
    for (key, value) in members {
        map.insert(key.clone(), read(value, depth + 1).map_err(|error| error.inside(Segment::Key(key)))?);
    }
    Ok(Ipld::Map(map))
}

fn read_number(number: &serde_json::Number) -> Result<Ipld> {
    let float = || number.as_f64().filter(|float| !AMBIGUOUS.contains(float)).map(Ipld::Float);
    number.as_i128().map(Ipld::Integer).or_else(float).ok_or_else(|| {
        Error::new(ErrorCode::InvalidArgument, "a number from -2^64 to -2^63 may have been rounded")
            .with_hint(r#"write {"/": {"int": "<digits>"}} or {"/": {"float": "<digits>"}}"#)
    })
}

fn only_member(value: &Value) -> Option<(&str, &Value)> {
    let members = value.as_object().filter(|members| members.len() == 1)?;
    members.iter().next().map(|(key, value)| (key.as_str(), value))
}

fn read_reserved(content: &Value) -> Option<Ipld> {
    if let Value::String(link) = content {
        return parse_link(link).map(Ipld::Link);
    }
    let (kind, text) = only_member(content)?;
    let text = text.as_str()?;
    match kind {
        "bytes" => STANDARD_NO_PAD_INDIFFERENT.decode(text).ok().map(Ipld::Bytes),
        "int" => text.parse().ok().map(Ipld::Integer),
        "float" => text.parse().ok().filter(|float: &f64| float.is_finite()).map(Ipld::Float),
        _ => None,
    }
}

fn parse_link(text: &str) -> Option<Cid> {
    // Base58 takes quadratic time.
    const LONGEST_CID: usize = 256;
    (text.len() <= LONGEST_CID).then(|| text.parse().ok()).flatten()
}

fn reserved() -> Error {
    Error::new(ErrorCode::InvalidArgument, "an object with a `/` key is not a link, bytes or an escape")
        .with_hint(r#"write a map that has such a key as {"/": {"map": {…}}}"#)
}

/// A type that an option holds, and that is written as DAG-JSON.
pub(super) trait Field: Sized {
    const EXPECTED: &str;

    fn from_ipld(value: Ipld) -> Option<Self>;
}

macro_rules! fields {
    ($($type:ty, $expected:literal, $pattern:pat => $result:expr;)*) => {
        $(impl Field for $type {
            const EXPECTED: &str = $expected;

            fn from_ipld(value: Ipld) -> Option<Self> {
                if let $pattern = value { $result } else { None }
            }
        })*
    };
}

fields! {
    String, "text", Ipld::String(text) => Some(text);
    Vec<u8>, "bytes", Ipld::Bytes(bytes) => Some(bytes);
    Cid, "a link", Ipld::Link(link) => Some(link);
    Map, "a map", Ipld::Map(members) => Some(members);
    Vec<Ipld>, "a list", Ipld::List(items) => Some(items);
    Vec<Cid>, "a list of links", Ipld::List(items) => items.into_iter().map(Cid::from_ipld).collect();
    i64, "whole seconds, of at most 53 bits", Ipld::Integer(seconds) =>
        i64::try_from(seconds).ok().filter(|seconds| seconds.unsigned_abs() < 1 << 53);
    Vec<Vec<u8>>, "a list of tokens, as bytes or container text", Ipld::List(items) =>
        items.into_iter().map(|item| match item {
            Ipld::String(container) => Some(container.into_bytes()),
            token => Vec::from_ipld(token),
        }).collect();
}

impl<T: Field> Field for Option<T> {
    const EXPECTED: &str = T::EXPECTED;

    fn from_ipld(value: Ipld) -> Option<Self> {
        if matches!(value, Ipld::Null) { Some(None) } else { T::from_ipld(value).map(Some) }
    }
}

/// For `deserialize_with`. `null` is the default, as for every other option.
pub(super) fn field<'de, D: Deserializer<'de>, T: Field + Default>(input: D) -> Result<T, D::Error> {
    let value = from_json(&Value::deserialize(input)?).map_err(D::Error::custom)?;
    let field = Option::<T>::from_ipld(value).map(Option::unwrap_or_default);
    field.ok_or_else(|| D::Error::custom(format_args!("expected {}", T::EXPECTED)))
}
