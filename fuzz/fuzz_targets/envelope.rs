//! Input is a UCAN 1.0 token or container as it stands or, if it begins with `{`, a chain for the guest to sign.
//!
//! A chain has a payload in DAG-JSON on each line: delegations, and last an invocation. `LOAN` stands for the
//! CID of a loan from the owner, and `PROOF` for that of the token before.

#![no_main]

use std::sync::LazyLock;

use aegis_authz::Operation;
use aegis_authz::authorizer::tree_command;
use aegis_authz::ucan1::{self, DelegateOptions, Ipld, Map, ValidateOptions, VerifyOptions};
use aegis_authz_fuzz::{GUEST, NOW, OWNER, accepted, assert_within_the_loan, with_dids};
use serde_json::json;

static LOAN: LazyLock<ucan1::Issued> = LazyLock::new(|| {
    let lent = tree_command("t", "/posts", Operation::Read).unwrap();
    let options =
        DelegateOptions { policy: lent.policy, nonce: Some(vec![0; 12]), now: NOW, ..Default::default() };
    ucan1::delegate(&OWNER, GUEST.did(), &lent.command, &options).unwrap()
});

fn sign(tag: &str, payload: &str) -> Option<Vec<u8>> {
    const ED25519: [u8; 8] = [0x34, 0x01, 0xed, 0x01, 0xed, 0x01, 0x13, 0x71];
    let payload = ucan1::from_json(&serde_json::from_str(payload).ok()?).ok()?;
    let signed = Ipld::Map(Map::from([("h".into(), Ipld::Bytes(ED25519.into())), (tag.into(), payload)]));
    let signature = GUEST.sign(&serde_ipld_dagcbor::to_vec(&signed).ok()?).unwrap();
    serde_ipld_dagcbor::to_vec(&Ipld::List(vec![Ipld::Bytes(signature), signed])).ok()
}

fn sign_chain(text: &str) -> Option<String> {
    let lines: Vec<_> = text.lines().take(3).collect();
    let mut tokens = vec![LOAN.token.clone()];
    for (number, line) in (1..).zip(&lines) {
        let tag = if number == lines.len() { "ucan/inv@1.0.0" } else { "ucan/dlg@1.0.0" };
        let proof = ucan1::parse(tokens.last()?).ok()?.cid().to_string();
        tokens.push(sign(tag, &with_dids(line).replace("LOAN", &LOAN.cid).replace("PROOF", &proof))?);
    }
    ucan1::pack(tokens).ok()
}

fn check(input: &[u8]) {
    let Some(mut tokens) = accepted(ucan1::unpack(input), input) else { return };
    let packed = ucan1::pack(&tokens);
    tokens.sort();
    tokens.dedup();
    if tokens.iter().all(|token| token.starts_with(&[0x82])) {
        assert_eq!(ucan1::unpack(packed.unwrap()).unwrap(), tokens);
    }

    let Some(links) = accepted(ucan1::inspect(input, &[]), input) else { return };
    for token in links.iter().filter_map(|link| link.token.as_ref().ok()) {
        // One encoding: a lenient reader and a canonical writer give the same bytes back.
        let value: Ipld = serde_ipld_dagcbor::from_slice(token.bytes()).unwrap();
        assert_eq!(serde_ipld_dagcbor::to_vec(&value).unwrap(), token.bytes());
        assert_eq!(ucan1::from_json(&ucan1::to_json(&value).unwrap()).unwrap(), value);
        assert_eq!(json!(token)["payload"]["cmd"], token.payload().cmd);
    }
    let _ = ucan1::validate(input, &ValidateOptions { now: NOW, ..Default::default() }).unwrap();
    let options = VerifyOptions { now: NOW, ..Default::default() };
    if let Ok(verified) = ucan1::verify(input, OWNER.did(), &options).unwrap().into_result() {
        let payload = verified.payload();
        assert!(payload.cmd == "/data/read" || payload.cmd.starts_with("/data/read/"));
        assert_eq!(payload.args["tree"], Ipld::from("t"));
        assert_within_the_loan(&ucan1::pack([input]).unwrap(), &[]);
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if !bytes.starts_with(b"{") {
        check(bytes);
    } else if let Some(container) = str::from_utf8(bytes).ok().and_then(sign_chain) {
        check(container.as_bytes());
    }
});
