//! Python's own values as a tree.

use aegis_authz::Result;
use aegis_authz::tree::{HostType, Kind, Node, Scalar};
use pyo3::prelude::*;
use pyo3::types::iter::BoundDictIterator;
use pyo3::types::{PyDict, PyIterator, PyList, PyString, PyType};

use super::leaf::{self, invalid_data, read};
use crate::Object;
use crate::errors::type_name;
use crate::once::Once;

/// Only an exact dict or list is read directly: a subclass may show other content than it stores.
#[derive(Clone)]
pub struct Host<'py> {
    pub(super) value: Object<'py>,
    pub(super) rounds: bool,
}

/// A string that is known to be valid Unicode.
#[derive(Clone)]
pub struct Key<'py>(pub(super) Bound<'py, PyString>);

pub struct Entries<'py> {
    mapping: Host<'py>,
    items: Items<'py>,
}

enum Items<'py> {
    Dict { items: BoundDictIterator<'py>, length: usize, left: usize },
    Other(Bound<'py, PyIterator>),
}

impl<'py> Host<'py> {
    /// For what is stored or signed as JSON: no number is rounded.
    pub fn exact(value: &Object<'py>) -> Self {
        Self { value: value.clone(), rounds: false }
    }

    pub fn value(&self) -> &Object<'py> {
        &self.value
    }

    fn child(&self, value: Object<'py>) -> Self {
        Self { value, rounds: self.rounds }
    }

    fn look_up(&self, key: &str) -> PyResult<Option<Object<'py>>> {
        if let Ok(dict) = self.value.cast_exact::<PyDict>() {
            return dict.get_item(key);
        }
        // Asking first keeps `__missing__` from making an entry up.
        self.value.contains(key)?.then(|| self.value.get_item(key)).transpose()
    }

    /// `{7: …}` must not pass for a mapping with nothing at `/7`. Reading every key would make a miss cost
    /// as much as the mapping is large, so this reads the first few, and tries the key as a number or a UUID.
    fn foreign_key(&self, missed: &str) -> PyResult<Option<Object<'py>>> {
        const SAMPLE: usize = 16;
        for key in self.value.try_iter()?.take(SAMPLE) {
            let key = key?;
            if !key.is_instance_of::<PyString>() {
                return Ok(Some(key));
            }
        }
        // Some other mappings raise when they are asked for a key that is no string.
        match (self.value.cast::<PyDict>(), missed.parse::<i128>()) {
            (Ok(dict), Ok(number)) if dict.contains(number)? => {
                Ok(Some(number.into_pyobject(dict.py())?.into_any()))
            }
            (Ok(dict), _) if missed.len() == 36 && missed.matches('-').count() == 4 => {
                static UUID: Once<PyType> = Once::new();
                let Ok(uuid) = UUID.import(dict.py(), "uuid", "UUID")?.call1((missed,)) else {
                    return Ok(None);
                };
                Ok(dict.contains(&uuid)?.then_some(uuid))
            }
            _ => Ok(None),
        }
    }
}

impl<'py> Node for Host<'py> {
    type Key = Key<'py>;
    type Entries = Entries<'py>;

    #[inline]
    fn kind(&self) -> Result<Kind> {
        leaf::kind(&self.value)
    }

    #[inline]
    fn scalar(&self) -> Result<Scalar<'_>> {
        leaf::scalar(&self.value, self.rounds)
    }

    #[inline]
    fn host_type(&self) -> Result<Option<HostType<'_>>> {
        leaf::host_type(&self.value)
    }

    #[inline]
    fn is_slow_to_read(&self) -> bool {
        leaf::is_converted(&self.value)
    }

    fn property(&self, key: &str) -> Result<Option<Self>> {
        if let Some(value) = read(&self.value, self.look_up(key))? {
            return Ok(Some(self.child(value)));
        }
        read(&self.value, self.foreign_key(key))?.map_or(Ok(None), |key| Err(not_text(&key)))
    }

    fn entries(&self) -> Result<Entries<'py>> {
        let items = match self.value.cast_exact::<PyDict>() {
            Ok(dict) => Items::Dict { items: dict.iter(), length: dict.len(), left: dict.len() },
            Err(_) => {
                let items = self.value.call_method0("items");
                Items::Other(read(&self.value, items.and_then(|items| items.try_iter()))?)
            }
        };
        Ok(Entries { mapping: self.clone(), items })
    }

    #[inline]
    fn length(&self) -> Result<usize> {
        read(&self.value, self.value.len())
    }

    fn element(&self, index: usize) -> Result<Option<Self>> {
        if index >= self.length()? {
            return Ok(None);
        }
        let element = match self.value.cast_exact::<PyList>() {
            Ok(list) => list.get_item(index),
            Err(_) => self.value.get_item(index),
        };
        Ok(Some(self.child(read(&self.value, element)?)))
    }
}

impl<'py> Entries<'py> {
    fn next_pair(&mut self) -> Result<Option<(Object<'py>, Object<'py>)>> {
        let mapping = &self.mapping.value;
        match &mut self.items {
            // pyo3's iterator would panic.
            Items::Dict { length, .. } if read(mapping, mapping.len())? != *length => {
                Err(invalid_data("a dict changed while it was being read"))
            }
            Items::Dict { left: 0, .. } => Ok(None),
            Items::Dict { items, left, .. } => {
                *left -= 1;
                Ok(items.next())
            }
            Items::Other(items) => read(mapping, items.next().map(|pair| pair?.extract()).transpose()),
        }
    }
}

impl<'py> Iterator for Entries<'py> {
    type Item = Result<(Key<'py>, Host<'py>)>;

    fn next(&mut self) -> Option<Self::Item> {
        let pair = self.next_pair().transpose()?;
        Some(pair.and_then(|(key, value)| {
            let key = key.cast_into::<PyString>().map_err(|other| not_text(&other.into_inner()))?;
            leaf::unicode(&key)?;
            Ok((Key(key), self.mapping.child(value)))
        }))
    }
}

impl AsRef<str> for Key<'_> {
    #[inline]
    fn as_ref(&self) -> &str {
        self.0.to_str().unwrap_or_default()
    }
}

#[cold]
fn not_text(key: &Object<'_>) -> aegis_authz::Error {
    invalid_data(format!("a mapping has a key of type {}, where only str will do", type_name(key)))
}
