//! Tests that meet a value of another type: the deny applies, and the grant does not.

use aegis_authz::Operation::{Read, Write};
use aegis_authz::access::Coverage;
use aegis_authz::tree::{HostType, Kind, Node, Number, Scalar};
use aegis_authz::{AccessControl, Document, Operations, Result, select};
use serde_json::{Value, json};

use crate::authorizer::{ANN, BO, chain, gate};
use crate::rules;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Is {
    True,
    False,
    Unsure,
}
use Is::{False, True, Unsure};

/// JSON in which the text `date:…` or `decimal:…` stands for a host's value.
#[derive(Clone)]
struct Host<'a>(&'a Value);

impl<'a> Host<'a> {
    fn marked(&self, mark: &str) -> Option<&'a str> {
        self.0.as_str()?.strip_prefix(mark)
    }
}

impl<'a> Node for Host<'a> {
    type Key = &'a str;
    type Entries = Box<dyn Iterator<Item = Result<(&'a str, Self)>> + 'a>;

    fn kind(&self) -> Result<Kind> {
        self.marked("decimal:").map_or_else(|| Node::kind(&self.0), |_| Ok(Kind::Number))
    }

    fn scalar(&self) -> Result<Scalar<'_>> {
        match (self.marked("date:"), self.marked("decimal:")) {
            (Some(text), _) => Ok(Scalar::String(text.into())),
            (_, Some(digits)) => Number::from_f64(digits.parse().unwrap()).map(Scalar::Number),
            _ => self.0.scalar(),
        }
    }

    fn host_type(&self) -> Result<Option<HostType<'_>>> {
        let decimal = self.marked("decimal:").map(|digits| HostType::Decimal(digits.into()));
        Ok(self.marked("date:").map(|_| HostType::Date).or(decimal))
    }

    fn property(&self, key: &str) -> Result<Option<Self>> {
        Ok(self.0.get(key).map(Host))
    }

    fn entries(&self) -> Result<Self::Entries> {
        Ok(Box::new(self.0.as_object().unwrap().iter().map(|(key, value)| Ok((&**key, Host(value))))))
    }

    fn length(&self) -> Result<usize> {
        self.0.length()
    }

    fn element(&self, index: usize) -> Result<Option<Self>> {
        Ok(self.0.get(index).map(Host))
    }
}

fn open_but(deny: &str) -> AccessControl {
    let access = rules(&["grant * / *"]);
    access.deny("*", deny, Operations::ALL).unwrap();
    access
}

/// As a grant and a deny each see it, for the caller `42`, in place and in a Document.
fn truth(predicate: &str, node: &Value) -> Is {
    let (selector, data, granting) = (format!("/n[{predicate}]"), json!({"n": node}), AccessControl::new());
    granting.grant("*", &selector, Read).unwrap();
    let document = Document::new(Host(&data)).unwrap();
    match [granting, open_but(&selector)].map(|access| {
        let in_place = access.can("42", "/n", Read, Host(&data)).unwrap();
        assert_eq!(access.can("42", "/n", Read, document.root()).unwrap(), in_place, "{predicate} {node}");
        in_place
    }) {
        [true, false] => True,
        [false, true] => False,
        [false, false] => Unsure,
        both => panic!("{predicate} on {node} gives {both:?}"),
    }
}

#[track_caller]
fn assert_on_property(cases: &[(&str, Value, Is)]) {
    for (predicate, value, expected) in cases {
        let negated = match expected {
            True => False,
            False => True,
            Unsure => Unsure,
        };
        assert_eq!(truth(predicate, &json!({"p": value})), *expected, "{predicate} on {value}");
        assert_eq!(
            truth(&format!("not({predicate})"), &json!({"p": value})),
            negated,
            "{predicate} on {value}"
        );
    }
}

