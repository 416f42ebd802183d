//! UCAN 1.0.

use aegis_authz::ucan1::{self, Ipld, Issued, Token, ValidateOptions, Verification, VerifyOptions};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};
use serde::de::DeserializeOwned;

use crate::arguments::{about, keywords_with, list, text, text_or_bytes, wrong_type};
use crate::data::shown;
use crate::errors::{Outcome, guard, to_exception};
use crate::identity::Identity;
use crate::revocation::Revocations;
use crate::{Object, ipld};

/// Token, CID and container.
type Parts = (Vec<u8>, String, String);

/// A namespace.
#[pyclass(frozen, module = "aegis_authz._native")]
pub struct Ucan1;

#[pymethods]
impl Ucan1 {
    #[staticmethod]
    fn delegate(
        issuer: Object<'_>,
        audience: Object<'_>,
        command: Object<'_>,
        options: Object<'_>,
    ) -> PyResult<Parts> {
        let py = issuer.py();
        guard(py, || {
            let (issuer, audience) = (Identity::inside(&issuer, "issuer")?, text(&audience, "audience")?);
            let (command, options) = (text(&command, "command")?, keywords(&options)?);
            Ok(parts(py.detach(|| ucan1::delegate(&issuer, audience, command, &options))?))
        })
    }

    #[staticmethod]
    fn invoke(
        issuer: Object<'_>,
        subject: Object<'_>,
        command: Object<'_>,
        options: Object<'_>,
    ) -> PyResult<Parts> {
        let py = issuer.py();
        guard(py, || {
            let (issuer, subject) = (Identity::inside(&issuer, "issuer")?, text(&subject, "subject")?);
            let (command, options) = (text(&command, "command")?, keywords(&options)?);
            Ok(parts(py.detach(|| ucan1::invoke(&issuer, subject, command, &options))?))
        })
    }

    #[staticmethod]
    fn revoke(
        py: Python<'_>,
        issuer: Object<'_>,
        delegation: Object<'_>,
        options: Object<'_>,
    ) -> PyResult<Parts> {
        guard(py, || {
            let (issuer, options) = (Identity::inside(&issuer, "issuer")?, keywords(&options)?);
            let delegation = text_or_bytes(&delegation, "delegation")?;
            Ok(parts(py.detach(|| ucan1::revoke(&issuer, delegation, &options))?))
        })
    }

