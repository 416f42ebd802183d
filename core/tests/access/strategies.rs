//! Small random data and rules, over so few names that they often meet.

use std::cell::RefCell;
use std::collections::BTreeMap;

use aegis_authz::Operation;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use proptest::test_runner::{RngSeed, TestCaseResult, TestRunner};
use serde_json::{Value, json};

use crate::model::{Rule, Step};

const KEYS: &[&str] = &["a", "b", "ann"];
pub const OPERATIONS: [Operation; 3] = [Operation::Read, Operation::Write, Operation::Delete];

/// Seeded and quick. `PROPTEST_CASES` asks for a longer run.
pub fn config() -> ProptestConfig {
    ProptestConfig {
        cases: std::env::var("PROPTEST_CASES").map_or(300, |cases| cases.parse().unwrap()),
        rng_seed: RngSeed::Fixed(2),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// How often each kind of question was answered no, and yes.
#[derive(Default)]
pub struct Tally(RefCell<BTreeMap<&'static str, [u32; 2]>>);

impl Tally {
    pub fn count(&self, kind: &'static str, answer: bool) {
        self.0.borrow_mut().entry(kind).or_default()[usize::from(answer)] += 1;
    }
}

/// Runs a property, and fails too if it has seen too few of either answer to mean much.
pub fn run<S: Strategy>(cases: S, property: impl Fn(S::Value, &Tally) -> TestCaseResult) {
    let tally = Tally::default();
    if let Err(failure) = TestRunner::new(config()).run(&cases, |case| property(case, &tally)) {
        panic!("{failure}");
    }
    let counts = tally.0.take();
    let is_mixed = |[no, yes]: &[u32; 2]| *no.min(yes) >= (config().cases / 20).max((no + yes) / 50);
    assert!(!counts.is_empty() && counts.values().all(is_mixed), "{counts:?}");
}

fn leaf() -> impl Strategy<Value = Value> {
    select(vec![
        json!(null),
        json!(1),
        json!("ann"),
        json!("bo"),
        json!(1),
        json!("ann"),
        json!("1"),
        json!(true),
    ])
}

pub fn value() -> impl Strategy<Value = Value> {
    leaf().prop_recursive(
        3,
        12,
        3,
        |inner| prop_oneof![1 => vec(inner.clone(), 0..4).prop_map(Value::Array), 2 => object(inner)],
    )
}

fn object(inner: impl Strategy<Value = Value>) -> impl Strategy<Value = Value> {
    vec((select(KEYS), inner), 0..5).prop_map(Value::from_iter)
}

pub fn data() -> impl Strategy<Value = Value> {
    object(value())
}

pub fn caller() -> impl Strategy<Value = Option<&'static str>> {
    select(vec![None, Some("ann"), Some("ann"), Some("bo")])
}

pub fn steps() -> impl Strategy<Value = Vec<Step>> {
    let step = prop_oneof![
        5 => select(&["a", "b", "ann", "1"][..]).prop_map(Step::Name),
        5 => select(vec![Step::Any, Step::Any, Step::Descend, Step::Descend, Step::Subject, Step::Text]),
    ];
    let bracket = prop_oneof![
        select(vec![Step::First, Step::Last]),
        select(KEYS).prop_map(Step::Has),
        select(KEYS).prop_map(Step::NotMine),
        select(KEYS).prop_map(Step::NotPositive),
        (select(KEYS), leaf()).prop_map(|(key, value)| Step::Equals(key, value)),
    ];
    vec((step, proptest::option::weighted(0.25, bracket)), 0..4).prop_map(|pairs| {
        pairs.into_iter().flat_map(|(step, bracket)| [step].into_iter().chain(bracket)).collect()
    })
}

pub fn rule() -> impl Strategy<Value = Rule> {
    let rare = || proptest::bool::weighted(0.12);
    let who = (
        select(&["*", "*", "*", "ann", "bo", "role:staff"][..]),
        proptest::option::weighted(0.15, select(&["bo", "role:staff"][..])),
    );
    (
        proptest::bool::weighted(0.4),
        who,
        steps(),
        subsequence(&OPERATIONS[..], 2..=3),
        -1..3,
        [rare(), rare(), rare(), rare()],
    )
        .prop_map(
            |(
                deny,
                (subject, except),
                steps,
                operations,
                priority,
                [exact, expired, require_auth, create_only],
            )| Rule {
                require_auth: require_auth && !deny,
                create_only: create_only && !deny && operations.contains(&Operation::Write),
                deny,
                subject,
                steps,
                operations,
                priority,
                exact,
                except,
                expired,
                actions: vec![],
                after: None,
            },
        )
}

pub fn rule_set() -> impl Strategy<Value = Vec<Rule>> {
    vec(rule(), 1..9)
}
