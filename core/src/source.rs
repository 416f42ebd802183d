//! JSON files that people write: comments and trailing commas are allowed, and errors point into the text.

use std::cell::Cell;
use std::{fmt, io};

use serde::de::{self, DeserializeOwned, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::Value;
use serde_path_to_error::Segment;

use crate::options::{Strict, without_quoted_value};
use crate::tree::{Document, Path, parse_index, to_value};
use crate::{Error, ErrorCode, Position, Result, limits, text};

/// A parsed file that remembers its text.
#[derive(Debug)]
pub struct Source {
    text: String,
    /// The same bytes, with spaces in place of comments and trailing commas.
    json: String,
    value: Value,
}

impl Source {
    /// Parses UTF-8 or UTF-16, with or without a byte-order mark. Duplicate keys are refused.
    pub fn parse(text_or_bytes: impl AsRef<[u8]>) -> Result<Self> {
        limits::DOCUMENT_BYTES.check(text_or_bytes.as_ref().len())?;
        let text = text::decode(text_or_bytes.as_ref())?.into_owned();
        // An editor shows a lone CR as a line's end, so it must end a comment too.
        let mut json = text.replace('\r', "\n");
        if json_strip_comments::strip(&mut json).is_err() {
            // The JSON parser says better where the stray slash or the open string is.
            json.clone_from(&text);
        }
        let document = Document::parse_exact(&json).map_err(|error| {
            let offset = error.position().map_or(0, |position| position.offset);
            let byte = json.char_indices().nth(offset).map_or(json.len(), |(byte, _)| byte);
            error.at_position(Position::of_byte(&text, byte))
        })?;
        Ok(Self { value: to_value(document.root())?, text, json })
    }

    /// The content.
    pub fn value(&self) -> &Value {
        &self.value
    }

    /// Reads the content as a `T`. A mismatch is `invalid_argument`, with its path and position.
    pub fn read<T: DeserializeOwned>(&self) -> Result<T> {
        serde_path_to_error::deserialize(Strict(&self.value)).map_err(|error| {
            let names = error.path().iter().filter_map(|segment| match segment {
                Segment::Seq { index } => Some(index.to_string()),
                Segment::Map { key } => Some(key.clone()),
                Segment::Enum { .. } | Segment::Unknown => None,
            });
            let names: Vec<String> = names.collect();
            let cause = without_quoted_value(&error.inner().to_string());
            let mismatch = Error::new(ErrorCode::InvalidArgument, text::printable(&cause));
            self.locate(mismatch, &names.iter().map(String::as_str).collect::<Vec<_>>())
        })
    }

    /// Gives an error the path and position of a value. If it has a position already, that is taken
    /// to be inside the value, which is a string.
    pub fn locate(&self, error: Error, path: &[&str]) -> Error {
        let Some(mut byte) = self.start_of(path) else { return error };
        if let Some(inside) = error.position() {
            byte += 1;
            for _ in 0..inside.offset {
                byte += written_length(self.json.get(byte..).unwrap_or_default());
            }
        }
        let error = error.at_position(Position::of_byte(&self.text, byte));
        match Path::from_segments(path.iter().copied()) {
            Ok(path) => error.at_path(path),
            Err(_) => error,
        }
    }

    /// serde_json keeps no spans, so parse again and stop at the value.
    fn start_of(&self, path: &[&str]) -> Option<usize> {
        let (taken, found) = (Cell::new(0), Cell::new(None));
        let reader = Counted { rest: self.json.as_bytes(), taken: &taken };
        let _stopped = Seek { path, taken: &taken, found: &found }
            .deserialize(&mut serde_json::Deserializer::from_reader(reader));
        // The last byte taken is the colon before a member, or the first of an element.
        let rest = self.json.get(found.get()?.saturating_sub(1)..)?;
        Some(self.json.len() - rest.trim_start_matches(':').trim_start().len())
    }
}

/// How many bytes the next character of a JSON string is written with.
fn written_length(rest: &str) -> usize {
    match rest.as_bytes() {
        [b'\\', b'u', b'd' | b'D', b'8'..=b'9' | b'a'..=b'b' | b'A'..=b'B', ..] => 12,
        [b'\\', b'u', ..] => 6,
        [b'\\', ..] => 2,
        _ => rest.chars().next().map_or(0, char::len_utf8),
    }
}

struct Counted<'a> {
    rest: &'a [u8],
    taken: &'a Cell<usize>,
}

impl io::Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.rest.read(buffer.get_mut(..1).unwrap_or_default())?;
        self.taken.set(self.taken.get() + count);
        Ok(count)
    }
}

#[derive(Clone, Copy)]
struct Seek<'a> {
    path: &'a [&'a str],
    taken: &'a Cell<usize>,
    found: &'a Cell<Option<usize>>,
}

impl<'de> DeserializeSeed<'de> for Seek<'_> {
    type Value = ();

    fn deserialize<D: de::Deserializer<'de>>(self, input: D) -> Result<(), D::Error> {
        if self.path.is_empty() {
            self.found.set(Some(self.taken.get()));
            return Err(de::Error::custom("found"));
        }
        input.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Seek<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a container")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<(), A::Error> {
        let Some((name, path)) = self.path.split_first() else { return Ok(()) };
        while let Some(key) = members.next_key::<String>()? {
            if key == *name {
                return members.next_value_seed(Self { path, ..self });
            }
            members.next_value::<IgnoredAny>()?;
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut elements: A) -> Result<(), A::Error> {
        let Some((name, path)) = self.path.split_first() else { return Ok(()) };
        for _ in 0..parse_index(name).unwrap_or_default() {
            if elements.next_element::<IgnoredAny>()?.is_none() {
                return Ok(());
            }
        }
        elements.next_element_seed(Self { path, ..self }).map(drop)
    }
}
