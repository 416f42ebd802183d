//! Envelopes, containers and the JSON form.

use std::io::Write;

use aegis_authz::ErrorCode::{self, *};
use aegis_authz::identity::Algorithm;
use aegis_authz::ucan1::{self, InvokeOptions, Ipld, Map};
use base64::Engine;
use base64::engine::general_purpose::{STANDARD, URL_SAFE_NO_PAD};
use serde_json::json;

use crate::kit::*;

fn refused(token: &[u8]) -> Option<ErrorCode> {
    code(ucan1::validate(token, &opts(json!({}))).unwrap())
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn any_changed_byte_is_refused() {
    for algorithm in ALGORITHMS {
        let (alice, bob) = (person(algorithm), person(algorithm));
        let loan = lend(&alice, &bob, "/a", json!({ "policy": [["==", ".n", 1]] }));
        let call = try_invoke(&bob, &alice, "/a", json!({ "n": 1 }), &[&loan]).unwrap();
        assert!(check(&call.container, &alice).is_valid() && refused(&loan.token).is_none());
        let changes = |bytes: Vec<u8>| {
            (0..bytes.len()).map(move |index| {
                let mut changed = bytes.clone();
                changed[index] ^= 1 << (index % 8);
                changed
            })
        };
        assert!(changes(loan.token.clone()).all(|changed| refused(&changed).is_some()));
        assert!(changes(call.container.into_bytes()).all(|changed| !check(changed, &alice).is_valid()));
        assert!((0..loan.token.len()).all(|length| refused(&loan.token[..length]).is_some()));
    }
}

#[test]
fn non_canonical_cbor_is_refused_even_when_it_is_what_was_signed() {
    let [alice, bob] = people();
    let fields = delegation_fields(&alice, &bob, json!({ "meta": { "x": "HERE" } }));
    let signed = signed_part(header(Algorithm::EdDsa), "ucan/dlg@1.0.0", fields);
    let place = signed.windows(5).position(|bytes| bytes == b"\x64HERE").unwrap();
    let with =
        |value: &[u8]| refused(&seal(&alice, &[&signed[..place], value, &signed[place + 5..]].concat()));
    assert_eq!(with(b"\xa2\x61b\x01\x62aa\xfb\x3f\xf0\0\0\0\0\0\0"), None);
    let long_link = [b"\xd8\x2a\x58\x26\0", &cid(b"").to_bytes()[..], b"\0"].concat();
    for (fault, value) in [
        ("a long integer", &b"\x18\x01"[..]),
        ("a long negative", b"\x38\x01"),
        ("a long length", b"\x78\x01a"),
        ("an indefinite list", b"\x9f\xff"),
        ("an indefinite string", b"\x7f\x61a\xff"),
        ("keys in alphabetical order", b"\xa2\x62aa\x01\x61b\x01"),
        ("a repeated key", b"\xa2\x61a\x01\x61a\x02"),
        ("an integer key", b"\xa1\x01\x01"),
        ("a half float", b"\xf9\x3c\x00"),
        ("a single float", b"\xfa\x3f\x80\0\0"),
        ("NaN", b"\xfb\x7f\xf8\0\0\0\0\0\0"),
        ("minus zero", b"\xfb\x80\0\0\0\0\0\0\0"),
        ("undefined", b"\xf7"),
        ("a bignum", b"\xc2\x41\x01"),
        ("bad UTF-8", b"\x61\xff"),
        ("a link with a byte after it", &long_link),
    ] {
        assert_eq!(with(value), Some(MalformedToken), "{fault}");
    }
    let good = seal(&alice, &signed);
    assert_eq!(refused(&[&good[..], &[0]].concat()), Some(MalformedToken));
    assert_eq!(refused(&[&[0x82, 0x59, 0x00], &good[2..]].concat()), Some(MalformedToken));
}

#[test]
fn each_fault_of_an_envelope_has_its_code() {
    let [alice, bob] = people();
    let fields = || delegation_fields(&alice, &bob, json!({}));
    let headed = |header| refused(&seal(&alice, &signed_part(header, "ucan/dlg@1.0.0", fields())));
    assert_eq!(headed(header(Algorithm::Es256)), Some(AlgorithmMismatch));
    assert_eq!(headed(vec![0x34, 0x01, 0x85, 0x24, 0x12, 0x80, 0x02, 0x71]), Some(UnsupportedAlgorithm));
    assert_eq!(headed(vec![0x34, 0xed, 0x01, 0x71]), Some(InvalidHeader));
    assert_eq!(refused(&forge(&alice, "ucan/dlg@2.0.0", fields())), Some(UnsupportedVersion));
    assert_eq!(refused(&forge(&alice, "ucan/rcpt@1.0.0", fields())), Some(MalformedToken));
    assert_eq!(refused(&forge(&bob, "ucan/dlg@1.0.0", fields())), Some(InvalidSignature));
    for name in fields().into_keys() {
        let mut fewer = fields();
        fewer.remove(&name);
        assert_eq!(refused(&forge(&alice, "ucan/dlg@1.0.0", fewer)), Some(InvalidPayload), "{name}");
    }
    for (changes, expected) in [
        (json!({ "exp": 1_i64 << 53 }), InvalidPayload),
        (json!({ "exp": 2e9 }), InvalidPayload),
        (json!({ "nonce": "text" }), InvalidPayload),
        (json!({ "aud": null }), InvalidPayload),
        (json!({ "args": {} }), InvalidPayload),
        (json!({ "aud": "bob" }), InvalidDid),
        (json!({ "iss": "did:web:example.com" }), InvalidDid),
        (json!({ "pol": [["match", ".a", "*"]] }), MalformedPolicy),
    ] {
        assert_eq!(refused(&raw_delegation(&alice, &bob, changes.clone())), Some(expected), "{changes}");
    }
}

#[test]
fn all_six_container_forms_and_saved_files_are_read() {
    let [alice, bob] = people();
    let loan = lend(&alice, &bob, "/a", json!({}));
    let call = try_invoke(&bob, &alice, "/a", json!({}), &[&loan]).unwrap();
    let mut tokens = vec![loan.token.clone(), call.token.clone()];
    tokens.sort();
    let plain = cbor(&Ipld::Map(Map::from([(
        "ctn-v1".into(),
        Ipld::List(tokens.iter().cloned().map(Ipld::Bytes).collect()),
    )])));
    let text = format!("C{}", URL_SAFE_NO_PAD.encode(&plain));
    assert_eq!(call.container, text);
    assert_eq!(ucan1::pack([&call.token, &loan.token, text.as_bytes()]).unwrap(), text);
    for form in [
        [b"@", &plain[..]].concat(),
        [b"M", &gzip(&plain)[..]].concat(),
        format!("B{}", STANDARD.encode(&plain)).into(),
        format!("O{}", STANDARD.encode(gzip(&plain))).into(),
        format!("P{}", URL_SAFE_NO_PAD.encode(gzip(&plain))).into(),
        format!("\u{feff}{text}\r\n").into(),
    ] {
        assert!(ucan1::is_ucan1(&form));
        assert_eq!(ucan1::unpack(&form).unwrap(), tokens);
    }
    let utf16: Vec<u8> = format!("\u{feff}{text}\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(ucan1::unpack(utf16).unwrap(), tokens);
    assert!(!ucan1::is_ucan1("eyJh.eyJh.c2ln") && !ucan1::is_ucan1(loan.cid.to_uppercase()));

    let other = try_invoke(&bob, &alice, "/a", json!({}), &[&loan]).unwrap();
    for bad in [
        [b"M", &gzip(&plain)[..], b"x"].concat(),
        [b"M", &gzip(&plain)[..30]].concat(),
        [b"@", &cbor(&ipld(json!({ "ctn-v1": [], "more": 1 })))[..]].concat(),
        [b"@", &cbor(&ipld(json!({ "ctn-v1": [text] })))[..]].concat(),
        format!("{text}=").into(),
        ucan1::pack([&call.container, &other.container]).unwrap().into(),
        ucan1::pack([""; 0]).unwrap().into(),
    ] {
        assert_eq!(code(check(bad, &alice)), Some(InvalidContainer));
    }
}

#[test]
fn every_kind_of_value_survives_a_token_and_json_text() {
    let link = cid(b"");
    let slash = |value| Ipld::Map(Map::from([("/".into(), value)]));
    let values = Ipld::List(vec![
        Ipld::Bytes(vec![0, 255]),
        Ipld::Link(link),
        Ipld::Integer(u64::MAX.into()),
        Ipld::Integer(i64::MIN.into()),
        Ipld::Integer(i128::from(i64::MIN) - 1),
        Ipld::Integer(-(1 << 64)),
        Ipld::Float(1.0),
        Ipld::Float(-1e19),
        Ipld::Float(1e300),
        slash(Ipld::String(link.to_string())),
        slash(ipld(json!({ "bytes": "AA" }))),
        slash(slash(Ipld::Null)),
    ]);
    let through_text = |value: serde_json::Value| aegis_authz::tree::parse_json(value.to_string()).unwrap();
    let [alice] = people();
    let options: InvokeOptions =
        opts(through_text(json!({ "args": { "all": ucan1::to_json(&values).unwrap() } })));
    let call = ucan1::invoke(&alice, alice.did(), "/a", &options).unwrap();
    let shown = through_text(json!(check(&call.token, &alice)));
    assert_eq!(cbor(&ipld(shown["payload"]["args"]["all"].clone())), cbor(&values));

    for bad in [json!({ "/": "nonsense" }), json!({ "/": { "bytes": "AA" }, "x": 1 }), json!(-1e19)] {
        assert_eq!(ucan1::from_json(&bad).unwrap_err().code(), InvalidArgument);
    }
    for bad in [Ipld::Float(f64::NAN), Ipld::Integer(1 << 64)] {
        let options = InvokeOptions { args: Map::from([("n".into(), bad)]), ..InvokeOptions::default() };
        assert_eq!(ucan1::invoke(&alice, alice.did(), "/a", &options).unwrap_err().code(), InvalidArgument);
    }
}
