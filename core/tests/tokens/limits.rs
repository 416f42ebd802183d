//! Each limit from both sides, on a small stack.

use aegis_authz::ErrorCode;
use aegis_authz::revocation::Revocations;
use aegis_authz::ucan::{self, Capability, IssueOptions, VerifyOptions, tree_capability};
use serde_json::{Value, json};

use crate::kit::*;

fn on_small_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(512 * 1024).spawn(test).unwrap().join().unwrap();
}

fn own(changes: Value) -> String {
    let [alice] = people();
    forge(alice, alice, changes)
}

fn options(proofs: &[String]) -> VerifyOptions {
    VerifyOptions { proofs: proofs.to_vec(), ..with_store(&Revocations::in_memory()) }
}

#[track_caller]
fn assert_within(token: &str, proofs: &[String]) {
    ucan::verify(token, people::<1>()[0].did(), &options(proofs)).unwrap().into_result().unwrap();
}

#[track_caller]
fn assert_past(limit: &str, token: &str, proofs: &[String]) {
    let refusal = refusal(token, people::<1>()[0], &options(proofs));
    assert!(refusal.code == ErrorCode::LimitExceeded && refusal.error.contains(limit), "{refusal}");
}

fn nested(levels: usize) -> Value {
    (0..levels).fold(json!(1), |inner, _| json!({ "a": inner }))
}

#[test]
fn token_size() {
    on_small_stack(|| {
        let [alice] = people();
        assert_within(&own(json!({ "nnc": "n".repeat(780_000) })), &[]);
        let large = own(json!({ "nnc": "n".repeat(790_000) }));
        assert_past("token size", &large, &[]);
        assert_past("token size", &own(json!({ "prf": [cid(&own(json!({})))] })), &[large]);
        let options = IssueOptions { nonce: Some("n".repeat(790_000)), ..issuing() };
        assert_eq!(
            ucan::create(alice, alice.did(), &[], &options).unwrap_err().code(),
            ErrorCode::LimitExceeded
        );
    });
}

#[test]
fn chain_depth_with_the_deepest_json_at_its_root() {
    let att = json!([read("s://a").caveat("nb", nested(125))]);
    let (root, too_deep) =
        (own(json!({ "att": att, "fct": [nested(126)] })), own(json!({ "fct": [nested(127)] })));
    on_small_stack(move || {
        let [alice] = people();
        let longest = (1..16).fold(root, |proof, _| own(json!({ "att": [redelegate("0")], "prf": [proof] })));
        assert_within(&longest, &[]);
        assert_past("chain depth", &own(json!({ "prf": [longest] })), &[]);
        assert_past("data nesting", &too_deep, &[]);
        let error = ucan::delegate(&longest, alice, alice.did(), &[], &issuing()).unwrap_err();
        assert_eq!(error.code(), ErrorCode::LimitExceeded);
    });
}

#[test]
fn chain_depth_by_a_long_way_round_to_a_proof_already_seen() {
    on_small_stack(|| {
        let mut proofs = vec![own(json!({}))];
        (1..16).for_each(|index| proofs.push(own(json!({ "prf": [cid(&proofs[index - 1])] }))));
        let root_first: Vec<_> = proofs.iter().map(|proof| cid(proof)).collect();
        assert_within(&own(json!({ "prf": root_first[..15] })), &proofs);
        assert_past("chain depth", &own(json!({ "prf": root_first })), &proofs);
    });
}

#[test]
fn tokens_in_a_chain() {
    on_small_stack(|| {
        let roots: Vec<_> = (0..256).map(|index| own(json!({ "nnc": index.to_string() }))).collect();
        assert_within(&own(json!({ "prf": roots[1..] })), &[]);
        let crowded = own(json!({ "prf": roots }));
        assert_past("chain size", &crowded, &[]);
        assert_eq!(ucan::inspect(&crowded, &[]).unwrap_err().code(), ErrorCode::LimitExceeded);
    });
}

