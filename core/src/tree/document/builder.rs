//! Fills a document's arrays, children before their container.

use std::hash::BuildHasher;
use std::sync::Arc;

use hashbrown::HashTable;

use super::{Document, SMALL_OBJECT, Slot, Store};
use crate::tree::{Children, HostType, Kind, Node, Scalar, Segment};
use crate::{Error, ErrorCode, Result, limits, text};

#[derive(Default)]
pub(super) struct Builder {
    store: Store,
    /// The children of the containers that are still open.
    open: Vec<Slot>,
    known_keys: HashTable<u32>,
    /// For each key: the open object that used it last.
    last_user: Vec<u32>,
    /// What `last_user` held before each open member, to put back when its object closes.
    earlier_users: Vec<(u32, u32)>,
    objects: u32,
}

/// A container whose children are being added.
pub(super) struct Open {
    first_child: usize,
    first_key: usize,
    id: u32,
}

impl Builder {
    pub(super) fn scalar(&mut self, scalar: &Scalar<'_>) -> Result<Slot> {
        Ok(match scalar {
            Scalar::Null => Slot::new(Kind::Null, 0, 0),
            Scalar::Bool(value) => Slot::new(Kind::Bool, 0, usize::from(*value)),
            Scalar::Number(number) => match number.as_integer().and_then(|whole| i32::try_from(whole).ok()) {
                Some(small) => Slot::new(Kind::Number, 0, small.cast_unsigned() as usize),
                None => {
                    self.store.numbers.push(*number);
                    Slot::new(Kind::Number, 1, self.store.numbers.len() - 1)
                }
            },
            Scalar::String(text) => Slot::new(Kind::String, text.len(), self.append(text)?),
        })
    }

    fn append(&mut self, text: &str) -> Result<usize> {
        let start = self.store.text.len();
        limits::DOCUMENT_BYTES.check(start + text.len())?;
        self.store.text.push_str(text);
        Ok(start)
    }

    pub(super) fn open(&mut self) -> Open {
        self.objects += 1;
        Open { first_child: self.open.len(), first_key: self.earlier_users.len(), id: self.objects }
    }

    pub(super) fn is_empty(&self, container: &Open) -> bool {
        self.open.len() == container.first_child
    }

    /// Registers the key of an object's next member, refusing one that it already has.
    pub(super) fn key(&mut self, object: &Open, key: &str) -> Result<u32> {
        let id = self.intern(key)?;
        if let Some(user) = self.last_user.get_mut(id as usize) {
            if *user == object.id {
                let message = format!("the key `{}` appears twice in one object", text::printable(key));
                return Err(Error::new(ErrorCode::InvalidJson, message));
            }
            self.earlier_users.push((id, std::mem::replace(user, object.id)));
        }
        Ok(id)
    }

    fn intern(&mut self, key: &str) -> Result<u32> {
        let hash = self.store.hasher.hash_one(key);
        let named = |id: u32| Slot { key: id, ..Slot::default() };
        if let Some(id) = self.known_keys.find(hash, |id| self.store.key(&named(*id)) == key) {
            return Ok(*id);
        }
        let id = self.store.keys.len() as u32;
        let start = self.append(key)?;
        self.store.keys.push((start as u32, (start + key.len()) as u32));
        self.last_user.push(0);
        let store = &self.store;
        self.known_keys.insert_unique(hash, id, |id| store.hasher.hash_one(store.key(&named(*id))));
        Ok(id)
    }

    pub(super) fn add(&mut self, key: u32, child: Slot) -> Result<()> {
        self.open.push(Slot { key, ..child });
        // In text, a node and its comma take two bytes at least.
        limits::DOCUMENT_BYTES.check(2 * (self.store.slots.len() + self.open.len()))
    }

    pub(super) fn close(&mut self, container: &Open, kind: Kind) -> Slot {
        for (key, earlier) in self.earlier_users.drain(container.first_key..) {
            if let Some(user) = self.last_user.get_mut(key as usize) {
                *user = earlier;
            }
        }
        let slot = Slot::new(kind, self.open.len() - container.first_child, self.store.slots.len());
        self.store.slots.extend(self.open.drain(container.first_child..));
        if kind == Kind::Object && slot.size() > SMALL_OBJECT {
            self.index_members(slot);
        }
        slot
    }

    fn index_members(&mut self, object: Slot) {
        let mut members = std::mem::take(&mut self.store.members);
        let store = &self.store;
        let hash = |&(owner, at): &(u32, u32)| {
            store.member_hash(owner, store.slots.get(at as usize).map_or("", |slot| store.key(slot)))
        };
        members.reserve(object.size(), hash);
        for at in object.span() {
            let member = (object.payload, at as u32);
            members.insert_unique(hash(&member), member, hash);
        }
        self.store.members = members;
    }

    pub(super) fn copy<N: Node>(&mut self, node: &N, depth: usize) -> Result<Slot> {
        let kind = node.kind()?;
        if !kind.is_container() {
            return self.copy_leaf(node);
        }
        let container = self.open();
        for child in Children::of(node, kind, depth)? {
            let (step, child) = child?;
            let key = match step.segment() {
                Segment::Key(key) => self.key(&container, key)?,
                Segment::Index { .. } => 0,
            };
            let slot = self.copy(&child, depth + 1).map_err(|error| error.inside(step.segment()))?;
            self.add(key, slot)?;
        }
        Ok(self.close(&container, kind))
    }

    fn copy_leaf(&mut self, node: &impl Node) -> Result<Slot> {
        let (tag, text) = match (node.scalar()?, node.host_type()?) {
            (Scalar::String(text), Some(HostType::Date)) => (Slot::DATE, text),
            (Scalar::Number(_), Some(HostType::Decimal(digits))) => (Slot::DECIMAL, digits),
            (scalar, _) => return self.scalar(&scalar),
        };
        Ok(Slot::of_host_type(tag, text.len(), self.append(&text)?))
    }

    pub(super) fn finish(self, root: Slot) -> Document {
        let mut store = Store { root, ..self.store };
        store.slots.shrink_to_fit();
        store.text.shrink_to_fit();
        store.keys.shrink_to_fit();
        store.numbers.shrink_to_fit();
        Document(Arc::new(store))
    }
}
