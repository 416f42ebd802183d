//! A rules file means what serde_json reads in it, and survives being written out.

#![no_main]

use aegis_authz::rules::Rules;
use aegis_authz_fuzz::{accepted, verdicts};
use serde_json::Value;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(rules) = accepted(Rules::parse(bytes), bytes) else { return };
    let json = rules.to_json();
    if let Ok(strict) = serde_json::from_slice::<Value>(bytes) {
        assert_eq!(json, strict);
    }
    let expected = verdicts(&rules);
    for copy in [Rules::from_node(&json).unwrap(), Rules::parse(json.to_string()).unwrap()] {
        assert_eq!(copy.to_json(), json);
        assert_eq!(verdicts(&copy), expected);
    }
});
