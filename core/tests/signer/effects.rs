//! A host that does the waiting, and the failure of each thing that a signer depends on.

use std::sync::atomic::Ordering::SeqCst;

use aegis_authz::identity::{Identity, IdentityOptions};
use aegis_authz::revocation::Answer;
use aegis_authz::signer::{CustodialSigner, Effect, ExecuteRequest, Execution, Reply, Step};
use aegis_authz::{Error, ErrorCode, Result, ucan};
use serde_json::{Value, json};

use crate::kit::*;

fn perform(world: &World, execution: Execution) -> Step {
    let reply = match execution.effect() {
        Effect::Query(query) => world.services.revocations.query(&query).map(Reply::Answer),
        Effect::Swap(swap) => world.services.idempotency.swap(swap).map(Reply::Record),
        Effect::Sign(bytes) => world.key.sign(bytes).map(Reply::Signature),
        Effect::Audit(event) => world.services.audit.record(event).map(|()| Reply::Audited),
    };
    execution.resume(reply)
}

pub fn advance_to(world: &World, mut step: Step, mut is_wanted: impl FnMut(Effect<'_>) -> bool) -> Execution {
    loop {
        match step {
            Step::Wait(execution) if is_wanted(execution.effect()) => return execution,
            Step::Wait(execution) => step = perform(world, execution),
            Step::Done(response) => panic!("it ended with {response:?}"),
        }
    }
}

pub fn finish(world: &World, execution: Execution) -> Value {
    settle(world, Step::Wait(execution))
}

fn settle(world: &World, mut step: Step) -> Value {
    loop {
        match step {
            Step::Wait(execution) => step = perform(world, execution),
            Step::Done(response) => return json!(response),
        }
    }
}

fn broken<T>() -> Result<T> {
    Err(Error::new(ErrorCode::CallbackFailed, "/srv/secret/path is gone"))
}

#[test]
fn a_host_can_drive_a_signer_whose_key_it_keeps_and_sign_in_der() {
    let mut world = World::new();
    let public =
        Identity::from_public_key(world.key.public_key().clone(), &IdentityOptions::default()).unwrap();
    let options = typed(json!({ "issuers": [world.issuer.did()], "allow": full_allowlist() }));
    world.signer = CustodialSigner::new(public, &options).unwrap();
    for action in one_of_each() {
        let request = world.request(&action);
        assert_eq!(world.verdict(&request), "signing_failed");
        let signing = advance_to(&world, world.signer.begin(&request, at(0)), |effect| {
            matches!(effect, Effect::Sign(_))
        });
        let signing = std::thread::spawn(|| signing).join().unwrap();
        let Effect::Sign(bytes) = signing.effect() else { panic!() };
        let der = p256::ecdsa::Signature::from_slice(&world.key.sign(bytes).unwrap()).unwrap().to_der();
        let response = settle(&world, signing.resume(Ok(Reply::Signature(der.as_bytes().into()))));
        assert_eq!(crate::client::check(&world, &request, &response, 0), "ok");
    }
}

#[test]
fn whichever_effect_fails_or_is_misanswered_no_signature_is_released() {
    let codes =
        ["store_unavailable", "store_unavailable", "signing_failed", "store_unavailable", "audit_failed"];
    let world = World::new();
    for (action, (failing, expected)) in
        one_of_each().iter().flat_map(|one| codes.iter().enumerate().map(move |at| (one, at)))
    {
        let misfit = if failing == 0 { Reply::Audited } else { Reply::Answer(Answer::default()) };
        for reply in [broken(), Ok(misfit), Ok(Reply::Signature(identity().sign(b"other").unwrap()))] {
            let (request, mut numbers) = (world.request(action), 0..);
            let execution =
                advance_to(&world, world.signer.begin(&request, at(0)), |_| numbers.next() == Some(failing));
            let response = settle(&world, execution.resume(reply));
            assert_eq!((code(&response), &response["retryable"]), (*expected, &json!(true)));
            assert!(!response.to_string().contains("/srv"));
            assert_eq!(code(&world.execute(&request, 60)), "ok");
        }
    }
}

#[test]
fn a_signature_is_withheld_until_it_has_been_audited_also_in_a_repeat() {
    let world = World::new();
    let request = world.request(&transfer("5"));
    world.probes.audit_fails.store(true, SeqCst);
    assert_eq!([code(&world.execute(&request, 0)), code(&world.execute(&request, 0))], ["audit_failed"; 2]);
    assert_eq!(code(&world.execute(world.request(&transfer("500")), 0)), "payload_not_allowed");
    world.probes.audit_fails.store(false, SeqCst);
    assert_eq!((world.verdict(&request), world.signatures()), ("ok".into(), 1));
}

#[test]
fn an_audit_event_tells_everything_but_credentials_and_so_do_prints() {
    let world = World::new();
    let cid = |token: &str| ucan::parse(token).unwrap().cid();
    for action in one_of_each() {
        let request = ExecuteRequest::read(world.request(&action)).unwrap();
        let response = world.signer.execute(&request, &world.services, at(0));
        let result = &json!(response)["result"];
        let mut expected = json!({
            "time": NOW, "signer": world.key.did(), "allowed": true, "repeat": false, "caller": world.caller.did(),
            "action": action["action"], "payload": action["payload"],
            "idempotencyKey": request.idempotency_key, "tokenCid": cid(&world.token),
        });
        match result["token"].as_str() {
            Some(token) => expected["issuedCid"] = cid(token).into(),
            None => expected["nonce"] = result["statement"]["nonce"].clone(),
        }
        assert_eq!(world.events().last(), Some(&expected));
        let shown = format!("{request:?} {response:?} {:?} {:?}", world.signer, world.services);
        let released = result["token"].as_str().or(result["signature"].as_str()).unwrap();
        assert!(!shown.contains(released) && !shown.contains(&world.token), "{shown}");
    }
}

#[test]
fn health_tries_both_stores_and_writes_nothing() {
    let world = World::new();
    assert_eq!(
        json!(world.signer.health(&world.services)),
        json!({ "version": 1, "ok": true, "revocations": true, "idempotency": true, "revoked": false })
    );
    assert_eq!(world.services.idempotency.prune(at(0).unwrap()), Ok(0));
    let check = world.signer.begin_health();
    let failures = [check.finish(broken(), Ok(None)), check.finish(Ok(Answer::default()), broken())];
    let flags = failures.map(|health| (health.ok, health.revocations, health.idempotency));
    assert_eq!(flags, [(false, false, true), (false, true, false)]);
}
