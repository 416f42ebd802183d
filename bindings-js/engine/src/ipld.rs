//! The values of UCAN 1.0, which also has bytes, links and wider integers.

use aegis_authz::tree::{Kind, Node, Scalar};
use aegis_authz::ucan1::{self, Ipld};
use aegis_authz::{Error, ErrorCode, Path, Result, limits, options};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::arguments::Arguments;
use crate::data::Data;
use crate::json::{Json, written};
use crate::reader::{Content, Slot};
use crate::{Output, bug, misuse};

impl<'a> Arguments<'a> {
    pub fn ipld(&mut self, name: &str) -> Result<Ipld> {
        let data = self.data(name)?;
        self.read_ipld(data)
    }

    pub fn ipld_options<T: DeserializeOwned + Default>(&mut self) -> Result<T> {
        let Some(data) = self.optional()? else { return Ok(T::default()) };
        options::from_value(&ucan1::to_json(&self.read_ipld(data)?)?)
    }

    fn read_ipld(&self, data: Data<'a>) -> Result<Ipld> {
        let mut trail = Vec::new();
        self.reader.wholly(|| read(data, &mut trail)).map_err(|error| {
            match (error.code(), Path::from_segments(trail)) {
                (ErrorCode::LimitExceeded, _) => error,
                (_, Ok(path)) => {
                    misuse(format!("{error} at {}", aegis_authz::text::printable(&path.to_string())))
                }
                (_, Err(_)) => misuse(error.to_string()),
            }
        })
    }
}

/// After an error, `trail` leads to its place.
fn read(data: Data<'_>, trail: &mut Vec<String>) -> Result<Ipld> {
    if let Data::Host(_, Slot { content, .. }) = data {
        match content {
            Content::Bytes(bytes) => return Ok(Ipld::Bytes(bytes.to_vec())),
            Content::Link(cid) => return link(cid),
            Content::BigInt(digits) => {
                return digits.parse().map(Ipld::Integer).map_err(|_| misuse("a BigInt is out of range"));
            }
            _ => {}
        }
    }
    let kind = data.kind()?;
    if kind.is_container() {
        limits::TOKEN_NESTING.check(trail.len() + 1)?;
    }
    let mut child = |name: String, child| {
        trail.push(name);
        let value = read(child, trail)?;
        Ok::<_, Error>((trail.pop().unwrap_or_default(), value))
    };
    Ok(match kind {
        Kind::Array => {
            limits::TOKEN_VALUES.check(data.length()?)?;
            let elements = (0..).map_while(|index| Some((index, data.element(index).transpose()?)));
            Ipld::List(
                elements.map(|(index, it)| Ok(child(index.to_string(), it?)?.1)).collect::<Result<_>>()?,
            )
        }
        Kind::Object => {
            let members =
                data.entries()?.map(|member| member.and_then(|(key, it)| child(key.to_owned(), it)));
            Ipld::Map(members.collect::<Result<_>>()?)
        }
        _ => match data.scalar()? {
            Scalar::Null => Ipld::Null,
            Scalar::Bool(value) => Ipld::Bool(value),
            Scalar::Number(number) => number.as_integer().map_or(Ipld::Float(number.as_f64()), Ipld::Integer),
            Scalar::String(text) => Ipld::String(text.into_owned()),
        },
    })
}

fn link(cid: &str) -> Result<Ipld> {
    let link = ucan1::from_json(&Value::from_iter([("/", cid)]));
    link.map_err(|_| Error::new(ErrorCode::InvalidCid, "the text of a link is not a CID"))
}

/// For a result that serialises as DAG-JSON.
pub fn dag_json(result: impl Serialize) -> Result<Output> {
    let value = serde_json::to_value(result).map_err(|_| bug("a result is not JSON"))?;
    written(|json| write_dag_json(json, &value))
}

/// Only the escapes go through `from_json`, whose bound on nesting has no room for a result's own levels.
fn write_dag_json(json: &mut Json, value: &Value) -> Result<()> {
    match value {
        Value::Array(items) => json.list(items, write_dag_json),
        Value::Object(members) if members.contains_key("/") => write(json, &ucan1::from_json(value)?),
        Value::Object(members) => json.map(members, write_dag_json),
        leaf => json.value(leaf),
    }
}

fn write(json: &mut Json, value: &Ipld) -> Result<()> {
    match value {
        Ipld::List(items) => json.list(items, write),
        Ipld::Map(members) => json.map(members, write),
        Ipld::Bytes(bytes) => json.bytes(bytes),
        Ipld::Link(cid) => json.link(cid),
        leaf => json.value(leaf),
    }
}
