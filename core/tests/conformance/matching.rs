//! Compares a result with what a case expects.

use serde_json::{Value, json};

pub fn matches(expected: &Value, actual: &Value) -> bool {
    let holds = |part: &Value| actual.as_str().map(|text| text.contains(part.as_str().unwrap()));
    if let Some(value) = expected.get("$exact") {
        compare(value, actual, true)
    } else if let Some(part) = expected.get("$contains") {
        holds(part) == Some(true)
    } else if let Some(part) = expected.get("$lacks") {
        holds(part) == Some(false)
    } else {
        compare(expected, actual, false)
    }
}

fn compare(expected: &Value, actual: &Value, exact: bool) -> bool {
    let inner =
        |expected, actual| if exact { compare(expected, actual, true) } else { matches(expected, actual) };
    match (expected, actual) {
        (Value::Object(listed), Value::Object(members)) => {
            let same_keys =
                listed.len() == members.len() && listed.keys().all(|key| members.contains_key(key));
            (same_keys || !exact) && listed.iter().all(|(key, value)| inner(value, &actual[key]))
        }
        (Value::Array(listed), Value::Array(elements)) => {
            listed.len() == elements.len()
                && listed.iter().zip(elements).all(|(one, other)| inner(one, other))
        }
        (Value::Number(one), Value::Number(other)) => one.as_f64() == other.as_f64(),
        _ => expected == actual,
    }
}

#[test]
fn each_form_tells_a_right_result_from_a_wrong_one() {
    for (expected, right, wrong) in [
        (json!({ "a": 1 }), json!({ "a": 1.0, "b": 2 }), json!({ "a": "1" })),
        (json!({ "a": null }), json!({}), json!({ "a": false })),
        (json!([1]), json!([1]), json!([1, 2])),
        (json!({ "$exact": [{ "a": 1 }] }), json!([{ "a": 1 }]), json!([{ "a": 1, "b": 2 }])),
        (json!({ "$exact": { "a": null } }), json!({ "a": null }), json!({ "b": null })),
        (json!({ "$contains": "b" }), json!("abc"), json!("ac")),
        (json!({ "$lacks": "b" }), json!("ac"), json!("abc")),
        (json!({ "$lacks": "b" }), json!(""), json!(null)),
    ] {
        assert!(matches(&expected, &right) && !matches(&expected, &wrong), "{expected}");
    }
}
