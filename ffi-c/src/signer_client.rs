//! The caller's side of the signer's contract.

use aegis_authz::signer::{self, Action, ExecuteRequest, FailureCode};
use aegis_authz::{Result, options};
use serde_json::json;

use crate::error::{Error, Status};
use crate::input::{Slice, unix_seconds};
use crate::output::{Buffer, Out, decide, produce, release};

/// Makes requests to one signer and checks its responses. You own it, and you carry the messages.
pub struct SignerClient(signer::SignerClient);

fn read_action(action: Slice) -> Result<Action> {
    options::from_value(&arg!(action.text)?.into())
}

/// The `{with, can}` that lets a caller ask a signer for an action, such as "message.sign".
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_action_capability(
    action: Slice,
    signer_did: Slice,
    out: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Buffer::json(read_action(action)?.capability(arg!(signer_did.text)?)))
}

/// Whether a signer's failure with this status's code may be retried with the same request.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_failure_is_retryable(status: Status) -> bool {
    FailureCode::ALL.iter().any(|code| code.error_code().number() == status && code.is_retryable())
}

/// Verifies the JSON `{statement, signature}` for someone who expects this action from this signer.
///
/// Details: `{valid, statement}` or `{valid, code, error}`. Options: `domain`, `now`, `clockTolerance`.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_verify_statement(
    signed_statement: Slice,
    signer_did: Slice,
    action: Slice,
    options: Slice,
    valid: Out<bool>,
    details: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    decide(valid, details, error, || {
        let (signed, did) = (arg!(signed_statement.bytes)?, arg!(signer_did.text)?);
        signer::verify_statement(signed, did, read_action(action)?, &arg!(options.optional_json)?)
    })
}

/// A client of the signer with this did:key. Options: `allow`, the actions that it may send, and `clockTolerance`.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_signer_client_new(
    signer_did: Slice,
    options: Slice,
    out: Out<Box<SignerClient>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || {
        let client = signer::SignerClient::new(arg!(signer_did.text)?, &arg!(options.optional_json)?)?;
        Ok(Box::new(SignerClient(client)))
    })
}

/// Releases a client.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_signer_client_free(client: Option<Box<SignerClient>>) {
    release(client);
}

/// The JSON request for an action with its JSON `payload`. `token` is the caller's UCAN to the signer.
///
/// Options: `idempotencyKey`, `proofs`.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_signer_client_request(
    client: Option<&SignerClient>,
    action: Slice,
    payload: Slice,
    token: Slice,
    options: Slice,
    out: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || {
        let payload =
            options::from_value(&json!({ "action": arg!(action.text)?, "payload": arg!(payload.value)? }))?;
        Buffer::json(handle!(client)?.request(payload, arg!(token.text)?, &arg!(options.optional_json)?)?)
    })
}

/// Whether the signer signed exactly what `request` asked for, and that has not expired.
///
/// The details are the response, or the failure that replaces it. `now`, in Unix seconds, is optional.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_signer_client_check(
    client: Option<&SignerClient>,
    request: Slice,
    response: Slice,
    now: Option<&i64>,
    ok: Out<bool>,
    details: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    decide(ok, details, error, || {
        let request = ExecuteRequest::read(arg!(request.bytes)?)?;
        Ok(handle!(client)?.check(&request, arg!(response.bytes)?, unix_seconds(now)?))
    })
}

/// Reads a health response, which the details repeat. A malformed one is AEGIS_AUTHZ_INVALID_RESPONSE.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_signer_client_check_health(
    client: Option<&SignerClient>,
    response: Slice,
    ok: Out<bool>,
    details: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    decide(ok, details, error, || handle!(client)?.check_health(arg!(response.bytes)?))
}

/// Reads a metadata response. A malformed one, or another signer's, is AEGIS_AUTHZ_INVALID_RESPONSE.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_signer_client_check_metadata(
    client: Option<&SignerClient>,
    response: Slice,
    out: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Buffer::json(handle!(client)?.check_metadata(arg!(response.bytes)?)?))
}
