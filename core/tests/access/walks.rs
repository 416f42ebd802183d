//! A walk has several quick ways down. Each must keep the limits of the plain one.

use aegis_authz::access::compare::compare;
use aegis_authz::rules::{Context, Operation, Rules};
use aegis_authz::tree::{Kind, Node, Scalar, to_value};
use aegis_authz::{Document, ErrorCode, Result, Timestamp, limits, select};
use serde_json::{Value, json};

use crate::limits::{nested, on_small_stack};
use crate::rules;

#[track_caller]
fn assert_limit<T>(result: Result<T>, name: &str) {
    let error = result.map(drop).unwrap_err();
    assert_eq!(error.code(), ErrorCode::LimitExceeded);
    assert!(error.message().contains(name) && error.to_string().len() < 200, "{}", error.message());
}

#[test]
fn every_kind_of_step_reaches_the_deepest_predicate_on_a_small_stack() {
    on_small_stack(|| {
        let regex = format!("matches(.,'{}x{}')", "(".repeat(31), ")".repeat(31));
        let deepest = format!("[{}{regex}{}]", "not(".repeat(128), ")".repeat(128));
        let objects = nested(128, json!("x"));
        let arrays = (0..128).fold(json!("x"), |inner, _| Value::Array(vec![inner]));
        for (steps, data) in [
            ("/a".repeat(128), &objects),
            ("/*".repeat(128), &objects),
            ("/0".repeat(128), &arrays),
            (format!("/*{}", "[-1]".repeat(127)), &arrays),
            ("//a".into(), &objects),
            ("//a/a".into(), &objects),
            ("//*".into(), &arrays),
        ] {
            let (selector, document) = (format!("{steps}{deepest}"), Document::new(data).unwrap());
            assert_eq!(select(&selector, data).unwrap().len(), 1, "{steps}");
            assert_eq!(select(&selector, document.root()).unwrap().len(), 1, "{steps}");
        }
    });
}

/// A host's array that claims so many elements, each of them an empty array.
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
        Ok((index < self.0).then_some(Self(0)))
    }
}

#[test]
fn every_kind_of_step_refuses_an_array_that_is_too_long() {
    let most = limits::ARRAY_LENGTH.most();
    assert_eq!(select("/0", Sparse(most)).unwrap().len(), 1);
    for selector in ["/0", "/name", "/*", "//name", "/**[-1]"] {
        assert_limit(select(selector, Sparse(most + 1)), "array length");
    }
}

/// So many members, each with a path of a little over 1 MiB.
fn under_a_long_key(count: usize) -> Value {
    let members: Value = (0..count).map(|number| (number.to_string(), 0)).collect();
    Value::from_iter([("k".repeat((1 << 20) + 256), members)])
}

#[test]
fn long_keys_cannot_multiply_in_a_trace() {
    let file = json!({"rules": {".write": true, "$a": {"$b": {".validate": true}}}});
    let rules = Rules::from_node(&file).unwrap();
    let write = |count, explain| {
        let (value, mut context) = (under_a_long_key(count), Context::default());
        (context.new_data, context.explain) = (Some(&value), explain);
        rules.evaluate("/", Operation::Write, &context)
    };
    assert_eq!(write(2, true).unwrap().trace.unwrap().len(), 3);
    assert!(write(257, false).unwrap().allowed);
    assert_limit(write(257, true), "results' paths");
}

#[test]
fn long_keys_cannot_multiply_in_a_comparison_of_policies() {
    let (old, new) = (rules(&[]), rules(&["grant * /*/* read"]));
    let changes = |count| compare(&old, &new, &&under_a_long_key(count), Timestamp::from_unix_millis(0));
    assert_eq!(changes(2).unwrap().len(), 2);
    assert_limit(changes(257), "results' paths");
}

#[test]
fn the_walks_that_come_before_a_verdict_stop_at_the_limit_on_depth() {
    on_small_stack(|| {
        let access = rules(&["grant a //$subject read"]);
        let mut data = json!({"l": [null]});
        data["l"][0] = nested(20_000, json!(1));
        let removal = json!([{"op": "remove", "path": "/l/0"}]);
        let results = [
            access.check_patch("a", &data, &json!({})).map(drop),
            rules(&["grant a //x read"]).check_patch("a", &removal, &data).map(drop),
            compare(&access, &access, &&data, Timestamp::now()).map(drop),
        ];
        // Dropping it would recurse.
        std::mem::forget(data);
        results
            .into_iter()
            .for_each(|result| assert_eq!(result.unwrap_err().code(), ErrorCode::LimitExceeded));
    });
}

#[track_caller]
fn assert_too_deep<T>(result: Result<T>) {
    assert_eq!(result.map(drop).unwrap_err().message(), "data nesting exceeds the limit of 128 levels");
}

#[test]
fn a_position_and_a_copy_stop_at_the_limit_on_depth() {
    let arrays = |levels| (0..levels).fold(json!(1), |inner, _| Value::Array(vec![inner]));
    for step in ["/0", "[-1]"] {
        let steps = |count: usize| format!("/0{}", step.repeat(count - 1));
        assert_eq!(select(&steps(128), &arrays(128)).unwrap().len(), 1);
        assert_too_deep(select(&steps(129), &arrays(129)));
    }
    assert_eq!(to_value(&arrays(128)).unwrap(), arrays(128));
    assert_too_deep(to_value(&arrays(129)));
}

#[test]
fn a_patch_stops_at_the_limit_on_depth_in_what_it_edits_moves_or_counts() {
    let remove = |rule, path: String, data: &Value| {
        rules(&["grant a / write,delete", rule]).check_patch(
            "a",
            &json!([{"op": "remove", "path": path}]),
            data,
        )
    };
    for (innermost, last) in [(json!({"b": 1}), "/b"), (json!([1]), "/0")] {
        let at =
            |levels| remove("grant a / read", "/a".repeat(levels) + last, &nested(levels, innermost.clone()));
        assert!(at(127).unwrap().allowed);
        assert_too_deep(at(128));
    }
    let beside = |levels| json!({"l": [0, nested(levels, json!(1))]});
    let test = json!([{"op": "test", "path": "/l/0", "value": 0}]);
    let counting = |levels| rules(&["grant a //x read"]).check_patch("a", &test, &beside(levels));
    assert!(!counting(126).unwrap().allowed);
    assert_too_deep(counting(127));

    let access = rules(&["grant a / *", "deny a /l/1//x read"]);
    let insert = json!([{"op": "add", "path": "/l/0", "value": 0}]);
    let moving = |levels| access.check_patch("a", &insert, &beside(levels));
    assert!(moving(126).unwrap().allowed);
    assert_too_deep(moving(127));
}
