//! The custodial signer, and its caller's side.

use aegis_authz::identity::Identity;
use aegis_authz::signer::{
    self, Action, CustodialSigner, Effect, ExecuteRequest, FailureCode, Json, Reply, SignerClient, Step,
};
use aegis_authz::{Result, tree};
use serde_json::Value;

use super::identity::sign;
use super::revocations::Store;
use crate::Output;
use crate::arguments::{Arguments, classes};
use crate::data::Data;
use crate::job::{Answer, Callbacks, blocking, later};
use crate::json::json;
use crate::reader::Content;

#[derive(Clone)]
struct Service {
    signer: CustodialSigner,
    identity: Identity,
}

classes! { Service: "a CustodialSigner", SignerClient: "a SignerClient", }

/// A message that cannot be read is not an error yet: the core answers it, and audits it.
fn message(given: &mut Arguments<'_>) -> Result<Value> {
    let slot = given.slot()?;
    match slot.content {
        Content::Text(text) => text.to_json(),
        Content::Bytes(bytes) => bytes.to_json(),
        _ => given.reader.wholly(|| tree::to_value(Data::new(given.reader, slot))),
    }
}

pub fn service(name: &str, given: &mut Arguments<'_>) -> Result<Output> {
    match name {
        "new" => {
            let (identity, options): (Identity, _) = (given.object("identity")?, given.options()?);
            given.object::<Store>("revocations")?;
            let signer = CustodialSigner::new(identity.clone(), &options)?;
            Ok(Output::object(Service { signer, identity }))
        }
        "execute" => {
            let (Service { signer, identity }, store) = (given.object("this")?, given.object("revocations")?);
            let (request, now) = (message(given), given.now()?);
            later(|host| async move { execute(signer.begin(request, now), &identity, &store, &host).await })
        }
        "health" => {
            let (Service { signer, .. }, store): (_, Store) =
                (given.object("this")?, given.object("revocations")?);
            later(|host| async move {
                let check = signer.begin_health();
                let answer = store.ask(&host, Some(check.query())).await;
                json(check.finish(answer, host.ask("swap", check.swap()).await.and_then(Answer::value)))
            })
        }
        "metadata" => json(given.object::<Service>("this")?.signer.metadata()),
        "capability" => {
            let signer = given.text("signer")?;
            json(given.value::<Action>("action")?.capability(signer))
        }
        "isRetryable" => Ok(Output::bool(given.value::<FailureCode>("code")?.is_retryable())),
        "verify" => {
            let (signed, signer) = (message(given), given.string("signer")?);
            let (action, options) = (given.value("action")?, given.options()?);
            blocking(move || json(signer::verify_statement(signed, &signer, action, &options)?))
        }
        _ => super::unknown(),
    }
}

async fn execute(mut step: Step, identity: &Identity, store: &Store, host: &Callbacks) -> Result<Output> {
    loop {
        let execution = match step {
            Step::Done(response) => return json(response),
            Step::Wait(execution) => execution,
        };
        let reply = match execution.effect() {
            Effect::Query(query) => store.ask(host, Some(query)).await.map(Reply::Answer),
            Effect::Swap(swap) => host.ask("swap", swap).await.and_then(Answer::value).map(Reply::Record),
            Effect::Sign(bytes) => sign(host, identity, bytes).await.map(Reply::Signature),
            Effect::Audit(event) => host.ask("audit", event).await.map(|_| Reply::Audited),
        };
        step = execution.resume(reply);
    }
}

pub fn client(name: &str, given: &mut Arguments<'_>) -> Result<Output> {
    if name == "new" {
        return SignerClient::new(given.text("signer")?, &given.options()?).map(Output::object);
    }
    let client: SignerClient = given.object("this")?;
    match name {
        "request" => {
            json(client.request(given.value("request")?, given.text("token")?, &given.options()?)?)
        }
        "check" => {
            let (request, response, now) =
                (ExecuteRequest::read(message(given))?, message(given), given.now()?);
            blocking(move || json(client.check(&request, response, now)))
        }
        "health" => json(client.check_health(message(given))?),
        "metadata" => json(client.check_metadata(message(given))?),
        _ => super::unknown(),
    }
}
