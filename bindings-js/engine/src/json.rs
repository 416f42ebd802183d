//! Writes replies. What JSON cannot hold is marked by a low surrogate, with which no Rust string begins.

use std::fmt::Display;
use std::io::{self, Write};

use aegis_authz::access::{Filtered, Patched};
use aegis_authz::tree::{Found, HostType, Kind, Node, Scalar};
use aegis_authz::{Error, Result};
use serde::Serialize;
use serde_json::ser::{CompactFormatter, Formatter};

use crate::data::Data;
use crate::reader::{Content, Slot};
use crate::{Output, Reply, bug};

const BIG_INTEGER: &str = r"\udc00";
const BYTES: &str = r"\udc01";
const HOST_VALUE: &str = r"\udc02";
const LINK: &str = r"\udc03";
const DATE: &str = r"\udc04";

pub fn json(value: impl Serialize) -> Result<Output> {
    written(|json| json.value(&value))
}

pub fn written(write: impl FnOnce(&mut Json) -> Result<()>) -> Result<Output> {
    let mut json = Json::default();
    write(&mut json)?;
    json.reply().map(Output::Reply)
}

/// A sign, the rule's id, a space and the reason, since parsing JSON would take a fifth of a check.
/// `None` for an id that this form cannot hold.
pub fn decision(allowed: bool, rule: Option<&str>, reason: &str) -> Option<Reply> {
    if rule.is_some_and(|id| id.is_empty() || id.bytes().any(|byte| byte == b' ')) {
        return None;
    }
    let rule = rule.unwrap_or_default();
    let mut text = String::with_capacity(2 + rule.len() + reason.len());
    text.push(if allowed { 'Y' } else { 'N' });
    text.push_str(rule);
    text.push(' ');
    text.push_str(reason);
    Some(Reply::Text(text))
}

/// One flat list of paths, each followed by the number of a host's value, a text, or any value in a list.
pub fn found(nodes: Vec<Found<Data<'_>>>) -> Result<Output> {
    let mut json = Json::default();
    json.raw("@").list(nodes, |json, Found { path, value }| {
        json.value(&path)?;
        json.raw(",");
        match value {
            Data::Host(_, Slot { content: Content::Absent, .. }) => json.value(&[()]),
            Data::Host(_, slot) => json.value(&slot.id),
            Data::Document(node) if node.kind()? == Kind::String => json.value(&node),
            Data::Document(node) => json.value(&[node]),
        }
    })?;
    json.reply().map(Output::Reply)
}

pub fn filtered(copy: Option<Filtered<Data<'_>>>) -> Result<Output> {
    written(|json| json.filtered(copy.as_ref().unwrap_or(&Filtered::Hidden)))
}

#[cold]
pub fn failure(error: &Error) -> Reply {
    let details = serde_json::to_string(&(error.to_string(), error)).unwrap_or_default();
    Reply::Text(format!("!{details}"))
}

pub struct Json {
    text: Vec<u8>,
    has_marks: bool,
}

impl Default for Json {
    fn default() -> Self {
        Self { text: Vec::with_capacity(128), has_marks: false }
    }
}

impl Json {
    pub fn reply(mut self) -> Result<Reply> {
        if self.has_marks {
            self.text.insert(0, b'*');
        }
        self.into_text().map(Reply::Text)
    }

    pub fn into_text(self) -> Result<String> {
        String::from_utf8(self.text).map_err(|_| bug("a reply is not UTF-8"))
    }

    pub fn raw(&mut self, text: &str) -> &mut Self {
        self.text.extend_from_slice(text.as_bytes());
        self
    }

    pub fn value(&mut self, value: &(impl Serialize + ?Sized)) -> Result<()> {
        let formatter = ExactIntegers(&mut self.has_marks);
        let mut serializer = serde_json::Serializer::with_formatter(&mut self.text, formatter);
        value.serialize(&mut serializer).map_err(|_| bug("a result is not JSON"))
    }

