//! Revocation stores.

use std::path::PathBuf;
use std::sync::Arc;

use aegis_authz::Result;
use aegis_authz::revocation::{self, Record};
use aegis_authz::storage::{RedisRevocationStore, SqliteRevocationStore};
use aegis_authz::ucan::RevocationRecord;
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::Object;
use crate::arguments::{handle, keywords, seconds, structured, text, wrong_type};
use crate::callbacks::Callbacks;
use crate::errors::guard;

#[pyclass(frozen, module = "aegis_authz._native")]
pub struct Revocations(pub revocation::Revocations);

impl Revocations {
    pub fn inside(value: &Object<'_>) -> Result<revocation::Revocations> {
        Ok(handle::<Self>(value, "revocations", "a RevocationStore")?.get().0.clone())
    }

    pub fn if_any(value: &Object<'_>) -> Result<Option<revocation::Revocations>> {
        (!value.is_none()).then(|| Self::inside(value)).transpose()
    }

    fn over(store: impl revocation::RevocationStore + 'static) -> Self {
        Self(revocation::Revocations::new(Arc::new(store)))
    }
}

pub fn file_path(value: &Object<'_>) -> Result<PathBuf> {
    value.extract().map_err(|_| wrong_type("path", "a str or a path", value))
}

#[pymethods]
impl Revocations {
    #[staticmethod]
    fn memory() -> Self {
        Self(revocation::Revocations::in_memory())
    }

    #[staticmethod]
    fn sqlite(py: Python<'_>, path: Object<'_>) -> PyResult<Self> {
        guard(py, || {
            let path = file_path(&path)?;
            Ok(Self::over(py.detach(|| SqliteRevocationStore::open(path))?))
        })
    }

    #[staticmethod]
    fn redis(py: Python<'_>, url: Object<'_>, options: Object<'_>) -> PyResult<Self> {
        guard(py, || Ok(Self::over(RedisRevocationStore::new(text(&url, "url")?, &keywords(&options)?)?)))
    }

    #[staticmethod]
    fn custom(backend: Py<PyAny>) -> Self {
        Self::over(Callbacks(backend))
    }

    fn revoke_token(&self, py: Python<'_>, token: Object<'_>) -> PyResult<()> {
        guard(py, || {
            let token = text(&token, "token_or_cid")?;
            Ok(py.detach(|| self.0.revoke_token(token))?)
        })
    }

    fn revoke_device(&self, py: Python<'_>, did: Object<'_>) -> PyResult<()> {
        guard(py, || {
            let did = text(&did, "did")?;
            Ok(py.detach(|| self.0.revoke_device(did))?)
        })
    }

    fn is_revoked(&self, py: Python<'_>, token: Object<'_>, proofs: Object<'_>) -> PyResult<bool> {
        guard(py, || {
            let (token, proofs) = (text(&token, "token")?, structured::<Vec<String>>(&proofs, "proofs")?);
            Ok(py.detach(|| self.0.is_revoked(token, &proofs))?)
        })
    }

    fn add_revocation(
        &self,
        py: Python<'_>,
        record: Object<'_>,
        token: Object<'_>,
        proofs: Object<'_>,
    ) -> PyResult<()> {
        guard(py, || {
            let fields: RevocationRecord;
            let record = if record.is_instance_of::<PyString>() {
                Record::Ucan1(text(&record, "record")?)
            } else {
                fields = structured(&record, "record")?;
                Record::Jwt(&fields)
            };
            let (token, proofs) = (text(&token, "token")?, structured::<Vec<String>>(&proofs, "proofs")?);
            Ok(py.detach(|| self.0.add_revocation(record, token, &proofs))?)
        })
    }

    fn backup(&self, py: Python<'_>, path: Object<'_>) -> PyResult<()> {
        guard(py, || {
            let path = file_path(&path)?;
            Ok(py.detach(|| self.0.backup(path))?)
        })
    }

    fn prune(&self, py: Python<'_>, now: Object<'_>) -> PyResult<usize> {
        guard(py, || {
            let now = seconds(&now)?;
            Ok(py.detach(|| self.0.prune(now))?)
        })
    }
}
