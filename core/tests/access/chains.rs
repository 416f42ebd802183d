//! The Authorizer against the plain model.

use aegis_authz::ucan::tree_capability;
use aegis_authz::{AccessControl, Operation};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};

use crate::authorizer::{ANN, BO, CY, SERVICE, gate, issue};
use crate::model::{Path, Rule, Step, World, engine, paths_from, selector};
use crate::strategies::{config, data, rule_set, steps};

/// The model's `ann` and `bo`, as the DIDs that tokens need.
pub fn with_dids(text: &str) -> String {
    // Piece by piece, since a DID may itself spell a name.
    text.split("ann").map(|piece| piece.replace("bo", BO.did())).collect::<Vec<_>>().join(ANN.did())
}

pub fn token_steps() -> impl Strategy<Value = Vec<Step>> {
    let without_subject = |step: &Step| !matches!(step, Step::Subject | Step::NotMine(_));
    steps()
        .prop_map(move |steps| steps.into_iter().filter(without_subject).collect::<Vec<_>>())
        .prop_filter("a selector begins with a step", |steps| selector(steps).starts_with('/'))
}

/// What `bo` may read of what `ann` lent, if the token's selectors cover the node.
fn is_lent(rules: &[Rule], data: &Value, path: &Path) -> bool {
    let priority = |subject, deny: bool| {
        let world = World::new(Some(subject), Some(data));
        world
            .covering(rules, path, Operation::Read)
            .filter(|rule| rule.deny == deny)
            .map(|rule| rule.priority)
            .max()
    };
    priority("ann", false) > priority("ann", true).max(priority("bo", true))
}

/// So few that links often repeat each other's, each with the members of `/d` that it covers.
const SELECTORS: &[(&str, &str)] = &[("/d", "abc"), ("/d/a", "a"), ("/d/*[x]", "ab"), ("/d/*[y]", "bc")];

proptest! {
    #![proptest_config(config())]

    #[test]
    fn every_link_must_name_the_operation_together_with_the_node(
        links in vec(vec((select(SELECTORS), select(&["write", "delete", "*"][..])), 1..4), 3),
    ) {
        let holders = [&*ANN, &*BO, &*CY, &*SERVICE];
        let request = links.iter().zip(holders.windows(2)).fold(None, |proof: Option<String>, (link, pair)| {
            // With these two, any predicate may be tested and no link is an escalation.
            let named = link.iter().map(|((selector, _), can)| (*selector, *can)).chain([("/", "read"), ("/none", "*")]);
            let capabilities: Vec<_> = named.map(|(selector, can)| tree_capability("t", selector, can).unwrap()).collect();
            Some(issue(pair[0], pair[1], &capabilities, proof.as_deref().as_slice()))
        });
        let gate = gate(&crate::rules(&[&format!("grant {} / *", ANN.did())]));
        let caller = gate.authenticate(&request.unwrap(), &Default::default()).unwrap();
        let data = json!({"d": {"a": {"x": 1}, "b": {"x": 1, "y": 1}, "c": {"y": 1}}});
        for operation in [Operation::Write, Operation::Delete, Operation::Admin] {
            for member in ["a", "b", "c"] {
                let gives = |((_, covered), can): &((&str, &str), &str)| covered.contains(member) && ["*", operation.as_str()].contains(can);
                let expected = links.iter().all(|link| link.iter().any(gives));
                prop_assert_eq!(caller.authorize(["d", member], operation, &data).unwrap().allowed, expected, "{} {}", operation, member);
            }
        }
    }

    #[test]
    fn a_chain_allows_what_the_model_does_and_no_more(rules in rule_set(), data in data(), lent in token_steps(), asked in token_steps()) {
        let access = AccessControl::new();
        access.import_rules(with_dids(&engine(&rules).export_rules().unwrap())).unwrap();
        let real: Value = serde_json::from_str(&with_dids(&data.to_string())).unwrap();
        let capability = |steps: &[Step]| [tree_capability("t", &with_dids(&selector(steps)), "read").unwrap()];
        let request = issue(&BO, &SERVICE, &capability(&asked), &[&issue(&ANN, &BO, &capability(&lent), &[])]);
        let [shallow, deep] = [true, false].map(|it| gate(&access).authenticate(&request, &crate::with(json!({"shallow": it}))).unwrap());
        let filtered = json!(gate(&access).authenticate(&request, &crate::with(json!({"keepIndexes": true}))).unwrap().filter(&real).unwrap());
        let has_predicates = [&lent, &asked].iter().any(|steps| selector(steps).contains(['[', '(']));

        let real_path = |path: &Path| path.iter().map(|name| with_dids(name)).collect::<Path>();
        let allows = |path: &Path| shallow.authorize(real_path(path), Operation::Read, &real).unwrap().allowed;
        for path in paths_from(&[], Some(&data)) {
            let world = World::new(None, Some(&data));
            let covers = |steps| (0..=path.len()).any(|depth| world.matches(steps, &path[..depth], 0, false));
            let at_most = covers(&lent) && covers(&asked) && is_lent(&rules, &data, &path);
            // A predicate on what its issuer cannot read takes more away.
            prop_assert!(allows(&path) == at_most || (has_predicates && at_most), "{:?}", path);

            let node = crate::model::at(&data, &path);
            let whole = paths_from(&path, node).iter().all(allows);
            prop_assert_eq!(deep.authorize(real_path(&path), Operation::Read, &real).unwrap().allowed, whole);
            if node.is_some_and(|node| node.is_string() || node.is_number()) {
                let kept = crate::model::at(&filtered, &real_path(&path)).is_some_and(|leaf| !leaf.is_null());
                prop_assert_eq!(kept, allows(&path));
            }
        }
    }
}
