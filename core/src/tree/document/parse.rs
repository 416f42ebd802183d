//! Feeds serde_json's parser into the builder.

use std::fmt;

use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};

use super::builder::{Builder, Open};
use super::{Document, Slot};
use crate::tree::{Kind, Number, Scalar};
use crate::{Error, ErrorCode, Position, Result, limits};

pub(super) fn parse(text: &str) -> Result<Document> {
    let mut parser = Parser { builder: Builder::default(), depth: 0, refusal: None };
    let mut input = serde_json::Deserializer::from_str(text);
    input.disable_recursion_limit();
    match (&mut parser).deserialize(&mut input).and_then(|root| input.end().map(|()| root)) {
        Ok(root) => Ok(parser.builder.finish(root)),
        Err(error) => {
            let position = position(text, &error);
            Err(parser.refusal.unwrap_or_else(|| syntax_error(&error)).at_position(position))
        }
    }
}

fn syntax_error(error: &serde_json::Error) -> Error {
    let described = error.to_string();
    let cause = described.rsplit_once(" at line ").map_or(&*described, |(cause, _)| cause);
    Error::new(ErrorCode::InvalidJson, format!("invalid JSON: {cause}"))
}

fn position(text: &str, error: &serde_json::Error) -> Position {
    let lines_before = text.split_inclusive('\n').take(error.line().saturating_sub(1));
    let byte = lines_before.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
    Position::of_byte(text, byte)
}

/// Any crate in a build can turn on serde_json's `arbitrary_precision`. Numbers then arrive as
/// objects with this one key, and a deny on `[amount>100]` would never match them.
const NUMBER_KEY: &str = "$serde_json::private::Number";

fn numbers_arrive_as_objects() -> bool {
    "1.10".parse::<serde_json::Number>().is_ok_and(|number| number.to_string() == "1.10")
}

struct Parser {
    builder: Builder,
    depth: usize,
    /// Our own error, which serde's error type cannot carry.
    refusal: Option<Error>,
}

impl Parser {
    fn pass<T, E: de::Error>(&mut self, result: Result<T>) -> Result<T, E> {
        result.map_err(|error| {
            self.refusal = Some(error);
            E::custom("refused")
        })
    }

    fn leaf<E: de::Error>(&mut self, scalar: Result<Scalar<'_>>) -> Result<Slot, E> {
        let slot = scalar.and_then(|scalar| self.builder.scalar(&scalar));
        self.pass(slot)
    }

    fn enter<E: de::Error>(&mut self) -> Result<Open, E> {
        self.depth += 1;
        self.pass(limits::DATA_DEPTH.check(self.depth))?;
        Ok(self.builder.open())
    }

    fn add<E: de::Error>(&mut self, key: u32, child: Slot) -> Result<(), E> {
        let added = self.builder.add(key, child);
        self.pass(added)
    }

    fn leave(&mut self, container: &Open, kind: Kind) -> Slot {
        self.depth -= 1;
        self.builder.close(container, kind)
    }

    fn disguised_number<E: de::Error>(&mut self, digits: &str) -> Result<Slot, E> {
        self.depth -= 1;
        let number = digits.parse().map_err(E::custom)?;
        self.leaf(Number::from_json(&number).map(Scalar::Number))
    }
}

impl<'de> DeserializeSeed<'de> for &mut Parser {
    type Value = Slot;

    fn deserialize<D: de::Deserializer<'de>>(self, input: D) -> Result<Slot, D::Error> {
        input.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &mut Parser {
    type Value = Slot;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a JSON value")
    }

    fn visit_unit<E: de::Error>(self) -> Result<Slot, E> {
        self.leaf(Ok(Scalar::Null))
    }

    fn visit_bool<E: de::Error>(self, value: bool) -> Result<Slot, E> {
        self.leaf(Ok(Scalar::Bool(value)))
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Slot, E> {
        self.leaf(Ok(Scalar::Number(value.into())))
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Slot, E> {
        self.leaf(Ok(Scalar::Number(value.into())))
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Slot, E> {
        self.leaf(Number::from_f64(value).map(Scalar::Number))
    }

    fn visit_str<E: de::Error>(self, value: &str) -> Result<Slot, E> {
        self.leaf(Ok(Scalar::String(value.into())))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut elements: A) -> Result<Slot, A::Error> {
        let array = self.enter()?;
        while let Some(element) = elements.next_element_seed(&mut *self)? {
            self.add(0, element)?;
        }
        Ok(self.leave(&array, Kind::Array))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<Slot, A::Error> {
        let object = self.enter()?;
        while let Some(key) = members.next_key_seed(KeyParser { parser: self, object: &object })? {
            let Some(key) = key else { return self.disguised_number(&members.next_value::<String>()?) };
            let value = members.next_value_seed(&mut *self)?;
            self.add(key, value)?;
        }
        Ok(self.leave(&object, Kind::Object))
    }
}

/// Gives a key's id, or `None` for [`NUMBER_KEY`].
struct KeyParser<'a> {
    parser: &'a mut Parser,
    object: &'a Open,
}

impl<'de> DeserializeSeed<'de> for KeyParser<'_> {
    type Value = Option<u32>;

    fn deserialize<D: de::Deserializer<'de>>(self, input: D) -> Result<Self::Value, D::Error> {
        input.deserialize_str(self)
    }
}

impl Visitor<'_> for KeyParser<'_> {
    type Value = Option<u32>;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a key")
    }

    fn visit_str<E: de::Error>(self, key: &str) -> Result<Self::Value, E> {
        if key == NUMBER_KEY && numbers_arrive_as_objects() && self.parser.builder.is_empty(self.object) {
            return Ok(None);
        }
        let id = self.parser.builder.key(self.object, key);
        self.parser.pass(id).map(Some)
    }
}
