//! Identities, and the storage of keys and identities.

use aegis_authz::Result;
use aegis_authz::identity::{Identity, PublicKey};
use aegis_authz::storage::{IdentityStorage, KeyStorage, MemoryIdentityStorage, MemoryKeyStorage};
use serde_json::{Value, json};

use crate::step::{Step, write_bytes};

fn keep(step: &mut Step, identity: Identity) -> Value {
    step.keep(identity.clone());
    json!(identity)
}

pub fn identity(op: &str, step: &mut Step) -> Result<Value> {
    let public_key = || PublicKey::from_value(&step.input["publicKey"]);
    Ok(match op {
        "identity.generate" => keep(step, Identity::generate(&step.options())?),
        "identity.import" => keep(step, Identity::import(step.bytes("source"))?),
        "identity.export" => json!(step.handle::<Identity>("identity").export()?),
        "sign" => write_bytes(step.handle::<Identity>("identity").sign(&step.bytes("message"))?),
        "verify" => json!(public_key()?.verify(&step.bytes("signature"), &step.bytes("message"))),
        "deriveDID" => json!(public_key()?.did()),
        "resolveDID" => json!(PublicKey::from_did(step.text("did"))?.to_jwk()),
        _ => panic!("unknown operation {op}"),
    })
}

pub fn storage(op: &str, step: &mut Step) -> Result<Value> {
    let keys = || step.handle::<MemoryKeyStorage>("keys");
    let identities = || step.handle::<MemoryIdentityStorage>("identities");
    Ok(match op {
        "keys.new" => step.keep(MemoryKeyStorage::new()),
        "keys.save" => json!(keys().save(step.text("name"), &step.bytes("secret"))?),
        "keys.load" => json!(keys().load(step.text("name"))?.map(write_bytes)),
        "keys.delete" => json!(keys().delete(step.text("name"))?),
        "keys.list" => json!(keys().list()?),
        "identities.new" => step.keep(MemoryIdentityStorage::new()),
        "identities.save" => json!(identities().save(step.handle("identity"))?),
        "identities.load" => json!(identities().load(step.text("did"))?.map(|found| keep(step, found))),
        "identities.delete" => json!(identities().delete(step.text("did"))?),
        "identities.list" => json!(identities().list()?),
        _ => panic!("unknown operation {op}"),
    })
}
