//! The custodial signer's side of the contract.

use std::ffi::c_void;
use std::sync::Arc;

use aegis_authz::signer::{AuditEvent, CustodialSigner, Services};

use crate::callback::{self, Destructor, Host, Reply};
use crate::error::{Error, Status};
use crate::idempotency::Idempotency;
use crate::identity::Identity;
use crate::input::{Slice, unix_seconds};
use crate::output::{Buffer, Out, aegis_authz_buffer_slice, decide, produce, release};
use crate::revocations::Revocations;

/// Signs what its allowlist permits, for callers who prove their right. You own it.
pub struct Signer((CustodialSigner, Services));

/// Records one decision, given as JSON. Unless it succeeds, no signature is released.
pub type AuditCallback =
    Option<unsafe extern "C" fn(user_data: *mut c_void, event: Slice, reply: &mut Reply) -> Status>;

/// A signer over any identity. Both stores and `audit` are required.
///
/// Options: `issuers`, `allow`, `signatureSeconds`, `retentionSeconds`, `clockTolerance`. By default it
/// serves nobody and signs nothing.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_signer_new(
    identity: Option<&Identity>,
    revocations: Option<&Revocations>,
    idempotency: Option<&Idempotency>,
    options: Slice,
    audit: AuditCallback,
    user_data: *mut c_void,
    destroy: Destructor,
    out: Out<Box<Signer>>,
    error: Out<Box<Error>>,
) -> Status {
    let host = Host::new(user_data, destroy);
    produce(out, error, || {
        let audit = callback::required(audit, "audit")?;
        let record = move |event: &AuditEvent| {
            let json = Buffer::json(event)?;
            // SAFETY: C gave this function for this data, and the arguments outlive the call.
            host.call(|data, reply| unsafe { audit(data, aegis_authz_buffer_slice(Some(&json)), reply) })
                .map(drop)
        };
        let services = Services {
            revocations: handle!(revocations)?.clone(),
            idempotency: handle!(idempotency)?.clone(),
            audit: Arc::new(record),
        };
        let signer = CustodialSigner::new(handle!(identity)?.clone(), &arg!(options.optional_json)?)?;
        Ok(Box::new(Signer((signer, services))))
    })
}

/// Releases a signer.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_signer_free(signer: Option<Box<Signer>>) {
    release(signer);
}

/// Serves one JSON request. A refusal, even of a malformed request, is a verdict.
///
/// The details are the response to send: `{ok, action, result}` or `{ok, code, error, retryable}`. `now`, in
/// Unix seconds, is optional.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_signer_execute(
    signer: Option<&Signer>,
    request: Slice,
    now: Option<&i64>,
    ok: Out<bool>,
    details: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    decide(ok, details, error, || {
        let (signer, services) = handle!(signer)?;
        Ok(signer.execute(arg!(request.bytes)?, services, unix_seconds(now)?))
    })
}

/// Tries both stores. Details: `{ok, revocations, idempotency, revoked}`.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_signer_health(
    signer: Option<&Signer>,
    ok: Out<bool>,
    details: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    decide(ok, details, error, || handle!(signer).map(|(signer, services)| signer.health(services)))
}

/// What anyone may know of the signer, as `{did, algorithm, actions}`.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_signer_metadata(
    signer: Option<&Signer>,
    out: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Buffer::json(handle!(signer)?.0.metadata()))
}
