//! A rule expression and its negation never both allow, and brackets change nothing.

#![no_main]

use aegis_authz::Result;
use aegis_authz::rules::Rules;
use aegis_authz_fuzz::{accepted, verdicts};

fn load(expression: &str) -> Result<Rules> {
    let builder = Rules::builder().path("/posts/$id").write(expression);
    if expression.contains("newData") { builder } else { builder.read(expression) }.build()
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Some(rules) = accepted(load(text), text.as_bytes()) else { return };
    let plain = verdicts(&rules);
    if let Ok(bracketed) = load(&format!("({text}\n)")) {
        assert_eq!(verdicts(&bracketed), plain);
    }
    if let Ok(negated) = load(&format!("!({text}\n)")) {
        assert!(!verdicts(&negated).into_iter().zip(plain).any(|both| both == (Some(true), Some(true))));
    }
});
