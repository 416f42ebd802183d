//! Callers with claims, actions and transitions against the plain model.

use aegis_authz::{AccessControl, ErrorCode, Operation};
use proptest::prelude::*;
use proptest::sample::subsequence;
use serde_json::{Value, json};

use crate::model::{Path, Rule, World, describe, pointer, session_engine};
use crate::predicate_model::{Claims, Operand, Scope, Test, Tested, Truth};
use crate::properties::{applicable, drawn_operations, paths_to_ask};
use crate::session_strategies::{
    VARIABLES, caller_test, claims, field, record, records, session_rules, test,
};
use crate::strategies::{data, rule_set, run};

const NAMES: [&str; 5] = ["read", "write", "delete", "close", "reopen"];

/// Each record and each field, there or not, with a new value, and the data that results.
fn writes<'a>(data: &Value, record: &'a Value, field: &'a Value) -> Vec<(Path, &'a Value, Value)> {
    let places = ["a", "ann", "1"].into_iter().flat_map(|key| [vec![key], vec![key, "a"], vec![key, "b"]]);
    let write = |path: Vec<&str>| {
        let (mut after, value) = (data.clone(), if path.len() == 1 { record } else { field });
        *path.iter().fold(&mut after, |node, key| &mut node[*key]) = value.clone();
        (path.into_iter().map(str::to_owned).collect(), value, after)
    };
    places.filter(|path| path.len() == 1 || data.get(path[0]).is_some()).map(write).collect()
}

#[test]
fn a_predicate_is_true_false_or_unsure_as_in_the_model() {
    let cases = proptest::collection::vec((claims(), record()), 3);
    run((proptest::collection::vec(test(), 8), cases), |(tests, cases), tally| {
        for test in &tests {
            let access = crate::rules(&["grant * / delete", "grant * /none read"]);
            access.add_member("staff", "ann").unwrap();
            access.add_member("staff", "role:intern").unwrap();
            access.grant("*", &format!("/n[{test}]"), Operation::Read).unwrap();
            access.deny("*", &format!("/n[{test}]"), Operation::Delete).unwrap();
            for (claims, node) in &cases {
                let (caller, present, missing) =
                    (claims.caller(&access, true), json!({"n": node}), json!({}));
                for (tested, data) in [
                    (Tested::Node(node), Some(&present)),
                    (Tested::Missing, Some(&missing)),
                    (Tested::Unknown, None),
                ] {
                    let truth = match ["read", "delete"].map(|it| caller.can("/n", it, data).unwrap()) {
                        [true, false] => Truth::True,
                        [false, true] => Truth::False,
                        [false, false] => Truth::Unsure,
                        [true, true] => panic!("[{test}] is both true and false"),
                    };
                    let expected =
                        Scope { subject: claims.name(), claims, node: tested, item: None }.truth(test);
                    prop_assert_eq!(truth, expected, "[{}] on {} for {:?}", test, json!(data), claims);
                    tally.count("predicate", truth == Truth::True);
                }
            }
        }
        Ok(())
    });
}

#[test]
fn every_question_of_a_session_agrees_with_the_model() {
    run((session_rules(test()), claims(), records()), |(rules, claims, data), tally| {
        let access = session_engine(&rules);
        let imported = AccessControl::new();
        imported.import_rules(access.export_rules().unwrap()).unwrap();
        let (deep, shallow) = (claims.caller(&access, false), claims.caller(&imported, true));
        let paths = paths_to_ask(&data).into_iter().filter(|path| path.len() < 3);
        for (path, name) in paths.flat_map(|path| NAMES.map(|name| (path.clone(), name))) {
            for data in [Some(&data), None] {
                let world = World::of(&claims, data);
                let (alone, is_action) = (world.allows(&rules, &path, name), NAMES[3..].contains(&name));
                let whole = if is_action { alone } else { world.check(&rules, &path, name) };
                let answers = [
                    shallow.can(&path, name, data).unwrap(),
                    deep.can(&path, name, data).unwrap(),
                    deep.require(&path, name, data).is_ok(),
                ];
                prop_assert_eq!(
                    answers,
                    [alone, whole, whole],
                    "{} {:?} {} {}",
                    name,
                    path,
                    data.is_some(),
                    describe(&rules)
                );
                if path.len() == 1 {
                    prop_assert_eq!(deep.explain(&path, name, data).unwrap().allowed, whole);
                }
                tally.count(if is_action { "action" } else { "operation" }, whole);
            }
        }
        let filtered = World::of(&claims, Some(&data)).filter(&rules, &[], &data);
        prop_assert_eq!(json!(deep.filter(&data).unwrap()), json!(filtered));
        Ok(())
    });
}

