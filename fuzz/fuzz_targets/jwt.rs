//! Input is a token as it stands or, if it begins with `{`, a chain for the guest to sign.
//!
//! A chain has a header on its first line, and then a payload on each. In a payload, `PROOF` stands for the
//! token before it, and `CID` for the name of that token. The first comes after a loan from the owner.

#![no_main]

use std::sync::LazyLock;

use aegis_authz::ucan::{self, IssueOptions, VerifyOptions};
use aegis_authz_fuzz::{GUEST, NOW, OWNER, assert_within_the_loan, with_dids};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;

static LOAN: LazyLock<String> = LazyLock::new(|| {
    let lent = [ucan::tree_capability("t", "/posts", "read").unwrap()];
    ucan::create(&OWNER, GUEST.did(), &lent, &IssueOptions { now: NOW, ..Default::default() }).unwrap()
});

fn sign(header: &str, payload: &str) -> String {
    let signed = format!("{}.{}", URL_SAFE_NO_PAD.encode(header), URL_SAFE_NO_PAD.encode(payload));
    format!("{signed}.{}", URL_SAFE_NO_PAD.encode(GUEST.sign(signed.as_bytes()).unwrap()))
}

fn check(token: &str, proofs: Vec<String>) {
    let _ = ucan::inspect(token, &proofs);
    let options = VerifyOptions { now: NOW, proofs, ..Default::default() };
    let verify = || ucan::verify(token, GUEST.did(), &options).unwrap().into_result();
    let cold = verify();
    // The second answer comes from the cache.
    assert_eq!(verify().err().map(|it| it.code), cold.as_ref().err().map(|it| it.code));
    if let Ok(verified) = cold {
        assert_eq!(verified.payload().iss, GUEST.did());
        assert!(verified.payload().exp.is_none_or(|end| end >= NOW.unwrap().unix_seconds()));
        assert_within_the_loan(token, &options.proofs);
    }
    ucan::clear_cache();
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Some((header, payloads)) = text.split_once('\n').filter(|_| text.starts_with('{')) else {
        return check(text, Vec::new());
    };
    let (mut token, mut proofs) = (LOAN.clone(), Vec::new());
    for payload in payloads.lines().take(3) {
        let Ok(proof) = ucan::parse(&token) else { break };
        let payload = with_dids(payload).replace("CID", &proof.cid()).replacen("PROOF", &token, 4);
        proofs.push(std::mem::replace(&mut token, sign(header, &payload)));
    }
    if !proofs.is_empty() {
        check(&token, proofs);
    }
});
