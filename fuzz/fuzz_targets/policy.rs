//! A policy file loads whole or not at all, survives export, and gives one verdict by every call.

#![no_main]

use aegis_authz::access::CheckOptions;
use aegis_authz::{AccessControl, Operation};
use aegis_authz_fuzz::{DATA, DOCUMENT, NOW, accepted};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (access, copy) = (AccessControl::new(), AccessControl::new());
    if accepted(access.import_rules(bytes), bytes).is_none() {
        return assert!(access.list_rules().is_empty());
    }
    let exported = access.export_rules().unwrap();
    copy.import_rules(&exported).unwrap();
    assert_eq!(copy.export_rules().unwrap(), exported);
    access.lint().unwrap();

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
});
