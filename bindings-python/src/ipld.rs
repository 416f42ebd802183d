//! IPLD values: JSON's, and `bytes`, `Link` and integers of any size that CBOR holds.

use aegis_authz::tree::{Kind, Node, Scalar};
use aegis_authz::ucan1::{self, Ipld, Map};
use aegis_authz::{Error, ErrorCode, Result, limits};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyDict, PyFloat, PyInt, PyList, PyString, PyType};
use serde_json::json;

use crate::Object;
use crate::arguments::{as_bytes, text, wrong_type};
use crate::data::Host;
use crate::errors::{guard, invalid_argument};
use crate::once::Once;

fn link_class(py: Python<'_>) -> PyResult<Bound<'_, PyType>> {
    static LINK: Once<PyType> = Once::new();
    LINK.import(py, "aegis_authz.ucan1", "Link")
}

fn link(cid: &Object<'_>) -> Result<ucan1::Cid> {
    match ucan1::from_json(&json!({ "/": text(cid, "cid")? })) {
        Ok(Ipld::Link(cid)) => Ok(cid),
        _ => Err(Error::new(ErrorCode::InvalidCid, "the text is not a CID")),
    }
}

#[pyfunction]
pub fn canonical_cid(py: Python<'_>, cid: Object<'_>) -> PyResult<String> {
    guard(py, || Ok(link(&cid)?.to_string()))
}

pub fn read(value: &Object<'_>) -> Result<Ipld> {
    read_node(&Host::exact(value), 1).map_err(|error| match error.code() {
        ErrorCode::InvalidData => invalid_argument(error.message()),
        _ => error,
    })
}

fn read_node(node: &Host<'_>, depth: usize) -> Result<Ipld> {
    if let Some(leaf) = read_leaf(node)? {
        return Ok(leaf);
    }
    let kind = node.kind()?;
    limits::TOKEN_NESTING.check(depth)?;
    match kind {
        Kind::Array => {
            let mut items = Vec::new();
            while let Some(item) = node.element(items.len())? {
                items.push(read_node(&item, depth + 1)?);
            }
            Ok(Ipld::List(items))
        }
        Kind::Object => {
            let mut members = Map::new();
            for entry in node.entries()? {
                let (key, value) = entry?;
                members.insert(key.as_ref().to_owned(), read_node(&value, depth + 1)?);
            }
            Ok(Ipld::Map(members))
        }
        // A date or a decimal would come back as something else.
        _ => Err(wrong_type("a value", "JSON, bytes or a Link", node.value())),
    }
}

fn read_leaf(node: &Host<'_>) -> Result<Option<Ipld>> {
    let value = node.value();
    Ok(Some(if value.is_none() {
        Ipld::Null
    } else if let Ok(flag) = value.cast::<PyBool>() {
        Ipld::Bool(flag.is_true())
    } else if value.is_instance_of::<PyInt>() {
        Ipld::Integer(value.extract().map_err(|_| invalid_argument("an integer is too large for CBOR"))?)
    } else if value.is_instance_of::<PyFloat>() || value.is_instance_of::<PyString>() {
        match node.scalar()? {
            Scalar::Number(number) => Ipld::Float(number.as_f64()),
            _ => Ipld::String(text(value, "a string")?.to_owned()),
        }
    } else if let Some(bytes) = as_bytes(value) {
        Ipld::Bytes(bytes.into())
    } else if link_class(value.py()).is_ok_and(|class| value.get_type().is(class)) {
        Ipld::Link(link(&value.getattr("cid").map_err(|_| invalid_argument("a Link has no CID"))?)?)
    } else {
        return Ok(None);
    }))
}

/// The core has bounded the depth.
pub fn write<'py>(py: Python<'py>, value: &Ipld) -> PyResult<Object<'py>> {
    match value {
        Ipld::Null => Ok(py.None().into_bound(py)),
        Ipld::Bool(flag) => flag.into_bound_py_any(py),
        Ipld::Integer(number) => number.into_bound_py_any(py),
        Ipld::Float(number) => number.into_bound_py_any(py),
        Ipld::String(text) => text.into_bound_py_any(py),
        Ipld::Bytes(bytes) => Ok(PyBytes::new(py, bytes).into_any()),
        Ipld::Link(cid) => link_class(py)?.call1((cid.to_string(),)),
        Ipld::List(items) => {
            let items = items.iter().map(|item| write(py, item)).collect::<PyResult<Vec<_>>>()?;
            Ok(PyList::new(py, items)?.into_any())
        }
        Ipld::Map(members) => {
            let dict = PyDict::new(py);
            for (key, value) in members {
                dict.set_item(key, write(py, value)?)?;
            }
            Ok(dict.into_any())
        }
    }
}
