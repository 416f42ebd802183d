//! Identities and public keys.

use aegis_authz::Result;
use aegis_authz::identity::{self, PublicKey};
use aegis_authz::storage::Zeroizing;
use pyo3::prelude::*;
use pyo3::types::{PyMapping, PyString};
use serde_json::Value;

use crate::Object;
use crate::arguments::{bytes, handle, keywords, named, structured, text, text_or_bytes};
use crate::callbacks::Callbacks;
use crate::data::shown;
use crate::errors::guard;

#[pyclass(frozen, module = "aegis_authz._native")]
pub struct Identity(pub identity::Identity);

impl Identity {
    pub fn inside(value: &Object<'_>, name: &str) -> Result<identity::Identity> {
        Ok(handle::<Self>(value, name, "an Identity")?.get().0.clone())
    }
}

#[pymethods]
impl Identity {
    #[staticmethod]
    fn generate(py: Python<'_>, options: Object<'_>) -> PyResult<Self> {
        guard(py, || {
            let options = keywords(&options)?;
            Ok(Self(py.detach(|| identity::Identity::generate(&options))?))
        })
    }

    #[staticmethod]
    fn with_signer(
        py: Python<'_>,
        key: Object<'_>,
        signer: Py<PyAny>,
        options: Object<'_>,
    ) -> PyResult<Self> {
        guard(py, || {
            let (key, options) = (public_key(&key)?, keywords(&options)?);
            Ok(Self(identity::Identity::with_signer(key, Callbacks(signer), &options)?))
        })
    }

    #[staticmethod]
    fn parse(py: Python<'_>, source: Object<'_>) -> PyResult<Self> {
        guard(py, || {
            if source.cast::<PyMapping>().is_ok() {
                let jwk = Zeroizing::new(structured::<Value>(&source, "source")?.to_string());
                return Ok(Self(py.detach(|| identity::Identity::import(&*jwk))?));
            }
            let source = text_or_bytes(&source, "source")?;
            Ok(Self(py.detach(|| identity::Identity::import(source))?))
        })
    }

    #[staticmethod]
    fn export<'py>(py: Python<'py>, identity: Object<'py>) -> PyResult<Bound<'py, PyString>> {
        guard(py, || Ok(PyString::new(py, &Self::inside(&identity, "identity")?.export()?)))
    }

    #[staticmethod]
    fn sign(py: Python<'_>, identity: Object<'_>, data: Object<'_>) -> PyResult<Vec<u8>> {
        guard(py, || {
            let (identity, data) = (Self::inside(&identity, "identity")?, bytes(&data, "data")?);
            Ok(py.detach(|| identity.sign(&data))?)
        })
    }

    fn public_half<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        guard(py, || shown(py, &self.0))
    }
}

/// A JWK or a `did:key`.
pub fn public_key(value: &Object<'_>) -> Result<PublicKey> {
    PublicKey::from_value(&structured(value, "public_key")?)
}

/// The same as a DID. Text is left for the call that takes it to check, which may know it already.
pub fn did_of(value: &Object<'_>) -> Result<String> {
    if value.is_instance_of::<PyString>() {
        return Ok(text(value, "public_key")?.to_owned());
    }
    Ok(public_key(value)?.did().to_owned())
}

#[pyfunction]
pub fn verify(py: Python<'_>, key: Object<'_>, signature: Object<'_>, data: Object<'_>) -> PyResult<bool> {
    guard(py, || {
        let key = structured(&key, "public_key")?;
        let (signature, data) = (bytes(&signature, "signature")?, bytes(&data, "data")?);
        Ok(py.detach(|| PublicKey::from_value(&key).map(|key| key.verify(&signature, &data)))?)
    })
}

#[pyfunction]
pub fn derive_did(py: Python<'_>, key: Object<'_>) -> PyResult<String> {
    guard(py, || Ok(public_key(&key)?.did().to_owned()))
}

#[pyfunction]
pub fn resolve_did<'py>(py: Python<'py>, did: Object<'py>) -> PyResult<Object<'py>> {
    guard(py, || shown(py, &PublicKey::from_did(text(&did, "did")?)?))
}

#[pyfunction]
pub fn public_key_from_bytes<'py>(algorithm: Object<'py>, key: Object<'py>) -> PyResult<Object<'py>> {
    let py = key.py();
    guard(py, || shown(py, &PublicKey::from_bytes(named(&algorithm, "algorithm")?, &bytes(&key, "key")?)?))
}
