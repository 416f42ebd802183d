//! The Authorizer against a plain model that lists every route, for chains with several proofs to a link.

use std::sync::LazyLock;

use aegis_authz::AccessControl;
use aegis_authz::identity::Identity;
use aegis_authz::ucan::Capability;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};

use crate::authorizer::{SERVICE, capabilities, gate, identity, issue};
use crate::strategies::run;

/// Rules name only the first two.
static KEYS: LazyLock<[Identity; 5]> = LazyLock::new(|| [(); 5].map(|()| identity()));

/// A built-in operation, the action `close`, or `*`.
type Operation = &'static str;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Test {
    Is(&'static str, u8),
    Mine,
    Same,
    Among,
    Listed,
    AboveAll,
}

impl Test {
    /// Its text, and the fields that it reads.
    fn written(self) -> (String, Vec<&'static str>) {
        match self {
            Self::Is(field, value) => (format!("{field}={value}"), vec![field]),
            Self::Mine => ("by=$subject".into(), vec!["by"]),
            Self::Same => ("x=.y".into(), vec!["x", "y"]),
            Self::Among => ("x in (1,2)".into(), vec!["x"]),
            Self::Listed => ("any(l,$item=.y)".into(), vec!["l", "y"]),
            Self::AboveAll => ("all(l,x>$item)".into(), vec!["l", "x"]),
        }
    }

    fn holds(self, key: usize, node: &Value) -> bool {
        match self {
            Self::Is(field, value) => node[field] == value,
            Self::Mine => node["by"] == KEYS[key].did(),
            Self::Same => node["x"] == node["y"],
            Self::Among | Self::AboveAll => node["x"] == 1,
            Self::Listed => node["y"] == 0,
        }
    }
}

const LENT: [Test; 9] = {
    let (zero, one) = (Test::Is("x", 0), Test::Is("x", 1));
    [zero, zero, one, one, Test::Is("y", 0), Test::Same, Test::Among, Test::Listed, Test::AboveAll]
};

/// The data is `{d: {x, y, by, l: [0]}}`. A selector is a test on `d`, and the field that it goes on to, if any.
type Selector = (Option<Test>, Option<&'static str>);

#[derive(Clone, Debug)]
struct Rule {
    deny: bool,
    subject: Option<usize>,
    selector: Selector,
    operation: Operation,
    priority: i32,
    after: Option<Selector>,
}

#[derive(Clone, Debug)]
struct Link {
    issuer: usize,
    capabilities: Vec<(Selector, Operation)>,
    proofs: Vec<usize>,
    redelegates: bool,
}

fn text((test, field): Selector) -> String {
    let test = test.map(|test| format!("[{}]", test.written().0));
    format!("/d{}{}", test.unwrap_or_default(), field.map(|field| format!("/{field}")).unwrap_or_default())
}

fn gives(ability: Operation, operation: Operation) -> bool {
    ability == operation || ability == "*"
}

struct Model<'a> {
    rules: &'a [Rule],
    links: &'a [Link],
    stored: &'a Value,
}

