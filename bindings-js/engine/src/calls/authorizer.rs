//! The Authorizer and its callers.

use aegis_authz::authorizer::{AuthorizerOptions, Caller, tree_command};
use aegis_authz::revocation::Revocations;
use aegis_authz::tree::ToPath;
use aegis_authz::{Authorizer, Operation, Operations, Result};

use super::revocations::Store;
use crate::Output;
use crate::arguments::{Arguments, classes};
use crate::ipld::dag_json;
use crate::job::later;
use crate::json::{filtered, json};

/// The store comes with each request, so that closing it takes effect.
#[derive(Clone)]
struct Gate {
    authorizer: Authorizer,
    has_store: bool,
}

classes! { Gate: "an Authorizer", Caller: "a Caller", }

pub fn call(name: &str, given: &mut Arguments<'_>) -> Result<Output> {
    match name {
        "new" => {
            let (options, access): (AuthorizerOptions, _) =
                (given.value("options")?, given.object("access")?);
            let has_store = given.optional_object::<Store>("revocations")?.is_some();
            // Never asked: it tells the core that `begin` will be followed by a real store's answer.
            let revocations = has_store.then(Revocations::in_memory);
            let authorizer = Authorizer::new(AuthorizerOptions { access, revocations, ..options })?;
            Ok(Output::object(Gate { authorizer, has_store }))
        }
        "authenticate" => {
            let (Gate { authorizer, has_store }, token) = (given.object("this")?, given.string("token")?);
            let options = given.options()?;
            let store: Option<Store> = has_store.then(|| given.object("revocations")).transpose()?;
            later(|host| async move {
                let Some(store) = store else {
                    return authorizer.authenticate(&token, &options).map(Output::object);
                };
                let pending = authorizer.begin(&token, &options)?;
                let answer = store.ask(&host, pending.query()).await;
                Ok(Output::object(pending.finish(answer)))
            })
        }
        "treeCommand" => {
            let (tree, path) = (given.text("tree")?, given.path()?);
            dag_json(tree_command(tree, path, Operations::parse(given.names("operations")?)?)?)
        }
        // So that a mistake in the question does not use up a single-use token.
        "checkPath" => given.path()?.to_path().map(|_| Output::NOTHING),
        "checkOperation" => given.operation::<Operation>().map(|_| Output::NOTHING),
        _ => ask(&given.object("this")?, name, given),
    }
}

fn ask(caller: &Caller, name: &str, given: &mut Arguments<'_>) -> Result<Output> {
    match name {
        "describe" => json((caller.subject(), caller.refusal())),
        "authorize" => json(caller.authorize(given.path()?, given.operation()?, given.optional()?)?),
        "filter" => filtered(caller.filter(given.data("data")?)?),
        "checkWrite" => {
            json(caller.check_write(given.path()?, given.data("newValue")?, given.data("data")?)?)
        }
        "checkPatch" => json(caller.check_patch(given.data("patch")?, given.data("data")?)?),
        _ => super::unknown(),
    }
}
