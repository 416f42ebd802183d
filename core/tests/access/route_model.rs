//! The Authorizer against a plain model that lists every route, for chains with several proofs to a link.

use std::sync::LazyLock;

use aegis_authz::Operation::{self, Read, Write};
use aegis_authz::identity::Identity;
use aegis_authz::ucan::Capability;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};

use crate::authorizer::{SERVICE, capabilities, gate, identity, issue};
use crate::strategies::config;

/// Rules name only the first two.
static KEYS: LazyLock<[Identity; 5]> = LazyLock::new(|| [(); 5].map(|()| identity()));

/// The data is `{d: {x, y, by}}`. A selector is a test on `d`, and the field that it goes on to, if any.
type Selector = (Option<(&'static str, u8)>, Option<&'static str>);

#[derive(Clone, Debug)]
struct Rule {
    deny: bool,
    subject: Option<usize>,
    selector: Selector,
    operation: Operation,
    priority: i32,
}

#[derive(Clone, Debug)]
struct Link {
    issuer: usize,
    capabilities: Vec<(Selector, Operation)>,
    proofs: Vec<usize>,
    redelegates: bool,
}

fn text((test, field): Selector) -> String {
    let test = test
        .map(|(key, value)| if key == "by" { "[by=$subject]".into() } else { format!("[{key}={value}]") });
    format!("/d{}{}", test.unwrap_or_default(), field.map(|field| format!("/{field}")).unwrap_or_default())
}

struct Model<'a> {
    rules: &'a [Rule],
    links: &'a [Link],
    stored: &'a Value,
}

impl Model<'_> {
    /// `field` is `""` for `d` itself.
    fn matches((test, only): Selector, key: usize, field: &str, data: &Value) -> bool {
        let wanted = |(name, value)| if name == "by" { json!(KEYS[key].did()) } else { json!(value) };
        only.is_none_or(|only| only == field) && test.is_none_or(|test| data["d"][test.0] == wanted(test))
    }

    fn strongest(
        &self,
        deny: bool,
        key: usize,
        operation: Operation,
        field: &str,
        data: &Value,
    ) -> Option<i32> {
        let applies = |rule: &&Rule| {
            (rule.deny, rule.operation) == (deny, operation)
                && rule.subject.is_none_or(|subject| subject == key)
                && Self::matches(rule.selector, key, field, data)
        };
        self.rules.iter().filter(applies).map(|rule| rule.priority).max()
    }

    fn routes(&self, last: usize) -> Vec<Vec<usize>> {
        let longer = self.links[last].proofs.iter().flat_map(|proof| self.routes(*proof));
        let routes = longer.chain(self.links[last].proofs.is_empty().then(Vec::new));
        routes.map(|route| [route, vec![last]].concat()).collect()
    }

    fn rules_allow(&self, route: &[usize], operation: Operation, field: &str, data: &Value) -> bool {
        let strongest =
            |deny, link: &usize| self.strongest(deny, self.links[*link].issuer, operation, field, data);
        route.iter().all(|link| strongest(false, &route[0]) > strongest(true, link))
    }

    /// The links whose capabilities reach this one: its proofs, and what those pass on whole.
    fn offering(&self, link: usize) -> Vec<usize> {
        let passed_on =
            |proof: &usize| if self.links[*proof].redelegates { self.offering(*proof) } else { vec![] };
        self.links[link].proofs.iter().flat_map(|proof| [vec![*proof], passed_on(proof)].concat()).collect()
    }

    fn may_read(&self, link: usize, field: &str) -> bool {
        let is_open = |route: &Vec<usize>| {
            self.rules_allow(route, Read, field, self.stored)
                && route[..route.len() - 1].iter().all(|it| self.covers(*it, Read, field, self.stored))
        };
        self.rules_allow(&[link], Read, field, self.stored) || self.routes(link).iter().any(is_open)
    }

    fn capability_covers(
        &self,
        link: usize,
        capability: (Selector, Operation),
        field: &str,
        data: &Value,
    ) -> bool {
        let Some((tested, _)) = capability.0.0 else { return Self::matches(capability.0, 0, field, data) };
        let names_operation = |it: &usize| self.links[*it].capabilities.iter().any(|it| it.1 == capability.1);
        let offering = self.offering(link).into_iter().filter(names_operation);
        let (repeated, others): (Vec<_>, Vec<_>) =
            offering.partition(|it| self.links[*it].capabilities.contains(&capability));
        repeated.iter().any(|proof| self.capability_covers(*proof, capability, field, data))
            || ((repeated.is_empty() || !others.is_empty())
                && self.may_read(link, tested)
                && Self::matches(capability.0, 0, field, data))
    }

    fn covers(&self, link: usize, operation: Operation, field: &str, data: &Value) -> bool {
        let Link { capabilities, redelegates, .. } = &self.links[link];
        *redelegates
            || capabilities
                .iter()
                .any(|it| it.1 == operation && self.capability_covers(link, *it, field, data))
    }

    /// Some one route is open in each of `sides`.
    fn allows(&self, operation: Operation, field: &str, sides: &[&Value]) -> bool {
        self.routes(self.links.len() - 1).iter().any(|route| {
            sides.iter().all(|data| {
                self.rules_allow(route, operation, field, data)
                    && route.iter().all(|link| self.covers(*link, operation, field, data))
            })
        })
    }
}

