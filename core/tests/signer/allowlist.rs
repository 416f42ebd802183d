//! What a proven caller can and cannot get signed.

use aegis_authz::signer::{CustodialSigner, ExecuteRequest};
use aegis_authz::{ErrorCode, options};
use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, TestRng, TestRunner};
use serde_json::{Value, json};

use crate::kit::*;

#[test]
fn the_allowlist_is_empty_by_default() {
    let mut world = World::new();
    let verdicts = |world: &World| one_of_each().map(|action| world.verdict(world.request(&action)));
    assert_eq!(verdicts(&world), ["ok"; 3]);
    world.configure(json!({ "issuers": [world.issuer.did()] }));
    assert_eq!(verdicts(&world), ["action_not_allowed"; 3]);
    world.configure(
        json!({ "issuers": [world.issuer.did()], "allow": { "message.sign": { "domains": [] } } }),
    );
    assert_eq!(verdicts(&world), ["action_not_allowed", "payload_not_allowed", "action_not_allowed"]);
    world.configure(
        json!({ "issuers": [world.issuer.did()], "allow": { "message.sign": { "domains": ["*"] } } }),
    );
    assert_eq!(verdicts(&world), ["action_not_allowed", "ok", "action_not_allowed"]);
    assert_eq!(
        json!(world.signer.metadata()),
        json!({ "version": 1, "did": world.key.did(), "algorithm": "ES256", "actions": ["message.sign"] })
    );
}

#[test]
fn capabilities_are_capped() {
    let world = World::new();
    let cases = [
        (json!({ "with": "storage://bucket/*", "can": "FILE/read" }), "ok"),
        (json!({ "with": "storage://bucket/a", "can": "file/read", "nb": { "bytes": 1.0 } }), "ok"),
        (json!({ "with": "mailto:*", "can": "mail/send", "nb": { "perDay": 5 } }), "ok"),
        (json!({ "with": "*", "can": "ping/send" }), "ok"),
        (json!({ "with": "tree://cms/posts", "can": "data/read" }), "ok"),
        (json!({ "with": "*", "can": "file/read" }), "payload_not_allowed"),
        (json!({ "with": "storage://bucket/a", "can": "file/*" }), "payload_not_allowed"),
        (json!({ "with": "storage://bucket2/a", "can": "file/read" }), "payload_not_allowed"),
        (json!({ "with": "storage://bucket/../b", "can": "file/read" }), "payload_not_allowed"),
        (json!({ "with": "mailto:*", "can": "mail/send" }), "payload_not_allowed"),
        (json!({ "with": "mailto:*", "can": "mail/send", "nb": { "perDay": 6 } }), "payload_not_allowed"),
        (json!({ "with": "tree://cms//*", "can": "data/read" }), "payload_not_allowed"),
        (json!({ "with": "tree://cms/settings", "can": "data/read" }), "payload_not_allowed"),
        (json!({ "with": "prf:*", "can": "ucan/DELEGATE" }), "payload_not_allowed"),
        (json!({ "with": "no scheme", "can": "file/read" }), "invalid_request"),
        (json!({ "with": "*", "can": "ping/send", "nb": [9_007_199_254_740_993_u64] }), "invalid_request"),
        (json!({ "with": "*", "can": "ping/send", "nb": { "id": 1e16 } }), "invalid_request"),
    ];
    for (capability, expected) in cases {
        let alone = world.request(&grant(capability.clone()));
        assert_eq!(world.verdict(&alone), expected, "{capability}");
        let both = json!([{ "with": "*", "can": "ping/send" }, capability]);
        assert_eq!(world.verdict(with(&world.request(&alone), "/payload/capabilities", both)), expected);
    }
}

