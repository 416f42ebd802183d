//! Storage for keys, identities and a signer's answers.

use std::sync::Arc;

use aegis_authz::signer::{IdempotencyStore, MemoryIdempotencyStore};
use aegis_authz::storage::{self, IdentityStorage, KeyStorage, StorageOptions};
use aegis_authz::{Result, Timestamp};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::Object;
use crate::arguments::{bytes, keywords, seconds, text};
use crate::callbacks::Callbacks;
use crate::errors::guard;
use crate::identity::Identity;
use crate::revocation::{Revocations, file_path};

/// Runs a call that takes one name, without the GIL.
fn by_name<T: Send>(
    name: &Object<'_>,
    what: &str,
    call: impl FnOnce(&str) -> Result<T> + Send,
) -> PyResult<T> {
    guard(name.py(), || {
        let text = text(name, what)?;
        Ok(name.py().detach(|| call(text))?)
    })
}

#[pyclass(frozen, module = "aegis_authz._native")]
pub struct Keys(Arc<dyn KeyStorage>);

#[pymethods]
impl Keys {
    #[staticmethod]
    fn memory() -> Self {
        Self(Arc::new(storage::MemoryKeyStorage::new()))
    }

    fn save(&self, py: Python<'_>, name: Object<'_>, secret: Object<'_>) -> PyResult<()> {
        let secret = guard(py, || Ok(bytes(&secret, "secret")?))?;
        by_name(&name, "name", |name| self.0.save(name, &secret))
    }

    fn load<'py>(&self, py: Python<'py>, name: Object<'py>) -> PyResult<Option<Bound<'py, PyBytes>>> {
        Ok(by_name(&name, "name", |name| self.0.load(name))?.map(|secret| PyBytes::new(py, &secret)))
    }

    fn list(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        guard(py, || Ok(py.detach(|| self.0.list())?))
    }

    fn delete(&self, name: Object<'_>) -> PyResult<bool> {
        by_name(&name, "name", |name| self.0.delete(name))
    }
}

#[pyclass(frozen, module = "aegis_authz._native")]
pub struct Identities(Arc<dyn IdentityStorage>);

#[pymethods]
impl Identities {
    #[staticmethod]
    fn memory() -> Self {
        Self(Arc::new(storage::MemoryIdentityStorage::new()))
    }

    #[staticmethod]
    fn keyed(keys: Py<PyAny>) -> Self {
        Self(Arc::new(storage::KeyedIdentityStorage::new(Arc::new(Callbacks(keys)))))
    }

    fn save(&self, py: Python<'_>, identity: Object<'_>) -> PyResult<()> {
        guard(py, || {
            let identity = Identity::inside(&identity, "identity")?;
            Ok(py.detach(|| self.0.save(&identity))?)
        })
    }

    fn load(&self, did: Object<'_>) -> PyResult<Option<Identity>> {
        Ok(by_name(&did, "did", |did| self.0.load(did))?.map(Identity))
    }

    fn list(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        guard(py, || Ok(py.detach(|| self.0.list())?))
    }

    fn delete(&self, did: Object<'_>) -> PyResult<bool> {
        by_name(&did, "did", |did| self.0.delete(did))
    }
}

#[pyclass(frozen, module = "aegis_authz._native")]
pub struct Idempotency(pub Arc<dyn IdempotencyStore>);

#[pymethods]
impl Idempotency {
    #[staticmethod]
    fn memory() -> Self {
        Self(Arc::new(MemoryIdempotencyStore::new()))
    }

    #[staticmethod]
    fn custom(backend: Py<PyAny>) -> Self {
        Self(Arc::new(Callbacks(backend)))
    }

    fn prune(&self, py: Python<'_>, now: Object<'_>) -> PyResult<usize> {
        guard(py, || {
            let now = seconds(&now)?.unwrap_or_else(Timestamp::now);
            Ok(py.detach(|| self.0.prune(now))?)
        })
    }
}

#[pyfunction]
pub fn create_storage(
    py: Python<'_>,
    path: Object<'_>,
    options: Object<'_>,
) -> PyResult<(Keys, Identities, Revocations, Idempotency, bool)> {
    guard(py, || {
        let path = (!path.is_none()).then(|| file_path(&path)).transpose()?;
        let options = StorageOptions { path, ..keywords(&options)? };
        let storage::Storage { keys, identities, revocations, idempotency, persistent, .. } =
            py.detach(|| storage::create_storage(&options))?;
        Ok((
            Keys(keys),
            Identities(identities),
            Revocations(revocations),
            Idempotency(idempotency),
            persistent,
        ))
    })
}
