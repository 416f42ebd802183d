//! Documents, selectors, access rules and patches.

use aegis_authz::Operation::Read;
use aegis_authz::tree::{Kind, Node, Scalar};
use aegis_authz::{AccessControl, Document, NO_DATA, Operations, Result, Selector, select};
use serde_json::{Value, json};

use crate::{Call, Case, call};

pub fn nested(levels: usize) -> Value {
    (0..levels).fold(json!(1), |inner, _| Value::from_iter([("a", inner)]))
}

fn branches(count: usize, levels: usize) -> Value {
    (0..count).map(|_| nested(levels)).collect()
}

pub fn posts(count: usize) -> Value {
    (0..count).map(|n| (format!("p{n}"), json!({ "by": "ann", "words": n }))).collect()
}

/// An array that holds nothing but its length, as JavaScript's can. Its elements are empty arrays.
#[derive(Clone)]
struct Sparse(usize);

impl Node for Sparse {
    type Key = &'static str;
    type Entries = std::iter::Empty<Result<(Self::Key, Self)>>;

    fn kind(&self) -> Result<Kind> {
        Ok(Kind::Array)
    }

    fn scalar(&self) -> Result<Scalar<'_>> {
        Ok(Scalar::Null)
    }

    fn property(&self, _: &str) -> Result<Option<Self>> {
        Ok(None)
    }

    fn entries(&self) -> Result<Self::Entries> {
        Ok(std::iter::empty())
    }

    fn length(&self) -> Result<usize> {
        Ok(self.0)
    }

    fn element(&self, index: usize) -> Result<Option<Self>> {
        Ok(std::hint::black_box((index < self.0).then_some(Self(0))))
    }
}

/// Everything is granted, but a deny makes each call look at every node.
fn wary() -> AccessControl {
    let access = AccessControl::new();
    access.grant("ann", "/", Operations::ALL).unwrap();
    access.deny("ann", "//*//*//*[hidden]", Operations::ALL).unwrap();
    access
}

fn parsing(text: String) -> Call {
    call(move || Document::parse(&text))
}

fn selecting(selector: String, data: Value) -> Call {
    call(move || select(&selector, &data).map(|found| found.len()))
}

fn patching(patch: Value, data: Value) -> Call {
    let access = wary();
    call(move || access.check_patch("ann", &patch, &data).map(|verdict| assert!(verdict.allowed)))
}

fn importing(policy: Value) -> Call {
    let text = policy.to_string();
    call(move || AccessControl::new().import_rules(&text))
}

fn grants(count: usize) -> Value {
    let rule =
        |n| json!({ "effect": "grant", "subject": "*", "selector": format!("/p{n}"), "operations": "read" });
    json!({ "rules": (0..count).map(rule).collect::<Value>() })
}

pub fn cases() -> Vec<Case> {
    [documents, selectors, policies, changes].iter().flat_map(|cases| cases()).collect()
}

fn documents() -> Vec<Case> {
    vec![
        Case::new("Document: levels", |n| parsing("[".repeat(n) + &"]".repeat(n)))
            .usual(12)
            .refused(1_000_000, "data nesting"),
        Case::new("Document: bytes", |n| parsing(format!("\"{}\"", "a".repeat(n)))).usual(1_000_000),
        Case::new("Document: bytes of space", |n| parsing(" ".repeat(n)))
            .refused((256 << 20) + 1, "document size"),
        Case::new("Document: keys of one object", |n| parsing(posts(n).to_string())).usual(10_000),
        Case::new("Array: elements of a host's sparse array", |n| call(move || select("/*[a]", Sparse(n))))
            .usual(100_000)
            .refused(u32::MAX as usize, "array length"),
        Case::new("Path: segments", |n| {
            let (access, path) = (wary(), "/a".repeat(n));
            call(move || access.can("ann", &path, Read, NO_DATA))
        })
        .usual(200)
        .refused(1_000_000, "path length"),
    ]
}

