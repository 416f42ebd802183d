//! Invocations at the Authorizer.

use aegis_authz::ErrorCode::*;
use aegis_authz::Operation::{self, Admin, Delete, Read, Write};
use aegis_authz::authorizer::{Authorizer, AuthorizerOptions, Caller, tree_command};
use aegis_authz::identity::Identity;
use aegis_authz::revocation::Revocations;
use aegis_authz::ucan1::{self, Issued};
use aegis_authz::{AccessControl, Operations};
use serde_json::{Value, json};

use crate::kit::*;

struct Site {
    service: Identity,
    editor: Identity,
    guest: Identity,
    access: AccessControl,
    store: Revocations,
    gate: Authorizer,
}

fn data() -> Value {
    json!({ "posts": { "launch": { "body": "b", "notes": "n" }, "launch2": 2, "list": [1, 2] }, "secret": 1 })
}

impl Site {
    fn new() -> Self {
        let [service, editor, guest] = people();
        let (access, store) = (AccessControl::default(), Revocations::in_memory());
        access.grant(editor.did(), "/posts", Operations::ALL).unwrap();
        let gate = Authorizer::new(AuthorizerOptions {
            audience: service.did().into(),
            tree: "cms".into(),
            access: access.clone(),
            revocations: Some(store.clone()),
            ..AuthorizerOptions::default()
        });
        Self { service, editor, guest, access, store, gate: gate.unwrap() }
    }

    fn lend(&self, path: &str, operations: impl Into<Operations>) -> Issued {
        let terms = json!(tree_command("cms", path, operations).unwrap());
        lend(
            &self.editor,
            &self.guest,
            terms["command"].as_str().unwrap(),
            json!({ "policy": terms["policy"] }),
        )
    }

    /// Bypasses the builder, so that it is the Authorizer that refuses.
    fn request(&self, loan: &Issued, command: &Value, args: &Value) -> String {
        let changes = json!({ "aud": self.service.did(), "cmd": command, "args": args });
        raw_invocation(&self.guest, &self.editor, &[&loan.token], changes)
    }

    fn ask(&self, loan: &Issued, path: &str, operations: impl Into<Operations>) -> Caller {
        let call = json!(tree_command("cms", path, operations).unwrap());
        self.caller(&self.request(loan, &call["command"], &call["args"]), json!({}))
    }

    fn caller(&self, token: &str, options: Value) -> Caller {
        self.gate.authenticate(token, &opts(options)).unwrap()
    }
}

fn may(caller: &Caller, path: &str, operation: Operation) -> bool {
    caller.authorize(path, operation, &data()).unwrap().allowed
}

fn refusal(caller: Caller) -> Option<aegis_authz::ErrorCode> {
    caller.refusal().map(|refusal| refusal.code)
}

#[test]
fn an_invocation_covers_its_own_path_and_operation_and_no_more() {
    let site = Site::new();
    let loan = site.lend("/posts", Operations::ALL);
    let caller = site.ask(&loan, "/posts/launch", Read);
    let answer = caller.authorize("/posts/launch/body", Read, &data()).unwrap();
    assert!(answer.allowed);
    assert_eq!(
        (answer.subject.as_deref(), answer.on_behalf_of.as_deref()),
        (Some(site.guest.did()), Some(site.editor.did()))
    );
    assert!(
        !may(&caller, "/posts/launch", Write)
            && !may(&caller, "/posts", Read)
            && !may(&caller, "/posts/launch2", Read)
    );
    assert_eq!(
        json!(caller.filter(&data()).unwrap()),
        json!({ "posts": { "launch": data()["posts"]["launch"] } })
    );

    let anything = lend(&site.editor, &site.guest, "/", json!({}));
    let at = |tree: &str| {
        site.caller(
            &site.request(&anything, &json!("/data/read"), &json!({ "tree": tree, "path": "/" })),
            json!({}),
        )
    };
    assert!(
        may(&at("cms"), "/posts", Read)
            && !may(&at("other"), "/posts", Read)
            && !may(&at("cms"), "/secret", Read)
    );
}

