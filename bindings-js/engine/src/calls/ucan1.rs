//! UCAN 1.0.

use aegis_authz::Result;
use aegis_authz::identity::Identity;
use aegis_authz::ucan1::{self, Ipld, PendingVerification, RevokeOptions, UnsignedToken};
use serde::Deserialize;
use serde_json::Value;

use super::identity::issue;
use super::revocations::Store;
use crate::arguments::Arguments;
use crate::ipld::dag_json;
use crate::job::{Callbacks, later};
use crate::json::{Json, json, written};
use crate::{Output, misuse};

pub fn call(name: &str, given: &mut Arguments<'_>) -> Result<Output> {
    match name {
        "delegate" => {
            let (by, to): (Identity, _) = (given.object("issuer")?, given.string("audience")?);
            let (command, how) = (given.string("command")?, given.ipld_options()?);
            later(|host| async move {
                dag_json(issue!(
                    host,
                    by,
                    ucan1::delegate,
                    UnsignedToken::delegate,
                    (&by, &to, &command, &how)
                ))
            })
        }
        "invoke" => {
            let (by, on): (Identity, _) = (given.object("issuer")?, given.string("subject")?);
            let (command, how) = (given.string("command")?, given.ipld_options()?);
            later(|host| async move {
                dag_json(issue!(host, by, ucan1::invoke, UnsignedToken::invoke, (&by, &on, &command, &how)))
            })
        }
        "revoke" => {
            let by: Identity = given.object("issuer")?;
            let (token, how) = (given.text_or_bytes("delegation")?.to_vec(), given.ipld_options()?);
            later(|host| async move {
                dag_json(issue!(host, by, ucan1::revoke, UnsignedToken::revoke, (&by, &token, &how)))
            })
        }
        "verify" => {
            let (token, executor) = (given.text_or_bytes("invocation")?.to_vec(), given.string("executor")?);
            let (options, store) = (given.ipld_options()?, given.optional_object("revocations")?);
            later(|host| async move {
                let Some(store) = store else { return dag_json(ucan1::verify(token, &executor, &options)?) };
                finish(PendingVerification::invocation(token, &executor, &options)?, &store, &host).await
            })
        }
        "validate" => {
            let token = given.text_or_bytes("delegation")?.to_vec();
            let (options, store) = (given.ipld_options()?, given.optional_object("revocations")?);
            later(|host| async move {
                let Some(store) = store else { return dag_json(ucan1::validate(token, &options)?) };
                finish(PendingVerification::delegation(token, &options)?, &store, &host).await
            })
        }
        "parse" => dag_json(ucan1::parse(given.text_or_bytes("token")?)?),
        "inspect" => {
            let (token, InspectOptions { proofs }) = (given.text_or_bytes("token")?, given.ipld_options()?);
            dag_json(ucan1::inspect(token, &tokens(proofs)?)?)
        }
        "evaluatePolicy" => match given.ipld("policy")? {
            Ipld::List(policy) => ucan1::evaluate_policy(&policy, &given.ipld("args")?).map(Output::bool),
            _ => Err(misuse("policy must be an array of statements")),
        },
        "pack" => json(ucan1::pack(tokens(ucan1::to_json(&given.ipld("tokens")?)?)?)?),
        "unpack" => {
            let tokens = ucan1::unpack(given.text_or_bytes("container")?)?;
            written(|json| json.list(tokens.iter().map(Vec::as_slice), Json::bytes))
        }
        "recognise" => Ok(Output::bool(ucan1::is_ucan1(given.text_or_bytes("token")?))),
        _ => super::unknown(),
    }
}

async fn finish(pending: PendingVerification, store: &Store, host: &Callbacks) -> Result<Output> {
    let answer = store.ask(host, pending.query()).await;
    dag_json(pending.finish(answer))
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct InspectOptions {
    proofs: Value,
}

/// Reads a list of tokens as the core reads `proofs`.
fn tokens(list: Value) -> Result<Vec<Vec<u8>>> {
    let options = aegis_authz::options::from_value::<RevokeOptions>(&Value::from_iter([("proofs", list)]));
    Ok(options.map_err(|_| misuse("tokens come as an array of bytes or container text"))?.proofs)
}
