//! The Authorizer.

use aegis_authz::access::CheckOptions;
use aegis_authz::authorizer::{AuthorizerOptions, tree_command_by_name};
use aegis_authz::revocation::Revocations;
use aegis_authz::tree::ToPath;
use aegis_authz::{AccessControl, Authorizer, NO_DATA, Operation, Result};

use super::revocations::Store;
use crate::Output;
use crate::arguments::{Arguments, classes};
use crate::ipld::dag_json;
use crate::job::later;

/// The store comes with each request, so that closing it takes effect.
#[derive(Clone)]
struct Gate {
    authorizer: Authorizer,
    has_store: bool,
}

classes! { Gate: "an Authorizer", }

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
            dag_json(tree_command_by_name(tree, path, given.names("operations")?)?)
        }
        // So that a mistake in the question does not use up a single-use token.
        "checkPath" => given.path()?.to_path().map(|_| Output::NOTHING),
        "checkOperation" => {
            check_operation(&given.object("access")?, given.text("operation")?).map(Output::nothing)
        }
        _ => super::unknown(),
    }
}

/// Only the rules know their actions, so any other name than a built-in one is put to them.
fn check_operation(access: &AccessControl, name: &str) -> Result<()> {
    if name.parse::<Operation>().is_ok() {
        return Ok(());
    }
    access.can_by_name("*", "/", name, NO_DATA, &CheckOptions::default()).map(drop)
}
