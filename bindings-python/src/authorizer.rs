//! The Authorizer and its callers.

use aegis_authz::authorizer::{self, AuthorizerOptions};
use aegis_authz::ucan1::Ipld;
use pyo3::prelude::*;

use crate::access::{AccessControl, read_operations};
use crate::arguments::{self, handle, keywords, named, text};
use crate::data::{Input, shown, walk};
use crate::errors::guard;
use crate::revocation::Revocations;
use crate::{Object, ipld};

#[pyclass(frozen, module = "aegis_authz._native")]
pub struct Authorizer(authorizer::Authorizer);

#[pymethods]
impl Authorizer {
    #[new]
    fn new(
        py: Python<'_>,
        access: Object<'_>,
        revocations: Object<'_>,
        options: Object<'_>,
    ) -> PyResult<Self> {
        guard(py, || {
            Ok(Self(authorizer::Authorizer::new(AuthorizerOptions {
                access: handle::<AccessControl>(&access, "access", "an AccessControl")?.get().0.clone(),
                revocations: Revocations::if_any(&revocations)?,
                ..keywords(&options)?
            })?))
        })
    }

    fn authenticate(&self, py: Python<'_>, token: Object<'_>, options: Object<'_>) -> PyResult<Caller> {
        guard(py, || {
            let (token, options) = (text(&token, "token")?, keywords(&options)?);
            Ok(Caller(py.detach(|| self.0.authenticate(token, &options))?))
        })
    }
}

#[pyclass(frozen, module = "aegis_authz._native")]
pub struct Caller(authorizer::Caller);

#[pymethods]
impl Caller {
    fn is_valid(&self) -> bool {
        self.0.is_valid()
    }

    fn subject(&self) -> Option<&str> {
        self.0.subject()
    }

    fn refusal<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        guard(py, || shown(py, &self.0.refusal()))
    }

    fn authorize<'py>(
        &self,
        py: Python<'py>,
        path: Object<'py>,
        operation: Object<'py>,
        data: Object<'py>,
    ) -> PyResult<Object<'py>> {
        guard(py, || {
            let (path, operation) = (arguments::path(&path)?, named(&operation, "operation")?);
            let (given, data) = (!data.is_none(), Input::new(&data));
            walk!(py, [data], self.0.authorize(&path, operation, given.then_some(data)))
        })
    }

    fn filter<'py>(&self, py: Python<'py>, data: Object<'py>) -> PyResult<Object<'py>> {
        let data = Input::new(&data);
        guard(py, || walk!(py, [data], self.0.filter(data)))
    }

    fn check_write<'py>(
        &self,
        py: Python<'py>,
        path: Object<'py>,
        new_value: Object<'py>,
        data: Object<'py>,
    ) -> PyResult<Object<'py>> {
        guard(py, || {
            let (path, value, data) = (arguments::path(&path)?, Input::new(&new_value), Input::new(&data));
            walk!(py, [data, value], self.0.check_write(&path, value, data))
        })
    }

    fn check_patch<'py>(
        &self,
        py: Python<'py>,
        patch: Object<'py>,
        data: Object<'py>,
    ) -> PyResult<Object<'py>> {
        let (patch, data) = (Input::new(&patch), Input::new(&data));
        guard(py, || walk!(py, [data, patch], self.0.check_patch(patch, data)))
    }
}

#[pyfunction]
pub fn tree_command<'py>(
    py: Python<'py>,
    tree: Object<'py>,
    path: Object<'py>,
    operations: Object<'py>,
) -> PyResult<(String, Object<'py>, Object<'py>)> {
    guard(py, || {
        let (tree, path) = (text(&tree, "tree")?, arguments::path(&path)?);
        let made = authorizer::tree_command(tree, path, read_operations(&operations)?)?;
        Ok((
            made.command,
            ipld::write(py, &Ipld::List(made.policy))?,
            ipld::write(py, &Ipld::Map(made.args))?,
        ))
    })
}
