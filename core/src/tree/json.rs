//! `serde_json::Value` as a tree, and any tree as a `Value`.

use serde_json::{Map, Value};

use super::{Children, Document, Kind, Node, Number, Scalar, Segment};
use crate::Result;

/// Parses JSON as strictly as [`Document::parse`] does.
pub fn parse_json(text_or_bytes: impl AsRef<[u8]>) -> Result<Value> {
    to_value(Document::parse(text_or_bytes)?.root())
}

/// Copies a tree into a `Value`.
pub fn to_value(node: impl Node) -> Result<Value> {
    copy(&node, 0)
}

fn copy<N: Node>(node: &N, depth: usize) -> Result<Value> {
    let kind = node.kind()?;
    if !kind.is_container() {
        return Ok(node.scalar()?.into());
    }
    let (mut elements, mut members) = (Vec::new(), Map::new());
    for child in Children::of(node, kind, depth)? {
        let (step, child) = child?;
        let value = copy(&child, depth + 1).map_err(|error| error.inside(step.segment()))?;
        match step.segment() {
            Segment::Key(key) => drop(members.insert(key.to_owned(), value)),
            Segment::Index { .. } => elements.push(value),
        }
    }
    Ok(if kind == Kind::Array { Value::Array(elements) } else { Value::Object(members) })
}

pub struct ValueEntries<'a>(Option<serde_json::map::Iter<'a>>);

impl<'a> Iterator for ValueEntries<'a> {
    type Item = Result<(&'a str, &'a Value)>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let (key, value) = self.0.as_mut()?.next()?;
        Some(Ok((key, value)))
    }
}

impl<'a> Node for &'a Value {
    type Key = &'a str;
    type Entries = ValueEntries<'a>;

    #[inline]
    fn kind(&self) -> Result<Kind> {
        Ok(match self {
            Value::Null => Kind::Null,
            Value::Bool(_) => Kind::Bool,
            Value::Number(_) => Kind::Number,
            Value::String(_) => Kind::String,
            Value::Array(_) => Kind::Array,
            Value::Object(_) => Kind::Object,
        })
    }

    #[inline]
    fn scalar(&self) -> Result<Scalar<'_>> {
        Ok(match self {
            Value::Bool(value) => Scalar::Bool(*value),
            Value::Number(number) => Scalar::Number(Number::from_json(number)?),
            Value::String(text) => Scalar::String(text.into()),
            Value::Null | Value::Array(_) | Value::Object(_) => Scalar::Null,
        })
    }

    #[inline]
    fn property(&self, key: &str) -> Result<Option<Self>> {
        // Up to here, comparing keys is quicker than serde_json's hash.
        const SEARCHED_IN_ORDER: usize = 8;
        Ok(match self {
            Value::Object(members) if members.len() <= SEARCHED_IN_ORDER => {
                members.iter().find_map(|(name, member)| (name == key).then_some(member))
            }
            _ => Value::get(self, key),
        })
    }

    #[inline]
    fn entries(&self) -> Result<Self::Entries> {
        Ok(ValueEntries(Value::as_object(self).map(Map::iter)))
    }

    #[inline]
    fn length(&self) -> Result<usize> {
        Ok(self.as_array().map_or(0, Vec::len))
    }

    #[inline]
    fn element(&self, index: usize) -> Result<Option<Self>> {
        Ok(Value::get(self, index))
    }
}