/// 8^15 paths: this ends only if each link is visited once.
#[test]
fn a_chain_that_fans_out_stays_linear() {
    on_small_stack(|| {
        let (mut proofs, mut above) = (Vec::new(), Vec::new());
        let att = |above: &[String]| {
            json!([read("s://a"), if above.is_empty() { read("s://b") } else { redelegate("*") }])
        };
        for _ in 0..15 {
            let row: Vec<_> = (0..8)
                .map(|index| own(json!({ "nnc": index.to_string(), "att": att(&above), "prf": above })))
                .collect();
            above = row.iter().map(|token| cid(token)).collect();
            proofs.extend(row);
        }
        let token = own(json!({ "att": att(&above), "prf": above }));
        let options = options(&proofs);
        options.revocations.as_ref().unwrap().revoke_token(&proofs[40]).unwrap();
        assert_eq!(verdict(&token, people::<1>()[0], &options).unwrap(), [read("s://a"), read("s://b")]);
        assert_eq!(ucan::inspect(&token, &proofs).unwrap().len(), 121);
    });
}

#[test]
fn capabilities_regexes_and_comparisons() {
    on_small_stack(|| {
        let pair = |parent: Vec<Capability>, child: Vec<Capability>| {
            own(json!({ "att": child, "prf": [own(json!({ "att": parent }))] }))
        };
        let many = |count: usize| (0..count).map(|index| read(&format!("s://{}", index % 512))).collect();
        assert_within(&pair(many(512), many(512)), &[]);
        assert_past("capabilities", &pair(many(512), many(513)), &[]);

        let regex = tree_capability("cms", "/*[matches (a,'x')]", "read").unwrap();
        assert_within(&pair(vec![regex.clone(); 16], vec![regex.clone(); 16]), &[]);
        assert_past("regular expressions", &pair(vec![regex.clone(); 16], vec![regex; 17]), &[]);

        let long =
            |name: &str| vec![tree_capability("cms", &format!("/{name}").repeat(2000), "read").unwrap(); 8];
        assert_past("comparing capabilities", &pair(long("a"), long("b")), &[]);
    });
}

#[test]
fn the_deepest_json_has_a_dag_cbor_name_and_can_be_issued() {
    on_small_stack(|| {
        let [alice] = people();
        let deep = [read("s://a").caveat("nb", nested(125))];
        let options = IssueOptions { facts: vec![nested(126)], ..issuing() };
        let root = ucan::create(alice, alice.did(), &deep, &options).unwrap();
        let mut proofs = vec![root];
        (1..15).for_each(|index| proofs.push(own(json!({ "prf": [cid(&proofs[index - 1])] }))));
        assert_within(&own(json!({ "prf": [cid(&proofs[14])] })), &proofs);
    });
}

/// Some 8,000 citations of 900 KB: gigabytes, if each one hashed the proof's text.
#[test]
fn a_large_proof_may_be_cited_over_and_over() {
    let large = own(json!({ "att": [read("s://a")], "nnc": "n".repeat(700_000) }));
    let citations = vec![cid(&large); 256];
    let citing =
        |index: usize| own(json!({ "nnc": index.to_string(), "att": [redelegate("255")], "prf": citations }));
    let token = own(json!({ "att": [redelegate("*")], "prf": (0..32).map(citing).collect::<Vec<_>>() }));
    assert_eq!(verdict(&token, people::<1>()[0], &options(&[large])).unwrap(), [read("s://a")]);
}

#[test]
fn values_are_counted_over_the_chain_and_not_inside_strings() {
    assert_within(&own(json!({ "nnc": r#"\",{["#.repeat(70_000) })), &[]);
    let half = |proofs: &[&str]| own(json!({ "fct": vec![0; 33_000], "prf": proofs }));
    let proof = half(&[]);
    assert_within(&proof, &[]);
    let both = half(&[&proof]);
    assert_past("token content", &both, &[]);
    assert_eq!(ucan::inspect(&both, &[]).unwrap_err().code(), ErrorCode::LimitExceeded);
}

#[test]
fn rsa_dids_are_counted_even_in_tokens_that_do_not_parse() {
    let key = [&[0x85, 0x24, 0x30][..], &[1; 1000]].concat();
    let did = format!("did:key:z{}", bs58::encode(key).into_string());
    let root = own(json!({}));
    let broken = |count| (0..count).map(|n| own(json!({ "aud": did, "att": n })));
    let token = own(json!({ "prf": [cid(&root)] }));
    assert_within(&token, &broken(16).chain([root.clone()]).collect::<Vec<_>>());
    assert_past("RSA DIDs", &token, &broken(20).chain([root]).collect::<Vec<_>>());
}
