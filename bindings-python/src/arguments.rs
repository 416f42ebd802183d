//! Reads arguments. pyo3's own conversions are not used, because their errors have no code.

use std::borrow::Cow;
use std::str::FromStr;

use aegis_authz::tree::{Path, to_value};
use aegis_authz::{Error, ErrorCode, Result, Timestamp, options};
use pyo3::PyClass;
use pyo3::prelude::*;
use pyo3::pyclass::boolean_struct::True;
use pyo3::types::{PyBool, PyByteArray, PyBytes, PyDict, PyInt, PyList, PyMemoryView, PyString, PyTuple};
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use crate::Object;
use crate::data::Host;
use crate::errors::{Outcome, invalid_argument, type_name};
use crate::once::Once;

#[cold]
pub fn wrong_type(name: &str, expected: &str, found: &Object<'_>) -> Error {
    invalid_argument(format!("{name} must be {expected}, not {}", type_name(found)))
}

#[inline]
pub fn text<'a>(value: &'a Object<'_>, name: &str) -> Result<&'a str> {
    let text = value.cast::<PyString>().map_err(|_| wrong_type(name, "a str", value))?;
    text.to_str().map_err(|_| Error::new(ErrorCode::InvalidEncoding, format!("{name} has a lone surrogate")))
}

#[inline]
pub fn optional_text<'a>(value: &'a Object<'_>, name: &str) -> Result<Option<&'a str>> {
    (!value.is_none()).then(|| text(value, name)).transpose()
}

/// A name from a fixed list, such as an operation.
#[inline]
pub fn named<T: FromStr<Err = Error>>(value: &Object<'_>, name: &str) -> Result<T> {
    text(value, name)?.parse()
}

/// A buffer that can change is copied, since other threads run while the core reads it.
pub fn as_bytes<'a>(value: &'a Object<'_>) -> Option<Cow<'a, [u8]>> {
    if let Ok(bytes) = value.cast::<PyBytes>() {
        Some(bytes.as_bytes().into())
    } else if value.is_instance_of::<PyByteArray>() || value.is_instance_of::<PyMemoryView>() {
        Some(PyByteArray::from(value).ok()?.to_vec().into())
    } else {
        None
    }
}

pub fn bytes<'a>(value: &'a Object<'_>, name: &str) -> Result<Cow<'a, [u8]>> {
    as_bytes(value).ok_or_else(|| wrong_type(name, "bytes", value))
}

pub fn text_or_bytes<'a>(value: &'a Object<'_>, name: &str) -> Result<Cow<'a, [u8]>> {
    if value.is_instance_of::<PyString>() {
        return Ok(text(value, name)?.as_bytes().into());
    }
    as_bytes(value).ok_or_else(|| wrong_type(name, "a str or bytes", value))
}

pub fn is_list(value: &Object<'_>) -> bool {
    value.is_instance_of::<PyList>() || value.is_instance_of::<PyTuple>()
}

/// Reads each item of a list or tuple.
pub fn list<T>(value: &Object<'_>, name: &str, read: impl Fn(&Object<'_>) -> Result<T>) -> Outcome<Vec<T>> {
    if !is_list(value) {
        return Err(wrong_type(name, "a list", value).into());
    }
    value.try_iter()?.map(|item| Ok(read(&item?)?)).collect()
}

/// A JSON Pointer, or a list of keys and indexes.
#[inline]
pub fn path<'a>(value: &'a Object<'_>) -> Outcome<Path<'a>> {
    if value.is_instance_of::<PyString>() {
        return Ok(Path::parse(text(value, "path")?)?);
    }
    if !is_list(value) {
        return Err(wrong_type("path", "a str or a list of segments", value).into());
    }
    Ok(Path::from_segments(list(value, "path", segment)?)?)
}

fn segment(value: &Object<'_>) -> Result<String> {
    if value.is_instance_of::<PyInt>() && !value.is_instance_of::<PyBool>() {
        let index = value.extract::<i128>().map_err(|_| invalid_argument("a path's index is too large"))?;
        return Ok(index.to_string());
    }
    text(value, "a path's segment").map(str::to_owned)
}

/// The native handle inside one of the package's objects.
pub fn handle<'py, T: PyClass<Frozen = True>>(
    value: &Object<'py>,
    name: &str,
    expected: &str,
) -> Result<Bound<'py, T>> {
    static NATIVE: Once<PyString> = Once::new();
    let inner = NATIVE.intern(value.py(), "_native").and_then(|name| value.getattr(name)).ok();
    inner.and_then(|inner| inner.cast_into().ok()).ok_or_else(|| wrong_type(name, expected, value))
}

pub fn json(value: &Object<'_>) -> Result<Value> {
    to_value(Host::exact(value))
}

/// Any structured argument.
pub fn structured<T: DeserializeOwned>(value: &Object<'_>, name: &str) -> Result<T> {
    options::from_node(Host::exact(value)).map_err(|error| about(name, &error))
}

pub fn about(name: &str, error: &Error) -> Error {
    Error::new(error.code(), format!("{name}: {error}"))
}

/// Keyword arguments as one of the core's option structs. `None` stands for the default.
#[inline]
pub fn keywords<T: DeserializeOwned + Default>(given: &Object<'_>) -> Outcome<T> {
    if given.is_none() {
        return Ok(T::default());
    }
    keywords_with(given, |value| options::from_node(Host::exact(value)))
}

pub fn keywords_with<T: DeserializeOwned>(
    given: &Object<'_>,
    read: impl Fn(&Object<'_>) -> Result<Value>,
) -> Outcome<T> {
    let given = given.cast::<PyDict>().map_err(PyErr::from)?;
    options::from_value(&fields(given, &read)?).map_err(|error| respelt(given, error).into())
}

fn fields(given: &Bound<'_, PyDict>, read: &dyn Fn(&Object<'_>) -> Result<Value>) -> Outcome<Value> {
    let mut fields = Map::new();
    for (name, value) in given.iter().filter(|(_, value)| !value.is_none()) {
        let name = text(&name, "a keyword")?;
        // These take a datetime even where `read` refuses one, as UCAN 1.0's does.
        let is_time = matches!(name, "now" | "not_before" | "issued_at");
        let value = if is_time { options::from_node(Host::exact(&value)) } else { read(&value) };
        fields.insert(camel_case(name), value.map_err(|error| about(name, &error))?);
    }
    Ok(fields.into())
}

/// The message begins with the field at fault, which the caller knows by its Python name.
#[cold]
#[inline(never)]
fn respelt(given: &Bound<'_, PyDict>, error: Error) -> Error {
    let respelt = given.keys().iter().find_map(|name| {
        let name = name.to_string();
        Some(format!("{name}:{}", error.message().strip_prefix(&camel_case(&name))?.strip_prefix(':')?))
    });
    respelt.map_or_else(|| error.clone(), |message| Error::new(error.code(), message))
}

fn camel_case(name: &str) -> String {
    let mut words = name.split('_');
    let mut camel = words.next().unwrap_or_default().to_owned();
    for mut letters in words.map(str::chars) {
        camel.extend(letters.next().map(|first| first.to_ascii_uppercase()));
        camel.extend(letters);
    }
    camel
}

/// A `now` in Unix seconds, read as every other is.
pub fn seconds(now: &Object<'_>) -> Result<Option<Timestamp>> {
    options::now_in_seconds(structured::<Value>(now, "now")?)
}