fn selector(tests: &'static [(&'static str, u8)]) -> impl Strategy<Value = Selector> {
    (proptest::option::weighted(0.4, select(tests)), proptest::option::weighted(0.2, select(&["x", "y"][..])))
}

fn rule() -> impl Strategy<Value = Rule> {
    let selector = selector(&[("x", 0), ("x", 1), ("y", 0), ("by", 0)]);
    (
        proptest::bool::weighted(0.25),
        proptest::option::of(0..2_usize),
        selector,
        select(&[Read, Write][..]),
        0..3,
    )
        .prop_map(|(deny, subject, selector, operation, priority)| Rule {
            deny,
            subject,
            selector,
            operation,
            priority,
        })
}

/// Rows of links, each of which cites some of the row before. Those of a later row share their issuer.
fn links() -> impl Strategy<Value = Vec<Link>> {
    let lent = || selector(&[("x", 0), ("x", 1), ("y", 0)]);
    let link = || (0..KEYS.len(), [lent(), lent(), lent(), lent()], 1..16_u8, proptest::bool::weighted(0.2));
    (vec(link(), 1..5), vec(link(), 0..3), link()).prop_map(|(roots, middle, request)| {
        let (mut links, mut before) = (Vec::<Link>::new(), 0..0);
        for row in [roots, middle, vec![request]].into_iter().filter(|row| !row.is_empty()) {
            let (start, holder) = (links.len(), row[0].0);
            for (place, (issuer, selectors, cited, redelegates)) in row.into_iter().enumerate() {
                // The first of a row cites all, so that every link is part of the chain.
                let is_cited = |proof: &usize| {
                    place == 0 || *proof == before.start || cited >> (proof - before.start) & 1 == 1
                };
                links.push(Link {
                    issuer: if start == 0 { issuer } else { holder },
                    capabilities: selectors.into_iter().zip([Read, Write, Read, Write]).collect(),
                    proofs: before.clone().filter(is_cited).collect(),
                    redelegates: redelegates && start > 0,
                });
            }
            before = start..links.len();
        }
        links
    })
}

fn request(links: &[Link]) -> String {
    let mut tokens = Vec::<String>::new();
    for (number, link) in links.iter().enumerate() {
        let holder = links
            .iter()
            .find(|later| later.proofs.contains(&number))
            .map_or(&*SERVICE, |it| &KEYS[it.issuer]);
        let written: Vec<_> =
            link.capabilities.iter().map(|(selector, can)| format!("{can} {}", text(*selector))).collect();
        let mut all = capabilities(&written.iter().map(String::as_str).collect::<Vec<_>>());
        all.extend(link.redelegates.then(|| Capability::new("prf:*", "ucan/DELEGATE")));
        let proofs: Vec<_> = link.proofs.iter().map(|proof| tokens[*proof].as_str()).collect();
        tokens.push(issue(&KEYS[link.issuer], holder, &all, &proofs));
    }
    tokens.pop().unwrap()
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn the_authorizer_allows_exactly_what_some_route_does(rules in vec(rule(), 4..12), links in links(), owner in 0..KEYS.len()) {
        let lines: Vec<_> = rules.iter().map(|Rule { deny, subject, selector, operation, priority }| {
            let (effect, subject) = (if *deny { "deny" } else { "grant" }, subject.map_or("*", |key| KEYS[key].did()));
            format!(r#"{effect} {subject} {} {operation} {{"priority":{priority}}}"#, text(*selector))
        }).collect();
        let gate = gate(&crate::rules(&lines.iter().map(String::as_str).collect::<Vec<_>>()));
        let caller = gate.authenticate(&request(&links), &Default::default()).unwrap();
        let fields = [("x", json!(1)), ("y", json!(1)), ("by", json!(KEYS[0].did()))];
        for x in [0, 1] {
            let stored = json!({"d": {"x": x, "y": 0, "by": KEYS[owner].did()}});
            let (model, seen) = (Model { rules: &rules, links: &links, stored: &stored }, json!(caller.filter(&stored).unwrap()));
            for (field, value) in &fields {
                let reads = model.allows(Read, field, &[&stored]);
                prop_assert_eq!(caller.authorize(["d", field], Read, &stored).unwrap().allowed, reads, "read {}", field);
                prop_assert_eq!(!seen["d"][field].is_null(), reads, "filter {}", field);

                let mut after = stored.clone();
                after["d"][field] = value.clone();
                let changes = (reads && after == stored) || model.allows(Write, field, &[&stored, &after]);
                prop_assert_eq!(caller.check_write(["d", field], value, &stored).unwrap().allowed, changes, "write {} {}", field, x);
                prop_assert_eq!(caller.check_patch(&json!({"d": {*field: value}}), &stored).unwrap().allowed, changes);
            }
        }
    }
}