impl Model<'_> {
    /// `field` is `""` for `d` itself.
    fn matches((test, only): Selector, key: usize, field: &str, data: &Value) -> bool {
        only.is_none_or(|only| only == field) && test.is_none_or(|test| test.holds(key, &data["d"]))
    }

    /// Among the transitions if there is an `after`, and else among the other rules.
    fn strongest(
        &self,
        deny: bool,
        key: usize,
        operation: Operation,
        field: &str,
        data: &Value,
        after: Option<&Value>,
    ) -> Option<i32> {
        let applies = |rule: &&Rule| {
            (rule.deny, rule.operation) == (deny, operation)
                && rule.subject.is_none_or(|subject| subject == key)
                && Self::matches(rule.selector, key, field, data)
                && rule.after.is_some() == after.is_some()
                && rule
                    .after
                    .zip(after)
                    .is_none_or(|(selector, data)| Self::matches(selector, key, field, data))
        };
        self.rules.iter().filter(applies).map(|rule| rule.priority).max()
    }

    fn routes(&self, last: usize) -> Vec<Vec<usize>> {
        let longer = self.links[last].proofs.iter().flat_map(|proof| self.routes(*proof));
        let routes = longer.chain(self.links[last].proofs.is_empty().then(Vec::new));
        routes.map(|route| [route, vec![last]].concat()).collect()
    }

    fn rules_allow(&self, route: &[usize], operation: Operation, field: &str, sides: &[&Value]) -> bool {
        let strongest = |deny, link: &usize, data, after| {
            self.strongest(deny, self.links[*link].issuer, operation, field, data, after)
        };
        let moved = |deny, link| strongest(deny, link, sides[0], Some(*sides.get(1)?));
        let beats_denies = |grant, data| {
            route.iter().all(|link| grant > strongest(true, link, data, None).max(moved(true, link)))
        };
        sides.iter().all(|data| beats_denies(strongest(false, &route[0], data, None), data))
            || sides.iter().all(|data| beats_denies(moved(false, &route[0]), data))
    }

    /// The links whose capabilities reach this one: its proofs, and what those pass on whole.
    fn offering(&self, link: usize) -> Vec<usize> {
        let passed_on =
            |proof: &usize| if self.links[*proof].redelegates { self.offering(*proof) } else { vec![] };
        self.links[link].proofs.iter().flat_map(|proof| [vec![*proof], passed_on(proof)].concat()).collect()
    }

    fn may_read(&self, link: usize, field: &str) -> bool {
        let is_open = |route: &Vec<usize>| {
            self.rules_allow(route, "read", field, &[self.stored])
                && route[..route.len() - 1].iter().all(|it| self.covers(*it, "read", field, self.stored))
        };
        self.rules_allow(&[link], "read", field, &[self.stored]) || self.routes(link).iter().any(is_open)
    }

    fn capability_covers(
        &self,
        link: usize,
        capability: (Selector, Operation),
        field: &str,
        data: &Value,
    ) -> bool {
        let Some(test) = capability.0.0 else { return Self::matches(capability.0, 0, field, data) };
        let names_operation =
            |it: &usize| self.links[*it].capabilities.iter().any(|it| gives(it.1, capability.1));
        let offering = self.offering(link).into_iter().filter(names_operation);
        let (repeated, others): (Vec<_>, Vec<_>) = offering.partition(|it| {
            self.links[*it].capabilities.iter().any(|it| it.0 == capability.0 && gives(it.1, capability.1))
        });
        repeated.iter().any(|proof| self.capability_covers(*proof, capability, field, data))
            || ((repeated.is_empty() || !others.is_empty())
                && test.written().1.iter().all(|tested| self.may_read(link, tested))
                && Self::matches(capability.0, 0, field, data))
    }

    fn covers(&self, link: usize, operation: Operation, field: &str, data: &Value) -> bool {
        let Link { capabilities, redelegates, .. } = &self.links[link];
        *redelegates
            || capabilities.iter().any(|it| {
                gives(it.1, operation) && self.capability_covers(link, (it.0, operation), field, data)
            })
    }

    /// Some one route is open in each of `sides`.
    fn allows(&self, operation: Operation, field: &str, sides: &[&Value]) -> bool {
        self.routes(self.links.len() - 1).iter().any(|route| {
            self.rules_allow(route, operation, field, sides)
                && sides
                    .iter()
                    .all(|data| route.iter().all(|link| self.covers(*link, operation, field, data)))
        })
    }
}

fn selector(tests: Vec<Test>) -> impl Strategy<Value = Selector> {
    (proptest::option::weighted(0.4, select(tests)), proptest::option::weighted(0.2, select(&["x", "y"][..])))
}

fn rule() -> impl Strategy<Value = Rule> {
    let tests = || [&LENT[..], &[Test::Mine; 3]].concat();
    (
        proptest::bool::weighted(0.25),
        proptest::option::of(0..2_usize),
        selector(tests()),
        select(&["read", "read", "write", "write", "write", "close"][..]),
        0..3,
        proptest::option::weighted(0.5, proptest::option::weighted(0.8, select(tests()))),
    )
        .prop_map(|(deny, subject, selector, operation, priority, after)| Rule {
            after: after.filter(|_| operation == "write").map(|test| (test, None)),
            deny,
            subject,
            selector,
            operation,
            priority,
        })
}

