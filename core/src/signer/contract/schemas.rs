//! Generates `schemas/`. To refresh it: `AEGIS_UPDATE=1 cargo test --lib schemas`.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use schemars::{JsonSchema, schema_for};
use serde_json::Value;

use super::{ExecuteRequest, ExecuteResponse, FailureCode, HealthResponse, SignedStatement, SignerMetadata};

/// An ability on a resource. Any other field is a caveat.
#[derive(JsonSchema)]
#[allow(dead_code, reason = "it only describes the UCAN module's type")]
pub(super) struct Capability {
    /// A URI, or `*` for every resource.
    with: String,
    /// `namespace/action`, `namespace/*` or `*`.
    can: String,
    #[serde(flatten)]
    caveats: BTreeMap<String, Value>,
}

#[test]
fn the_committed_schemas_are_current() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../schemas");
    let schemas = [
        ("execute-request", schema_for!(ExecuteRequest)),
        ("execute-response", schema_for!(ExecuteResponse)),
        ("failure-code", schema_for!(FailureCode)),
        ("health-response", schema_for!(HealthResponse)),
        ("signed-statement", schema_for!(SignedStatement)),
        ("signer-metadata", schema_for!(SignerMetadata)),
    ];
    for (name, schema) in schemas {
        let path = folder.join(format!("{name}.schema.json"));
        if std::env::var_os("AEGIS_UPDATE").is_some() {
            fs::write(&path, serde_json::to_string_pretty(&schema).unwrap() + "\n").unwrap();
        }
        let committed: Value = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
        assert!(committed == schema.to_value(), "{name} is stale: AEGIS_UPDATE=1 cargo test --lib schemas");
    }
}
