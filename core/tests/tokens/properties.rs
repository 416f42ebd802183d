use aegis_authz::revocation::Revocations;
use aegis_authz::ucan::{self, Capability, IssueOptions, VerifyOptions};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use serde_json::json;

use crate::kit::*;

fn check<S: Strategy>(cases: u32, strategy: S, test: impl Fn(S::Value)) {
    let config =
        Config { cases, rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..Config::default() };
    let run = |value| {
        test(value);
        Ok(())
    };
    TestRunner::new(config).run(&strategy, run).unwrap();
}

/// The model gives each word the set of concrete things that it allows, as bits.
const RESOURCES: [(&str, u8); 6] =
    [("*", 31), ("s://a/*", 7), ("s://a/b/*", 3), ("s://a/b/c", 1), ("s://ab/c", 8), ("s://a/../d", 16)];
const ABILITIES: [(&str, u8); 4] = [("*", 7), ("file/*", 3), ("FILE/read", 1), ("mail/send", 4)];
const CAVEATS: [(Option<u8>, u8); 3] = [(None, 7), (Some(1), 1), (Some(2), 2)];

type Grant = [usize; 3];

fn covers(wide: Grant, narrow: Grant) -> bool {
    let bits =
        |[resource, ability, caveat]: Grant| [RESOURCES[resource].1, ABILITIES[ability].1, CAVEATS[caveat].1];
    bits(wide).iter().zip(bits(narrow)).all(|(wide, narrow)| narrow & !wide == 0)
}

fn capability([resource, ability, caveat]: Grant) -> Capability {
    let plain = Capability::new(RESOURCES[resource].0, ABILITIES[ability].0);
    CAVEATS[caveat].0.iter().fold(plain, |plain, max| plain.caveat("nb", json!({ "max": max })))
}

#[derive(Clone, Debug)]
struct Link {
    issuer: usize,
    grants: Vec<Grant>,
    redelegates: bool,
    window: (i64, i64),
    revoked: bool,
    proofs: Vec<Link>,
}

/// Links near the root tend to be wide, so that many chains are valid.
fn link(depth: usize) -> BoxedStrategy<Link> {
    let word = move |count: usize| prop_oneof![6 - 2 * depth as u32 => Just(0), 2 => 0..count];
    let slack = || prop_oneof![30 => Just(0), 1 => -2..3i64];
    let proofs = if depth == 0 { Just(vec![]).boxed() } else { vec(link(depth - 1), 0..3).boxed() };
    let flags = (prop::bool::weighted(0.3), prop::bool::weighted(0.1));
    (0..3usize, vec([word(6), word(4), word(3)], 1..3), flags, (slack(), slack()), proofs)
        .prop_map(|(issuer, grants, (redelegates, revoked), (start, end), proofs)| Link {
            issuer,
            grants,
            redelegates,
            window: (NOW + start, NOW + 2 + end),
            revoked,
            proofs,
        })
        .boxed()
}

impl Link {
    fn token(&self, audience: usize, place: &str, store: &Revocations) -> String {
        let people = people::<3>();
        let att: Vec<_> = self
            .grants
            .iter()
            .copied()
            .map(capability)
            .chain(self.redelegates.then(|| redelegate("*")))
            .collect();
        let prf: Vec<_> = self
            .proofs
            .iter()
            .zip(0..)
            .map(|(proof, at)| proof.token(self.issuer, &format!("{place}{at}"), store))
            .collect();
        let fields =
            json!({ "att": att, "prf": prf, "nbf": self.window.0, "exp": self.window.1, "nnc": place });
        let token = forge(people[self.issuer], people[audience], fields);
        if self.revoked {
            store.revoke_token(&token).unwrap();
        }
        token
    }

    fn offers(&self) -> Vec<Grant> {
        let passed_on = self.proofs.iter().filter(|_| self.redelegates).flat_map(Link::offers);
        self.grants.iter().copied().chain(passed_on).collect()
    }

    fn is_covered(&self, grant: Grant) -> bool {
        self.proofs.iter().flat_map(Link::offers).any(|wide| covers(wide, grant))
    }

    fn is_sound(&self, root: Option<usize>) -> bool {
        let fits = |proof: &Link| proof.window.0 <= self.window.0 && self.window.1 <= proof.window.1;
        (self.window.0..self.window.1).contains(&NOW)
            && self.proofs.iter().all(|proof| fits(proof) && proof.is_sound(root))
            && (self.proofs.is_empty()
                || root == Some(self.issuer)
                || self.grants.iter().all(|grant| self.is_covered(*grant)))
    }

