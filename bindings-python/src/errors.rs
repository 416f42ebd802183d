//! The one way out to Python: the core's errors, the host's own exceptions, and panics.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};

use aegis_authz::{Error, ErrorCode};
use pyo3::exceptions::PyException;
use pyo3::prelude::*;

use crate::Object;
use crate::data::shown;

thread_local! {
    /// What the host's code raised while the core was calling it. A core error has no room for it.
    static RAISED: Cell<Option<PyErr>> = const { Cell::new(None) };
}

pub enum Fault {
    Core(Error),
    Python(PyErr),
}

pub type Outcome<T> = Result<T, Fault>;

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Core(error)
    }
}

impl From<PyErr> for Fault {
    fn from(error: PyErr) -> Self {
        Self::Python(error)
    }
}

/// Runs the body of every exported call.
pub fn guard<T>(py: Python<'_>, call: impl FnOnce() -> Outcome<T>) -> PyResult<T> {
    // A callback may call us in turn.
    let outer = RAISED.take();
    let outcome = catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(|_| Err(panicked().into()));
    match (outcome, RAISED.replace(outer)) {
        (Ok(value), None) => Ok(value),
        (Ok(verdict), Some(raised)) => despite(py, raised).map(|()| verdict),
        (Err(fault), raised) => Err(failure(py, fault, raised)),
    }
}

#[cold]
#[inline(never)]
fn despite(py: Python<'_>, raised: PyErr) -> PyResult<()> {
    if is_interrupt(py, &raised) { Err(raised) } else { log(py, raised) }
}

#[cold]
#[inline(never)]
fn failure(py: Python<'_>, fault: Fault, raised: Option<PyErr>) -> PyErr {
    match raised {
        Some(raised) if is_interrupt(py, &raised) => raised,
        raised => exception(py, fault, raised),
    }
}

/// Turns the host's exception into a core error, and keeps it for [`guard`].
///
/// Only its type is named: its words may hold a secret, and a refusal's words go to the caller.
#[cold]
pub fn from_host(py: Python<'_>, raised: PyErr, code: ErrorCode, what: &str) -> Error {
    let error = Error::new(code, format!("{what} raised {}", type_name(raised.value(py))));
    let earlier = RAISED.take().filter(|earlier| is_interrupt(py, earlier));
    RAISED.set(earlier.or(Some(raised)));
    error
}

pub fn invalid_argument(message: impl Into<String>) -> Error {
    Error::new(ErrorCode::InvalidArgument, message)
}

pub fn type_name(value: &Object<'_>) -> String {
    let name = value.get_type().name();
    name.map_or_else(|_| "an unknown type".into(), |name| name.to_string_lossy().into_owned())
}

fn panicked() -> Error {
    Error::new(ErrorCode::Panic, "aegis_authz has a bug: a panic was caught, and the call did not finish")
}

/// `KeyboardInterrupt` and `SystemExit` must reach the host as they are.
fn is_interrupt(py: Python<'_>, raised: &PyErr) -> bool {
    !raised.is_instance_of::<PyException>(py)
}

#[cold]
fn exception(py: Python<'_>, fault: Fault, cause: Option<PyErr>) -> PyErr {
    let error = match fault {
        Fault::Core(error) => error,
        Fault::Python(exception) => return exception,
    };
    let exception = to_exception(py, &error).map_or_else(|failure| failure, PyErr::from_value);
    if cause.is_some() {
        exception.set_cause(py, cause);
    }
    exception
}

/// The exception for an error, not raised.
pub fn to_exception<'py>(py: Python<'py>, error: &Error) -> PyResult<Object<'py>> {
    let (code, position) = (error.code(), error.position().map(|at| (at.offset, at.line, at.column)));
    let parts = (
        code.number(),
        code.as_str(),
        error.to_string(),
        error.message(),
        error.path(),
        position,
        error.hint(),
        error
            .verdict()
            .map(|verdict| shown(py, verdict))
            .transpose()
            .map_err(|fault| exception(py, fault, None))?,
    );
    py.import("aegis_authz._errors")?.call_method1("from_core", parts)
}

#[cold]
fn log(py: Python<'_>, raised: PyErr) -> PyResult<()> {
    py.import("aegis_authz._errors")?.call_method1("log_refusal_cause", (raised.into_value(py),)).map(drop)
}

/// Every error code, with its number.
#[pyfunction]
pub fn error_codes() -> Vec<(u32, &'static str)> {
    ErrorCode::ALL.iter().map(|code| (code.number(), code.as_str())).collect()
}

/// For the test that a panic becomes an ordinary exception.
#[pyfunction]
#[expect(clippy::panic)]
pub fn provoke_panic(py: Python<'_>) -> PyResult<()> {
    guard(py, || py.detach(|| panic!("provoked by a test")))
}
