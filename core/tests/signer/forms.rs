//! Messages in a form that the schemas refuse, and messages at the limits.

use aegis_authz::signer::{Action, ExecuteRequest, SignerClient, verify_statement};
use serde_json::{Value, json};

use crate::kit::*;

fn client(world: &World) -> SignerClient {
    SignerClient::new(world.key.did(), &typed(json!({ "allow": Action::ALL }))).unwrap()
}

fn as_list(object: &Value) -> Value {
    object.as_object().unwrap().values().cloned().collect()
}

fn as_object(name: &Value) -> Value {
    Value::from_iter([(name.as_str().unwrap(), Value::Null)])
}

/// A gateway that reads `payload.amount` must see what the signer sees.
#[test]
fn a_request_has_one_spelling() {
    let world = World::new();
    for action in one_of_each() {
        let request = world.request(&action);
        let respelt = [
            with(&request, "/payload", as_list(&request["payload"])),
            with(&request, "/action", as_object(&request["action"])),
        ];
        assert_eq!(respelt.map(|request| world.verdict(request)), ["invalid_request"; 2], "{action}");
        assert_eq!(world.verdict(with(&with(&request, "/proofs", json!([])), "/version", 1.0)), "ok");
    }
}

#[test]
fn a_response_has_one_spelling() {
    let world = World::new();
    let (client, request) = (client(&world), ExecuteRequest::read(world.request(&transfer("5"))).unwrap());
    let (signed, refused) = (world.execute(&request, 0), world.execute("", 0));
    let verdict = |response: &Value| code(&json!(client.check(&request, response, at(0)))).to_owned();
    assert_eq!([&signed, &refused].map(verdict), ["ok", "invalid_request"]);
    let respelt = [
        as_list(&signed),
        with(&signed, "/action", as_object(&signed["action"])),
        with(&signed, "/result", as_list(&signed["result"])),
        with(&signed, "/result/statement/payload", as_list(&signed["result"]["statement"]["payload"])),
        with(&refused, "/code", as_object(&refused["code"])),
    ];
    assert_eq!(respelt.each_ref().map(verdict), ["invalid_response"; 5]);
    let metadata = json!(world.signer.metadata());
    assert!(client.check_metadata(with(&metadata, "/actions", json!([{ "ucan.issue": null }]))).is_err());
}

#[test]
fn too_many_patterns_are_refused_before_any_is_compiled() {
    let mut world = World::new();
    let allow = with(&full_allowlist(), "/ucan.issue/capabilities", json!([{ "with": "*", "can": "*" }]));
    world.configure(json!({ "issuers": [world.issuer.did()], "allow": allow }));
    let error = |count| {
        let broken = json!({ "with": "tree://cms/posts/*[matches(title, '(')]", "can": "data/read" });
        let request = with(&world.request(&grant(json!({}))), "/payload/capabilities", vec![broken; count]);
        world.execute(request, 0)["error"].as_str().unwrap().to_owned()
    };
    assert!(!error(1).contains("regular expressions"), "{}", error(1));
    assert!(error(33).contains("32 regular expressions"), "{}", error(33));
}

#[test]
fn the_deepest_messages_fit_a_small_stack() {
    let test = || {
        let world = World::new();
        let client = client(&world);
        for wrap in [|inner| Value::from_iter([("a", inner)]), |inner| Value::from_iter([inner])] {
            // A request holds a caveat inside four containers.
            for (depth, expected) in [(124, "ok"), (125, "invalid_request")] {
                let mut request = world.request(&grant(json!({ "with": "*", "can": "ping/send" })));
                request["payload"]["capabilities"][0]["x"] =
                    (0..depth).fold(json!(1), |inner, _| wrap(inner));
                let text = request.to_string();
                assert_eq!([world.verdict(&text), world.verdict(&request)], [expected; 2]);
                if let Ok(typed) = ExecuteRequest::read(&text) {
                    assert!(client.check(&typed, world.execute(&typed, 0), at(0)).into_result().is_ok());
                    assert!(client.check(&typed, &text, at(0)).into_result().is_err());
                }
            }
            let request = ExecuteRequest::read(world.request(&transfer("5"))).unwrap();
            let mut response = world.execute(&request, 0);
            let statement = &mut response["result"]["statement"];
            statement["action"] = "ucan.issue".into();
            statement["payload"] = grant(json!({ "with": "*", "can": "ping/send" }))["payload"].take();
            statement["payload"]["capabilities"][0]["x"] = (0..122).fold(json!(1), |inner, _| wrap(inner));
            assert!(client.check(&request, &response, at(0)).into_result().is_err());
            let (did, options) = (world.key.did(), Default::default());
            let verdict = verify_statement(&response["result"], did, Action::TransactionSign, &options);
            assert!(verdict.unwrap().into_result().is_err());
        }
    };
    std::thread::Builder::new().stack_size(512 * 1024).spawn(test).unwrap().join().unwrap();
}
