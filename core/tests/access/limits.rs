//! Each limit is met in full and refused one past, on a small stack.

use std::fmt::Debug;

use aegis_authz::Operation::{Read, Write};
use aegis_authz::tree::{get_leaves, get_value};
use aegis_authz::{Document, ErrorCode, NO_DATA, Result, Selector, select};
use serde_json::{Value, json};

use crate::rules;

pub fn on_small_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(512 * 1024).spawn(test).unwrap().join().unwrap();
}

#[track_caller]
fn assert_limit<T: Debug>(result: Result<T>, name: &str) {
    let error = result.unwrap_err();
    assert_eq!(error.code(), ErrorCode::LimitExceeded, "{error}");
    assert!(error.message().contains(name), "{error}");
}

pub fn nested(depth: usize, leaf: Value) -> Value {
    (0..depth).fold(leaf, |inner, _| Value::Object([("a".to_owned(), inner)].into_iter().collect()))
}

#[test]
fn data_nests_128_deep() {
    on_small_stack(|| {
        let access = rules(&["grant a / *", "deny a //*//*//*[x] *"]);
        let (deep, other, too_deep) = (nested(128, json!(1)), nested(128, json!(2)), nested(129, json!(1)));
        assert_eq!(select("//*//*//*", &deep).unwrap().len(), 126);
        assert!(access.can("a", "/", Read, &deep).unwrap());
        assert_eq!(serde_json::to_string(&access.filter("a", &deep).unwrap()).unwrap(), deep.to_string());
        assert_eq!(access.get_accessible_nodes("a", Write, &deep).unwrap().len(), 129);
        assert!(access.check_write("a", "/", &other, &deep).unwrap().allowed);
        assert!(access.check_write("a", "/a".repeat(128), &json!(2), &json!({})).unwrap().allowed);
        assert!(access.check_patch("a", &other, &deep).unwrap().allowed);
        let patch = json!([
            {"op": "replace", "path": "/a".repeat(128), "value": 2},
            {"op": "test", "path": "/a/a", "value": nested(126, json!(2))},
            {"op": "copy", "from": "/a", "path": "/b"},
        ]);
        assert!(access.check_patch("a", &patch, &deep).unwrap().allowed);
        assert!(Document::parse(deep.to_string()).is_ok() && Document::new(&deep).is_ok());

        let name = "data nesting";
        assert_limit(select("//x", &too_deep), name);
        assert_limit(select(&"/a".repeat(129), &too_deep), name);
        assert_limit(get_leaves(&too_deep), name);
        assert_limit(get_value(&too_deep, "/a".repeat(129)), name);
        assert_limit(access.can("a", "/", Read, &too_deep), name);
        assert_limit(access.filter("a", &too_deep), name);
        assert_limit(access.get_accessible_nodes("a", Read, &too_deep), name);
        assert_limit(access.check_write("a", "/b", &deep, &json!({})), name);
        assert_limit(access.check_write("a", "/a".repeat(2000), &json!(1), &json!({})), name);
        assert_limit(access.check_patch("a", &too_deep, &deep), name);
        assert_limit(
            access.check_patch("a", &json!([{"op": "copy", "from": "", "path": "/b"}]), &deep),
            name,
        );
        assert_limit(Document::new(&too_deep), name);
        assert_limit(Document::parse("[".repeat(1_000_000)), name);
        assert_limit(access.import_rules("[".repeat(1_000_000)), name);
    });
}

