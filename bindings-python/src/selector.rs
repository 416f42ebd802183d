//! Selectors and paths.

use aegis_authz::tree;
use pyo3::prelude::*;

use crate::Object;
use crate::arguments::{self, text};
use crate::data::{Input, walk};
use crate::errors::guard;

#[pyclass(frozen, module = "aegis_authz._native")]
pub struct Selector(aegis_authz::Selector);

#[pymethods]
impl Selector {
    #[new]
    fn new(py: Python<'_>, selector: Object<'_>) -> PyResult<Self> {
        guard(py, || Ok(Self(aegis_authz::Selector::compile(text(&selector, "selector")?)?)))
    }

    fn text(&self) -> &str {
        self.0.as_str()
    }

    fn select<'py>(&self, py: Python<'py>, data: Object<'py>) -> PyResult<Object<'py>> {
        let data = Input::new(&data);
        guard(py, || walk!(py, [data], self.0.select(data)))
    }

    fn matches<'py>(&self, py: Python<'py>, path: Object<'py>, data: Object<'py>) -> PyResult<Object<'py>> {
        guard(py, || {
            let (path, given, data) = (arguments::path(&path)?, !data.is_none(), Input::new(&data));
            walk!(py, [data], self.0.matches(&path, given.then_some(data)))
        })
    }
}

#[pyfunction]
pub fn escape_segment(py: Python<'_>, segment: Object<'_>) -> PyResult<String> {
    guard(py, || Ok(aegis_authz::escape_segment(text(&segment, "text")?)))
}

#[pyfunction]
pub fn get_leaves<'py>(py: Python<'py>, data: Object<'py>) -> PyResult<Object<'py>> {
    let data = Input::new(&data);
    guard(py, || walk!(py, [data], tree::get_leaves(data)))
}

#[pyfunction]
pub fn get_branches<'py>(py: Python<'py>, data: Object<'py>) -> PyResult<Object<'py>> {
    let data = Input::new(&data);
    guard(py, || walk!(py, [data], tree::get_branches(data)))
}

/// A list of the one value, or an empty list, since `None` is a value too.
#[pyfunction]
pub fn get_value<'py>(py: Python<'py>, data: Object<'py>, path: Object<'py>) -> PyResult<Object<'py>> {
    guard(py, || {
        let (path, data) = (arguments::path(&path)?, Input::new(&data));
        walk!(py, [data], tree::get_value(data, &path).map(Vec::from_iter))
    })
}

#[pyfunction]
pub fn path_exists<'py>(py: Python<'py>, data: Object<'py>, path: Object<'py>) -> PyResult<Object<'py>> {
    guard(py, || {
        let (path, data) = (arguments::path(&path)?, Input::new(&data));
        walk!(py, [data], tree::path_exists(data, &path))
    })
}
