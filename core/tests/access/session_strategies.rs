//! Random callers with claims, and rules and data that turn on them.

use aegis_authz::Operation::{Admin, Delete, Read, Write};
use proptest::collection::vec;
use proptest::option::weighted;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};

use crate::model::{Rule, Step};
use crate::predicate_model::Operand::{self, Item, Literal, Now, Property, Roles, Subject, Variable};
use crate::predicate_model::{Claims, TIMES, Test};
use crate::strategies::rule;

pub const VARIABLES: [&str; 4] = ["subject.x", "subject.y", "subject.y.a", "context.x"];

fn scalar() -> impl Strategy<Value = Value> {
    prop_oneof![
        6 => select(vec![json!(1), json!(2), json!("ann")]),
        3 => select(vec![json!(null), json!("1"), json!(true), json!(false), json!("a"), json!("staff")]),
        1 => select(&TIMES[..]).prop_map(|time| json!(time.0)),
    ]
}

fn members(keys: &'static [&str], value: impl Strategy<Value = Value>) -> impl Strategy<Value = Value> {
    vec(weighted(0.8, value), keys.len())
        .prop_map(|values| keys.iter().zip(values).filter_map(|(key, value)| Some((*key, value?))).collect())
}

pub fn field() -> BoxedStrategy<Value> {
    let element = || prop_oneof![5 => scalar(), 1 => members(&["a"], scalar())];
    prop_oneof![6 => scalar(), 3 => vec(element(), 0..3).prop_map(Value::Array), 1 => members(&["a"], scalar())].boxed()
}

pub fn record() -> impl Strategy<Value = Value> {
    members(&["a", "b"], field())
}

pub fn records() -> impl Strategy<Value = Value> {
    members(&["a", "ann", "1"], record())
}

pub fn claims() -> impl Strategy<Value = Claims> {
    // A list of more than eight is looked up in an index.
    let attribute = || {
        (field(), any::<bool>()).prop_map(|(value, is_long)| match value {
            Value::Array(few) if is_long => (0..9).map(|n| json!(format!("z{n}"))).chain(few).collect(),
            other => other,
        })
    };
    let id =
        select(vec![json!(null), json!("ann"), json!("ann"), json!("bo"), json!(1), json!(1), json!("1")]);
    let roles = select(vec![vec![], vec![], vec!["staff"], vec!["intern"]]);
    (id, roles, members(&["x", "y"], attribute()), members(&["x"], attribute())).prop_map(
        |(id, roles, attributes, context)| {
            let (roles, attributes) = if id.is_null() { (vec![], Value::Null) } else { (roles, attributes) };
            Claims { id, roles, attributes, context }
        },
    )
}

/// Tests that take their values from `operands`, and their lists from those that can be lists.
fn tests(operands: Vec<Operand>) -> BoxedStrategy<Test> {
    let those = |all: &[Operand], fits: fn(&Operand) -> bool| {
        select(Vec::from_iter(all.iter().filter(|it| fits(it)).cloned()))
    };
    let single = |all: Vec<Operand>| {
        let value = || those(&all, |it| *it != Roles);
        // The order of ids, and of `.`, has cases of its own.
        let orderable = || those(&all, |it| !matches!(it, Roles | Subject | Property("")));
        let list = those(&all, |it| !matches!(it, Subject | Now | Property("")));
        let literals = vec(scalar(), 1..12).prop_map(|mut all| {
            all.truncate(if all.len() > 8 { 12 } else { 2 });
            Literal(all.into())
        });
        let bound = select(vec![json!(1), json!(2), json!("ann"), json!(TIMES[0].0)]).prop_map(Literal);
        prop_oneof![
            1 => those(&all, |it| !matches!(it, Roles | Subject | Now)).prop_map(Test::Present),
            4 => (value(), select(&["=", "=", "!="][..]), prop_oneof![value(), scalar().prop_map(Literal)])
                .prop_map(|(left, sign, right)| Test::Compare(left, sign, right)),
            2 => (orderable(), select(&["<", ">="][..]), prop_oneof![orderable(), bound])
                .prop_map(|(left, sign, right)| Test::Compare(left, sign, right)),
            3 => (value(), prop_oneof![2 => list, 1 => literals]).prop_map(|(left, list)| Test::In(left, list)),
        ]
        .prop_filter("`$subject` against null, which is an error", |test| {
            let text = test.to_string();
            !(text.starts_with("$subject ") && text.contains("null"))
        })
        .boxed()
    };
    let joined = |part: BoxedStrategy<Test>| {
        let boxed = || part.clone().prop_map(Box::new);
        prop_oneof![
            5 => part.clone(),
            2 => boxed().prop_map(Test::Not),
            1 => (boxed(), boxed()).prop_map(|(one, other)| Test::And(one, other)),
            1 => (boxed(), boxed()).prop_map(|(one, other)| Test::Or(one, other)),
        ]
        .boxed()
    };
    let items = [vec![Item(""); operands.len() / 2 + 1], vec![Item("a")], operands.clone()].concat();
    let of_item =
        joined(single(items)).prop_filter("a test of `$item`", |test| test.to_string().contains("$item"));
    let quantified =
        (select(&[Test::Any, Test::All][..]), those(&operands, |it| !matches!(it, Subject | Now)), of_item)
            .prop_map(|(quantifier, list, test)| quantifier(list, Box::new(test)));
    joined(joined(prop_oneof![3 => single(operands), 1 => quantified].boxed()))
}

