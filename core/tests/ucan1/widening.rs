//! No chain widens authority.

use std::cell::Cell;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use serde_json::json;

use crate::kit::*;

const COMMANDS: [&str; 5] = ["/", "/a", "/a/b", "/a/bc", "/ab"];

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() }
}

/// Person 0 is the subject. Link `n` is sound when it goes from person `n` to person `n + 1`.
#[derive(Clone, Debug)]
struct Link {
    from: usize,
    to: usize,
    subject: Option<usize>,
    command: &'static str,
    below: i64,
    expired: bool,
}

fn link(place: usize) -> impl Strategy<Value = Link> {
    let mostly = |usual: usize| prop_oneof![9 => Just(usual), 1 => 0..4_usize];
    let subject = prop::option::weighted(0.85, mostly(0));
    (mostly(place), mostly(place + 1), subject, mostly(place.min(2)), 1..12_i64, prop::bool::weighted(0.05))
        .prop_map(|(from, to, subject, command, below, expired)| Link {
            from,
            to,
            subject,
            command: COMMANDS[command],
            below,
            expired,
        })
}

fn covers(wide: &str, narrow: &str) -> bool {
    let segments = |command: &str| {
        command.split('/').filter(|part| !part.is_empty()).map(str::to_owned).collect::<Vec<_>>()
    };
    segments(narrow).starts_with(&segments(wide))
}

/// Follows the right to make this one call from hand to hand.
fn holder(links: &[Link], command: &str, n: i64) -> Option<usize> {
    links.iter().try_fold(0, |holder, link| {
        let passes = link.from == holder && link.subject.unwrap_or(0) == 0 && !link.expired;
        (passes && covers(link.command, command) && n < link.below).then_some(link.to)
    })
}

/// Chains that widen nothing, but that the specification refuses.
fn is_well_formed(links: &[Link]) -> bool {
    links[0].subject.is_some()
        && links.windows(2).all(|pair| pair[1].subject.is_none() || covers(pair[0].command, pair[1].command))
}

#[test]
fn a_call_is_valid_exactly_when_every_link_passes_it_on() {
    let people = people::<4>();
    let (valid, invalid) = (Cell::new(0), Cell::new(0));
    let chains = (1..=3_usize).prop_flat_map(|length| (0..length).map(link).collect::<Vec<_>>());
    let cases = (chains, prop::sample::select(&COMMANDS[..]), 0..4_i64, prop::bool::weighted(0.1));
    let outcome = TestRunner::new(seeded(600)).run(&cases, |(links, command, n, by_stranger)| {
        let caller = if by_stranger { 3 } else { links.len() };
        let issue = |link: &Link| {
            let options = json!({
                "subject": link.subject.map(|subject| people[subject].did()), "powerline": link.subject.is_none(),
                "policy": [["<", ".n", link.below]], "expirationSeconds": if link.expired { -1 } else { 1 },
            });
            lend(&people[link.from], &people[link.to], link.command, options)
        };
        let issued: Vec<_> = links.iter().map(issue).collect();
        let proofs: Vec<_> = issued.iter().map(|proof| &proof.token[..]).collect();
        let call = raw_invocation(&people[caller], &people[0], &proofs, json!({ "cmd": command, "args": { "n": n } }));
        let expected = holder(&links, command, n) == Some(caller) && is_well_formed(&links);
        prop_assert_eq!(check(call, &people[0]).is_valid(), expected);

        let bag: Vec<_> = issued.iter().collect();
        match try_invoke(&people[caller], &people[0], command, json!({ "n": n }), &bag) {
            Ok(built) => prop_assert!(check(built.container, &people[0]).is_valid()),
            Err(error) => prop_assert!(!expected, "{error}"),
        }
        if expected { &valid } else { &invalid }.update(|count| count + 1);
        Ok(())
    });
    outcome.unwrap();
    assert!(valid.get() > 80 && invalid.get() > 80, "{valid:?} valid and {invalid:?} invalid");
}
