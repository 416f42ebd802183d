//! The dialect of `resource`, `includes` and properties as conditions.

use aegis_authz::ErrorCode;
use aegis_authz::rules::Outcome::{Error, False, True};
use aegis_authz::rules::Rules;
use serde_json::json;

use crate::{allows, ask, assert_outcomes, load, refusal};

fn site() -> Rules {
    let admin = r#"auth.role === "admin""#;
    load(json!({
        "pages": { "$pageId": {
            ".read": r#"resource.status === "published""#,
            ".write": r#"auth.role === "admin" || auth.role === "editor""#,
        } },
        "posts": { "$postId": {
            ".read": r#"resource.status === "published" || auth.did === resource.author"#,
            ".write": r#"auth.did === resource.author || auth.role === "editor""#,
            "comments": { ".read": true, ".write": "auth !== null" },
        } },
        "settings": {
            "site": { ".read": true, ".write": admin },
            "integrations": { ".read": admin, ".write": admin },
        },
    }))
    .unwrap()
}

#[test]
fn a_site_gives_each_caller_their_share() {
    let callers = [
        json!(null),
        json!({ "did": "did:key:visitor", "role": "user" }),
        json!({ "did": "did:key:alice", "role": "user" }),
        json!({ "did": "did:key:ed", "role": "editor" }),
        json!({ "did": "did:key:root", "role": "admin" }),
    ];
    for (operation, path, status, expected) in [
        ("read", "/posts/hello-world", "published", "+++++"),
        ("read", "/posts/hello-world", "draft", "--+--"),
        ("write", "/posts/hello-world", "draft", "--++-"),
        ("read", "/posts/hello-world/comments", "draft", "+++++"),
        ("write", "/posts/hello-world/comments/1", "draft", "-++++"),
        ("read", "/pages/home", "published", "+++++"),
        ("read", "/pages/home", "draft", "-----"),
        ("write", "/pages/home", "draft", "---++"),
        ("read", "/settings/site", "", "+++++"),
        ("write", "/settings/site", "", "----+"),
        ("read", "/settings/integrations", "", "----+"),
        ("delete", "/settings/integrations", "", "----+"),
        ("read", "/settings", "", "-----"),
    ] {
        let resource = json!({ "status": status, "author": "did:key:alice" });
        let allowed = |auth| allows(&site(), operation, path, json!({ "auth": auth, "resource": resource }));
        let found: String = callers.iter().map(|auth| if allowed(auth) { '+' } else { '-' }).collect();
        assert_eq!(found, expected, "{operation} {path} {status}");
    }
}

#[test]
fn comparisons_operators_and_methods() {
    let expressions = [
        "resource.count > 10",
        "auth !== null && auth.verified",
        r#"auth.role === "admin" || auth.role === "editor""#,
        r#"auth.capabilities.includes("read")"#,
        r#"resource.tags.includes("public")"#,
        r#"auth.email.endsWith("@company.com")"#,
        "auth.email.startsWith('a@') && auth.email.includes('company')",
        "resource.tags.length === 2 && resource.tags[1] === 'public'",
        "['admin', 'editor'].includes(auth.role)",
    ];
    let member = json!({
        "auth": { "verified": true, "role": "editor", "capabilities": ["read"], "email": "a@company.com" },
        "resource": { "count": 11, "tags": ["new", "public"] },
    });
    let stranger = json!({
        "auth": { "verified": false, "role": "user", "capabilities": ["reader"], "email": "b@company.com.example" },
        "resource": { "count": 10, "tags": [] },
    });
    assert_outcomes(&member, True, &expressions);
    assert_outcomes(&stranger, False, &expressions);

    let own = load(json!({ "$userId": { ".read": "auth.did === $userId" } })).unwrap();
    assert!(allows(&own, "read", "/did:key:a", json!({ "auth": { "did": "did:key:a" } })));
    assert!(!allows(&own, "read", "/did:key:a", json!({ "auth": { "did": "did:key:b" } })));
}

#[test]
fn an_anonymous_caller_is_not_the_author_of_a_post_that_has_none() {
    for post in [json!({}), json!({ "author": null }), json!(null), json!("text"), json!(7), json!([])] {
        for auth in [json!(null), json!({}), json!({ "did": null })] {
            let direct = json!({ "auth": auth, "resource": post });
            let stored = json!({ "auth": auth, "root": { "posts": { "p": post } } });
            for operation in ["read", "write", "delete"] {
                assert!(!allows(&site(), operation, "/posts/p", direct.clone()), "{direct}");
                assert!(!allows(&site(), operation, "/posts/p", stored.clone()), "{stored}");
            }
        }
    }
}

#[test]
fn a_null_in_resource_equals_only_the_literal() {
    let context = json!({ "resource": { "owner": null, "editors": [null], "title": "t" } });
    let holds = ["resource.author === null", "null == resource.owner", "resource.editors.includes(null)"];
    assert_outcomes(&context, True, &holds);
    assert_outcomes(&context, True, &["resource.author !== auth.did", "resource.a.b.c === null"]);
    assert_outcomes(&context, True, &["['a', null].includes(resource.owner)", "[null].includes(auth.did)"]);
    let fails = [
        "![null, ''].includes(resource.author)",
        "[auth.did].includes(resource.author)",
        "resource.author === resource.owner",
        "resource.a.b === auth",
        "resource.title.author === auth.did",
        "resource['author'] === auth.did",
        "resource.editors[0] === auth.did",
        "resource.editors.includes(auth.did)",
        "[resource.author].includes(auth.did)",
        "(auth === null ? null : auth.did) === resource.author",
        "(true ? resource.author : 'x') === auth.did",
    ];
    assert_outcomes(&context, False, &fails);
    assert_outcomes(&json!({ "resource": null }), False, &["resource === auth.did"]);
}