    pub fn list<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        write: impl FnMut(&mut Self, T) -> Result<()>,
    ) -> Result<()> {
        self.raw("[").separated(items, write)?.raw("]");
        Ok(())
    }

    pub fn map<K: AsRef<str>, T>(
        &mut self,
        members: impl IntoIterator<Item = (K, T)>,
        mut write: impl FnMut(&mut Self, T) -> Result<()>,
    ) -> Result<()> {
        let member = |json: &mut Self, (key, value): (K, T)| {
            json.value(key.as_ref())?;
            write(json.raw(":"), value)
        };
        self.raw("{").separated(members, member)?.raw("}");
        Ok(())
    }

    fn separated<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut write: impl FnMut(&mut Self, T) -> Result<()>,
    ) -> Result<&mut Self> {
        for (index, item) in items.into_iter().enumerate() {
            write(self.raw(if index == 0 { "" } else { "," }), item)?;
        }
        Ok(self)
    }

    pub fn bytes(&mut self, bytes: &[u8]) -> Result<()> {
        self.raw("[").mark(BYTES, "")?;
        self.raw(",").value(bytes)?;
        self.raw("]");
        Ok(())
    }

    pub fn link(&mut self, cid: impl Display) -> Result<()> {
        self.mark(LINK, cid)
    }

    /// A host's node goes back as its number, so that the caller gets its own value.
    pub fn node(&mut self, node: &Data<'_>) -> Result<()> {
        match node {
            Data::Document(node) => self.value(node),
            Data::Host(_, Slot { content: Content::Absent | Content::Null, .. }) => self.value(&()),
            Data::Host(_, Slot { content: Content::Bool(value), .. }) => self.value(value),
            Data::Host(_, slot) => self.mark(HOST_VALUE, slot.id),
        }
    }

    fn filtered(&mut self, copy: &Filtered<Data<'_>>) -> Result<()> {
        match copy {
            Filtered::Leaf(leaf) => self.node(leaf),
            Filtered::Array(elements) => self.list(elements, Self::filtered),
            Filtered::Object(members) => self.map(members.iter().map(|(key, it)| (key, it)), Self::filtered),
            Filtered::Hidden => self.value(&()),
        }
    }

    pub fn patched(&mut self, copy: &Patched<Data<'_>>) -> Result<()> {
        match copy {
            Patched::Stored(leaf) => self.node(leaf),
            // The text is from `toISOString`, so it needs no escapes.
            Patched::Written(Scalar::String(text), Some(HostType::Date)) => self.mark(DATE, text),
            Patched::Written(scalar, _) => self.value(&serde_json::Value::from(scalar.clone())),
            Patched::Array(elements) => self.list(elements, Self::patched),
            Patched::Object(members) => self.map(members.iter().map(|(key, it)| (key, it)), Self::patched),
        }
    }

    fn mark(&mut self, mark: &str, content: impl Display) -> Result<()> {
        self.has_marks = true;
        write!(self.text, "\"{mark}{content}\"").map_err(|_| bug("a mark could not be written"))
    }
}

/// Marks the integers that a JavaScript number would round.
struct ExactIntegers<'a>(&'a mut bool);

impl Formatter for ExactIntegers<'_> {
    fn write_i64<W: ?Sized + Write>(&mut self, writer: &mut W, value: i64) -> io::Result<()> {
        self.write_i128(writer, value.into())
    }

    fn write_u64<W: ?Sized + Write>(&mut self, writer: &mut W, value: u64) -> io::Result<()> {
        self.write_i128(writer, value.into())
    }

    fn write_i128<W: ?Sized + Write>(&mut self, writer: &mut W, value: i128) -> io::Result<()> {
        if value.unsigned_abs() < 1 << 53 {
            return CompactFormatter.write_i64(writer, value as i64);
        }
        *self.0 = true;
        write!(writer, "\"{BIG_INTEGER}{value}\"")
    }
}