#[test]
fn an_order_or_text_test_is_unsure_of_a_type_that_it_cannot_compare() {
    for predicate in ["p>100", "p<=100"] {
        for value in [json!("500"), json!("x"), json!([500]), json!({}), json!(true)] {
            assert_on_property(&[(predicate, value, Unsure)]);
        }
    }
    for predicate in ["p>'a'", "startsWith(p,'a')", "endsWith(p,'a')", "matches(p,'a')", "contains(p,'a')"] {
        for (value, expected) in
            [(json!(5), Unsure), (json!({}), Unsure), (json!(false), Unsure), (json!(null), False)]
        {
            assert_on_property(&[(predicate, value, expected)]);
        }
        assert_eq!(truth(predicate, &json!({})), False);
    }
    assert_on_property(&[
        ("p>100", json!(500), True),
        ("startsWith(p,'a')", json!(["a"]), Unsure),
        ("contains(p,5)", json!("[5]"), Unsure),
    ]);
}

#[test]
fn on_the_node_itself_only_a_number_and_its_text_leave_doubt() {
    for (predicate, node, expected) in [
        (".>100", json!("500"), Unsure),
        (".>100", json!(" 5e2 "), Unsure),
        (".>100", json!("many"), False),
        (".>100", json!([500]), False),
        (".>'100'", json!(500), Unsure),
        ("startsWith(.,'4')", json!(4111), Unsure),
        ("startsWith(.,'sk_')", json!(4111), False),
        ("startsWith(.,'sk_')", json!({}), False),
        ("matches(.,'^sk_')", json!(true), False),
        (".=1", json!("1"), Unsure),
        (".=1", json!([1]), False),
    ] {
        assert_eq!(truth(predicate, &node), expected, "{predicate} on {node}");
    }
}

#[test]
fn equality_is_unsure_of_a_look_alike() {
    assert_on_property(&[
        ("p=$subject", json!("42"), True),
        ("p=$subject", json!(42), Unsure),
        ("p=$subject", json!(43), False),
        ("p!=$subject", json!(42), Unsure),
        ("p=100", json!("100.00"), Unsure),
        ("p=0.1", json!("0.1"), Unsure),
        ("p=100", json!("100x"), False),
        ("p='9007199254740993'", json!(9_007_199_254_740_992.0), Unsure),
        ("p='9007199254740993'", json!(9_007_199_254_740_992_u64), False),
        ("p=true", json!(1), Unsure),
        ("p=true", json!("true"), Unsure),
        ("p=true", json!(0), False),
        ("p=false", json!(0), Unsure),
        ("p=1", json!(true), Unsure),
        ("p='false'", json!(false), Unsure),
        ("p='locked'", json!(["new", "locked"]), Unsure),
        ("p=1", json!(["1"]), Unsure),
        ("p='locked'", json!(["new"]), False),
        ("p='locked'", json!({"locked": 1}), False),
        ("contains(p,$subject)", json!([7, 42]), Unsure),
        ("contains(p,$subject)", json!([42, "42"]), True),
        ("contains(p,$subject)", json!([7]), False),
    ]);
}

#[test]
fn and_and_or_follow_kleene() {
    let node = json!({"u": "5", "t": 1, "f": 0});
    let cases =
        [("u>0 and t>0", Unsure), ("u>0 and f>0", False), ("u>0 or t>0", True), ("u>0 or f>0", Unsure)];
    for (predicate, expected) in cases {
        assert_eq!(truth(predicate, &node), expected, "{predicate}");
        assert_eq!(truth(&format!("not(not({predicate}))"), &node), expected, "{predicate}");
    }
}

