use std::sync::atomic::{AtomicBool, Ordering};

use aegis_authz::Operation::{Admin, Delete, Read, Write};
use aegis_authz::access::RuleOptions;
use aegis_authz::{AccessControl, ErrorCode, NO_DATA, Operation, Operations, options};
use serde_json::json;

use crate::{rules, seen, with};

#[test]
fn a_rule_covers_the_inside_unless_it_is_exact() {
    let access = rules(&["grant ann /a read", r#"grant bo /a read {"exact":true}"#]);
    let data = json!({"a": {"b": 1}});
    assert!(access.can("ann", "/a/b", Read, &data).unwrap());
    assert!(!access.can("bo", "/a/b", Read, &data).unwrap());
    assert!(!access.can("bo", "/a", Read, &data).unwrap());
    assert!(access.can_with("bo", "/a", Read, &data, &with(json!({"shallow": true}))).unwrap());
    assert_eq!(seen(&access, "bo", &data), json!({"a": {}}));
    assert_eq!(seen(&access, "cy", &data), json!(null));
}

#[test]
fn the_highest_priority_decides_and_a_tie_denies() {
    for (grant, deny, allowed) in [
        (0, 0, false),
        (1, 0, true),
        (-1, -2, true),
        (i32::MIN, i32::MIN, false),
        (i32::MAX, i32::MIN, true),
        (-1, 1, false),
    ] {
        let lines = [
            format!(r#"grant a / read {{"priority":{grant}}}"#),
            format!(r#"deny a / read {{"priority":{deny}}}"#),
        ];
        assert_eq!(
            rules(&[&lines[0], &lines[1]]).can("a", "/x", Read, NO_DATA).unwrap(),
            allowed,
            "{grant} {deny}"
        );
    }
    assert!(rules(&[r#"grant a / read {"priority":-2147483648}"#]).can("a", "/", Read, NO_DATA).unwrap());
}

#[test]
fn no_operation_implies_another() {
    for granted in Operation::ALL {
        let access = rules(&[&format!("grant a / {granted}")]);
        for asked in Operation::ALL {
            assert_eq!(access.can("a", "/x", asked, NO_DATA).unwrap(), asked == granted);
        }
    }
}

#[test]
fn a_denied_part_blocks_the_whole() {
    let access = rules(&["grant a / *", "deny * //key read"]);
    let decision = access.check("a", "/settings", Read, &json!({"settings": {"x": [{"key": 1}]}})).unwrap();
    assert!(decision.reason.starts_with("Denied by rule: //key, which covers a part of /settings"));
    assert_eq!((decision.allowed, decision.rule.as_deref()), (false, Some("rule-2")));
    assert!(access.can("a", "/settings", Read, &json!({"settings": {"x": [{}]}})).unwrap());
}

#[test]
fn unknown_content_holds_the_places_that_denies_name() {
    let access = rules(&[
        "grant a / *",
        "deny * //pages/home delete",
        "deny * /posts/*/status write",
        "deny * /logs//ip read",
        "deny * /vault/keys/** read",
        "deny * /votes/$subject write",
        "deny * /queue[-1] delete",
        "deny * /lifted/x read",
        r#"grant a /lifted/x read {"priority":101}"#,
        r#"deny * /spared/x read {"except":["a"]}"#,
    ]);
    for (path, operation, allowed) in [
        ("/pages", Delete, false),
        ("/x/pages", Delete, false),
        ("/x", Delete, true),
        ("/pages/about", Delete, true),
        ("/posts/new", Write, false),
        ("/posts/new/title", Write, true),
        ("/logs", Read, true),
        ("/vault", Read, false),
        ("/votes", Write, false),
        ("/queue", Delete, false),
        ("/queue/7", Delete, false),
        ("/lifted", Read, true),
        ("/spared", Read, true),
    ] {
        assert_eq!(access.can("a", path, operation, NO_DATA).unwrap(), allowed, "{path}");
    }
    let data = json!({"posts": {}, "pages": {"about": 1}});
    assert!(!access.can("a", "/posts/new", Write, &data).unwrap());
    assert!(access.can("a", "/pages", Delete, &data).unwrap());
}

#[test]
fn predicates_fail_closed_without_data_and_are_false_on_a_missing_node() {
    let access = rules(&["grant a /p/*[not(x)] read", "grant a /q read", "deny a /q/*[not(x)] read"]);
    let data = json!({"p": {"here": {}}, "q": {}});
    assert!(access.can("a", "/p/here", Read, &data).unwrap());
    assert!(!access.can("a", "/p/here", Read, NO_DATA).unwrap());
    assert!(!access.can("a", "/p/gone", Read, &data).unwrap());
    assert!(!access.can("a", "/q/gone", Read, NO_DATA).unwrap());
    assert!(access.can("a", "/q/gone", Read, &data).unwrap());
}

#[test]
fn another_spelling_of_an_index_does_not_dodge_a_deny() {
    let access = rules(&["grant a / read", "deny a /list/1 read"]);
    for path in ["/list/01", "/list/+1", "/list/1.0", "/list/ 1"] {
        assert!(!access.can("a", path, Read, NO_DATA).unwrap(), "{path}");
        let error = access.can("a", path, Read, &json!({"list": [0, 1]})).unwrap_err();
        assert_eq!((error.code(), error.path()), (ErrorCode::InvalidPath, Some("/list")));
    }
    for data in [None, Some(&json!({"list": [0]}))] {
        assert!(!access.can("a", "/list/-", Read, data).unwrap());
    }
    assert!(!rules(&["grant a / read", "deny a /list/2 read"]).can("a", "/list/02", Read, NO_DATA).unwrap());
    assert!(!rules(&["grant a /list/1 read"]).can("a", "/list/01", Read, NO_DATA).unwrap());
}

#[test]
fn an_anonymous_caller_equals_nothing() {
    let access = rules(&[
        "grant * /users/$subject read",
        "grant * /p/*[by=$subject] write",
        "grant * /p/*[by!=$subject] admin",
    ]);
    let data =
        json!({"users": {"*": 1, "null": 1, "ann": 1}, "p": {"a": {"by": null}, "b": {}, "c": {"by": "*"}}});
    for nobody in [None, Some("*")] {
        assert!(access.filter(nobody, &data).unwrap().is_none());
        for post in ["/p/a", "/p/b", "/p/c"] {
            assert!(!access.can(nobody, post, Write, &data).unwrap());
            assert!(access.can(nobody, post, Admin, &data).unwrap());
        }
    }
    assert_eq!(seen(&access, "ann", &data), json!({"users": {"ann": 1}}));
    assert_eq!(seen(&access, "**", &data), json!(null));
}

#[test]
fn roles_nest_even_in_a_ring() {
    let access = rules(&["grant role:r0 / read", r#"deny * /x read {"except":["role:r20"]}"#]);
    for n in 0..40 {
        access.add_member(&format!("r{n}"), &format!("role:r{}", (n + 1) % 40)).unwrap();
    }
    access.add_member("role:r39", "ann").unwrap();
    assert!(access.can("ann", "/x", Read, NO_DATA).unwrap());
    assert!(access.remove_member("r20", "role:r21").unwrap());
    assert!(!access.remove_member("r20", "role:r21").unwrap());
    assert!(!access.can("ann", "/y", Read, NO_DATA).unwrap());
}

#[test]
fn rules_expire_at_their_instant() {
    let access =
        rules(&[r#"grant a / read {"expiresIn":500,"now":1000}"#, r#"grant b / read {"expiresIn":60000}"#]);
    assert!(access.can_with("a", "/", Read, NO_DATA, &with(json!({"now": 1499}))).unwrap());
    assert!(!access.can_with("a", "/", Read, NO_DATA, &with(json!({"now": 1500}))).unwrap());
    assert!(!access.can("a", "/", Read, NO_DATA).unwrap());
    assert!(access.can("b", "/", Read, NO_DATA).unwrap());
}

#[test]
fn misuse_is_an_error_and_adds_no_rule() {
    let access = AccessControl::new();
    let deny = |options| access.deny_with("a", "/", Read, &with(options)).unwrap_err().code();
    assert_eq!(deny(json!({"constraints": {"requireAuth": true}})), ErrorCode::InvalidArgument);
    assert_eq!(deny(json!({"expiresIn": 1, "expiresAt": 1})), ErrorCode::InvalidArgument);
    assert_eq!(deny(json!({"expiresIn": 1e300})), ErrorCode::InvalidArgument);
    assert_eq!(deny(json!({"except": ["*"]})), ErrorCode::InvalidSubject);
    for nameless in ["role:", "role:*"] {
        assert_eq!(access.deny(nameless, "/", Read).unwrap_err().code(), ErrorCode::InvalidSubject);
    }
    assert_eq!(access.grant("", "/", Read).unwrap_err().code(), ErrorCode::InvalidSubject);
    assert_eq!(access.grant("a", "/", []).unwrap_err().code(), ErrorCode::InvalidOperation);
    assert_eq!(access.create_public_read_only("docs").unwrap_err().code(), ErrorCode::InvalidSelector);
    assert_eq!(access.add_member("r", "*").unwrap_err().code(), ErrorCode::InvalidSubject);
    for caller in ["", "role:admin"] {
        assert_eq!(access.can(caller, "/", Read, NO_DATA).unwrap_err().code(), ErrorCode::InvalidSubject);
    }
    assert_eq!(Operations::parse(["read", "wirte"]).unwrap_err().hint(), Some("did you mean `write`?"));
    for options in
        [json!({"priorty": 1}), json!({"constraints": {"auth": true}}), json!({"priority": 0.5}), json!([5])]
    {
        assert_eq!(
            options::from_value::<RuleOptions>(&options).unwrap_err().code(),
            ErrorCode::InvalidArgument
        );
    }
    assert!(access.list_rules().is_empty());
}

#[test]
fn removed_rules_stop_and_the_rest_keep_their_ids() {
    let access = AccessControl::new();
    let ids: Vec<_> = (0..50).map(|n| access.grant("a", &format!("/n{n}"), Read).unwrap()).collect();
    for (removed, id) in ids.iter().enumerate() {
        assert!(access.remove_rule(id).unwrap() && !access.remove_rule(id).unwrap());
        for (n, id) in ids.iter().enumerate() {
            let decision = access.check("a", format!("/n{n}"), Read, NO_DATA).unwrap();
            assert_eq!(decision.rule.as_deref(), (n > removed).then_some(id.as_str()));
        }
    }
    assert!(!ids.contains(&access.grant("a", "/", Read).unwrap()));
}

#[test]
fn a_check_sees_one_whole_policy_while_another_thread_changes_it() {
    let versions = ["x", "y"]
        .map(|name| rules(&[&format!("grant a /{name} read"), &format!("deny a /{name}/key read")]));
    let texts = versions.map(|access| access.export_rules().unwrap());
    let (access, done) = (AccessControl::new(), AtomicBool::new(false));
    access.import_rules(&texts[0]).unwrap();
    let data = json!({"x": {"key": 1}, "y": {"key": 2}});
    std::thread::scope(|scope| {
        scope.spawn(|| {
            while !done.load(Ordering::Relaxed) {
                assert!([json!({"x": {}}), json!({"y": {}})].contains(&seen(&access, "a", &data)));
            }
        });
        let immediate = (0..300).all(|round| {
            access.import_rules(&texts[round % 2]).unwrap();
            access.can("a", "/x/open", Read, NO_DATA).unwrap() == (round % 2 == 0)
        });
        done.store(true, Ordering::Relaxed);
        assert!(immediate);
    });
}

#[test]
fn filter_closes_arrays_up_unless_asked_not_to() {
    let access = rules(&["grant a /list/*[ok]/name read"]);
    let data = json!({"list": [{"name": 0}, {"ok": true, "name": 1}, 2], "other": []});
    assert_eq!(seen(&access, "a", &data), json!({"list": [{"name": 1}]}));
    let kept = access.filter_with("a", &data, &with(json!({"keepIndexes": true}))).unwrap();
    assert_eq!(serde_json::to_value(kept).unwrap(), json!({"list": [null, {"name": 1}, null]}));
}

#[test]
fn unparsed_text_does_not_pass_for_data() {
    let (access, text) = (rules(&["grant a / *", "deny a /p[secret] *"]), json!(r#"{"p":{"secret":true}}"#));
    let errors = [
        access.can("a", "/p", Read, &text).unwrap_err(),
        access.check_write("a", "/p", &json!(1), &text).unwrap_err(),
        access.check_patch("a", &json!({"p": 1}), &text).unwrap_err(),
    ];
    assert_eq!(errors.map(|error| error.code()), [ErrorCode::InvalidData; 3]);
    assert!(access.can("a", "/", Read, &text).unwrap());
}

#[test]
fn unknown_content_holds_denied_places_among_siblings_and_behind_wildcards_and_predicates() {
    for denies in [
        &["deny * /a/x read", "deny * /a/y read"][..],
        &["deny * /a/*/x read"],
        &["deny * /a/x[secret] read"],
        &["deny * /a/x[secret]/y read"],
    ] {
        let access = rules(&[&["grant a / read"], denies].concat());
        assert_eq!(
            ["/a", "/b"].map(|path| access.can("a", path, Read, NO_DATA).unwrap()),
            [false, true],
            "{denies:?}"
        );
    }
}

#[test]
fn an_operation_that_is_listed_twice_still_counts() {
    for twice in [Operations::parse(["read", "read"]).unwrap(), Operations::from([Read, Read])] {
        assert_eq!(twice, Operations::from(Read));
    }
    assert!(!rules(&["grant a / *", "deny a / read,*"]).can("a", "/", Read, NO_DATA).unwrap());
}

#[test]
fn an_owned_id_is_the_same_caller() {
    let access = rules(&["grant * / read", "deny ann / read"]);
    assert_eq!(
        ["ann", "bo"].map(String::from).map(|id| access.can(&id, "/", Read, NO_DATA).unwrap()),
        [false, true]
    );
}

#[test]
fn a_numeric_id_picks_its_own_element() {
    let access = rules(&["grant * /l/$subject read"]);
    assert_eq!(seen(&access, "1", &json!({"l": ["a", "b", "c"]})), json!({"l": ["b"]}));
}

#[test]
fn rules_that_differ_only_in_a_regex_stay_apart() {
    let access = rules(&["grant a /*[matches(.,'^x')] read", "grant a /*[matches(.,'^y')] write"]);
    let data = json!({"x": "x", "y": "y"});
    assert_eq!(["/x", "/y"].map(|path| access.can("a", path, Write, &data).unwrap()), [false, true]);
}

#[test]
fn a_container_equals_no_literal() {
    let (access, data) =
        (rules(&["grant a /*[owner=null] read"]), json!([{"owner": {}}, {"owner": []}, {"owner": null}]));
    assert_eq!(seen(&access, "a", &data), json!([{"owner": null}]));
}

#[test]
fn a_ring_of_roles_may_lie_far_from_its_member() {
    let access = rules(&["grant * / read", "deny role:r30 / read"]);
    access.add_member("r0", "ann").unwrap();
    for (role, member) in (1..=30).map(|n| (n, n - 1)).chain([(25, 30)]) {
        access.add_member(&format!("r{role}"), &format!("role:r{member}")).unwrap();
    }
    assert!(!access.can("ann", "/", Read, NO_DATA).unwrap());
}
