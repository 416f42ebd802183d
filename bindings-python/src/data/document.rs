use pyo3::prelude::*;

use super::{Input, ToPython};
use crate::Object;
use crate::arguments::text_or_bytes;
use crate::errors::guard;

/// An immutable copy of JSON-shaped data, which any call takes as `data`.
///
/// Threads can share it, and a long walk of it releases the GIL.
#[pyclass(frozen, module = "aegis_authz")]
pub struct Document(pub(super) aegis_authz::Document);

#[pymethods]
impl Document {
    #[new]
    fn new(py: Python<'_>, value: Object<'_>) -> PyResult<Self> {
        guard(py, || Ok(Self(Input::new(&value).to_document()?)))
    }

    /// Parse JSON text, or bytes in UTF-8 or UTF-16. A repeated key is refused.
    #[staticmethod]
    fn parse(py: Python<'_>, text: Object<'_>) -> PyResult<Self> {
        guard(py, || {
            let text = text_or_bytes(&text, "text")?;
            Ok(Self(py.detach(|| aegis_authz::Document::parse(text))?))
        })
    }

    /// Copy the content into new dicts and lists.
    fn to_value<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        guard(py, || self.0.root().to_python(py))
    }
}
