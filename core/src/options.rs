//! Reads option objects from any host, so that names, defaults and errors are the same everywhere.

use serde::de::value::{MapDeserializer, SeqDeserializer};
use serde::de::{self, DeserializeOwned, Deserializer, IntoDeserializer, Unexpected, Visitor};
use serde_json::Value;

use crate::tree::{self, Node};
use crate::{Error, ErrorCode, Result, Timestamp, text, time};

/// Reads options, or any other structured argument, from a host's value with camelCase keys.
pub fn from_node<T: DeserializeOwned>(node: impl Node) -> Result<T> {
    let value = tree::to_value(node).map_err(|error| error.recoded(ErrorCode::InvalidArgument))?;
    from_value(&value)
}

/// Reads options, or any other structured argument, from JSON with camelCase keys.
pub fn from_value<T: DeserializeOwned>(value: &Value) -> Result<T> {
    serde_path_to_error::deserialize(Strict(value)).map_err(worded)
}

#[cold]
#[inline(never)]
fn worded(error: serde_path_to_error::Error<serde_json::Error>) -> Error {
    let cause = without_quoted_value(&error.inner().to_string());
    let message = match error.path().to_string().as_str() {
        "." => cause,
        field => format!("{field}: {cause}"),
    };
    Error::new(ErrorCode::InvalidArgument, text::printable(&message))
}

/// Reads a `now` in Unix seconds that stands alone, for a call that has no error of its own to refuse it with.
pub fn now_in_seconds(now: impl Into<Value>) -> Result<Option<Timestamp>> {
    let now = time::optional_seconds(Strict(&now.into()))
        .map_err(|cause| Error::new(ErrorCode::InvalidArgument, format!("now: {cause}")))?;
    time::check_seconds("now", now).map(|()| now)
}

/// serde repeats a string that it did not expect, and that string may be a key or a passphrase.
pub(crate) fn without_quoted_value(cause: &str) -> String {
    match (cause.split_once(": string \""), cause.rsplit_once("\", expected")) {
        (Some((before, _)), Some((_, after))) => format!("{before}: a string, expected{after}"),
        _ => cause.to_owned(),
    }
}

/// JSON for serde, except that a list does not pass for a struct, field by field.
pub(crate) struct Strict<'a>(pub(crate) &'a Value);

impl<'de> IntoDeserializer<'de, serde_json::Error> for Strict<'de> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

fn member<'a>((key, value): (&'a String, &'a Value)) -> (&'a str, Strict<'a>) {
    (key, Strict(value))
}

fn wrong_type(value: &Value, expected: &dyn de::Expected) -> serde_json::Error {
    let found = match value {
        Value::Null => Unexpected::Unit,
        Value::Bool(flag) => Unexpected::Bool(*flag),
        Value::Number(number) => (number.as_u64().map(Unexpected::Unsigned))
            .or(number.as_i64().map(Unexpected::Signed))
            .unwrap_or(Unexpected::Float(number.as_f64().unwrap_or(f64::NAN))),
        Value::String(text) => Unexpected::Str(text),
        Value::Array(_) => Unexpected::Seq,
        Value::Object(_) => Unexpected::Map,
    };
    de::Error::invalid_type(found, expected)
}

type Visited<'de, V> = serde_json::Result<<V as Visitor<'de>>::Value>;

impl<'de> Deserializer<'de> for Strict<'de> {
    type Error = serde_json::Error;

    // Leaves are not handed to `Value`'s own deserializer, which would compile every visitor a second time.
    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Visited<'de, V> {
        match self.0 {
            Value::Null => visitor.visit_unit(),
            Value::Bool(flag) => visitor.visit_bool(*flag),
            Value::Number(number) => number.deserialize_any(visitor),
            Value::String(text) => visitor.visit_borrowed_str(text),
            Value::Array(elements) => {
                SeqDeserializer::new(elements.iter().map(Strict)).deserialize_any(visitor)
            }
            Value::Object(members) => {
                MapDeserializer::new(members.iter().map(member)).deserialize_any(visitor)
            }
        }
    }

    fn deserialize_struct<V: Visitor<'de>>(self, _: &str, _: &[&str], visitor: V) -> Visited<'de, V> {
        match self.0 {
            Value::Object(members) => {
                MapDeserializer::new(members.iter().map(member)).deserialize_any(visitor)
            }
            other => Err(wrong_type(other, &visitor)),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Visited<'de, V> {
        if self.0.is_null() { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Visited<'de, V> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        name: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Visited<'de, V> {
        self.0.deserialize_enum(name, variants, visitor)
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf
        unit unit_struct seq tuple tuple_struct map identifier ignored_any
    }
}
