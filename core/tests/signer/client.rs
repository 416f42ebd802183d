//! The caller's side.

use aegis_authz::signer::{Action, ExecuteRequest, FailureCode, Json, SignerClient};
use aegis_authz::{ErrorCode, ucan};
use serde_json::{Value, json};

use crate::kit::*;

fn client(world: &World) -> SignerClient {
    SignerClient::new(world.key.did(), &typed(json!({ "allow": Action::ALL }))).unwrap()
}

pub fn check(world: &World, request: &Value, response: impl Json, seconds_later: i64) -> String {
    code(&json!(client(world).check(&ExecuteRequest::read(request).unwrap(), response, at(seconds_later))))
        .into()
}

#[test]
fn a_round_trip_through_text_passes_for_every_action() {
    let world = World::new();
    let odd_caveats = [json!({}), json!({ "b": 1.0, "a": [0.1, null] })];
    let grants = odd_caveats.map(|nb| grant(json!({ "can": "PING/send", "with": "*", "nb": nb })));
    for action in one_of_each().into_iter().chain(grants) {
        let request = client(&world).request(typed(action), &world.token, &Default::default()).unwrap();
        let response = world.execute(json!(request).to_string(), 0);
        assert_eq!(
            (code(&response), &json!(client(&world).check(&request, response.to_string(), at(0)))),
            ("ok", &response)
        );
    }
    assert_eq!(world.signatures(), 5, "each request has a key of its own");
}

#[test]
fn an_unlisted_action_a_bad_payload_or_anothers_token_is_never_sent() {
    let world = World::new();
    let refusal = |allow: Value, action: Value, token: &str| {
        let client = SignerClient::new(world.key.did(), &typed(allow)).unwrap();
        client.request(typed(action), token, &Default::default()).unwrap_err().code()
    };
    let transfers = || json!({ "allow": ["transaction.sign"] });
    assert_eq!(refusal(json!({}), transfer("5"), &world.token), ErrorCode::ActionNotAllowed);
    assert_eq!(refusal(transfers(), message("hello"), &world.token), ErrorCode::ActionNotAllowed);
    assert_eq!(refusal(transfers(), transfer("-5"), &world.token), ErrorCode::InvalidRequest);
    assert_eq!(refusal(transfers(), transfer("5"), &world.grant), ErrorCode::WrongAudience);
}

#[test]
fn a_malformed_unknown_or_wrongly_signed_response_is_a_failure() {
    let (world, impostor) = (World::new(), World::new());
    for action in one_of_each() {
        let request = world.request(&action);
        let good = world.execute(&request, 0);
        let by_issuer = with(&request, "/token", issue(&world.issuer, world.key.did(), &world.right, &[]));
        let elsewhere = World::over(world.key.clone());
        let mut wrong = vec![
            json!({ "ok": true }),
            json!({ "ok": false, "code": "try_harder", "error": "", "retryable": true }),
            with(&good, "/ok", false),
            with(&good, "/ok", "true"),
            with(&good, "/extra", 1),
            with(&good, "/result/extra", 1),
            with(&good, "/action", "bytes.sign"),
            with(
                &good,
                "/action",
                if action["action"] == "ucan.issue" { "message.sign" } else { "ucan.issue" },
            ),
            with(&good, "/result", json!({ "token": world.token })),
            impostor.execute(impostor.request(&action), 0),
            elsewhere.execute(elsewhere.request(&action), 0),
            world.execute(world.request(&action), 0),
            world.execute(by_issuer, 0),
        ];
        wrong.push(match good["result"]["token"].as_str() {
            Some(token) => with(
                &good,
                "/result/token",
                format!("{}.{}", token.rsplit_once('.').unwrap().0, "A".repeat(86)),
            ),
            None => with(&good, "/result/signature", "A".repeat(86)),
        });
        for response in wrong {
            assert_eq!(check(&world, &request, &response, 0), "invalid_response", "{response}");
        }
        for text in ["", "<html>502</html>", "null"] {
            assert_eq!(check(&world, &request, text, 0), "invalid_response");
        }
        assert_eq!(
            [check(&world, &request, &good, -60), check(&world, &request, &good, 660)],
            ["ok", "signature_expired"]
        );
    }
}

#[test]
fn a_genuine_signature_of_something_else_is_a_failure() {
    let mut world = World::new();
    let request = world.request(&transfer("5"));
    assert_eq!(
        check(&world, &request, world.execute(with(&request, "/payload/amount", "50"), 0), 0),
        "invalid_response"
    );

    world = World::new();
    let request = world.request(&one_of_each()[0]);
    let good = world.execute(&request, 0);
    let asked = ucan::parse(good["result"]["token"].as_str().unwrap()).unwrap().payload().clone();
    let verdict = |audience: &str, capabilities: &[ucan::Capability], seconds: u32| {
        let options = typed(json!({ "now": NOW, "nonce": asked.nnc, "expirationSeconds": seconds }));
        let token = ucan::create(&world.key, audience, capabilities, &options).unwrap();
        check(&world, &request, with(&good, "/result/token", token), 0)
    };
    let wider = [ucan::Capability::new("*", "*")];
    assert_eq!(verdict(AUDIENCE, &asked.att, 600), "ok");
    let others = [
        verdict("did:web:other", &asked.att, 600),
        verdict(AUDIENCE, &wider, 600),
        verdict(AUDIENCE, &asked.att, 661),
        verdict(AUDIENCE, &[asked.att[0].clone().caveat("nb", json!({ "most": 1 }))], 600),
    ];
    assert_eq!(others, ["invalid_response"; 4]);
}

#[test]
fn a_failure_is_passed_on_with_safe_words_and_the_contracts_own_retry_advice() {
    let world = World::new();
    let request = ExecuteRequest::read(world.request(&message("hello"))).unwrap();
    let retryable = ["request_in_progress", "store_unavailable", "signing_failed", "audit_failed"];
    for code in FailureCode::ALL {
        let name = code.error_code().as_str();
        let may_retry = retryable.contains(&name);
        let sent = json!({ "ok": false, "code": name, "error": "a\nb", "retryable": !may_retry });
        let expected = json!({ "ok": false, "code": name, "error": "a\\u000ab", "retryable": may_retry });
        assert_eq!(json!(client(&world).check(&request, sent, at(0))), expected);
    }
}

#[test]
fn health_and_metadata_are_checked_too() {
    let world = World::new();
    let (client, health, metadata) =
        (client(&world), world.signer.health(&world.services), world.signer.metadata());
    assert_eq!(client.check_health(json!(health)).as_ref(), Ok(&health));
    assert_eq!(client.check_metadata(json!(metadata)).as_ref(), Ok(&metadata));
    let errors = [
        client.check_health(with(&json!(health), "/revocations", false)).unwrap_err(),
        client.check_health(with(&json!(health), "/version", 2)).unwrap_err(),
        client.check_metadata(json!(World::new().signer.metadata())).unwrap_err(),
    ];
    assert_eq!(errors.map(|error| error.code()), [ErrorCode::InvalidResponse; 3]);
}
