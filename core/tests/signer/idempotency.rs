//! One key, one signature.

use std::sync::Barrier;
use std::sync::atomic::Ordering::SeqCst;

use aegis_authz::signer::{Effect, Swap};
use serde_json::json;

use crate::effects::{advance_to, finish};
use crate::kit::*;

#[test]
fn a_repeat_gets_the_first_answer_and_another_payload_is_refused() {
    let world = World::new();
    for (signed_before, action) in one_of_each().iter().enumerate() {
        let request = world.request(action);
        let first = world.execute(&request, 0);
        let fresh_token = issue(&world.caller, world.key.did(), &world.right, &[&world.grant]);
        assert_eq!(world.execute(with(&request, "/token", fresh_token), 1000), first);
        assert_eq!((code(&first), world.signatures()), ("ok", signed_before + 1));
        assert_eq!(world.events().last().unwrap()["repeat"], true);
        for other in [message("other"), transfer("5.0")] {
            let reused = with(&world.request(&other), "/idempotencyKey", request["idempotencyKey"].clone());
            assert_eq!(world.verdict(reused), "idempotency_conflict");
        }
    }
}

#[test]
fn keys_are_scoped_to_the_caller_and_the_signer_and_a_refusal_uses_none() {
    let (world, colleague) = (World::new(), identity());
    let request = world.request(&transfer("5"));
    assert_eq!(world.verdict(with(&request, "/payload/amount", "5000")), "payload_not_allowed");
    assert_eq!(world.verdict(&request), "ok");

    let grant = issue(&world.issuer, colleague.did(), &world.right, &[]);
    let theirs = with(&request, "/token", issue(&colleague, world.key.did(), &world.right, &[&grant]));
    assert_eq!(world.execute(theirs, 0)["result"]["statement"]["caller"], colleague.did());

    let unproven = with(&request, "/token", issue(&world.caller, world.key.did(), &world.right, &[]));
    assert_eq!(
        [world.verdict(&unproven), world.verdict(with(&unproven, "/payload/amount", "6"))],
        ["unauthorized"; 2]
    );

    let mut other = World::new();
    other.services.idempotency = world.services.idempotency.clone();
    let grant = issue(&other.issuer, world.caller.did(), &other.right, &[]);
    let token = issue(&world.caller, other.key.did(), &other.right, &[&grant]);
    assert_eq!(
        other.execute(with(&request, "/token", token), 0)["result"]["statement"]["signer"],
        other.key.did()
    );
}

fn assert_fifty_concurrent_repeats_sign_once(world: &World) {
    let (request, start, before) = (world.request(&transfer("5")), Barrier::new(50), world.signatures());
    let repeat = || {
        start.wait();
        world.execute(&request, 0)
    };
    let responses: Vec<_> = std::thread::scope(|scope| {
        let threads: Vec<_> = (0..50).map(|_| scope.spawn(repeat)).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    });
    let first = world.execute(&request, 0);
    assert_eq!((code(&first), world.signatures()), ("ok", before + 1));
    assert!(responses.contains(&first));
    assert!(responses.iter().all(|response| *response == first || code(response) == "request_in_progress"));
}

#[test]
fn concurrent_repeats_sign_once_in_memory() {
    assert_fifty_concurrent_repeats_sign_once(&World::new());
}

#[test]
#[cfg(feature = "sqlite")]
fn in_a_file_answers_survive_a_restart_and_concurrent_repeats_sign_once() {
    let (mut world, folder) = (World::new(), tempfile::tempdir().unwrap());
    let restart = |world: &mut World| {
        world.services.idempotency = World::new().services.idempotency;
        let options = typed(json!({ "path": folder.path().join("store.db") }));
        world.services.idempotency = aegis_authz::storage::create_storage(&options).unwrap().idempotency;
        world.configure(json!({ "issuers": [world.issuer.did()], "allow": full_allowlist() }));
    };
    restart(&mut world);
    let requests = one_of_each().map(|action| world.request(&action));
    let firsts = requests.each_ref().map(|request| world.execute(request, 0));
    restart(&mut world);
    assert_eq!(requests.each_ref().map(|request| world.execute(request, 5)), firsts);
    assert_eq!(world.signatures(), 3);
    assert_eq!(world.verdict(with(&requests[2], "/payload/amount", "6")), "idempotency_conflict");
    assert_fifty_concurrent_repeats_sign_once(&world);
}

#[test]
fn a_request_that_stalls_is_taken_over_and_its_own_signature_is_never_released() {
    let world = World::new();
    let request = world.request(&transfer("5"));
    let is_sign = |effect: Effect<'_>| matches!(effect, Effect::Sign(_));
    let stalled = advance_to(&world, world.signer.begin(&request, at(0)), is_sign);
    let waiting = world.execute(&request, 59);
    assert_eq!((code(&waiting), &waiting["retryable"]), ("request_in_progress", &json!(true)));

    let stalled_too = advance_to(&world, world.signer.begin(&request, at(60)), is_sign);
    assert_eq!(code(&finish(&world, stalled)), "request_in_progress");
    let released = world.execute(&request, 120);
    assert_eq!(released["result"]["statement"]["issuedAt"], NOW + 120);
    assert_eq!(finish(&world, stalled_too), released);
}

#[test]
fn after_the_key_fails_a_retry_may_sign_at_once() {
    let world = World::new();
    let request = world.request(&message("hello"));
    world.probes.key_fails.store(true, SeqCst);
    let response = world.execute(&request, 0);
    assert_eq!((code(&response), &response["retryable"]), ("signing_failed", &json!(true)));
    assert!(
        !response.to_string().contains("kms.internal")
            && world.events()[0].to_string().contains("kms.internal")
    );
    world.probes.key_fails.store(false, SeqCst);
    assert_eq!(world.verdict(with(&request, "/payload/message", "other")), "idempotency_conflict");
    assert_eq!(world.verdict(&request), "ok");
}

#[test]
fn a_record_is_kept_for_a_day_after_its_result_expires() {
    let world = World::new();
    assert_eq!(world.verdict(world.request(&message("hello"))), "ok");
    let prune = |later| world.services.idempotency.prune(at(later).unwrap());
    let milliseconds = at(0).unwrap().unix_millis();
    assert_eq!(prune(milliseconds).unwrap_err().code().as_str(), "invalid_argument");
    assert_eq!((prune(300 + 86_399), prune(300 + 86_400)), (Ok(0), Ok(1)));
}

#[test]
fn a_damaged_or_newer_record_releases_nothing_and_is_not_signed_again() {
    for (good, bad) in [("shop", "thief"), ("\"version\":1", "\"version\":2"), ("{", "")] {
        let world = World::new();
        let request = world.request(&transfer("5"));
        let is_result = |effect: Effect<'_>| matches!(effect, Effect::Swap(swap) if swap.expected.is_some());
        let storing = advance_to(&world, world.signer.begin(&request, at(0)), is_result);
        let Effect::Swap(swap) = storing.effect() else { panic!() };
        world
            .services
            .idempotency
            .swap(&Swap { record: swap.record.replace(good, bad), ..swap.clone() })
            .unwrap();
        assert_eq!(world.verdict(&request), "store_unavailable", "{good}");
    }
}
