//! Reads a document.

use std::fmt;

use serde::ser::{Error as _, Serialize, Serializer};

use super::{SMALL_OBJECT, Slot, Store};
use crate::Result;
use crate::tree::{HostType, Kind, Node, Number, Scalar};

/// One node of a [`Document`](super::Document). It serialises as its JSON value.
#[derive(Clone, Copy)]
pub struct DocumentNode<'a> {
    store: &'a Store,
    slot: Slot,
}

impl<'a> DocumentNode<'a> {
    #[inline]
    pub(super) fn new(store: &'a Store, slot: Slot) -> Self {
        Self { store, slot }
    }

    /// Tells apart the containers and the texts of one document that are not empty, each among its kind.
    pub(crate) fn address(self) -> usize {
        self.slot.payload as usize
    }

    /// Its value, for as long as the document lives. A container gives null.
    #[inline]
    pub(crate) fn value(self) -> Result<Scalar<'a>> {
        let Self { store, slot } = self;
        Ok(match slot.kind() {
            Kind::Bool => Scalar::Bool(slot.payload != 0),
            Kind::Number if slot.tag() == Slot::DECIMAL => Scalar::Number(Number::nearest(self.text())?),
            Kind::Number if slot.size() == 0 => Scalar::Number(i64::from(slot.payload.cast_signed()).into()),
            Kind::Number => {
                store.numbers.get(slot.payload as usize).copied().map_or(Scalar::Null, Scalar::Number)
            }
            Kind::String => Scalar::String(self.text().into()),
            Kind::Null | Kind::Array | Kind::Object => Scalar::Null,
        })
    }

    #[inline]
    fn text(self) -> &'a str {
        self.store.text.get(self.slot.span()).unwrap_or_default()
    }

    #[inline]
    fn children(self, kind: Kind) -> &'a [Slot] {
        if self.slot.kind() == kind {
            self.store.slots.get(self.slot.span()).unwrap_or_default()
        } else {
            &[]
        }
    }
}

pub struct DocumentEntries<'a> {
    store: &'a Store,
    slots: std::slice::Iter<'a, Slot>,
}

impl<'a> Iterator for DocumentEntries<'a> {
    type Item = Result<(&'a str, DocumentNode<'a>)>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let slot = self.slots.next()?;
        Some(Ok((self.store.key(slot), DocumentNode::new(self.store, *slot))))
    }
}

impl<'a> Node for DocumentNode<'a> {
    type Key = &'a str;
    type Entries = DocumentEntries<'a>;

    #[inline]
    fn kind(&self) -> Result<Kind> {
        Ok(self.slot.kind())
    }

    #[inline]
    fn scalar(&self) -> Result<Scalar<'_>> {
        self.value()
    }

    #[inline]
    fn host_type(&self) -> Result<Option<HostType<'_>>> {
        Ok(match self.slot.tag() {
            Slot::DATE => Some(HostType::Date),
            Slot::DECIMAL => Some(HostType::Decimal(self.text().into())),
            _ => None,
        })
    }

    #[inline]
    fn property(&self, key: &str) -> Result<Option<Self>> {
        let members = self.children(Kind::Object);
        let member = if members.len() > SMALL_OBJECT {
            self.store.large_object_member(self.slot.payload, key)
        } else {
            members.iter().find(|slot| self.store.has_key(slot, key))
        };
        Ok(member.map(|slot| Self::new(self.store, *slot)))
    }

    #[inline]
    fn entries(&self) -> Result<Self::Entries> {
        Ok(DocumentEntries { store: self.store, slots: self.children(Kind::Object).iter() })
    }

    #[inline]
    fn length(&self) -> Result<usize> {
        Ok(self.children(Kind::Array).len())
    }

    #[inline]
    fn element(&self, index: usize) -> Result<Option<Self>> {
        Ok(self.children(Kind::Array).get(index).map(|slot| Self::new(self.store, *slot)))
    }
}

impl Serialize for DocumentNode<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let node = |slot: &Slot| Self::new(self.store, *slot);
        match self.slot.kind() {
            Kind::Array => serializer.collect_seq(self.children(Kind::Array).iter().map(node)),
            Kind::Object => serializer.collect_map(
                self.children(Kind::Object).iter().map(|slot| (self.store.key(slot), node(slot))),
            ),
            _ => self.scalar().map_err(S::Error::custom)?.serialize(serializer),
        }
    }
}

impl fmt::Debug for DocumentNode<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("DocumentNode").field(&self.slot.kind()).finish()
    }
}