#[test]
fn a_comments_author_does_not_pass_for_its_posts() {
    let auth = json!({ "did": "mallory" });
    let mut context = json!({ "auth": auth, "resource": { "author": "mallory" } });
    let decision = ask(&site(), "write", "/posts/p/notes/1", context.clone()).unwrap();
    assert!(!decision.allowed);
    assert!(decision.reason.ends_with("pass `root`"), "{}", decision.reason);

    for (author, allowed) in [("alice", false), ("mallory", true)] {
        context["root"] = json!({ "posts": { "p": { "author": author } } });
        assert_eq!(allows(&site(), "write", "/posts/p/notes/1", context.clone()), allowed);
    }
}

#[test]
fn data_that_was_not_supplied_is_not_null() {
    let expressions = ["!data.exists()", "resource === null", "!root.hasChild('banned')"];
    assert_outcomes(&json!({}), Error, &expressions);
    assert_outcomes(&json!({ "root": null }), True, &expressions);

    let rules =
        load(json!({ "a": { ".read": "data.hasChild('x')" }, "b": { ".read": "!root.hasChild('x')" } }));
    let context = json!({ "resource": { "x": 1 } });
    assert!(allows(rules.as_ref().unwrap(), "read", "/a", context.clone()));
    assert!(!allows(&rules.unwrap(), "read", "/b", context));
}

#[test]
fn only_true_grants() {
    let context = json!({ "auth": { "yes": true, "word": "true", "one": 1, "object": {} } });
    assert_outcomes(&context, True, &["auth.yes", "auth.absent || auth.yes", "!auth.absent"]);
    assert_outcomes(&context, False, &["auth.absent", "auth.absent ? true : false"]);
    let others =
        ["auth.word", "!auth.word", "auth.one && true", "auth.object ? true : true", "auth.one || true"];
    assert_outcomes(&context, Error, &others);
}

#[test]
fn keys_may_hold_dots() {
    let rules =
        load(json!({ "hero-bg.jpg": { ".read": "root.child('hero-bg.jpg/public').val() === true" } }));
    let context = json!({ "root": { "hero-bg.jpg": { "public": true } } });
    assert!(allows(&rules.unwrap(), "read", "/hero-bg.jpg", context));
}

/// To SQL, a limit of -1 is no limit, and to other stores 0 is.
#[test]
fn a_querys_limit_is_one_whole_number_above_zero() {
    let rules = load(json!({ ".read": "query.limitToFirst <= 100" })).unwrap();
    let read = |query| ask(&rules, "read", "/", json!({ "query": query })).map_err(|error| error.code());
    for (limit, allowed) in [(json!(1), true), (json!(100.0), true), (json!(101), false)] {
        assert_eq!(read(json!({ "limitToFirst": limit, "limitToLast": null })).unwrap().allowed, allowed);
    }
    for query in [
        json!({ "limitToFirst": -1 }),
        json!({ "limitToFirst": 0 }),
        json!({ "limitToFirst": 0.5 }),
        json!({ "limitToLast": -1 }),
        json!({ "limitToFirst": 1, "limitToLast": 5000 }),
    ] {
        assert_eq!(read(query.clone()), Err(ErrorCode::InvalidArgument), "{query}");
    }
}

/// A rule that pins `equalTo` would otherwise grant a read that the store serves as a range.
#[test]
fn a_query_has_a_value_or_a_range() {
    let rules = load(json!({ ".read": "query.equalTo === 'me' || query.endAt === 'b'" })).unwrap();
    for bound in ["startAt", "endAt"] {
        let context = json!({ "query": { "equalTo": "me", bound: "" } });
        assert_eq!(refusal(&rules, "read", "/", context), ErrorCode::InvalidArgument);
    }
    assert!(allows(
        &rules,
        "read",
        "/",
        json!({ "query": { "startAt": "a", "endAt": "b", "equalTo": null } })
    ));
}

#[test]
fn a_malformed_request_is_an_error() {
    let open = load(json!({ ".read": true })).unwrap();
    for context in [
        json!({ "auth": false }),
        json!({ "auth": "" }),
        json!({ "new_data": 1 }),
        json!({ "now": "today" }),
        json!({ "explain": 1 }),
        json!({ "query": 1 }),
        json!({ "query": { "limit": 1 } }),
        json!({ "query": { "limitToFirst": "1" } }),
        json!({ "query": { "orderByKey": true, "orderByChild": "a" } }),
        json!([]),
    ] {
        assert_eq!(refusal(&open, "read", "/", context.clone()), ErrorCode::InvalidArgument, "{context}");
    }
    assert_eq!(refusal(&open, "reed", "/", json!({})), ErrorCode::InvalidOperation);
    assert_eq!(refusal(&open, "read", "/a/../b", json!({})), ErrorCode::InvalidPath);
    assert_eq!(refusal(&open, "read", "/a/01", json!({ "root": { "a": [1, 2] } })), ErrorCode::InvalidPath);
    assert!(allows(&open, "read", "/a/01", json!({ "root": { "a": { "01": 1 } } })));
}