/// Rows of links, each of which cites some of the row before. Those of a later row share their issuer.
fn links() -> impl Strategy<Value = Vec<Link>> {
    let lent = || selector(LENT.into());
    let link = || (0..KEYS.len(), [(); 5].map(|()| lent()), 1..16_u8, proptest::bool::weighted(0.2));
    (vec(link(), 1..5), vec(link(), 0..3), link()).prop_map(|(roots, middle, request)| {
        let (mut links, mut before) = (Vec::<Link>::new(), 0..0);
        for row in [roots, middle, vec![request]].into_iter().filter(|row| !row.is_empty()) {
            let (start, holder) = (links.len(), row[0].0);
            for (place, (issuer, selectors, cited, redelegates)) in row.into_iter().enumerate() {
                // The first of a row cites all, so that every link is part of the chain.
                let is_cited = |proof: &usize| {
                    place == 0 || *proof == before.start || cited >> (proof - before.start) & 1 == 1
                };
                let last = if start == 0 && redelegates { "*" } else { "close" };
                links.push(Link {
                    issuer: if start == 0 { issuer } else { holder },
                    capabilities: selectors
                        .into_iter()
                        .zip(["read", "write", "read", "write", last])
                        .collect(),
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

#[test]
fn the_authorizer_allows_exactly_what_some_route_does() {
    run((vec(rule(), 6..18), links(), 0..KEYS.len()), |(rules, links, owner), tally| {
        let access = AccessControl::new();
        access.define_actions(["close"]).unwrap();
        for Rule { deny, subject, selector, operation, priority, after } in &rules {
            let add = if *deny { AccessControl::deny_by_name } else { AccessControl::grant_by_name };
            let options = crate::with(json!({"priority": priority, "after": after.map(text)}));
            add(&access, subject.map_or("*", |key| KEYS[key].did()), &text(*selector), [operation], &options)
                .unwrap();
        }
        let ordinary: Vec<_> = rules.iter().filter(|rule| rule.after.is_none()).cloned().collect();
        let caller = gate(&access).authenticate(&request(&links), &Default::default()).unwrap();
        let fields = [("x", json!(1)), ("y", json!(1)), ("by", json!(KEYS[0].did()))];
        for x in [0, 1] {
            let stored = json!({"d": {"x": x, "y": 0, "by": KEYS[owner].did(), "l": [0]}});
            let (model, seen) = (
                Model { rules: &rules, links: &links, stored: &stored },
                json!(caller.filter(&stored).unwrap()),
            );
            // An action is judged on the node alone, whatever is denied inside it.
            let closes = model.allows("close", "", &[&stored]);
            prop_assert_eq!(caller.can("/d", "close", &stored).unwrap(), closes, "close {}", x);
            tally.count("close", closes);
            for (field, value) in &fields {
                let reads = model.allows("read", field, &[&stored]);
                prop_assert_eq!(
                    caller.authorize_by_name(["d", field], "read", &stored).unwrap().allowed,
                    reads,
                    "read {}",
                    field
                );
                prop_assert_eq!(!seen["d"][field].is_null(), reads, "filter {}", field);
                tally.count("read", reads);

                let mut after = stored.clone();
                after["d"][field] = value.clone();
                let writes = model.allows("write", field, &[&stored, &after]);
                let changes = (reads && after == stored) || writes;
                prop_assert_eq!(
                    caller.check_write(["d", field], value, &stored).unwrap().allowed,
                    changes,
                    "write {} {} {:?} {:?}",
                    field,
                    x,
                    rules,
                    links
                );
                let patched =
                    caller.apply_patch(&json!({"d": {*field: value}}), &stored).ok().map(|it| json!(it));
                prop_assert_eq!(patched.as_ref(), changes.then_some(&after));
                tally.count("write", changes);
                if writes != (Model { rules: &ordinary, ..model }).allows("write", field, &[&stored, &after])
                {
                    tally.count("write that a transition decides", writes);
                }
            }
        }
        Ok(())
    });
}
