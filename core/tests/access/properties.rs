use aegis_authz::access::compare::{Change, Direction, compare};
use aegis_authz::tree::Found;
use aegis_authz::{AccessControl, Document, Operation, Selector, Timestamp};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use serde_json::{Value, json};

use crate::model::{Path, Rule, World, at, engine, paths_from, pointer, selector};
use crate::strategies::{OPERATIONS, caller, config, data, rule, rule_set, steps, value};

/// Every node, and a missing child of each.
pub fn paths_to_ask(data: &Value) -> Vec<Path> {
    let present = paths_from(&[], Some(data));
    let missing = present.iter().map(|path| match at(data, path) {
        Some(Value::Array(elements)) => [&path[..], &[elements.len().to_string()]].concat(),
        _ => [&path[..], &["b".into()]].concat(),
    });
    missing.chain(present.clone()).collect()
}

fn verdicts(access: &AccessControl, subject: Option<&str>, data: &Value) -> Vec<bool> {
    let ask = |path: &Path| {
        OPERATIONS.map(|it| [Some(data), None].map(|data| access.can(subject, path, it, data).unwrap()))
    };
    paths_to_ask(data).iter().flat_map(ask).flatten().collect()
}

fn pointers<N>(found: Vec<Found<N>>) -> Vec<String> {
    found.into_iter().map(|it| it.path).collect()
}

/// A patch of which each operation applies, and what the json-patch crate makes of it.
pub fn applicable(data: &Value, drawn: &[(&str, Index, Index, Value)]) -> (Vec<Value>, Value) {
    let (mut patch, mut after) = (Vec::new(), data.clone());
    for (op, path, from, value) in drawn {
        let paths = paths_to_ask(&after);
        let rfc = |path: &Path| if path.is_empty() { String::new() } else { pointer(path) };
        let operation =
            json!({"op": op, "path": rfc(path.get(&paths)), "from": rfc(from.get(&paths)), "value": value});
        if json_patch::patch(&mut after, &[serde_json::from_value(operation.clone()).unwrap()]).is_ok() {
            patch.push(operation);
        }
    }
    (patch, after)
}

