//! What a signature says, and what it cannot be made to say.

use aegis_authz::identity::Identity;
use aegis_authz::signer::{Action, verify_statement};
use aegis_authz::{ErrorCode, ucan};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde_json::{Value, json};

use crate::kit::*;

fn verdict(signed: &Value, signer: &str, action: Action, mut options: Value) -> String {
    options.as_object_mut().unwrap().entry("now").or_insert(NOW.into());
    let verdict = json!(verify_statement(signed, signer, action, &typed(options)).unwrap());
    assert!(verdict["valid"] == false || verdict["statement"] == signed["statement"]);
    verdict["code"].as_str().unwrap_or("valid").into()
}

#[test]
fn the_signed_bytes_are_the_canonical_json_of_the_statement() {
    for algorithm in ["ES256", "EdDSA", "ES256K"] {
        let world = World::over(Identity::generate(&typed(json!({ "algorithm": algorithm }))).unwrap());
        let request = with(&world.request(&message("é\u{2028}😀\"\n\u{1}/")), "/idempotencyKey", "k");
        let signed = &world.execute(request, 0)["result"];
        let expected = format!(
            concat!(
                r#"{{"action":"message.sign","caller":"{}","expiresAt":1800000300,"idempotencyKey":"k","#,
                r#""issuedAt":1800000000,"nonce":{},"payload":{{"domain":"example.com","message":"{}\"\n\u0001/"}},"#,
                r#""signer":"{}","type":"aegis-authz/statement/1"}}"#,
            ),
            world.caller.did(),
            signed["statement"]["nonce"],
            "é\u{2028}😀",
            world.key.did(),
        );
        let signature = URL_SAFE_NO_PAD.decode(signed["signature"].as_str().unwrap()).unwrap();
        assert!(world.key.public_key().verify(&signature, expected.as_bytes()));
        assert_eq!(
            verdict(signed, world.key.did(), Action::MessageSign, json!({ "domain": "example.com" })),
            "valid"
        );
    }
}

#[test]
fn no_part_of_a_statement_can_be_changed() {
    let world = World::new();
    let [signed, again] = [(); 2].map(|()| world.execute(world.request(&transfer("5")), 0)["result"].take());
    assert_ne!(signed["statement"]["nonce"], again["statement"]["nonce"]);
    let changes = [
        ("/statement/issuedAt", json!(NOW as f64), "valid"),
        ("/statement/payload/amount", json!("50"), "invalid_signature"),
        ("/statement/payload/recipient", json!("thief"), "invalid_signature"),
        ("/statement/caller", json!(world.issuer.did()), "invalid_signature"),
        ("/statement/idempotencyKey", json!("other"), "invalid_signature"),
        ("/statement/nonce", json!("other"), "invalid_signature"),
        ("/statement/expiresAt", json!(NOW + 301), "invalid_signature"),
        ("/signature", again["signature"].clone(), "invalid_signature"),
        ("/signature", json!("not base64!"), "invalid_signature"),
        ("/statement/signer", json!(world.issuer.did()), "invalid_statement"),
        ("/statement/action", json!("message.sign"), "invalid_statement"),
        ("/statement/type", json!("other"), "invalid_statement"),
        ("/statement/extra", json!(1), "invalid_statement"),
        ("/statement/payload/memo", json!("unsigned"), "invalid_statement"),
        ("/statement/payload", json!(["EUR", "shop", "5"]), "invalid_statement"),
    ];
    for (pointer, value, expected) in changes {
        let changed = with(&signed, pointer, value);
        let verdict = verify_statement(
            changed,
            world.key.did(),
            Action::TransactionSign,
            &typed(json!({ "now": NOW })),
        );
        let code = verdict.unwrap().into_result().map_or_else(|error| error.code().as_str(), |_| "valid");
        assert_eq!(code, expected, "{pointer}");
    }
}

#[test]
fn a_statement_holds_for_one_signer_action_and_domain_until_it_expires() {
    let world = World::new();
    let (signed, signer) = (&world.execute(world.request(&message("hello")), 0)["result"], world.key.did());
    let as_message = |signer, options| verdict(signed, signer, Action::MessageSign, options);
    let at = |later: i64, tolerance: u32| json!({ "domain": "example.com", "now": NOW + later, "clockTolerance": tolerance });
    assert_eq!([as_message(signer, at(299, 0)), as_message(signer, at(304, 5))], ["valid"; 2]);
    assert_eq!([as_message(signer, at(300, 0)), as_message(signer, at(305, 5))], ["signature_expired"; 2]);
    assert_eq!(as_message(world.issuer.did(), at(0, 0)), "invalid_statement");
    assert_eq!(as_message(signer, json!({ "domain": "example.org" })), "invalid_statement");
    assert_eq!(verdict(signed, signer, Action::TransactionSign, json!({})), "invalid_statement");
    for (action, options) in [
        (Action::MessageSign, json!({})),
        (Action::TransactionSign, at(0, 0)),
        (Action::UcanIssue, json!({})),
    ] {
        assert_eq!(
            verify_statement(signed, signer, action, &typed(options)).unwrap_err().code(),
            ErrorCode::InvalidArgument
        );
    }
}

#[test]
fn signing_a_tokens_text_as_a_message_gives_no_token() {
    let world = World::new();
    let wanted = issue(&world.key, world.caller.did(), &ucan::Capability::new("*", "*"), &[]);
    let (text, _) = wanted.rsplit_once('.').unwrap();
    let signed = &world.execute(world.request(&message(text)), 0)["result"];
    let forged = format!("{text}.{}", signed["signature"].as_str().unwrap());
    let verdict = ucan::verify(&forged, world.key.did(), &typed(json!({ "now": NOW }))).unwrap();
    assert_eq!(verdict.into_result().unwrap_err().code, ErrorCode::InvalidSignature);
}

#[test]
fn an_issued_token_is_an_ordinary_ucan_with_what_was_asked() {
    let (world, [action, ..]) = (World::new(), one_of_each());
    let response = world.execute(world.request(&action), 0);
    let options = typed(json!({ "now": NOW, "audience": AUDIENCE }));
    let verdict = json!(
        ucan::verify(response["result"]["token"].as_str().unwrap(), world.key.did(), &options).unwrap()
    );
    assert_eq!(
        (&verdict["capabilities"], &verdict["payload"]["exp"]),
        (&action["payload"]["capabilities"], &json!(NOW + 600))
    );
}

#[test]
fn a_signed_transfer_does_not_pass_for_a_signed_message() {
    let world = World::new();
    let signed = &world.execute(world.request(&transfer("5")), 0)["result"];
    let as_message =
        verdict(signed, world.key.did(), Action::MessageSign, json!({ "domain": "example.com" }));
    assert_eq!(as_message, "invalid_statement");
}
