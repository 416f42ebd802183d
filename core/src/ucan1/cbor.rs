//! Canonical DAG-CBOR, within limits.

use std::cell::Cell;
use std::fmt;

use cid::Cid;
use cid::serde::BytesToCidVisitor;
use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_ipld_dagcbor::DecodeError;

use super::{Ipld, Map};
use crate::{Error, ErrorCode, Result, limits};

/// Reads values against one allowance, since a byte of CBOR can cost hundreds in memory.
#[derive(Default)]
pub(super) struct Reader {
    total: Cell<Size>,
    passed_limit: Cell<Option<Error>>,
}

/// What the limits on tokens count.
#[derive(Clone, Copy, Default)]
pub(super) struct Size {
    bytes: usize,
    values: usize,
    maps: usize,
}

impl Size {
    /// The sum, unless it is past a limit.
    pub(super) fn plus(self, more: Self) -> Result<Self> {
        let sum = Self {
            bytes: self.bytes + more.bytes,
            values: self.values + more.values,
            maps: self.maps + more.maps,
        };
        limits::TOKEN_BYTES.check(sum.bytes)?;
        limits::TOKEN_VALUES.check(sum.values)?;
        limits::TOKEN_MAPS.check(sum.maps).map(|()| sum)
    }
}

impl Reader {
    /// [`read`](Self::read), with what that value alone counts for.
    pub(super) fn read_sized(&self, bytes: &[u8]) -> Result<(Ipld, Size)> {
        let (before, value, after) = (self.total.get(), self.read(bytes)?, self.total.get());
        let (values, maps) = (after.values - before.values, after.maps - before.maps);
        Ok((value, Size { bytes: bytes.len(), values, maps }))
    }

    /// Reads one value, and refuses any encoding of it but the canonical one.
    pub(super) fn read(&self, bytes: &[u8]) -> Result<Ipld> {
        let mut input = serde_ipld_dagcbor::de::Deserializer::from_slice(bytes);
        let read = Level { reader: self, depth: 0 }.deserialize(&mut input);
        let value = read.and_then(|value| input.end().map(|()| value)).map_err(|cause| {
            self.passed_limit.take().unwrap_or_else(|| {
                malformed(match cause {
                    DecodeError::Eof { .. } | DecodeError::RequireLength { .. } => "it is cut short",
                    DecodeError::TrailingData => "bytes follow its end",
                    DecodeError::UnorderedKey => "map keys are repeated or out of order",
                    DecodeError::NonMinimal { .. } => "a number or length is not in its shortest form",
                    DecodeError::IndefiniteSize => "a length is indefinite",
                    _ => "it holds something that is no IPLD value",
                })
            })
        })?;
        // The decoder is strict too, but any other crate in a build can switch that off with a feature.
        if !serde_ipld_dagcbor::to_vec(&value).is_ok_and(|canonical| canonical == bytes) {
            return Err(malformed("a value is not in its one encoding"));
        }
        Ok(value)
    }

    fn within<E: de::Error>(&self, check: Result<()>) -> Result<(), E> {
        check.map_err(|error| {
            self.passed_limit.set(Some(error));
            E::custom("past a limit")
        })
    }

    /// Counts one key or value. A map is counted with its first key.
    fn count<E: de::Error>(&self, begins_map: bool) -> Result<(), E> {
        let one = Size { bytes: 0, values: 1, maps: begins_map.into() };
        self.within(self.total.get().plus(one).map(|total| self.total.set(total)))
    }
}

fn malformed(cause: &str) -> Error {
    Error::new(ErrorCode::MalformedToken, format!("not canonical DAG-CBOR: {cause}"))
}

pub(super) fn write(value: &Ipld) -> Result<Vec<u8>> {
    serde_ipld_dagcbor::to_vec(value).map_err(|_| {
        Error::new(ErrorCode::InvalidArgument, "a number has no DAG-CBOR form")
            .with_hint("floats must be finite, and integers from -2^64 to 2^64 - 1")
    })
}

/// Bounds a caller's value before anything recursive, even a clone, touches it.
pub(super) fn check_nesting<'a>(values: impl IntoIterator<Item = &'a Ipld>) -> Result<()> {
    let mut open: Vec<_> = values.into_iter().map(|value| (value, 1)).collect();
    while let Some((value, depth)) = open.pop() {
        match value {
            Ipld::List(items) => open.extend(items.iter().map(|item| (item, depth + 1))),
            Ipld::Map(members) => open.extend(members.values().map(|item| (item, depth + 1))),
            _ => continue,
        }
        limits::TOKEN_NESTING.check(depth)?;
    }
    Ok(())
}

#[derive(Clone, Copy)]
struct Level<'a> {
    reader: &'a Reader,
    depth: usize,
}

impl Level<'_> {
    fn inside<E: de::Error>(self) -> Result<Self, E> {
        self.reader.within(limits::TOKEN_NESTING.check(self.depth + 1))?;
        Ok(Self { depth: self.depth + 1, ..self })
    }
}

impl<'de> DeserializeSeed<'de> for Level<'_> {
    type Value = Ipld;

    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<Ipld, D::Error> {
        self.reader.count(false)?;
        input.deserialize_any(self)
    }
}

macro_rules! scalars {
    ($($method:ident($type:ty) => $variant:ident,)*) => {
        $(fn $method<E>(self, value: $type) -> Result<Ipld, E> {
            Ok(Ipld::$variant(value.into()))
        })*
    };
}

impl<'de> Visitor<'de> for Level<'_> {
    type Value = Ipld;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("an IPLD value")
    }

    scalars! {
        visit_bool(bool) => Bool,
        visit_u64(u64) => Integer,
        visit_i64(i64) => Integer,
        visit_i128(i128) => Integer,
        visit_f64(f64) => Float,
        visit_str(&str) => String,
        visit_bytes(&[u8]) => Bytes,
    }

    fn visit_none<E>(self) -> Result<Ipld, E> {
        Ok(Ipld::Null)
    }

    fn visit_newtype_struct<D: Deserializer<'de>>(self, input: D) -> Result<Ipld, D::Error> {
        input.deserialize_bytes(BytesToCidVisitor).map(|link: Cid| Ipld::Link(link))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut input: A) -> Result<Ipld, A::Error> {
        let inside = self.inside()?;
        let mut items = Vec::new();
        while let Some(item) = input.next_element_seed(inside)? {
            items.push(item);
        }
        items.shrink_to_fit();
        Ok(Ipld::List(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut input: A) -> Result<Ipld, A::Error> {
        let inside = self.inside()?;
        let mut members = Map::new();
        while let Some(key) = input.next_key::<String>()? {
            self.reader.count(members.is_empty())?;
            members.insert(key, input.next_value_seed(inside)?);
        }
        Ok(Ipld::Map(members))
    }
}