#[test]
fn two_times_as_text_are_unsure_where_text_and_instants_disagree() {
    const FROM: &str = "p>='2030-01-01T00:00:00Z'";
    assert_on_property(&[
        (FROM, json!("2029-12-31T19:00:00-08:00"), Unsure),
        (FROM, json!("2030-01-01T01:00:00+05:00"), Unsure),
        (FROM, json!("2030-01-01T00:00:00.000Z"), Unsure),
        (FROM, json!("2030-01-01T00:00:00.0000000001Z"), Unsure),
        (FROM, json!(format!("2029-12-31T19:00:00.{}-08:00", "0".repeat(100))), Unsure),
        (FROM, json!("2030-01-01 08:00:00"), Unsure),
        (FROM, json!("2030-06-01T00:00:00-08:00"), True),
        (FROM, json!("2029-06-01T00:00:00Z"), False),
        ("p='2030-01-01T00:00:00Z'", json!("2030-01-01T01:00:00+01:00"), Unsure),
        ("contains(p,'2030-01-01T00:00:00Z')", json!(["2030-01-01t00:00:00z"]), Unsure),
        ("p>='2030-01-01'", json!("2029-12-31T19:00:00-08:00"), Unsure),
        ("p>='2030-01-01'", json!("2029-12-31T09:00:00-08:00"), False),
        ("startsWith(p,'2030')", json!("2029-12-31T19:00:00-08:00"), Unsure),
        (FROM, json!("2030-01-01"), Unsure),
    ]);
}

#[test]
fn a_hosts_date_is_an_instant_and_against_other_text_its_utc_text() {
    const FROM: &str = "p>='2030-01-01T00:00:00Z'";
    assert_on_property(&[
        (FROM, json!("date:2030-01-01T00:00:00.000Z"), True),
        (FROM, json!("date:2029-12-31T19:00:00-08:00"), True),
        (FROM, json!("date:2030-01-01T01:00:00+05:00"), False),
        (FROM, json!("date:2030-01-01T00:00:00"), True),
        (FROM, json!("date:2030-01-01"), True),
        (FROM, json!("date:+275760-09-13T00:00:00.000Z"), True),
        ("p='2030-01-01T01:00:00+01:00'", json!("date:2030-01-01T00:00:00.000400+00:00"), True),
        ("p<'2030-01-01T00:00:00'", json!("date:2030-01-01T00:30:00+01:00"), True),
        ("p>='2030-01-01'", json!("date:2029-12-31T19:00:00-08:00"), True),
        ("startsWith(p,'2030-01-01T03')", json!("date:2029-12-31T19:00:00-08:00"), True),
        ("matches(p,'00[.]000Z$')", json!("date:2029-12-31T19:00:00-08:00"), True),
        ("p='2030-01-01'", json!("date:2030-01-01"), True),
        ("p>0", json!("date:2030-01-01"), Unsure),
    ]);
}

#[test]
fn a_hosts_decimal_compares_exactly() {
    assert_on_property(&[
        ("p>100", json!("decimal:100.000000000000000000001"), True),
        ("p>100", json!("decimal:1.000E+2"), False),
        ("p<-100", json!("decimal:-100.000000000000000000001"), True),
        ("p>0", json!("decimal:1E-400"), True),
        ("p=19.9", json!("decimal:19.90"), True),
        ("p=0", json!("decimal:-0.00"), True),
        ("p<0.10000000000000000001", json!("decimal:0.1"), True),
    ]);
}

#[test]
fn a_change_to_a_date_or_a_decimal_is_seen_exactly() {
    let access = rules(&["grant * / read"]);
    for (old, new, is_same) in [
        (json!("decimal:0.1"), json!("decimal:0.100000000000000000001"), false),
        (json!("decimal:0.10"), json!(0.1), true),
        (json!("date:2030-01-01T01:00:00+01:00"), json!("date:2030-01-01T00:00:00.000Z"), true),
        (json!("date:2030-01-01T00:00:00+00:00"), json!("2030-01-01T00:00:00Z"), true),
        (json!("date:2030-01-01T00:00:00+00:00"), json!("2029-12-31T16:00:00-08:00"), false),
        (json!("date:2030-01-01T00:00:00+00:00"), json!("2030-01-01T00Z"), false),
        (json!("date:2030-01-01T00:00:00+00:00"), json!("2030-01-01 00:00:00Z"), false),
        (json!("date:2029-12-31T23:59:59+00:00"), json!("2029-12-31T23:59:60Z"), false),
        (json!("date:2030-01-01T00:00:00"), json!("date:2030-01-01T00:00:00.000001"), false),
    ] {
        let (data, merge) = (json!({"p": old}), json!({"p": new}));
        let replace = json!([{"op": "replace", "path": "/p", "value": new}]);
        assert_eq!(access.check_write("a", "/p", Host(&new), Host(&data)).unwrap().allowed, is_same, "{new}");
        for patch in [&merge, &replace] {
            assert_eq!(
                access.check_patch("a", Host(patch), Host(&data)).unwrap().allowed,
                is_same,
                "{patch}"
            );
        }
    }
}