fn selectors() -> Vec<Case> {
    fn matching(pattern: &str, text: &str) -> Call {
        selecting(format!("/*[matches(.,'{pattern}')]"), json!([text]))
    }
    vec![
        Case::new("Selector: `//*` steps, on 120 levels", |n| selecting("//*".repeat(n) + "/x", nested(120)))
            .usual(10)
            .refused(1_000_000, "selector length"),
        Case::new("Selector: nested `not`", |n| {
            let selector = format!("/*[{}a{}]", "not(".repeat(n), ")".repeat(n));
            call(move || Selector::compile(&selector))
        })
        .usual(12)
        .refused(800, "predicate nesting"),
        Case::new("Selector: regex repetitions", |n| matching(&format!("(x{{100}}){{{n}}}"), "x"))
            .usual(10)
            .refused(1_000_000, "regex size"),
        Case::new("Selector: regex groups", |n| matching(&("(".repeat(n) + "x" + &")".repeat(n)), "x"))
            .usual(3)
            .refused(2000, "regex nesting"),
        Case::new("Selector: bytes under `^(a+)+$`", |n| matching("^(a+)+$", &("a".repeat(n) + "b")))
            .usual(100_000),
        Case::new("`//*//*//*` select: levels", |n| selecting("//*//*//*".into(), nested(n)))
            .usual(12)
            .superlinear("each result holds its whole path")
            .refused(500, "data nesting"),
        Case::new("`//*//*//*` select: branches of 120 levels", |n| {
            selecting("//*//*//*".into(), branches(n, 120))
        })
        .usual(100),
        Case::new("`//*//*//*` check: levels", |n| {
            let (access, data) = (wary(), branches(100, n));
            call(move || access.can("ann", "/", Read, &data).map(|allowed| assert!(allowed)))
        })
        .usual(12)
        .refused(500, "data nesting"),
        Case::new("`//*//*//*` filter: levels", |n| {
            let (access, data) = (wary(), branches(100, n));
            call(move || access.filter("ann", &data).map(|kept| json!(kept)))
        })
        .usual(12),
        Case::new("`//*//*//*` checkWrite: levels", |n| {
            let (access, data, old) = (wary(), branches(100, n), branches(100, n - 1));
            call(move || access.check_write("ann", "/", &data, &old).map(|verdict| assert!(verdict.allowed)))
        })
        .usual(12),
        Case::new("Select: children of a key of as many bytes", |n| {
            selecting("/*/*".into(), Value::from_iter([("k".repeat(n), vec![0; n])]))
        })
        .usual(1000)
        .refused(1_000_000, "results' paths")
        .superlinear("each result holds its whole path"),
    ]
}

fn policies() -> Vec<Case> {
    vec![
        Case::new("Policy: rules imported", |n| importing(grants(n))).usual(1000),
        Case::new("Policy: roles inside each other", |n| {
            let roles: Value =
                (0..n).map(|n| (format!("r{n}"), json!([format!("role:r{}", n + 1), "ann"]))).collect();
            let text = json!({ "roles": roles, "rules": [] }).to_string();
            call(move || {
                let access = AccessControl::new();
                access.import_rules(&text)?;
                access.can("ann", "/", Read, NO_DATA)
            })
        })
        .usual(100),
        Case::new("Policy: rules and posts filtered", |n| {
            let (access, data) = (AccessControl::new(), posts(n));
            access.import_rules(grants(n).to_string()).unwrap();
            call(move || access.filter("ann", &data).map(|kept| json!(kept)))
        })
        .usual(1000),
    ]
}

fn changes() -> Vec<Case> {
    fn each(count: usize, operation: impl Fn(usize) -> Value) -> Value {
        (0..count).map(operation).collect()
    }
    vec![
        Case::new("Patch: appends", |n| {
            patching(each(n, |_| json!({ "op": "add", "path": "/-", "value": 1 })), json!([]))
        })
        .usual(1000)
        .refused(100_000, "patch length"),
        Case::new("Patch: inserts at the front", |n| {
            patching(each(n, |_| json!({ "op": "add", "path": "/0", "value": 1 })), json!(vec![0; n]))
        })
        .usual(1000),
        Case::new("Patch: removals from the front", |n| {
            patching(each(n, |_| json!({ "op": "remove", "path": "/0" })), json!(vec![0; n]))
        })
        .usual(1000),
        Case::new("Patch: keys removed", |n| {
            patching(each(n, |n| json!({ "op": "remove", "path": format!("/p{n}") })), posts(n))
        })
        .usual(1000),
        Case::new("Patch: keys tested", |n| {
            patching(
                each(n, |n| json!({ "op": "test", "path": format!("/p{n}/words"), "value": n })),
                posts(n),
            )
        })
        .usual(1000),
        Case::new("Patch: copies that double an array", |n| {
            patching(
                each(n, |_| json!({ "op": "copy", "from": "/a", "path": "/a/-" })),
                json!({ "a": vec![0; 1000] }),
            )
        })
        .refused(100, "patch output"),
        Case::new("Patch: copies of a string of 100 times as many bytes", |n| {
            let copy = |n| json!({ "op": "copy", "from": "/a", "path": format!("/b{n}") });
            patching(each(n, copy), json!({ "a": "a".repeat(100 * n) }))
        })
        .refused(10_000, "the request's work"),
        Case::new("Merge patch: nodes", |n| patching(json!({ "a": vec![0; n] }), json!({})))
            .usual(10_000)
            .refused(2_000_000, "patch output"),
        Case::new("Merge patch: keys removed", |n| {
            patching((0..n).map(|n| (format!("p{n}"), Value::Null)).collect(), posts(n))
        })
        .usual(1000),
        Case::new("checkWrite: posts, in a Document", |n| {
            let (access, new, old) = (wary(), posts(n + 1), Document::new(&posts(n)).unwrap());
            call(move || {
                access.check_write("ann", "/", &new, old.root()).map(|verdict| assert!(verdict.allowed))
            })
        })
        .usual(1000),
    ]
}
