//! The custodial signer and its client.

use std::sync::Arc;

use aegis_authz::identity::Identity;
use aegis_authz::revocation::Revocations;
use aegis_authz::signer::{
    AuditEvent, CustodialSigner, MemoryIdempotencyStore, Services, SignerClient, verify_statement,
};
use aegis_authz::{Result, options};
use serde_json::{Value, json};

use crate::step::Step;

struct Service {
    signer: CustodialSigner,
    services: Services,
}

pub fn signer(op: &str, step: &mut Step) -> Result<Value> {
    let input = step.input;
    let (service, client) = (|| step.handle::<Service>("signer"), || step.handle::<SignerClient>("client"));
    Ok(match op {
        "signer.new" => step.keep(Service {
            signer: CustodialSigner::new(step.handle::<Identity>("identity").clone(), &step.options())?,
            services: Services {
                revocations: step.handle::<Revocations>("revocations").clone(),
                idempotency: Arc::new(MemoryIdempotencyStore::new()),
                audit: Arc::new(|_: &AuditEvent| Ok(())),
            },
        }),
        "signer.execute" => {
            json!(service().signer.execute(&input["request"], &service().services, step.now()?))
        }
        "signer.metadata" => json!(service().signer.metadata()),
        "signer.health" => json!(service().signer.health(&service().services)),
        "signerClient.new" => step.keep(SignerClient::new(step.text("did"), &step.options())?),
        "signerClient.request" => {
            let payload =
                options::from_value(&json!({ "action": input["action"], "payload": input["payload"] }));
            let request = client().request(payload.unwrap(), step.text("token"), &step.options())?;
            step.keep(request.clone());
            json!(request)
        }
        "signerClient.check" => {
            json!(client().check(step.handle("request"), &input["response"], step.now()?))
        }
        "verifyStatement" => {
            json!(verify_statement(
                &input["signed"],
                step.text("did"),
                step.typed("action"),
                &step.options()
            )?)
        }
        _ => panic!("unknown operation {op}"),
    })
}