    /// Every unrevoked path by which it holds a grant, as that path's issuers from the beginning.
    fn paths(&self) -> Vec<(Grant, Vec<usize>)> {
        let held: Vec<_> = self.proofs.iter().flat_map(Link::paths).collect();
        let mut paths = if self.redelegates { held.clone() } else { vec![] };
        for &grant in &self.grants {
            paths.extend(
                held.iter().filter(|(wide, _)| covers(*wide, grant)).map(|(_, path)| (grant, path.clone())),
            );
            paths.extend((!self.is_covered(grant)).then(|| (grant, vec![])));
        }
        paths.iter_mut().for_each(|(_, path)| path.push(self.issuer));
        if self.revoked { vec![] } else { paths }
    }
}

#[test]
fn a_chain_proves_exactly_what_a_plain_model_does() {
    let delegated = std::cell::Cell::new(0);
    check(700, (link(2), 0..3usize, prop::option::weighted(0.3, 0..3usize)), |(leaf, trusted, root)| {
        let (people, store) = (people::<3>(), Revocations::in_memory());
        let token = leaf.token(0, "", &store);
        let options =
            VerifyOptions { root_issuer: root.map(|root| people[root].did().into()), ..with_store(&store) };
        let mut paths = if leaf.is_sound(root) { leaf.paths() } else { vec![] };
        paths.retain(|(_, path)| path.contains(&trusted) && root.is_none_or(|root| path[0] == root));
        let expected: Vec<_> = paths.iter().map(|(grant, _)| capability(*grant)).collect();

        let verdict = verdict(&token, people[trusted], &options);
        assert!(leaf.is_sound(root) || verdict.is_err());
        let proven = verdict.unwrap_or_default();
        assert!(proven.iter().all(|capability| expected.contains(capability)), "widened: {proven:?}");
        assert!(expected.iter().all(|capability| proven.contains(capability)), "lost: {expected:?}");
        delegated.set(delegated.get() + usize::from(paths.iter().any(|(_, path)| path.len() > 1)));
    });
    assert!(delegated.get() > 70, "only {} cases proved a delegation", delegated.get());
}

#[test]
fn whatever_is_issued_verifies() {
    let issuers = ALGORITHMS.map(person);
    let step = (0..3usize, "\\PC{0,8}", any::<(i64, f64)>(), 1..10_000i64, prop::option::of(0..100i64));
    check(40, (vec(step, 1..4), "[^./\\\\?#;%\\pC ]{1,6}"), |(steps, name)| {
        let (mut token, mut resource) = (None::<String>, String::from("s://a"));
        for (index, (issuer, words, numbers, life, start)) in steps.iter().enumerate() {
            resource = format!("{resource}/{name}");
            let wanted = [read(&format!("{resource}/*")).caveat("nb", json!({ &steps[0].1: steps[0].2 }))];
            let (issuer, audience) =
                (&issuers[*issuer], issuers[steps.get(index + 1).map_or(0, |next| next.0)].did());
            let options = IssueOptions {
                expiration_seconds: Some(*life),
                not_before: start.and_then(|start| at(NOW - start)),
                facts: vec![json!({ words: numbers })],
                nonce: Some(words.clone()),
                ..issuing()
            };
            let issued = match &token {
                None => ucan::create(issuer, audience, &wanted, &options).unwrap(),
                Some(parent) => ucan::delegate(parent, issuer, audience, &wanted, &options).unwrap(),
            };
            assert_eq!(verdict(&issued, &issuers[steps[0].0], &checking()).unwrap(), wanted);
            assert_eq!(ucan::parse(&issued).unwrap().payload().fct, options.facts);
            token = Some(issued);
        }
    });
}

#[test]
fn a_token_with_any_byte_changed_is_refused() {
    let [bob] = people();
    for issuer in ALGORITHMS.map(person) {
        let token = issue(&issuer, bob, &[read("s://a")], &[&issue(bob, &issuer, &[read("s://a")], &[])]);
        assert!(verdict(&token, bob, &checking()).is_ok());
        let refuse_changed = |(index, flip): (usize, u8)| {
            let mut bytes = token.clone().into_bytes();
            bytes[index] ^= flip;
            assert!(
                verdict(str::from_utf8(&bytes).unwrap(), bob, &checking()).is_err(),
                "byte {index} of {token}"
            );
        };
        if issuer.algorithm() != aegis_authz::identity::Algorithm::Es256k {
            (0..token.len()).for_each(|index| refuse_changed((index, 1)));
        }
        check(150, (0..token.len(), 1..128u8), refuse_changed);
    }
}