#[test]
fn predicates_nest_128_deep() {
    on_small_stack(|| {
        let negated = |depth| format!("/*[{}a{}]", "not(".repeat(depth), ")".repeat(depth));
        assert_eq!(select(&negated(128), &json!([{"a": 1}, {}])).unwrap()[0].path, "/0");
        assert_limit(Selector::compile(&negated(129)), "predicate nesting");
        assert_limit(Selector::compile(&format!("/a[{}", "(".repeat(4000))), "predicate nesting");
        assert!(Selector::compile(&format!("/a[{}b]", "b or ".repeat(800))).is_ok());
        let regex = |depth| format!("matches(a,'{}x{}')", "(".repeat(depth), ")".repeat(depth));
        assert!(Selector::compile(&negated(128).replace("(a)", &format!("({})", regex(31)))).is_ok());
        assert!(
            Selector::compile(&format!("/a[matches(a,'{}x{}')]", "(".repeat(15), ")*".repeat(15))).is_ok()
        );
        assert_limit(Selector::compile(&format!("/a[{}]", regex(200))), "regex nesting");
    });
}

#[test]
fn selectors_paths_and_regexes_are_bounded() {
    on_small_stack(|| {
        let longest = "/a".repeat(2048);
        let access = rules(&["grant a / read", &format!("deny a {longest} read")]);
        assert!(!access.can("a", "/", Read, NO_DATA).unwrap());
        assert!(!access.can("a", &longest, Read, NO_DATA).unwrap());
        assert_limit(Selector::compile(&format!("{longest}a")), "selector length");
        assert_limit(access.can("a", format!("{longest}a"), Read, NO_DATA), "path length");
        assert_limit(access.can("a", vec![""; 5000], Read, NO_DATA), "path length");
        assert_limit(Selector::compile("/a[matches(b,'(x{1000}){1000}')]"), "regex size");
        assert_eq!(
            select("/*[matches(.,'^(a+)+$')]", &json!([format!("{}b", "a".repeat(100_000))])).unwrap(),
            []
        );
    });
}

#[test]
fn a_document_has_at_most_256_mebibytes() {
    assert_limit(Document::parse(vec![0; 256 * 1024 * 1024 + 1]), "document size");
}

#[test]
fn patches_are_bounded() {
    on_small_stack(|| {
        let (access, data) = (rules(&["grant a / *"]), json!({"a": [0]}));
        let repeated = |operation: Value, count| Value::Array(vec![operation; count]);
        let append = json!({"op": "add", "path": "/a/-", "value": 1});
        assert!(access.check_patch("a", &repeated(append.clone(), 10_000), &data).unwrap().allowed);
        assert_limit(access.check_patch("a", &repeated(append, 10_001), &data), "patch length");
        let doubling = repeated(json!({"op": "copy", "from": "/a", "path": "/a/-"}), 40);
        assert_limit(access.check_patch("a", &doubling, &json!({"a": vec![0; 1000]})), "patch output");
        assert_limit(access.check_patch("a", &json!({"a": vec![0; 1_000_000]}), &data), "patch output");
    });
}

#[test]
fn the_refused_paths_are_few_and_short() {
    let access = rules(&["grant a / *", "deny a //status write"]);
    let refused = |key: String| {
        access
            .check_write("a", "/p", &json!({key: vec![json!({"status": 1}); 3000]}), &json!({}))
            .unwrap()
            .denied
    };
    assert_eq!(refused("k".into()).len(), 1000);
    assert_eq!(refused("k".repeat(5000)), ["/p"]);
}

#[test]
fn long_keys_cannot_multiply_into_endless_paths() {
    // With the key, each path is a MiB longer than what goes uncounted.
    let key = "k".repeat((1 << 20) + 256 - "//100".len());
    let under_key = |count: usize| {
        Value::from_iter([(&key, (100..100 + count).map(|n| (n.to_string(), 0)).collect::<Value>())])
    };
    let (most, more) = (under_key(256), under_key(257));
    assert_eq!(select("/*/*", &most).unwrap().len(), 256);
    assert_limit(select("/*/*", &more).map(drop), "results' paths");
    assert_limit(get_leaves(&more).map(drop), "results' paths");
    let listed = rules(&["grant a / read"]).get_accessible_nodes("a", Read, &more);
    assert!(listed.as_ref().is_err_and(|error| error.to_string().len() < 200));
    assert_limit(listed.map(drop), "results' paths");
}
