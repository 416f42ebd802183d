//! Who may ask.

use aegis_authz::signer::Action;
use aegis_authz::ucan::{self, Capability};
use serde_json::json;

use crate::kit::*;

fn verdict(world: &World, token: &str) -> String {
    world.verdict(with(&world.request(&message("hello")), "/token", token))
}

#[test]
fn only_a_right_that_began_at_a_configured_issuer_counts() {
    let world = World::new();
    let World { key, issuer, caller, right, grant, .. } = &world;
    let (signer, stranger) = (key.did(), identity());
    let via = |root, granted: &Capability| {
        issue(caller, signer, granted, &[&issue(root, caller.did(), granted, &[])])
    };
    assert_eq!(verdict(&world, &via(issuer, &Action::MessageSign.capability(signer))), "ok");
    assert_eq!(verdict(&world, &issue(issuer, signer, right, &[])), "ok");

    let unrelated = issue(issuer, caller.did(), &Capability::new("storage://bucket/*", "file/read"), &[]);
    let own = issue(caller, caller.did(), right, &[]);
    let passed_on = issue(issuer, caller.did(), right, &[&issue(&stranger, issuer.did(), right, &[])]);
    let (signed, _) = world.token.rsplit_once('.').unwrap();
    let refused = [
        ("self-issued", issue(caller, signer, right, &[])),
        ("issued by the signer", issue(key, signer, right, &[])),
        ("rooted in a stranger", via(&stranger, right)),
        ("only passed on by the issuer", issue(caller, signer, right, &[&passed_on])),
        ("more than its proof", issue(caller, signer, right, &[&unrelated])),
        ("self-issued beside an unrelated grant", issue(caller, signer, right, &[&unrelated, &own])),
        ("for another action", via(issuer, &Action::TransactionSign.capability(signer))),
        ("for another signer", via(issuer, &Action::MessageSign.capability(stranger.did()))),
        (
            "with a caveat that is not understood",
            via(issuer, &right.clone().caveat("nb", json!({ "times": 1 }))),
        ),
        ("addressed elsewhere", issue(caller, stranger.did(), right, &[grant])),
        ("the grant itself", grant.clone()),
        ("wrongly signed", format!("{signed}.{}", grant.rsplit_once('.').unwrap().1)),
        ("no token", String::new()),
    ];
    for (case, token) in refused {
        assert_eq!(verdict(&world, &token), "unauthorized", "{case}");
        assert_eq!(world.events().last().unwrap().get("caller"), None, "{case}");
    }
    assert_eq!(code(&world.execute(world.request(&message("late")), 3600)), "unauthorized");
}

#[test]
fn the_clock_tolerance_extends_a_token_by_just_so_much() {
    let mut world = World::new();
    world.configure(
        json!({ "issuers": [world.issuer.did()], "allow": full_allowlist(), "clockTolerance": 30 }),
    );
    let at = |seconds_later| world.execute(world.request(&message("late")), seconds_later);
    assert_eq!([code(&at(3629)), code(&at(3630))], ["ok", "unauthorized"]);
}

#[test]
fn with_no_issuers_nobody_is_served() {
    let mut world = World::new();
    world.configure(json!({ "allow": full_allowlist() }));
    assert_eq!(verdict(&world, &world.token), "unauthorized");
}

#[test]
fn a_revocation_anywhere_in_the_chain_ends_even_repeats() {
    for link in 0..5 {
        let world = World::new();
        let (request, revocations) = (world.request(&message("hello")), &world.services.revocations);
        assert_eq!(world.verdict(&request), "ok");
        let revoked = match link {
            0 => revocations.revoke_token(&world.token),
            1 => revocations.revoke_token(&ucan::parse(&world.grant).unwrap().cid()),
            _ => revocations.revoke_device([&world.caller, &world.issuer, &world.key][link - 2].did()),
        };
        revoked.unwrap();
        assert_eq!(world.verdict(&request), "unauthorized", "{link}");
        assert_eq!(world.signer.health(&world.services).revoked, link == 4);
    }
}

#[test]
fn a_right_from_two_issuers_lasts_while_either_stands() {
    for first in 0..2 {
        let (mut world, second) = (World::new(), identity());
        world.configure(json!({ "issuers": [world.issuer.did(), second.did()], "allow": full_allowlist() }));
        let grants =
            [&world.grant, &issue(&second, world.caller.did(), &world.right, &[])].map(String::clone);
        let token = issue(&world.caller, world.key.did(), &world.right, &[&grants[0], &grants[1]]);
        world.services.revocations.revoke_token(&grants[first]).unwrap();
        assert_eq!(verdict(&world, &token), "ok");
        world.services.revocations.revoke_token(&grants[1 - first]).unwrap();
        assert_eq!(verdict(&world, &token), "unauthorized");
    }
}

#[test]
fn a_time_in_milliseconds_signs_nothing() {
    let world = World::new();
    let response = world.execute(world.request(&message("hello")), NOW * 999);
    assert_eq!((code(&response), world.signatures()), ("invalid_request", 0));
}
