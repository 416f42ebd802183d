//! The selectors and rules that users of `@affectively/auth` bring along, on a small site of ours.

use aegis_authz::Operation::{Admin, Delete, Read, Write};
use aegis_authz::access::FindingCode;
use aegis_authz::{AccessControl, NO_DATA};
use serde_json::{Value, json};

use crate::{paths, rules, with};

const ADMIN: &str = "did:key:alice";
const EDITOR: &str = "did:key:bob";
const AUTHOR: &str = "did:key:charlie";

fn site() -> Value {
    json!({
        "pages": {
            "home": {"status": "published", "title": "Start", "sections": [{"cta": {"url": "/go"}}]},
            "soon": {"status": "draft"},
        },
        "posts": {
            "hello-world": {
                "status": "published", "author": ADMIN, "title": "One", "body": "b", "excerpt": "e",
                "slug": "/blog/one", "tags": ["featured"], "categories": ["news"], "featuredImage": {"url": "/f"},
                "gallery": [{"url": "/g0"}, {"url": "/g1"}],
                "comments": {"items": [{"status": "approved"}, {"status": "pending"}]},
            },
            "notes": {
                "status": "draft", "author": AUTHOR, "body": "b", "comments": {"items": [1]},
                "embeds": [{"type": "youtube", "oembed": {}}, {"type": "map", "oembed": {}}],
            },
        },
        "media": {
            "hero-bg.jpg": {"size": 9, "uploadedBy": ADMIN, "variants": {"small": {}}},
            "report.pdf": {"size": 2_000_000, "visibility": "private"},
        },
        "users": {ADMIN: {"email": "a@company.com", "role": "admin", "profile": {}}, EDITOR: {"role": "guest"}},
        "navigation": {"items": ["first", "last"]},
        "settings": {"site": {}, "seo": {}, "integrations": {"mail": {"apiKey": "k"}}},
        "forms": {"contact": {"submissions": [{"text": "hi"}]}},
    })
}

