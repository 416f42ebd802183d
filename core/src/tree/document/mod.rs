//! A parsed JSON document in a few flat arrays.

mod builder;
mod node;
mod parse;

use std::fmt;
use std::hash::BuildHasher;
use std::sync::Arc;

use hashbrown::{DefaultHashBuilder, HashTable};

use super::{Kind, Node, Number};
use crate::{Result, limits, text};
use builder::Builder;
pub use node::DocumentNode;

/// Immutable JSON data, parsed once. Clones share it, across threads too.
#[derive(Clone)]
pub struct Document(Arc<Store>);

impl Document {
    /// Copies any tree.
    pub fn new(value: impl Node) -> Result<Self> {
        let mut builder = Builder::default();
        let root = builder.copy(&value, 0)?;
        Ok(builder.finish(root))
    }

    /// Parses JSON in UTF-8 or UTF-16, with or without a byte-order mark. Duplicate keys are refused.
    pub fn parse(text_or_bytes: impl AsRef<[u8]>) -> Result<Self> {
        let bytes = text_or_bytes.as_ref();
        limits::DOCUMENT_BYTES.check(bytes.len())?;
        Self::parse_exact(&text::decode(bytes)?)
    }

    /// Parses JSON as it stands, for signed text, where a byte-order mark is a fault.
    pub(crate) fn parse_exact(text: &str) -> Result<Self> {
        limits::DOCUMENT_BYTES.check(text.len())?;
        parse::parse(text)
    }

    /// The root node, which is what calls take as `data`.
    pub fn root(&self) -> DocumentNode<'_> {
        DocumentNode::new(&self.0, self.0.root)
    }
}

/// Shows no content, which may be secret.
impl fmt::Debug for Document {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Document").field("nodes", &(self.0.slots.len() + 1)).finish()
    }
}

impl serde::Serialize for Document {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.root().serialize(serializer)
    }
}

/// Objects up to this size are searched in order; larger ones through `Store::members`.
const SMALL_OBJECT: usize = 12;

#[derive(Default)]
struct Store {
    root: Slot,
    /// The children of each container lie side by side.
    slots: Vec<Slot>,
    /// Every string and every distinct key.
    text: String,
    /// The start and end of each distinct key in `text`.
    keys: Vec<(u32, u32)>,
    /// The numbers that do not fit a slot.
    numbers: Vec<Number>,
    /// For each member of a large object: the object's first slot, and the member's.
    members: HashTable<(u32, u32)>,
    hasher: DefaultHashBuilder,
}

impl Store {
    #[inline]
    fn key(&self, slot: &Slot) -> &str {
        let (start, end) = self.keys.get(slot.key as usize).copied().unwrap_or_default();
        self.text.get(start as usize..end as usize).unwrap_or_default()
    }

    /// Compares bytes, so that a key of another length is passed over without being read.
    #[inline]
    fn has_key(&self, slot: &Slot, key: &str) -> bool {
        let span = self.keys.get(slot.key as usize).map(|&(start, end)| start as usize..end as usize);
        span.and_then(|span| self.text.as_bytes().get(span)) == Some(key.as_bytes())
    }

    fn member_hash(&self, object: u32, key: &str) -> u64 {
        self.hasher.hash_one((object, key))
    }

    fn large_object_member(&self, object: u32, key: &str) -> Option<&Slot> {
        let slot = |at: u32| self.slots.get(at as usize);
        let is_it = |&(owner, at): &(u32, u32)| {
            owner == object && slot(at).is_some_and(|slot| self.has_key(slot, key))
        };
        slot(self.members.find(self.member_hash(object, key), is_it)?.1)
    }
}

/// One node in twelve bytes.
#[derive(Clone, Copy, Default)]
struct Slot {
    /// The kind in the low three bits. Above them: a string's bytes, a container's children, or
    /// for a number, 1 if it is in `Store::numbers`.
    kind_and_size: u32,
    /// A boolean, a small integer, or where the rest begins.
    payload: u32,
    /// For an object's member, its entry in `Store::keys`.
    key: u32,
}

impl Slot {
    /// The two tags that no [`Kind`] takes.
    const DATE: u32 = 6;
    const DECIMAL: u32 = 7;

    /// The builder holds sizes and offsets under the document limit, so they fit.
    fn new(kind: Kind, size: usize, payload: usize) -> Self {
        Self { kind_and_size: (size as u32) << 3 | kind as u32, payload: payload as u32, key: 0 }
    }

    /// A date or a decimal, which is kept as its text.
    fn of_host_type(tag: u32, size: usize, payload: usize) -> Self {
        Self { kind_and_size: (size as u32) << 3 | tag, payload: payload as u32, key: 0 }
    }

    #[inline]
    fn tag(self) -> u32 {
        self.kind_and_size & 7
    }

    #[inline]
    fn kind(self) -> Kind {
        match self.tag() {
            1 => Kind::Bool,
            2 | Self::DECIMAL => Kind::Number,
            3 | Self::DATE => Kind::String,
            4 => Kind::Array,
            5 => Kind::Object,
            _ => Kind::Null,
        }
    }

    #[inline]
    fn size(self) -> usize {
        (self.kind_and_size >> 3) as usize
    }

    #[inline]
    fn span(self) -> std::ops::Range<usize> {
        self.payload as usize..self.payload as usize + self.size()
    }
}
