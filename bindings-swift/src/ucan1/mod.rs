//! UCAN 1.0. uniffi has no namespaces, so each package puts these calls under its own `Ucan1`.

mod ipld;
mod options;
mod token;

use aegis_authz::{tree, ucan1};

pub use self::ipld::{Ipld, IpldMap};
use self::options::{
    Ucan1DelegateOptions, Ucan1InvokeOptions, Ucan1RevokeOptions, Ucan1ValidateOptions, Ucan1VerifyOptions,
    containers,
};
use self::token::{Ucan1InspectedLink, Ucan1Issued, Ucan1Token, Ucan1Verification};
use crate::convert::{each, json_text};
use crate::error::{Guarded, guard};
use crate::identity::Identity;

#[uniffi::export]
fn hidden_delegate(
    issuer: Identity,
    audience: String,
    command: String,
    options: Ucan1DelegateOptions,
) -> Guarded<Ucan1Issued> {
    guard(|| ucan1::delegate(issuer.core(), &audience, &command, &options.try_into()?).map(Into::into))
}

#[uniffi::export]
fn hidden_invoke(
    issuer: Identity,
    subject: String,
    command: String,
    options: Ucan1InvokeOptions,
) -> Guarded<Ucan1Issued> {
    guard(|| ucan1::invoke(issuer.core(), &subject, &command, &options.try_into()?).map(Into::into))
}

#[uniffi::export]
fn hidden_revoke(issuer: Identity, token: Vec<u8>, options: Ucan1RevokeOptions) -> Guarded<Ucan1Issued> {
    guard(|| ucan1::revoke(issuer.core(), token, &options.into()).map(Into::into))
}

#[uniffi::export]
fn hidden_verify(
    token: Vec<u8>,
    executor: String,
    options: Ucan1VerifyOptions,
) -> Guarded<Ucan1Verification> {
    guard(|| ucan1::verify(token, &executor, &options.read()?)?.try_into())
}

#[uniffi::export]
fn hidden_validate(token: Vec<u8>, options: Ucan1ValidateOptions) -> Guarded<Ucan1Verification> {
    guard(|| ucan1::validate(token, &options.read()?)?.try_into())
}

#[uniffi::export]
fn hidden_parse(token: Vec<u8>) -> Guarded<Ucan1Token> {
    guard(|| ucan1::parse(token)?.try_into())
}

#[uniffi::export]
fn hidden_inspect(token: Vec<u8>, proofs: Vec<String>) -> Guarded<Vec<Ucan1InspectedLink>> {
    guard(|| each(ucan1::inspect(token, &containers(proofs))?))
}

#[uniffi::export]
fn hidden_evaluate_policy(policy: Vec<Ipld>, args: Ipld) -> Guarded<bool> {
    guard(|| ucan1::evaluate_policy(&each(policy)?, &args.try_into()?))
}

#[uniffi::export]
fn hidden_pack(tokens: Vec<Vec<u8>>) -> Guarded<String> {
    guard(|| ucan1::pack(tokens))
}

#[uniffi::export]
fn hidden_unpack(container: Vec<u8>) -> Guarded<Vec<Vec<u8>>> {
    guard(|| ucan1::unpack(container))
}

#[uniffi::export]
fn hidden_is_ucan1(token: Vec<u8>) -> Guarded<bool> {
    guard(|| Ok(ucan1::is_ucan1(token)))
}

#[uniffi::export]
fn hidden_from_json(text: String) -> Guarded<Ipld> {
    guard(|| ucan1::from_json(&tree::parse_json(text)?).map(Into::into))
}

#[uniffi::export]
fn hidden_to_json(value: Ipld) -> Guarded<String> {
    guard(|| json_text(&ucan1::to_json(&value.try_into()?)?))
}
