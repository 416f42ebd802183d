//! Reads the JSON of rules files: comments, trailing commas and line breaks inside strings.
//!
//! JSON libraries refuse the line breaks, and cannot say where a character of a string stood.
//! Escapes and numbers are still left to `serde_json`.

use serde_json::{Map, Value};

use super::{invalid, rule_path};
use crate::rules::expression::Scanner;
use crate::{Error, Position, Result, limits, text};

pub(super) fn read(text: &str) -> Result<Value> {
    let mut reader = Reader::new(text, &[]);
    reader.file().map_err(|error| {
        let position = error.position().unwrap_or_else(|| Position::of_byte(text, reader.scanner.at));
        error.at_position(position).at_path(rule_path(&reader.keys))
    })
}

/// The byte at which a member's key stands or, given `character`, that character of its string.
pub(super) fn locate(text: &str, keys: &[&str], character: Option<usize>) -> usize {
    let mut reader = Reader::new(text, keys);
    let found = reader.file().ok().and(reader.found);
    match (found, character) {
        (None, _) => 0,
        (Some((key, _)), None) => key,
        (Some((_, quote)), Some(character)) => {
            reader.scanner.at = quote + 1;
            (0..character).for_each(|_| drop(reader.character()));
            reader.scanner.at
        }
    }
}

struct Reader<'a> {
    scanner: Scanner<'a>,
    keys: Vec<String>,
    wanted: &'a [&'a str],
    /// Where the wanted member's key and value begin.
    found: Option<(usize, usize)>,
}

impl<'a> Reader<'a> {
    fn new(text: &'a str, wanted: &'a [&'a str]) -> Self {
        Self { scanner: Scanner::new(text), keys: Vec::new(), wanted, found: None }
    }

    fn file(&mut self) -> Result<Value> {
        self.scanner.skip_blanks()?;
        if ["rules_version", "service "].iter().any(|start| self.scanner.rest().starts_with(start)) {
            return Err(invalid("these are Firestore or Cloud Storage rules, not Realtime Database rules"));
        }
        let value = self.value(0)?;
        if self.scanner.rest().is_empty() {
            Ok(value)
        } else {
            Err(self.scanner.expected("the end of the file"))
        }
    }

    fn value(&mut self, depth: usize) -> Result<Value> {
        match self.scanner.peek() {
            Some('{') => self.object(depth + 1),
            Some('[') => self.array(depth + 1),
            Some('"') => self.string().map(Value::String),
            _ => self.word(),
        }
    }

    fn object(&mut self, depth: usize) -> Result<Value> {
        limits::DATA_DEPTH.check(depth)?;
        self.scanner.expect("{")?;
        let mut members = Map::new();
        while !self.scanner.eat("}")? {
            let key = self.key(&members)?;
            members.insert(key, self.value(depth)?);
            self.keys.pop();
            self.scanner.separator('}')?;
        }
        Ok(members.into())
    }

    fn key(&mut self, earlier: &Map<String, Value>) -> Result<String> {
        if self.scanner.peek() != Some('"') {
            return Err(self.scanner.expected("a key in double quotes"));
        }
        let start = self.scanner.at;
        let key = self.string()?;
        self.keys.push(key.clone());
        if earlier.contains_key(&key) {
            let message = format!("the key `{}` appears twice in one object", text::printable(&key));
            return Err(self.scanner.mistake(start, message));
        }
        self.scanner.expect(":")?;
        if self.keys == self.wanted {
            self.found.get_or_insert((start, self.scanner.at));
        }
        Ok(key)
    }

    fn array(&mut self, depth: usize) -> Result<Value> {
        limits::DATA_DEPTH.check(depth)?;
        self.scanner.expect("[")?;
        let mut elements = Vec::new();
        while !self.scanner.eat("]")? {
            elements.push(self.value(depth)?);
            self.scanner.separator(']')?;
        }
        Ok(elements.into())
    }

    fn word(&mut self) -> Result<Value> {
        let word = self.scanner.ahead(|next| next.is_ascii_alphanumeric() || "+-.".contains(next));
        let value = serde_json::from_str(word).map_err(|_| self.scanner.expected("a JSON value"))?;
        self.scanner.advance(word.len())?;
        Ok(value)
    }

    fn string(&mut self) -> Result<String> {
        let start = self.scanner.at;
        self.scanner.bump();
        let mut string = String::new();
        while !self.scanner.eat("\"")? {
            string.push(
                self.character()?.ok_or_else(|| self.scanner.mistake(start, "the string is never closed"))?,
            );
        }
        Ok(string)
    }

    /// The next character of a string. Every kind of line break gives `\n`.
    fn character(&mut self) -> Result<Option<char>> {
        if self.scanner.peek() == Some('\\') {
            let escape = self.scanner.json_escape();
            return escape.map(Some).ok_or_else(bad_escape);
        }
        let next = self.scanner.bump();
        if next == Some('\r') && self.scanner.peek() == Some('\n') {
            self.scanner.bump();
        }
        Ok(next.map(|next| if next == '\r' { '\n' } else { next }))
    }
}

fn bad_escape() -> Error {
    invalid("this is not a JSON escape").with_hint(r"inside a JSON string, write a backslash as `\\`")
}
