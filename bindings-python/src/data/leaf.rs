//! What a Python value is as JSON, and the values of leaves.

use aegis_authz::tree::{HostType, Kind, Number, Scalar};
use aegis_authz::{Error, ErrorCode, Result};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyMapping, PyString, PyType};

use crate::Object;
use crate::arguments::is_list;
use crate::errors::{from_host, type_name};
use crate::once::Once;

pub fn invalid_data(message: impl Into<String>) -> Error {
    Error::new(ErrorCode::InvalidData, message)
}

/// Reading a value can run the host's code, which may raise.
#[inline]
pub fn read<T>(value: &Object<'_>, attempt: PyResult<T>) -> Result<T> {
    attempt.map_err(|raised| from_host(value.py(), raised, ErrorCode::InvalidData, "reading the data"))
}

#[inline]
pub fn kind(value: &Object<'_>) -> Result<Kind> {
    Ok(if value.is_instance_of::<PyDict>() {
        Kind::Object
    } else if value.is_instance_of::<PyString>() {
        Kind::String
    } else if value.is_instance_of::<PyBool>() {
        Kind::Bool
    } else if value.is_instance_of::<PyInt>() {
        Kind::Number
    } else if is_list(value) {
        Kind::Array
    } else if value.is_none() {
        Kind::Null
    } else if let Ok(float) = value.cast::<PyFloat>() {
        Number::from_f64(float.value()).map(|_| Kind::Number)?
    } else if value.cast::<PyMapping>().is_ok() {
        Kind::Object
    } else {
        match Special::of(value)? {
            Special::Date | Special::Time | Special::Uuid => Kind::String,
            Special::Decimal => nearest(value).map(|_| Kind::Number)?,
        }
    })
}

/// With `rounds`, a number that neither 64 bits nor a float can hold gives the nearest float.
#[inline]
pub fn scalar<'a>(value: &'a Object<'_>, rounds: bool) -> Result<Scalar<'a>> {
    Ok(if let Ok(text) = value.cast::<PyString>() {
        Scalar::String(unicode(text)?.into())
    } else if let Ok(flag) = value.cast::<PyBool>() {
        Scalar::Bool(flag.is_true())
    } else if value.is_instance_of::<PyInt>() {
        Scalar::Number(integer(value, rounds)?)
    } else if let Ok(float) = value.cast::<PyFloat>() {
        Scalar::Number(Number::from_f64(float.value())?)
    } else if value.is_none() {
        Scalar::Null
    } else {
        let text = |text| read(value, text).map(|text: String| Scalar::String(text.into()));
        match Special::of(value)? {
            Special::Date | Special::Time => {
                text(value.call_method0("isoformat").and_then(|iso| iso.extract()))?
            }
            Special::Uuid => text(value.str().and_then(|hex| hex.extract()))?,
            Special::Decimal => Scalar::Number(decimal(value, rounds)?),
        }
    })
}

/// A date, or the digits of a number that a float may not hold.
#[inline]
pub fn host_type(value: &Object<'_>) -> Result<Option<HostType<'static>>> {
    // By the type's own method, since a subclass may print something else.
    let digits = |class: Bound<'_, PyType>, method: &str| {
        let text = class.call_method1(method, (value,)).and_then(|text| text.extract::<String>());
        read(value, text).map(|text| Some(HostType::Decimal(text.into())))
    };
    if value.is_instance_of::<PyString>() || value.is_instance_of::<PyFloat>() || value.is_none() {
        return Ok(None);
    }
    if value.is_instance_of::<PyInt>() {
        let fits = value.extract::<i64>().is_ok() || value.extract::<u64>().is_ok();
        return if fits { Ok(None) } else { digits(value.py().get_type::<PyInt>(), "__repr__") };
    }
    match Special::of(value)? {
        Special::Date => Ok(Some(HostType::Date)),
        Special::Decimal => digits(read(value, decimal_type(value.py()))?, "__str__"),
        Special::Time | Special::Uuid => Ok(None),
    }
}

/// Whether reading it runs Python code, as for a date, a UUID or a decimal.
#[inline]
pub fn is_converted(value: &Object<'_>) -> bool {
    let is_plain = value.is_instance_of::<PyString>()
        || value.is_instance_of::<PyInt>()
        || value.is_instance_of::<PyFloat>();
    !(is_plain || value.is_none() || value.is_instance_of::<PyDict>() || is_list(value))
}

pub fn decimal_type(py: Python<'_>) -> PyResult<Bound<'_, PyType>> {
    static DECIMAL: Once<PyType> = Once::new();
    DECIMAL.import(py, "decimal", "Decimal")
}

#[inline]
pub fn unicode<'a>(text: &'a Bound<'_, PyString>) -> Result<&'a str> {
    text.to_str().map_err(|_| Error::new(ErrorCode::InvalidEncoding, "a string has a lone surrogate"))
}

/// The leaves that JSON lacks and records have.
#[derive(Clone, Copy)]
enum Special {
    Date,
    Time,
    Uuid,
    Decimal,
}

impl Special {
    fn of(value: &Object<'_>) -> Result<Self> {
        static TYPES: [(Once<PyType>, &str, &str, Special); 4] = [
            (Once::new(), "datetime", "date", Special::Date),
            (Once::new(), "datetime", "time", Special::Time),
            (Once::new(), "decimal", "Decimal", Special::Decimal),
            (Once::new(), "uuid", "UUID", Special::Uuid),
        ];
        for (cell, module, name, special) in &TYPES {
            let class = cell.import(value.py(), module, name);
            if read(value, class.and_then(|class| value.is_instance(&class)))? {
                return Ok(*special);
            }
        }
        Err(invalid_data(format!("cannot look into a value of type {}", type_name(value))))
    }
}

fn integer(value: &Object<'_>, rounds: bool) -> Result<Number> {
    if let Ok(signed) = value.extract::<i64>() {
        return Ok(signed.into());
    }
    if let Ok(unsigned) = value.extract::<u64>() {
        return Ok(unsigned.into());
    }
    let float = nearest(value)?;
    if rounds || read(value, value.eq(float.as_f64()))? { Ok(float) } else { Err(too_precise()) }
}

fn decimal(value: &Object<'_>, rounds: bool) -> Result<Number> {
    let (py, float) = (value.py(), nearest(value)?);
    let whole = read(value, py.get_type::<PyInt>().call1((value,)))?;
    if read(value, value.eq(&whole))? {
        return integer(&whole, rounds);
    }
    let comes_back = || value.get_type().call1((format!("{:e}", float.as_f64()),))?.eq(value);
    if rounds || read(value, comes_back())? { Ok(float) } else { Err(too_precise()) }
}

fn nearest(value: &Object<'_>) -> Result<Number> {
    Number::from_f64(read(value, value.extract())?)
}

/// Rounded, two different numbers would pass for one, and a change for none.
fn too_precise() -> Error {
    invalid_data("a number has more digits than a 64-bit integer or a float holds; round it first")
}