#[test]
fn a_sessions_changes_agree_with_the_model() {
    let cases = proptest::collection::vec((claims(), records(), record(), field()), 2);
    run((session_rules(test()), cases, any::<bool>()), |(mut rules, cases, is_open), tally| {
        // Under a weak grant of everything, denies decide more often.
        rules.extend(is_open.then(|| Rule::everything(-2)));
        let access = session_engine(&rules);
        let ordinary: Vec<_> = rules.iter().filter(|rule| rule.after.is_none()).cloned().collect();
        for (claims, data, record, field) in &cases {
            let (caller, world) = (claims.caller(&access, false), World::of(claims, Some(data)));
            for (path, value, after) in writes(data, record, field) {
                let expected = world.allows_change(&rules, &path, &after);
                let patch = json!([{"op": "add", "path": pointer(&path), "value": value}]);
                let answers = [caller.check_write(&path, value, data), caller.check_patch(&patch, data)]
                    .map(|it| it.unwrap().allowed);
                prop_assert_eq!(
                    answers,
                    [expected; 2],
                    "{} on {} for {:?} {}",
                    patch,
                    data,
                    claims,
                    describe(&rules)
                );
                tally.count("change", expected);
                if expected != world.allows_change(&ordinary, &path, &after) {
                    tally.count("change that a transition decides", expected);
                }
            }
        }
        Ok(())
    });
}

#[test]
fn dropping_an_attribute_never_allows_more() {
    let without_presence = prop_oneof![1 => test(), 3 => caller_test()]
        .prop_filter("a test of presence", |test| {
            !test.has(&|part| matches!(part, Test::Present(Operand::Variable(_))))
        });
    let case = (session_rules(without_presence.boxed()), claims(), records(), record(), field());
    run(
        (case, subsequence(&VARIABLES[..], 2..=4), any::<[bool; 2]>()),
        |((mut rules, claims, data, record, field), dropped, [is_open, as_null]), tally| {
            rules.extend(is_open.then(|| Rule::everything(-2)));
            let mut fewer = claims.clone();
            for variable in dropped {
                let names: Vec<_> = variable.split('.').collect();
                let owner = if names[0] == "subject" { &mut fewer.attributes } else { &mut fewer.context };
                let (last, above) = names[1..].split_last().unwrap();
                if let Some(Value::Object(members)) =
                    above.iter().try_fold(owner, |node, name| node.get_mut(name))
                {
                    members.shift_remove(*last);
                    members.extend(as_null.then(|| (last.to_string(), Value::Null)));
                }
            }
            let access = session_engine(&rules);
            let [before, after] = [&claims, &fewer].map(|claims: &Claims| {
                let (caller, mut answers) = (claims.caller(&access, false), Vec::new());
                for path in paths_to_ask(&data).iter().filter(|path| path.len() < 3) {
                    for (name, data) in NAMES.into_iter().flat_map(|it| [(it, Some(&data)), (it, None)]) {
                        answers.push(((name, path.clone()), caller.can(path, name, data).unwrap()));
                    }
                }
                for (path, value, _) in writes(&data, &record, &field) {
                    let allowed = caller.check_write(&path, value, &data).unwrap().allowed;
                    answers.push((("change", path), allowed));
                }
                answers
            });
            for ((question, before), (_, after)) in before.iter().zip(&after) {
                prop_assert!(before >= after, "{:?} {}", question, describe(&rules));
            }
            tally.count("dropping changes nothing", before == after);
            Ok(())
        },
    );
}

#[test]
fn an_applied_patch_is_what_the_library_makes_of_it() {
    let case = (rule_set(), -2..5, claims(), data(), drawn_operations(), data());
    run(case, |(mut rules, priority, claims, data, drawn, merge), tally| {
        rules.push(Rule::everything(priority));
        let caller = claims.caller(&session_engine(&rules), false);
        let (operations, patched) = applicable(&data, &drawn);
        let mut merged = data.clone();
        json_patch::merge(&mut merged, &merge);
        for (kind, patch, expected) in
            [("JSON Patch", json!(operations), patched), ("Merge Patch", merge, merged)]
        {
            let (verdict, applied) = (caller.check_patch(&patch, &data), caller.apply_patch(&patch, &data));
            tally.count(kind, applied.is_ok());
            match (verdict, applied) {
                (Ok(verdict), Ok(applied)) => {
                    prop_assert_eq!((verdict.allowed, json!(applied)), (true, expected))
                }
                (Ok(verdict), Err(error)) => {
                    prop_assert_eq!((verdict.allowed, error.code()), (false, ErrorCode::AccessDenied));
                    let carried = error.verdict().unwrap();
                    prop_assert_eq!(
                        (&carried.reason, &carried.denied, &carried.rules),
                        (&verdict.reason, &verdict.denied, &verdict.rules)
                    );
                }
                (Err(error), applied) => prop_assert_eq!(Some(error), applied.err()),
            }
        }
        Ok(())
    });
}

#[test]
fn a_deny_holds_for_an_object_that_its_list_has() {
    let data = json!({"d": {"owner": {"id": 7}, "blocked": [{"id": 7}]}});
    let answers = ["any(blocked,$item=.owner)", "owner in .blocked"].map(|test| {
        let access = crate::rules(&["grant * /d read"]);
        access.deny("*", &format!("/d[{test}]"), Operation::Read).unwrap();
        access.can("ann", "/d", Operation::Read, &data).unwrap()
    });
    assert_eq!(answers, [false; 2]);
}

#[test]
fn an_integer_id_has_the_look_alikes_of_its_number() {
    let answers = ["by=1", "by=$subject"].map(|test| {
        let access = crate::rules(&["grant * /d read", &format!("deny * /d[{test}] read")]);
        access.caller(1).unwrap().can("/d", "read", &json!({"d": {"by": true}})).unwrap()
    });
    assert_eq!(answers, [false; 2]);
}
