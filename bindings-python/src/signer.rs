//! The custodial signer and its client.

use std::borrow::Cow;
use std::sync::Arc;

use aegis_authz::Result;
use aegis_authz::signer::{self, Action, ExecuteRequest, FailureCode, Json, Services};
use pyo3::prelude::*;
use pyo3::types::PyString;
use serde_json::Value;

use crate::Object;
use crate::arguments::{as_bytes, handle, json, keywords, seconds, structured, text, text_or_bytes};
use crate::callbacks::Callbacks;
use crate::data::shown;
use crate::errors::guard;
use crate::identity::{Identity, did_of};
use crate::revocation::Revocations;
use crate::storage::Idempotency;

/// What came from the other side. If it cannot be read, the core refuses it like any bad message.
enum Message<'a> {
    Text(Result<Cow<'a, [u8]>>),
    Value(Result<Value>),
}

impl<'a> Message<'a> {
    fn new(value: &'a Object<'_>) -> Self {
        if value.is_instance_of::<PyString>() {
            return Self::Text(text_or_bytes(value, "the message"));
        }
        as_bytes(value).map_or_else(|| Self::Value(json(value)), |bytes| Self::Text(Ok(bytes)))
    }
}

impl Json for Message<'_> {
    fn to_json(&self) -> Result<Value> {
        match self {
            Self::Text(text) => text.as_deref().map_err(Clone::clone).to_json(),
            Self::Value(value) => value.to_json(),
        }
    }
}

#[pyclass(frozen, module = "aegis_authz._native")]
pub struct CustodialSigner {
    signer: signer::CustodialSigner,
    services: Services,
}

#[pymethods]
impl CustodialSigner {
    #[new]
    fn new(
        identity: Object<'_>,
        revocations: Object<'_>,
        idempotency: Object<'_>,
        audit: Py<PyAny>,
        options: Object<'_>,
    ) -> PyResult<Self> {
        guard(identity.py(), || {
            let signer =
                signer::CustodialSigner::new(Identity::inside(&identity, "identity")?, &keywords(&options)?)?;
            let idempotency = handle::<Idempotency>(&idempotency, "idempotency", "an IdempotencyStore")?;
            let services = Services {
                revocations: Revocations::inside(&revocations)?,
                idempotency: idempotency.get().0.clone(),
                audit: Arc::new(Callbacks(audit)),
            };
            Ok(Self { signer, services })
        })
    }

    fn execute<'py>(&self, py: Python<'py>, request: Object<'py>, now: Object<'py>) -> PyResult<Object<'py>> {
        guard(py, || {
            let (request, now) = (Message::new(&request), seconds(&now)?);
            shown(py, &py.detach(|| self.signer.execute(request, &self.services, now)))
        })
    }

    fn health<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        guard(py, || shown(py, &py.detach(|| self.signer.health(&self.services))))
    }

    fn metadata<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        guard(py, || shown(py, &self.signer.metadata()))
    }
}

#[pyclass(frozen, module = "aegis_authz._native")]
pub struct SignerClient(signer::SignerClient);

#[pymethods]
impl SignerClient {
    #[new]
    fn new(py: Python<'_>, signer: Object<'_>, options: Object<'_>) -> PyResult<Self> {
        guard(py, || Ok(Self(signer::SignerClient::new(&did_of(&signer)?, &keywords(&options)?)?)))
    }

    fn request<'py>(
        &self,
        payload: Object<'py>,
        token: Object<'py>,
        options: Object<'py>,
    ) -> PyResult<Object<'py>> {
        let py = token.py();
        guard(py, || {
            let (payload, token) = (structured(&payload, "payload")?, text(&token, "token")?);
            shown(py, &self.0.request(payload, token, &keywords(&options)?)?)
        })
    }

    fn check<'py>(
        &self,
        request: Object<'py>,
        response: Object<'py>,
        now: Object<'py>,
    ) -> PyResult<Object<'py>> {
        let py = request.py();
        guard(py, || {
            let request = ExecuteRequest::read(Message::new(&request))?;
            let (response, now) = (Message::new(&response), seconds(&now)?);
            shown(py, &py.detach(|| self.0.check(&request, response, now)))
        })
    }

    fn check_health<'py>(&self, py: Python<'py>, response: Object<'py>) -> PyResult<Object<'py>> {
        guard(py, || shown(py, &self.0.check_health(Message::new(&response))?))
    }

    fn check_metadata<'py>(&self, py: Python<'py>, response: Object<'py>) -> PyResult<Object<'py>> {
        guard(py, || shown(py, &self.0.check_metadata(Message::new(&response))?))
    }
}

#[pyfunction]
pub fn read_request<'py>(py: Python<'py>, request: Object<'py>) -> PyResult<Object<'py>> {
    guard(py, || shown(py, &ExecuteRequest::read(Message::new(&request))?))
}

#[pyfunction]
pub fn verify_statement<'py>(
    py: Python<'py>,
    signed: Object<'py>,
    signer: Object<'py>,
    action: Object<'py>,
    options: Object<'py>,
) -> PyResult<Object<'py>> {
    guard(py, || {
        let (signed, signer) = (Message::new(&signed), did_of(&signer)?);
        let (action, options) = (structured(&action, "action")?, keywords(&options)?);
        shown(py, &py.detach(|| signer::verify_statement(signed, &signer, action, &options))?)
    })
}

#[pyfunction]
pub fn signer_capability<'py>(
    py: Python<'py>,
    signer: Object<'py>,
    action: Object<'py>,
) -> PyResult<Object<'py>> {
    guard(py, || shown(py, &structured::<Action>(&action, "action")?.capability(text(&signer, "signer")?)))
}

/// The contract's failure codes, each with whether it may be retried.
#[pyfunction]
pub fn failure_codes() -> Vec<(&'static str, bool)> {
    FailureCode::ALL.iter().map(|code| (code.error_code().as_str(), code.is_retryable())).collect()
}
