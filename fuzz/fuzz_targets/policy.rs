//! A policy file loads whole or not at all, survives export, and gives one verdict by every call.

#![no_main]

use aegis_authz::access::CheckOptions;
use aegis_authz::{AccessControl, Operation};
use aegis_authz_fuzz::{DATA, DOCUMENT, NOW, accepted, agreed, session};
use serde_json::json;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (access, copy) = (AccessControl::new(), AccessControl::new());
    if accepted(access.import_rules(bytes), bytes).is_none() {
        return assert!(access.list_rules().is_empty());
    }
    let exported = access.export_rules().unwrap();
    copy.import_rules(&exported).unwrap();
    assert_eq!(copy.export_rules().unwrap(), exported);
    access.lint().unwrap();
    access.lint_against(&*DATA, &Default::default()).unwrap();

    let options = CheckOptions { now: NOW, shallow: false };
    for (caller, path, operation) in [
        (None, "/posts/a", Operation::Read),
        (Some("ann"), "/posts/a", Operation::Write),
        (Some("ann"), "/", Operation::Read),
        (Some("bo"), "/list/1", Operation::Delete),
    ] {
        let allowed = access.check_with(caller, path, operation, &*DATA, &options).unwrap().allowed;
        assert_eq!(copy.can_with(caller, path, operation, DOCUMENT.root(), &options).unwrap(), allowed);
        assert_eq!(access.explain_with(caller, path, operation, &*DATA, &options).unwrap().allowed, allowed);
    }

    let (caller, copied) = (session(&access, true), session(&copy, true));
    let actions = access.list_actions();
    for operation in ["read", "write"].into_iter().chain(actions.iter().take(2).map(String::as_str)) {
        for path in ["/posts/a", "/list/1"] {
            assert_eq!(agreed(&caller, path, operation), copied.can(path, operation, &*DATA).unwrap());
        }
    }

    let (patch, mut changed) = (json!({ "posts": { "a": { "draft": true } } }), DATA.clone());
    changed["posts"]["a"]["draft"] = true.into();
    let Some(verdict) = accepted(caller.check_patch(&patch, &*DATA), bytes) else { return };
    let applied = copied.apply_patch(&patch, &*DATA).ok().map(|patched| json!(patched));
    assert_eq!(applied, verdict.allowed.then_some(changed));
});