#[test]
fn the_helpers_policy_holds_a_borrower_to_the_path_and_operations() {
    let site = Site::new();
    let loan = site.lend("/posts/launch", Operations::from_iter([Read, Write]));
    assert!(may(&site.ask(&loan, "/posts/launch/body", Write), "/posts/launch/body", Write));
    for path in ["/", "/posts", "/posts/launch2"] {
        assert_eq!(refusal(site.ask(&loan, path, Read)), Some(PolicyNotMet));
    }
    assert_eq!(
        refusal(site.ask(&loan, "/posts/launch", Operations::from_iter([Read, Admin]))),
        Some(PolicyNotMet)
    );
    assert_eq!(refusal(site.ask(&site.lend("/posts", Read), "/posts", Operations::ALL)), Some(Escalation));
    let unlisted =
        site.request(&loan, &json!("/data/delete"), &json!({ "tree": "cms", "path": "/posts/launch" }));
    assert_eq!(refusal(site.caller(&unlisted, json!({}))), Some(PolicyNotMet));
    assert_eq!(tree_command("cms", ["a", ".."], Read).unwrap_err().code(), InvalidPath);
}

#[test]
fn a_path_is_only_ever_literal_text() {
    let site = Site::new();
    let all = site.lend("/", Read);
    for odd in ["*", "**", "\\*", "a\\", "launch[0]", "$subject", "\"", "a~1b", "\n\u{202e}", "{launch,list}"]
    {
        let path = format!("/posts/{odd}");
        let loan = site.lend(&path, Read);
        assert!(may(&site.ask(&loan, &format!("{path}/x"), Read), &format!("{path}/x"), Read), "{odd}");
        assert_eq!(refusal(site.ask(&loan, "/posts/launch/x", Read)), Some(PolicyNotMet), "{odd}");
        assert!(!may(&site.ask(&all, &path, Read), "/posts/launch", Read), "{odd}");
    }
    let reaches_second =
        |index: &str| may(&site.ask(&all, &format!("/posts/list/{index}"), Read), "/posts/list/1", Read);
    assert_eq!(["1", "01", "-1", "+1"].map(reaches_second), [true, false, false, false]);
}

#[test]
fn a_call_that_could_mean_two_things_is_refused() {
    let site = Site::new();
    let loan = lend(&site.editor, &site.guest, "/", json!({}));
    let paths = ["posts", "/posts/", "", "//posts", "/posts/../secret", "/posts/~"];
    let calls = [
        ("/data", json!({})),
        ("/data", json!({ "operations": [] })),
        ("/data", json!({ "operations": ["*"] })),
        ("/data", json!({ "operations": "read" })),
        ("/data/read", json!({ "operations": ["read", "write"] })),
        ("/data/read", json!({ "value": 1 })),
        ("/data/read", json!({ "path": ["posts"] })),
        ("/data/read/more", json!({})),
        ("/dataread", json!({})),
        ("/", json!({ "operations": ["read"] })),
    ];
    for (command, changes) in
        calls.into_iter().chain(paths.map(|path| ("/data/read", json!({ "path": path }))))
    {
        let mut args = json!({ "tree": "cms", "path": "/posts" });
        args.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
        let caller = site.caller(&site.request(&loan, &json!(command), &args), json!({}));
        assert_eq!(refusal(caller), Some(InvalidCapability), "{command} {args}");
    }
}

#[test]
fn a_policy_that_is_met_but_cannot_be_enforced_is_refused() {
    let site = Site::new();
    let under = |statement: &Value| {
        let loan = lend(&site.editor, &site.guest, "/data", json!({ "policy": [statement] }));
        let refusal = site.ask(&loan, "/posts", Read).refusal().cloned();
        refusal.map(|refusal| (refusal.code, refusal.link == Some(loan.cid)))
    };
    for statement in [
        json!(["!=", ".path", "/posts/launch"]),
        json!(["not", ["like", ".path", "/posts/launch*"]]),
        json!(["or", [["==", ".tree", "x"], ["not", ["and", [["==", ".[\"path\"]", "/posts/launch"]]]]]]),
        json!(["all", ".", ["!=", ".", "/posts/launch"]]),
        json!(["!=", ".operations", ["admin"]]),
        json!(["not", ["all", ".operations", ["==", ".", "admin"]]]),
        json!(["any", ".operations", ["==", ".", "read"]]),
        json!(["!=", ".value", "forbidden"]),
    ] {
        assert_eq!(under(&statement), Some((InvalidCapability, true)), "{statement}");
    }
    for statement in [
        json!(["!=", ".tree", "x"]),
        json!(["like", ".path", "/p*"]),
        json!(["all", ".operations", ["!=", ".", "admin"]]),
    ] {
        assert_eq!(under(&statement), None, "{statement}");
    }
}