fn properties() -> Vec<Operand> {
    ["a", "a", "a", "b", "b", "b", "a.a", "b.0", ""].map(Property).into()
}

fn variables() -> Vec<Operand> {
    [&VARIABLES.map(Variable)[..], &[Variable("subject.x"), Subject, Subject, Roles, Now]].concat()
}

pub fn test() -> BoxedStrategy<Test> {
    tests([properties(), variables()].concat())
}

/// What a token's selector may hold.
pub fn node_test() -> BoxedStrategy<Test> {
    tests(properties())
}

pub fn caller_test() -> BoxedStrategy<Test> {
    tests(variables())
}

/// A record, mostly with a test, and perhaps one of its fields.
fn steps(test: BoxedStrategy<Test>) -> impl Strategy<Value = Vec<Step>> {
    let name = || select(&["a", "b"][..]).prop_map(Step::Name);
    let variable = || select(&VARIABLES[..]).prop_map(Step::Variable);
    let first = prop_oneof![7 => Just(Step::Any), 1 => select(vec![Step::Descend, Step::Subject]), 1 => name(), 2 => variable()];
    (first, weighted(0.75, test), weighted(0.3, prop_oneof![3 => name(), 1 => variable()])).prop_map(
        |(first, test, field)| [first].into_iter().chain(test.map(Step::Test)).chain(field).collect(),
    )
}

/// Rules with claims, actions and transitions, whose predicates are drawn from `test`.
pub fn session_rules(test: BoxedStrategy<Test>) -> impl Strategy<Value = Vec<Rule>> {
    let after = (weighted(0.8, test.clone()), weighted(0.2, select(&["a", "b"][..])));
    let one = (rule(), steps(test), 0..10, after).prop_map(|(rule, steps, kind, (test, field))| {
        let rule = Rule { steps, ..rule };
        match kind {
            0 => Rule { operations: vec![], actions: vec!["*"], ..rule },
            1 => Rule { operations: vec![Read, Write, Delete, Admin], ..rule },
            2 | 3 => Rule { actions: vec!["close"], ..rule },
            4..7 => {
                // An `after` that could never meet the rule's selector is an error.
                let field =
                    field.filter(|_| !rule.exact && !matches!(rule.steps[1..].last(), Some(Step::Name(_))));
                let first = if matches!(rule.steps[0], Step::Descend) { Step::Descend } else { Step::Any };
                let after = [first].into_iter().chain(test.map(Step::Test)).chain(field.map(Step::Name));
                let exact = rule.exact && !rule.deny;
                Rule {
                    operations: vec![Write],
                    create_only: false,
                    exact,
                    after: Some(after.collect()),
                    ..rule
                }
            }
            _ => rule,
        }
    });
    vec(one, 2..9)
}
