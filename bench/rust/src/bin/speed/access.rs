//! Path rules, against the casbin and cedar-policy crates.

use aegis_authz::{AccessControl, NO_DATA};
use aegis_authz_bench::input;
use casbin::{CoreApi, DefaultModel, Enforcer, MemoryAdapter, MgmtApi};
use cedar_policy::{Authorizer, Context, Decision, Entities, PolicySet, RestrictedExpression};
use serde_json::{Value, from_value};

use crate::measure::{interleave, turn};

/// A user, a path and an operation.
pub type Request = [String; 3];

pub fn policy() -> Value {
    input("rules-40").parse().unwrap()
}

pub fn requests(policy: &Value) -> Vec<Request> {
    from_value(policy["requests"].clone()).unwrap()
}

pub fn aegis(policy: &Value) -> impl Fn(&Request) -> bool + Sync + use<> {
    let access = AccessControl::new();
    for [user, selector, operation, effect] in
        from_value::<Vec<[String; 4]>>(policy["aegis"].clone()).unwrap()
    {
        let add = if effect == "allow" { AccessControl::grant } else { AccessControl::deny };
        add(&access, &user, &selector, operation.parse::<aegis_authz::Operation>().unwrap()).unwrap();
    }
    move |[user, path, operation]| {
        access.check(user, path, operation.parse().unwrap(), NO_DATA).unwrap().allowed
    }
}

fn casbin(policy: &Value) -> impl Fn(&Request) -> bool {
    let enforcer = tokio::runtime::Builder::new_current_thread().build().unwrap().block_on(async {
        let model = DefaultModel::from_str(policy["model"].as_str().unwrap()).await.unwrap();
        let mut enforcer = Enforcer::new(model, MemoryAdapter::default()).await.unwrap();
        enforcer.add_policies(from_value(policy["rules"].clone()).unwrap()).await.unwrap();
        enforcer
    });
    move |[user, path, operation]| enforcer.enforce((user, path, operation)).unwrap()
}

/// Made beforehand, so that Cedar is timed on deciding alone.
fn cedar_request([user, path, operation]: &Request) -> cedar_policy::Request {
    let uid = |kind: &str, id: &str| format!("{kind}::{id:?}").parse().unwrap();
    let context =
        Context::from_pairs([("path".into(), RestrictedExpression::new_string(path.clone()))]).unwrap();
    cedar_policy::Request::new(
        uid("User", user),
        uid("Action", operation),
        uid("Tree", "files"),
        context,
        None,
    )
    .unwrap()
}

fn cedar(policy: &Value) -> impl Fn(&cedar_policy::Request) -> bool {
    let policies: PolicySet = policy.as_str().unwrap().parse().unwrap();
    let (authorizer, entities) = (Authorizer::new(), Entities::empty());
    move |request| authorizer.is_authorized(request, &policies, &entities).decision() == Decision::Allow
}

pub fn measure() {
    let policy = policy();
    let (aegis, casbin, cedar) = (aegis(&policy), casbin(&policy["casbin"]), cedar(&policy["cedar"]));
    let requests = requests(&policy);
    let cedar_requests: Vec<_> = requests.iter().map(cedar_request).collect();

    let verdicts: Vec<_> = requests.iter().map(&aegis).collect();
    assert!(verdicts.contains(&true) && verdicts.contains(&false));
    assert_eq!(verdicts, requests.iter().map(&casbin).collect::<Vec<_>>(), "casbin disagrees");
    assert_eq!(verdicts, cedar_requests.iter().map(&cedar).collect::<Vec<_>>(), "Cedar disagrees");

    let (aegis, casbin, cedar) =
        (turn(&requests, aegis), turn(&requests, casbin), turn(&cedar_requests, cedar));
    interleave("check", [("aegis", aegis), ("casbin", casbin), ("cedar", cedar)]);
}
