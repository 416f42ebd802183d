//! A selector picks the same nodes by every route, and any text can be quoted into one.

#![no_main]

use aegis_authz::tree::{get_value, to_value};
use aegis_authz::{AccessControl, Operation, Selector, escape_segment, limits, select};
use aegis_authz_fuzz::{DATA, DOCUMENT, accepted, agreed, session};
use serde_json::Value;

const PLACES: [&str; 7] =
    ["/", "/posts", "/posts/a", "/posts/b~1~0", "/posts/a/tags/1", "/list/1", "/secret"];

/// A rule may have variables, which `select` refuses.
fn judge_as_a_rule(text: &str) {
    let (access, copy) = (AccessControl::new(), AccessControl::new());
    if accepted(access.grant_public(text, Operation::Read), text.as_bytes()).is_none() {
        return;
    }
    access.grant_public("/", Operation::Admin).unwrap();
    access.deny_public(text, Operation::Admin).unwrap();
    copy.import_rules(access.export_rules().unwrap()).unwrap();
    for has_claims in [true, false] {
        let (caller, copied) = (session(&access, has_claims), session(&copy, has_claims));
        for place in PLACES {
            let [granted, spared] = ["read", "admin"].map(|operation| agreed(&caller, place, operation));
            assert!(!(granted && spared), "a deny covers all that the same grant does: {place}");
            assert_eq!(copied.can(place, "read", &*DATA).unwrap(), granted);
        }
    }
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let quoted = format!("/{}", escape_segment(text));
    if quoted.len() <= limits::SELECTOR_BYTES.most() {
        let data = Value::from_iter([(text.to_owned(), 1), (format!("{text}x"), 2)]);
        let values: Vec<_> = select(&quoted, &data).unwrap().into_iter().map(|found| found.value).collect();
        assert_eq!(values, [&Value::from(1)]);
    }

    judge_as_a_rule(text);

    let Some(selector) = accepted(Selector::compile(text), text.as_bytes()) else { return };
    let found = selector.select(&*DATA).unwrap();
    let in_document = Selector::compile(selector.as_str()).unwrap().select(DOCUMENT.root()).unwrap();
    assert_eq!(found.len(), in_document.len());
    for (one, other) in found.iter().zip(in_document) {
        assert_eq!((&one.path, one.value), (&other.path, &to_value(other.value).unwrap()));
        assert_eq!(get_value(&*DATA, &one.path).unwrap(), Some(one.value));
    }

    let access = AccessControl::new();
    access.grant_public(text, Operation::Read).unwrap();
    let denying = AccessControl::new();
    denying.grant_public("/", Operation::Read).unwrap();
    denying.deny_public(text, Operation::Read).unwrap();
    for place in PLACES {
        assert_eq!(selector.matches(place, &*DATA).unwrap(), found.iter().any(|it| it.path == place));
        let covers = |path: &str| path == "/" || format!("{place}/").starts_with(&format!("{path}/"));
        if !text.contains("$subject") {
            let allowed = access.can("ann", place, Operation::Read, &*DATA).unwrap();
            let denied = !denying.can("ann", place, Operation::Read, &*DATA).unwrap();
            // Where a test is unsure, a grant covers less than `select` picks, and a deny more.
            let picked = found.iter().any(|it| covers(&it.path));
            assert!(allowed <= picked && picked <= denied, "{place}");
        }
    }
});