    #[staticmethod]
    fn verify<'py>(
        py: Python<'py>,
        invocation: Object<'py>,
        executor: Object<'py>,
        revocations: Object<'py>,
        options: Object<'py>,
    ) -> PyResult<Object<'py>> {
        guard(py, || {
            let (invocation, executor) =
                (text_or_bytes(&invocation, "invocation")?, text(&executor, "executor")?);
            let options =
                VerifyOptions { revocations: Revocations::if_any(&revocations)?, ..keywords(&options)? };
            verdict(py, &py.detach(|| ucan1::verify(invocation, executor, &options))?)
        })
    }

    #[staticmethod]
    fn validate<'py>(
        py: Python<'py>,
        delegation: Object<'py>,
        revocations: Object<'py>,
        options: Object<'py>,
    ) -> PyResult<Object<'py>> {
        guard(py, || {
            let delegation = text_or_bytes(&delegation, "delegation")?;
            let options =
                ValidateOptions { revocations: Revocations::if_any(&revocations)?, ..keywords(&options)? };
            verdict(py, &py.detach(|| ucan1::validate(delegation, &options))?)
        })
    }

    #[staticmethod]
    fn parse<'py>(py: Python<'py>, token: Object<'py>) -> PyResult<Object<'py>> {
        guard(py, || show(py, &ucan1::parse(text_or_bytes(&token, "token")?)?))
    }

    #[staticmethod]
    fn inspect<'py>(
        py: Python<'py>,
        token: Object<'py>,
        proofs: Object<'py>,
    ) -> PyResult<Vec<Bound<'py, PyDict>>> {
        guard(py, || {
            let (token, proofs) = (text_or_bytes(&token, "token")?, tokens(&proofs, "proofs")?);
            let links = py.detach(|| ucan1::inspect(token, &proofs))?;
            let fields = |link: ucan1::InspectedLink| {
                let content = match &link.token {
                    Ok(token) => ("token", show(py, token)?),
                    Err(error) => ("error", to_exception(py, error)?),
                };
                Ok([("cid", link.cid.into_bound_py_any(py)?), content].into_py_dict(py)?)
            };
            links.into_iter().map(fields).collect()
        })
    }

    #[staticmethod]
    fn pack(py: Python<'_>, items: Object<'_>) -> PyResult<String> {
        guard(py, || Ok(ucan1::pack(tokens(&items, "tokens")?)?))
    }

    #[staticmethod]
    fn unpack(py: Python<'_>, container: Object<'_>) -> PyResult<Vec<Vec<u8>>> {
        guard(py, || Ok(ucan1::unpack(text_or_bytes(&container, "container")?)?))
    }

    #[staticmethod]
    fn is_ucan1(py: Python<'_>, token: Object<'_>) -> PyResult<bool> {
        guard(py, || Ok(ucan1::is_ucan1(text_or_bytes(&token, "token")?)))
    }

    #[staticmethod]
    fn evaluate_policy(py: Python<'_>, policy: Object<'_>, args: Object<'_>) -> PyResult<bool> {
        guard(py, || {
            let Ipld::List(statements) = ipld::read(&policy).map_err(|error| about("policy", &error))? else {
                return Err(wrong_type("policy", "a list", &policy).into());
            };
            Ok(ucan1::evaluate_policy(
                &statements,
                &ipld::read(&args).map_err(|error| about("args", &error))?,
            )?)
        })
    }
}

fn keywords<T: DeserializeOwned>(options: &Object<'_>) -> Outcome<T> {
    keywords_with(options, |value| ucan1::to_json(&ipld::read(value)?))
}

fn tokens(value: &Object<'_>, name: &str) -> Outcome<Vec<Vec<u8>>> {
    list(value, name, |token| Ok(text_or_bytes(token, "a token")?.into()))
}

fn parts(issued: Issued) -> Parts {
    (issued.token, issued.cid, issued.container)
}

/// As the core serialises a token, but with the payload's values in place of their DAG-JSON.
fn show<'py>(py: Python<'py>, token: &Token) -> Outcome<Object<'py>> {
    let payload = token.payload();
    let fields = shown(py, token)?;
    let shown_payload = fields.get_item("payload")?;
    for (name, value) in [
        ("pol", Ipld::List(payload.pol.clone())),
        ("args", Ipld::Map(payload.args.clone())),
        ("prf", Ipld::List(payload.prf.iter().map(Ipld::from).collect())),
        ("nonce", Ipld::Bytes(payload.nonce.clone())),
        ("meta", payload.meta.clone().map_or(Ipld::Null, Ipld::Map)),
        ("cause", payload.cause.map_or(Ipld::Null, Ipld::Link)),
    ] {
        shown_payload.set_item(name, ipld::write(py, &value)?)?;
    }
    fields.set_item("token", token.bytes())?;
    Ok(fields)
}

fn verdict<'py>(py: Python<'py>, verification: &Verification) -> Outcome<Object<'py>> {
    let Verification::Valid(verified) = verification else { return shown(py, verification) };
    let fields = PyDict::new(py);
    fields.set_item("valid", true)?;
    fields.set_item("cid", verified.token().cid().to_string())?;
    fields.set_item("payload", show(py, verified.token())?.get_item("payload")?)?;
    fields.set_item(
        "proofs",
        verified.proofs().iter().map(|proof| show(py, proof)).collect::<Outcome<Vec<_>>>()?,
    )?;
    Ok(fields.into_any())
}