#[test]
fn a_change_needs_each_operation_that_it_uses() {
    let site = Site::new();
    let loan = site.lend("/posts/launch", Operations::ALL);
    let patch = json!([{ "op": "move", "from": "/posts/launch/notes", "path": "/posts/launch/old" }]);
    let allowed = |operations: &[Operation]| {
        let caller = site.ask(&loan, "/posts/launch", Operations::from_iter(operations.iter().copied()));
        let write = |value| caller.check_write("/posts/launch", &value, &data()).unwrap().allowed;
        let edit = caller.check_write("/posts/launch/body", &json!("new"), &data()).unwrap().allowed;
        [edit, write(json!({ "body": "new" })), caller.check_patch(&patch, &data()).unwrap().allowed]
    };
    assert_eq!(allowed(&[Write]), [true, false, false]);
    assert_eq!(allowed(&[Write, Delete]), [true, true, false]);
    assert_eq!(allowed(&[Read, Write, Delete]), [true, true, true]);
}

#[test]
fn each_holder_meets_their_own_denies_and_the_subject_must_hold_the_right() {
    let site = Site::new();
    let [helper] = people();
    let onward = lend(&site.guest, &helper, "/", json!({ "powerline": true }));
    let call = json!(tree_command("cms", "/posts", Read).unwrap());
    let request = |by: &Identity, subject: &Identity| {
        let proofs = [site.lend("/posts", Read).container, onward.container.clone()];
        let options = opts(json!({ "audience": site.service.did(), "args": call["args"], "proofs": proofs }));
        site.caller(&ucan1::invoke(by, subject.did(), "/data/read", &options).unwrap().container, json!({}))
    };
    assert!(may(&request(&site.editor, &site.editor), "/posts", Read));
    assert!(!may(&request(&helper, &helper), "/posts/launch", Read));
    let caller = request(&helper, &site.editor);
    for (holder, path) in
        [(&helper, "/posts/launch/body"), (&site.guest, "/posts/launch/notes"), (&site.editor, "/posts/list")]
    {
        assert!(may(&caller, path, Read));
        site.access.deny(holder.did(), path, Read).unwrap();
        assert!(
            !may(&caller, path, Read)
                && !may(&caller, "/posts", Read)
                && may(&caller, "/posts/launch2", Read)
        );
    }
}

#[test]
fn audience_time_single_use_and_revocation_are_checked() {
    let site = Site::new();
    let loan = site.lend("/posts", Read);
    let args = json!({ "tree": "cms", "path": "/posts" });
    let request = site.request(&loan, &json!("/data/read"), &args);
    let to_the_subject = try_invoke(&site.guest, &site.editor, "/data/read", args, &[&loan]).unwrap();
    assert_eq!(refusal(site.caller(&to_the_subject.container, json!({}))), Some(WrongAudience));
    assert_eq!(refusal(site.caller(&loan.container, json!({}))), Some(MalformedToken));
    assert!(may(&site.caller(&request, json!({ "now": NOW + 3600 })), "/posts", Read));
    assert_eq!(refusal(site.caller(&request, json!({ "now": NOW + 3601 }))), Some(TokenExpired));

    let alone = ucan1::pack([ucan1::parse(&request).unwrap().bytes()]).unwrap();
    assert_eq!(refusal(site.caller(&alone, json!({}))), Some(ProofNotFound));
    assert_eq!(refusal(site.caller(&alone, json!({ "proofs": [loan.container], "singleUse": true }))), None);
    assert_eq!(refusal(site.caller(&request, json!({ "singleUse": true }))), Some(TokenReplayed));
    site.store.revoke_token(&loan.cid).unwrap();
    assert_eq!(refusal(site.caller(&request, json!({}))), Some(TokenRevoked));
}

#[test]
fn the_clock_tolerance_extends_an_invocation_by_just_so_much() {
    let mut site = Site::new();
    let options = AuthorizerOptions {
        audience: site.service.did().into(),
        tree: "cms".into(),
        access: site.access.clone(),
        clock_tolerance: Some(30),
        ..AuthorizerOptions::default()
    };
    site.gate = Authorizer::new(options).unwrap();
    let args = json!({ "tree": "cms", "path": "/posts" });
    let request = site.request(&site.lend("/posts", Read), &json!("/data/read"), &args);
    assert!(may(&site.caller(&request, json!({ "now": NOW + 3630 })), "/posts", Read));
    assert_eq!(refusal(site.caller(&request, json!({ "now": NOW + 3631 }))), Some(TokenExpired));
}