#[test]
fn selectors_find_what_they_should() {
    let data = site();
    for (selector, expected) in [
        (r#"//posts/*[status="published"]"#, "/posts/hello-world"),
        ("//gallery/*", "/posts/hello-world/gallery/0 /posts/hello-world/gallery/1"),
        ("//embeds/*/oembed", "/posts/notes/embeds/0/oembed /posts/notes/embeds/1/oembed"),
        (r#"//embeds/*[type="youtube"]"#, "/posts/notes/embeds/0"),
        ("//title", "/pages/home/title /posts/hello-world/title"),
        ("//body", "/posts/hello-world/body /posts/notes/body"),
        ("//excerpt", "/posts/hello-world/excerpt"),
        ("//featuredImage", "/posts/hello-world/featuredImage"),
        ("//variants/*", "/media/hero-bg.jpg/variants/small"),
        (r#"//media/*[uploadedBy="did:key:alice"]"#, "/media/hero-bg.jpg"),
        (r#"//comments/items/*[status="pending"]"#, "/posts/hello-world/comments/items/1"),
        ("//forms/*/submissions/*", "/forms/contact/submissions/0"),
        ("/posts/hello-world", "/posts/hello-world"),
        ("//email", "/users/did:key:alice/email"),
        ("/users/*/profile", "/users/did:key:alice/profile"),
        ("/pages/home/sections//branch()", "/pages/home/sections/0 /pages/home/sections/0/cta"),
        (r#"/users/*[role!="guest"]"#, "/users/did:key:alice"),
        ("/posts/*[featuredImage]", "/posts/hello-world"),
        ("/navigation/items[0]", "/navigation/items/0"),
        ("/navigation/items[-1]", "/navigation/items/1"),
        (r#"/posts/*[contains(tags,"featured")]"#, "/posts/hello-world"),
        (r#"/posts/*[startsWith(slug,"/blog")]"#, "/posts/hello-world"),
        (r#"/users/*[matches(email,"@company\\.com")]"#, "/users/did:key:alice"),
        (r#"//posts/*[author="did:key:alice"]"#, "/posts/hello-world"),
        ("//posts/*[gallery]", "/posts/hello-world"),
        ("//media/*[size>1000000]", "/media/report.pdf"),
        (r#"//posts/*[contains(categories,"news")]"#, "/posts/hello-world"),
    ] {
        assert_eq!(paths(selector, &data).join(" "), expected, "{selector}");
    }
    for (selector, count) in
        [("//url", 4), ("//settings/**", 6), ("/posts/hello-world//text()", 13), ("//array()", 9)]
    {
        assert_eq!(paths(selector, &data).len(), count, "{selector}");
    }
}

fn site_rules() -> AccessControl {
    let access = rules(&[
        r#"grant * //pages/*[status="published"] read"#,
        r#"grant * //posts/*[status="published"] read"#,
        r#"grant * //media/*[visibility!="private"] read"#,
        "grant * //navigation/** read",
        "grant * //settings/site read",
        "grant * //settings/seo read",
        "grant did:key:alice //users/did:key:alice/** read,write",
        "grant did:key:bob //users/did:key:bob/** read,write",
        r#"grant * //forms/*/submissions write {"constraints":{"requireAuth":true}}"#,
        r#"grant did:key:charlie //posts/*[author="did:key:charlie"]/** read,write"#,
        "grant did:key:charlie //posts/** read",
        "grant did:key:charlie //media/** read,write",
        r#"grant did:key:charlie //posts/*[author="did:key:charlie"]/comments/** read,write,delete"#,
        "grant did:key:bob //posts/**/comments/** read,write,delete",
        "grant did:key:bob //pages/** read,write",
        "grant did:key:bob //media/** read,write,delete",
        r#"deny did:key:bob //posts/*/author write {"priority":50}"#,
        r#"deny did:key:bob //posts/*/status write {"priority":50}"#,
        "grant did:key:alice //** *",
        r#"deny * //pages/home delete {"priority":100}"#,
        "deny * //settings/integrations/** *",
        r#"grant did:key:alice //settings/integrations/** * {"priority":50}"#,
        "deny * //forms/*/submissions/** read",
        "grant did:key:bob //forms/*/submissions/** read,write",
    ]);
    for field in ["body", "title", "excerpt", "gallery/**", "embeds/**", "featuredImage/**"] {
        access.grant(EDITOR, &format!("//posts/**/{field}"), [Read, Write]).unwrap();
    }
    access
}

#[test]
fn each_person_gets_what_the_rules_say() {
    let (access, data) = (site_rules(), site());
    for (subject, operation, allowed, refused) in [
        (
            "*",
            Read,
            "/pages/home/title /posts/hello-world /media/hero-bg.jpg /navigation /settings/site /settings/seo",
            "/pages/soon /posts/notes /media/report.pdf /settings /users",
        ),
        ("*", Write, "", "/forms/contact/submissions/1 /pages/home"),
        (
            "did:key:visitor",
            Write,
            "/forms/contact/submissions/1 /forms/contact/submissions/0",
            "/forms/contact",
        ),
        (AUTHOR, Read, "/posts /media/report.pdf", "/pages/soon"),
        (AUTHOR, Write, "/posts/notes/body /media/new.png", "/posts/hello-world/body /posts/new"),
        (AUTHOR, Delete, "/posts/notes/comments/items/0", "/posts/notes /posts/hello-world/comments/items/0"),
        (
            EDITOR,
            Write,
            "/posts/notes/body /posts/notes/title /posts/notes/excerpt /posts/hello-world/gallery/0 /posts/notes/embeds /posts/notes/featuredImage /pages/soon /users/did:key:bob/role",
            "/posts/notes/author /posts/notes/status /posts/notes /users/did:key:alice",
        ),
        (EDITOR, Delete, "/media/report.pdf /posts/hello-world/comments", "/pages/soon"),
        (ADMIN, Delete, "/pages/soon /posts", "/pages/home /pages/home/title /pages /"),
        (ADMIN, Admin, "/users", "/settings"),
    ] {
        for (paths, expected) in [(allowed, true), (refused, false)] {
            for path in paths.split_whitespace() {
                assert_eq!(
                    access.can(subject, path, operation, &data).unwrap(),
                    expected,
                    "{subject} {operation} {path}"
                );
            }
        }
    }
}

#[test]
fn a_lower_grant_does_not_lift_a_lockdown_and_we_say_how_to_mend_it() {
    let admin_area =
        || rules(&[r#"deny * //admin/** * {"priority":100}"#, r#"grant root //admin/** * {"priority":50}"#]);
    for (access, subject, path, selector) in [
        (site_rules(), ADMIN, "/settings/integrations/mail", "//settings/integrations/**"),
        (site_rules(), EDITOR, "/forms/contact/submissions/0", "//forms/*/submissions/**"),
        (admin_area(), "root", "/admin/users", "//admin/**"),
    ] {
        let mend =
            format!("add `except: [\"{subject}\"]` to the deny, or give the grant a priority above 100");
        let decision = access.check(subject, path, Read, &site()).unwrap();
        assert!(!decision.allowed);
        assert_eq!(
            decision.reason,
            format!("Denied by rule: {selector}. It outranks the grant {selector}: {mend}")
        );
        let findings = access.lint().unwrap();
        assert!(
            findings.iter().any(|it| it.code == FindingCode::ShadowedGrant && it.message.contains(&mend))
        );
    }
    let excepted = rules(&[r#"deny * //admin/** * {"except":["root"]}"#, "grant root //admin/** *"]);
    assert!(excepted.can("root", "/admin/users", Read, NO_DATA).unwrap());
}

#[test]
fn the_patterns_grant_what_their_names_say() {
    let access = AccessControl::new();
    access.create_sandbox("//drafts/**").unwrap();
    access.create_public_read_only("//docs/**").unwrap();
    access.create_user_owned("me", "//users/me/**").unwrap();
    access.grant("me", "//docs/**", Write).unwrap();
    access.deny_public("//admin/**", aegis_authz::Operations::ALL).unwrap();
    access.grant_with("me", "//premium/**", Read, &with(json!({"expiresIn": 604_800_000}))).unwrap();
    for (subject, path, expected) in [
        ("*", "/drafts/a", "read write"),
        ("me", "/docs/a", "read"),
        ("me", "/users/me", "read write delete admin"),
        ("you", "/users/me", ""),
        ("me", "/drafts/admin", ""),
        ("me", "/premium", "read"),
    ] {
        let allowed = [Read, Write, Delete, Admin]
            .into_iter()
            .filter(|it| access.can(subject, path, *it, &site()).unwrap());
        assert_eq!(allowed.map(|it| it.as_str()).collect::<Vec<_>>().join(" "), expected, "{subject} {path}");
    }
    assert_eq!(
        access.check("me", "/users/me", Write, &site()).unwrap().reason,
        "Granted by rule: //users/me/**"
    );
}
