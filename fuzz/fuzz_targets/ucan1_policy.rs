//! A UCAN 1.0 policy, in DAG-JSON, holds exactly when its negation does not.

#![no_main]

use std::sync::LazyLock;

use aegis_authz::ucan1::{self, Ipld};
use aegis_authz_fuzz::{DATA, accepted};
use serde_json::json;

static ARGS: LazyLock<Ipld> = LazyLock::new(|| {
    let mut args = DATA.clone();
    args["bytes"] = json!({ "/": { "bytes": "AAEC" } });
    ucan1::from_json(&args).unwrap()
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(json) = serde_json::from_slice(bytes) else { return };
    let Some(value) = accepted(ucan1::from_json(&json), bytes) else { return };
    if let Ok(written) = ucan1::to_json(&value) {
        assert_eq!(ucan1::from_json(&written).unwrap(), value);
    }

    let Ipld::List(policy) = value else { return };
    let Some(holds) = accepted(ucan1::evaluate_policy(&policy, &ARGS), bytes) else { return };
    let all = Ipld::List(vec!["and".into(), Ipld::List(policy)]);
    if let Ok(negation_holds) = ucan1::evaluate_policy(&[Ipld::List(vec!["not".into(), all])], &ARGS) {
        assert_ne!(negation_holds, holds);
    }
});