#[test]
fn every_other_field_is_capped_or_checked() {
    let (world, [grant, message, transfer]) = (World::new(), one_of_each());
    let wei = with(&transfer, "/payload/asset", "wei");
    let cases = [
        (&grant, "expirationSeconds", json!(600.0), "ok"),
        (&grant, "expirationSeconds", json!(601), "payload_not_allowed"),
        (&grant, "expirationSeconds", json!(0), "invalid_request"),
        (&grant, "expirationSeconds", json!(-1), "invalid_request"),
        (&grant, "expirationSeconds", json!(4_294_967_297_u64), "invalid_request"),
        (&grant, "audience", json!(world.caller.did()), "payload_not_allowed"),
        (&grant, "audience", json!("*"), "invalid_request"),
        (&grant, "capabilities", json!([]), "invalid_request"),
        (&grant, "proofs", json!([]), "invalid_request"),
        (&message, "domain", json!("example.com.evil.test"), "payload_not_allowed"),
        (&message, "domain", json!("Example.com"), "payload_not_allowed"),
        (&message, "domain", json!("*"), "payload_not_allowed"),
        (&message, "domain", json!("example.com\n"), "invalid_request"),
        (&message, "message", json!([1, 2]), "invalid_request"),
        (&message, "message", json!("x".repeat(65_536)), "invalid_request"),
        (&message, "digest", json!("abcd"), "invalid_request"),
        (&transfer, "recipient", json!("thief"), "payload_not_allowed"),
        (&transfer, "asset", json!("USD"), "payload_not_allowed"),
        (&transfer, "amount", json!("100.500"), "ok"),
        (&transfer, "amount", json!("100.50000000000000000001"), "payload_not_allowed"),
        (&transfer, "amount", json!(5), "invalid_request"),
        (&wei, "amount", json!("9007199254740992"), "ok"),
        (&wei, "amount", json!("9007199254740993"), "payload_not_allowed"),
    ];
    for (action, field, value, expected) in cases {
        let request = world.request(&with(action, &format!("/payload/{field}"), value.clone()));
        assert_eq!(world.verdict(request), expected, "{field}: {value}");
    }
    for amount in
        ["", "0", "0.00", "-1", "+1", "1e1", "01", ".5", "5.", "1.2.3", "1,5", " 1", "0x1", "٣", "NaN"]
    {
        assert_eq!(
            world.verdict(world.request(&crate::kit::transfer(amount))),
            "invalid_request",
            "{amount}"
        );
    }
}

#[test]
fn amounts_compare_as_integers_of_thousandths_do() {
    let world = World::new();
    let config = ProptestConfig { cases: 200, failure_persistence: None, ..ProptestConfig::default() };
    let mut runner = TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let amounts = (prop_oneof![1..2_000_000_u32, 99_000..102_000_u32, 100_498..100_503_u32], any::<bool>());
    let outcome = runner.run(&amounts, |(thousandths, is_trimmed)| {
        let text = format!("{}.{:03}", thousandths / 1000, thousandths % 1000);
        let text = if is_trimmed { text.trim_end_matches('0').trim_end_matches('.') } else { &text };
        prop_assert_eq!(world.verdict(world.request(&transfer(text))) == "ok", thousandths <= 100_500);
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn a_request_is_json_in_any_form_and_must_follow_the_contract() {
    let world = World::new();
    let request = world.request(&message("hello"));
    let first = world.execute(&request, 0);
    let utf16: Vec<u8> = format!("\u{FEFF}{request:#}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let as_type = ExecuteRequest::read(&request).unwrap();
    assert_eq!(
        [world.execute(request.to_string(), 0), world.execute(utf16, 0), world.execute(&as_type, 0)],
        [(); 3].map(|()| first.clone())
    );

    let repeated_key = request.to_string().replacen('{', r#"{"action":"ucan.issue","#, 1);
    for text in ["", "null", "[]", "{}", "{", &repeated_key, &"[".repeat(100_000), &" ".repeat(3 << 20)] {
        assert_eq!(world.verdict(text), "invalid_request");
    }
    let wrong = [
        ("/action", json!("bytes.sign")),
        ("/action", json!("transaction.sign")),
        ("/action", json!("\u{1b}[2J".repeat(1000))),
        ("/idempotencyKey", json!("")),
        ("/idempotencyKey", json!("k".repeat(257))),
        ("/token", Value::Null),
        ("/version", json!("1")),
        ("/extra", json!(1)),
    ];
    for (pointer, value) in wrong {
        let response = world.execute(with(&request, pointer, value), 0);
        let error = response["error"].as_str().unwrap();
        assert!(
            code(&response) == "invalid_request" && error.len() < 1000 && !error.contains('\u{1b}'),
            "{response}"
        );
    }
    assert_eq!(world.verdict(with(&request, "/version", 2)), "unsupported_version");
    let mut altered = as_type;
    altered.idempotency_key.clear();
    assert_eq!(world.verdict(altered), "invalid_request");
}

#[test]
fn a_configuration_that_would_mislead_is_refused() {
    let (key, full) = (identity(), json!({ "allow": full_allowlist() }));
    let wrong = [
        ("/issuers", json!([key.did()])),
        ("/issuers", json!(["did:web:example.com"])),
        ("/signatureSeconds", json!(0)),
        ("/allow/bytes.sign", json!({})),
        ("/allow/message.sign", json!({})),
        ("/allow/message.sign/domains", json!(["*.example.com"])),
        ("/allow/ucan.issue/audiences", json!(["app"])),
        ("/allow/transaction.sign/assets", json!({ "*": "1" })),
        ("/allow/transaction.sign/assets", json!({ "EUR": "1e3" })),
        ("/allow/transaction.sign/assets", json!({ "EUR": 100 })),
    ];
    for (pointer, value) in wrong {
        let made = options::from_value(&with(&full, pointer, value))
            .and_then(|given| CustodialSigner::new(key.clone(), &given));
        assert_eq!(made.unwrap_err().code(), ErrorCode::InvalidArgument, "{pointer}");
    }
}