pub fn drawn_operations() -> impl Strategy<Value = Vec<(&'static str, Index, Index, Value)>> {
    let op = select(&["add", "remove", "replace", "copy", "move"][..]);
    proptest::collection::vec((op, any::<Index>(), any::<Index>(), value()), 1..7)
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn a_comparison_lists_exactly_the_verdicts_that_turn(old in rule_set(), new in rule_set(), subject in caller(), data in data()) {
        let changes = compare(&engine(&old), &engine(&new), &&data, Timestamp::now()).unwrap();
        let concerns = |Change { callers, .. }: &&Change| match subject.map(str::to_owned) {
            None => callers.anonymous,
            Some(id) => callers.subjects.contains(&id) || (callers.authenticated && !callers.except.contains(&id)),
        };
        for (path, operation) in paths_from(&[], Some(&data)).iter().flat_map(|path| OPERATIONS.map(|it| (path, it))) {
            let reaches = |change: &&Change| {
                let is_above = (0..path.len()).any(|length| pointer(&path[..length]) == change.path);
                change.operation == operation.as_str() && (change.path == pointer(path) || (change.whole && is_above))
            };
            let listed: Vec<_> = changes.iter().filter(concerns).filter(reaches).map(|it| it.direction).collect();
            let expected = match [&old, &new].map(|rules| World::new(subject, Some(&data)).allows(rules, path, operation)) {
                [false, true] => vec![Direction::Gain],
                [true, false] => vec![Direction::Loss],
                _ => vec![],
            };
            prop_assert_eq!(listed, expected, "{} {}", operation, pointer(path));
        }
    }

    #[test]
    fn select_agrees_with_the_model_and_with_matches(steps in steps(), data in data()) {
        let Ok(compiled) = Selector::compile(&selector(&steps)) else {
            prop_assert!(selector(&steps).contains("$subject"));
            return Ok(());
        };
        let mut expected = Vec::new();
        for path in paths_from(&[], Some(&data)) {
            let matches = World { selects: true, ..World::new(None, Some(&data)) }.matches(&steps, &path, 0, false);
            prop_assert_eq!(compiled.matches(&path, &data).unwrap(), matches);
            expected.extend(matches.then(|| pointer(&path)));
        }
        prop_assert_eq!(&pointers(compiled.select(&data).unwrap()), &expected);
        prop_assert_eq!(&pointers(compiled.select(Document::new(&data).unwrap().root()).unwrap()), &expected);
    }

    #[test]
    fn check_agrees_with_the_model(rules in rule_set(), subject in caller(), data in data()) {
        let (access, shallow) = (engine(&rules), crate::with(json!({"shallow": true})));
        for path in paths_to_ask(&data) {
            for (operation, data) in OPERATIONS.into_iter().flat_map(|it| [(it, Some(&data)), (it, None)]) {
                let world = World::new(subject, data);
                let decision = access.check(subject, &path, operation, data).unwrap();
                prop_assert_eq!(decision.allowed, world.check(&rules, &path, operation), "{:?} {} {:?}", path, operation, data);
                let alone = access.can_with(subject, &path, operation, data, &shallow).unwrap();
                prop_assert_eq!(alone, world.allows(&rules, &path, operation));
            }
        }
    }

    #[test]
    fn listing_filtering_explaining_and_who_can_agree_with_check(rules in rule_set(), subject in caller(), data in data(), pick: Index) {
        let (access, paths) = (engine(&rules), paths_from(&[], Some(&data)));
        let filtered = World::new(subject, Some(&data)).filter(&rules, &[], &data);
        prop_assert_eq!(json!(access.filter(subject, &data).unwrap()), json!(filtered));
        for operation in OPERATIONS {
            let can = |subject, path: &Path| access.can(subject, path, operation, &data).unwrap();
            let allowed: Vec<_> = paths.iter().filter(|path| can(subject, path)).map(|path| pointer(path)).collect();
            prop_assert_eq!(pointers(access.get_accessible_nodes(subject, operation, &data).unwrap()), allowed);

            let path = pick.get(&paths);
            let who = access.who_can(path, operation, &data).unwrap();
            prop_assert_eq!(who.subjects.contains(&"ann".into()), can(Some("ann"), path));
            prop_assert_eq!((who.anonymous, who.authenticated), (can(None, path), can(Some("stranger"), path)));

            let explained = access.explain_with(subject, path, operation, &data, &crate::with(json!({"shallow": true}))).unwrap();
            let strongest = explained.rules.iter().find(|trace| trace.covers);
            prop_assert_eq!(explained.allowed, strongest.is_some_and(|it| json!(it.rule.effect) == "grant"));
        }
    }

    #[test]
    fn order_and_export_change_no_verdict(
        (rules, shuffled) in rule_set().prop_flat_map(|rules| (Just(rules.clone()), Just(rules).prop_shuffle())),
        subject in caller(),
        data in data(),
    ) {
        let imported = AccessControl::new();
        imported.import_rules(engine(&shuffled).export_rules().unwrap()).unwrap();
        prop_assert_eq!(verdicts(&engine(&rules), subject, &data), verdicts(&imported, subject, &data));
    }

    #[test]
    fn adding_a_deny_never_allows_more(rules in rule_set(), extra in rule(), subject in caller(), data in data()) {
        let deny = Rule { deny: true, require_auth: false, create_only: false, ..extra };
        let stricter = verdicts(&engine(&[&rules[..], &[deny]].concat()), subject, &data);
        prop_assert!(verdicts(&engine(&rules), subject, &data).iter().zip(stricter).all(|(before, after)| *before || !after));
    }

    #[test]
    fn check_write_agrees_with_the_model(rules in rule_set(), subject in caller(), data in data(), new in value()) {
        let access = engine(&rules);
        for path in paths_from(&[], Some(&data)) {
            let mut after = data.clone();
            *after.pointer_mut(pointer(&path).trim_end_matches('/')).unwrap() = new.clone();
            let expected = World::new(subject, Some(&data)).allows_change(&rules, &path, &after);
            prop_assert_eq!(access.check_write(subject, &path, &new, &data).unwrap().allowed, expected, "{:?}", path);
        }
    }

    #[test]
    fn a_patch_is_laid_over_the_data_as_the_library_applies_it(data in data(), drawn in drawn_operations()) {
        let (mut patch, after) = applicable(&data, &drawn);
        patch.push(json!({"op": "test", "path": "", "value": after}));
        prop_assert!(crate::rules(&["grant * / *"]).check_patch(None, &json!(patch), &data).unwrap().allowed);
    }

    #[test]
    fn an_allowed_merge_patch_makes_only_allowed_changes(rules in rule_set(), subject in caller(), data in data(), patch in data()) {
        let mut after = data.clone();
        json_patch::merge(&mut after, &patch);
        // With everything readable, a patch and the write of its result come to the same.
        let access = engine(&rules);
        access.grant_with("*", "/", Operation::Read, &crate::with(json!({"priority": 9}))).unwrap();
        let (as_patch, as_write) = (access.check_patch(subject, &patch, &data), access.check_write(subject, "/", &after, &data));
        prop_assert_eq!(as_patch.unwrap(), as_write.unwrap());
    }

    #[test]
    fn an_allowed_patch_leaves_protected_nodes_alone(data in data(), drawn in drawn_operations(), pick: Index) {
        let (patch, after) = applicable(&data, &drawn);
        let protected = pick.get(&paths_to_ask(&data)).clone();
        let access = crate::rules(&["grant * / *", &format!("deny * {} write,delete", pointer(&protected))]);
        if access.check_patch(None, &json!(patch), &data).unwrap().allowed {
            prop_assert_eq!(at(&data, &protected), at(&after, &protected), "{}", json!(patch));
        }
    }
}
