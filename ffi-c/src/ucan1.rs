//! UCAN 1.0.

use aegis_authz::ucan1::{self, Ipld, Issued, RevokeOptions, ValidateOptions, VerifyOptions};
use aegis_authz::{Result, options};
use serde_json::json;

use crate::error::{Error, Status};
use crate::identity::Identity;
use crate::input::{Slice, invalid};
use crate::output::{Buffer, Out, decide, judge, produce};
use crate::revocations::{Revocations, optional_store};

/// Lets `audience` use `command`, and the commands below it.
///
/// `out` receives the container: text with the token and its proofs, which every UCAN 1.0 call takes as a
/// token. The optional `details` receives `{token, cid, container}`. In all JSON of these calls, bytes are
/// `{"/": {"bytes": BASE64}}` and a link is `{"/": CID}`. Options: `subject`, `powerline`, `policy`, `proofs`,
/// `expirationSeconds`, `neverExpires`, `notBefore`, `meta`, `nonce`, `version`, `now`.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_ucan1_delegate(
    issuer: Option<&Identity>,
    audience: Slice,
    command: Slice,
    options: Slice,
    out: Out<Box<Buffer>>,
    details: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || {
        let (audience, command, options) =
            (arg!(audience.text)?, arg!(command.text)?, arg!(options.optional_json)?);
        hand_over(ucan1::delegate(handle!(issuer)?, audience, command, &options)?, details)
    })
}

/// Asks for `command` to be run on the authority of `subject`. The outputs are those of a delegation.
///
/// Options: `args`, `audience`, `proofs`, `expirationSeconds`, `neverExpires`, `issuedAt`, `cause`, `meta`,
/// `nonce`, `version`, `now`.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_ucan1_invoke(
    issuer: Option<&Identity>,
    subject: Slice,
    command: Slice,
    options: Slice,
    out: Out<Box<Buffer>>,
    details: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || {
        let (subject, command, options) =
            (arg!(subject.text)?, arg!(command.text)?, arg!(options.optional_json)?);
        hand_over(ucan1::invoke(handle!(issuer)?, subject, command, &options)?, details)
    })
}

/// Makes the invocation that revokes a delegation. The outputs are those of a delegation.
///
/// Options: `proofs`, `version`.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_ucan1_revoke(
    issuer: Option<&Identity>,
    delegation: Slice,
    options: Slice,
    out: Out<Box<Buffer>>,
    details: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || {
        let (delegation, options) = (arg!(delegation.bytes)?, arg!(options.optional_json)?);
        hand_over(ucan1::revoke(handle!(issuer)?, delegation, &options)?, details)
    })
}

/// Verifies an invocation, as bytes or a container, for the DID that is to run it. `revocations` is optional.
///
/// Details: `{valid, cid, payload, proofs}` or `{valid, code, error, link}`. Options: `subject`, `anySubject`,
/// `proofs`, `singleUse`, `now`, `clockTolerance`.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_ucan1_verify(
    invocation: Slice,
    executor: Slice,
    revocations: Option<&Revocations>,
    options: Slice,
    valid: Out<bool>,
    details: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    decide(valid, details, error, || {
        let mut options: VerifyOptions = arg!(options.optional_json)?;
        options.revocations = optional_store(revocations);
        ucan1::verify(arg!(invocation.bytes)?, arg!(executor.text)?, &options)
    })
}

/// Checks a delegation and its chain on receipt. That authorizes nothing. `revocations` is optional.
///
/// Details: as for an invocation. Options: `audience`, `subject`, `proofs`, `now`, `clockTolerance`.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_ucan1_validate(
    delegation: Slice,
    revocations: Option<&Revocations>,
    options: Slice,
    valid: Out<bool>,
    details: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    decide(valid, details, error, || {
        let mut options: ValidateOptions = arg!(options.optional_json)?;
        options.revocations = optional_store(revocations);
        ucan1::validate(arg!(delegation.bytes)?, &options)
    })
}

/// Reads a token as `{kind, cid, version, algorithm, payload}`. Nothing is verified.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_ucan1_parse(
    token: Slice,
    out: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Buffer::json(ucan1::parse(arg!(token.bytes)?)?))
}

/// Lists a token's chain, root first and unverified. `proofs` is an optional JSON array of tokens.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_ucan1_inspect(
    token: Slice,
    proofs: Slice,
    out: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || {
        let proofs = if proofs.is_given() { token_list(proofs, "proofs")? } else { Vec::new() };
        Buffer::json(ucan1::inspect(arg!(token.bytes)?, &proofs)?)
    })
}

/// Whether `args` meets every statement of `policy`. Both are JSON.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_ucan1_evaluate_policy(
    policy: Slice,
    args: Slice,
    met: Out<bool>,
    error: Out<Box<Error>>,
) -> Status {
    judge(met, false, error, || {
        let Ipld::List(statements) = ucan1::from_json(&arg!(policy.value)?)? else {
            return Err(invalid("`policy` is not a list"));
        };
        ucan1::evaluate_policy(&statements, &ucan1::from_json(&arg!(args.value)?)?)
    })
}

/// Puts a JSON array of tokens and containers into one container.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_ucan1_pack(
    tokens: Slice,
    out: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || ucan1::pack(token_list(tokens, "tokens")?).map(Buffer::new))
}

/// The tokens in a container, as a JSON array of bytes.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_ucan1_unpack(
    container: Slice,
    out: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || {
        let tokens = ucan1::unpack(arg!(container.bytes)?)?.into_iter().map(Ipld::Bytes);
        Buffer::json(ucan1::to_json(&Ipld::List(tokens.collect()))?)
    })
}

/// Whether this is meant as a UCAN 1.0 token or container, and not as a JWT or a CID. Nothing is checked.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_is_ucan1(input: Slice, out: Out<bool>, error: Out<Box<Error>>) -> Status {
    produce(out, error, || arg!(input.bytes).map(ucan1::is_ucan1))
}

/// The last step of a call, since it writes `details`.
fn hand_over(issued: Issued, details: Out<Box<Buffer>>) -> Result<Box<Buffer>> {
    let container = Buffer::new(&issued.container);
    details.set(Buffer::json(issued)?);
    Ok(container)
}

/// Reads a list of tokens just as the `proofs` option is read.
fn token_list(tokens: Slice, name: &str) -> Result<Vec<Vec<u8>>> {
    options::from_value(&json!({ "proofs": tokens.value(name)? })).map(|read: RevokeOptions| read.proofs)
}