#[test]
fn select_keeps_its_two_answers() {
    let data = json!([{"n": "500"}, {"n": 500}, {"n": ["500"]}]);
    let picked =
        |selector| select(selector, &data).unwrap().into_iter().map(|it| it.path).collect::<Vec<_>>();
    assert_eq!(picked("/*[n>100]"), ["/1"]);
    assert_eq!(picked("/*[not(n>100)]"), ["/0", "/2"]);
    assert_eq!(picked("/*[n!=500]"), ["/0", "/2"]);
}

#[test]
fn an_unsure_capability_does_not_apply_and_a_holders_unsure_deny_does() {
    let gate = gate(&crate::authorizer::rules(&["grant ANN / read", "deny BO /*[secret=true] read"]));
    let small = ["read /*[not(amount>100)]"];
    let data = json!([{"amount": 5}, {"amount": "500"}, {"amount": 5, "secret": 1}]);
    let seen = gate.filter(&chain(&[(&ANN, &small), (&BO, &small)]), &data).unwrap();
    assert_eq!(json!(seen), json!([{"amount": 5}]));
}

#[test]
fn explain_names_the_test() {
    let access =
        rules(&["grant * /o/*[open=true][by=$subject] read", "deny * /o/*[open][not(amount<=100)] read"]);
    let explain = |order: Value| {
        let traces = access.explain("42", "/o/a/x", Read, &json!({"o": {"a": order}})).unwrap().rules;
        traces.into_iter().map(|it| (it.code, it.covers, it.why)).collect::<Vec<_>>()
    };
    let unsure = explain(json!({"open": true, "by": 42, "amount": "5"}));
    let deny = "it selects /o/a, since a deny applies when in doubt: \
        `not(amount<=100)` is unsure, as it meets text, which it cannot compare";
    let grant = "it would select /o/a, but a grant does not apply when in doubt: \
        `by=$subject` is unsure, as it meets a number that only looks the same";
    assert_eq!(
        unsure,
        [(Coverage::Selected, true, deny.into()), (Coverage::PredicateFalse, false, grant.into())]
    );
    let false_one = explain(json!({"open": true, "amount": 5}));
    assert!(false_one[0].2.ends_with("is false: `not(amount<=100)` does not hold for the value"));
    assert!(false_one[1].2.ends_with("is false: `by=$subject` does not hold, as the property is missing"));
}

#[test]
fn a_reason_names_the_test_only_to_whoever_supplied_the_value_or_may_read_it() {
    const TEST: &str = "Denied by rule: /o/*[amount>100]. The test `amount>100` is unsure, as it meets text, which it cannot compare";
    let [writer, reader] = ["write", "read,write"]
        .map(|it| rules(&[&format!("grant * /o {it}"), "deny * /o/*[amount>100] write"]));
    let stored = |amount| json!({"o": {"a": {"amount": amount}}});
    assert_eq!(
        writer.check_write("a", "/o/b", &json!({"amount": "5"}), &stored(json!(1))).unwrap().reason,
        TEST
    );
    let after = writer.check_patch("a", &json!({"o": {"a": {"amount": "5"}}}), &stored(json!(1))).unwrap();
    assert_eq!(after.reason, format!("After the change: {TEST}"));
    assert_eq!(reader.check("a", "/o/a/note", Write, &stored(json!("5"))).unwrap().reason, TEST);

    let [as_text, as_number] = [json!("500"), json!(500)].map(|amount| {
        let data = stored(amount);
        (
            writer.check("a", "/o/a", Write, &data).unwrap(),
            writer.check_write("a", "/o/a/amount", &json!("5"), &data).unwrap(),
        )
    });
    assert_eq!(as_text, as_number);
}
