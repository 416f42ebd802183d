//! JWT chains, UCAN 1.0, keys and the signer. Tokens are made by hand, since the library issues none past a limit.

use std::io::Write;
use std::sync::LazyLock;

use aegis_authz::authorizer::{AuthorizerOptions, RequestOptions};
use aegis_authz::identity::Identity;
use aegis_authz::revocation::Revocations;
use aegis_authz::signer::{ActionPayload, Failure, MessageSign, SignerClient};
use aegis_authz::storage::{KeyStorage, MemoryKeyStorage};
use aegis_authz::ucan::{self, Refusal, VerifyOptions};
use aegis_authz::ucan1::{self, Ipld, Map};
use aegis_authz::{AccessControl, Authorizer, Operation::Read, options};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use flate2::{Compression, write::GzEncoder};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::data::{nested, posts};
use crate::{Call, Case, call};

/// Issues every token, to herself.
static ANN: LazyLock<Identity> = LazyLock::new(|| {
    Identity::generate(&options::from_value(&json!({ "algorithm": "EdDSA" })).unwrap()).unwrap()
});

fn merged(mut fields: Value, more: Value) -> Value {
    fields.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    fields
}

fn jwt(fields: Value) -> String {
    let header = json!({ "alg": "EdDSA", "typ": "JWT", "ucv": "0.8.1" });
    let usual = json!({ "iss": ANN.did(), "aud": ANN.did(), "exp": 1_u64 << 32, "att": [], "prf": [] });
    let signed =
        [header, merged(usual, fields)].map(|part| URL_SAFE_NO_PAD.encode(part.to_string())).join(".");
    format!("{signed}.{}", URL_SAFE_NO_PAD.encode(ANN.sign(signed.as_bytes()).unwrap()))
}

fn reads(selectors: impl IntoIterator<Item = String>) -> Value {
    // Not `tree_capability`, which would compile each regex while the input is still being made.
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/');
    let resource = |selector: String| format!("tree://t{}", utf8_percent_encode(&selector, ESCAPED));
    selectors.into_iter().map(|selector| json!({ "with": resource(selector), "can": "data/read" })).collect()
}

fn two_links(lent: Value, claimed: Value) -> String {
    jwt(json!({ "att": claimed, "prf": [jwt(json!({ "att": lent }))] }))
}

/// Rows of tokens that each cite the whole row before, and one token that cites the last row.
fn lattice(rows: usize, width: usize, selector: impl Fn(usize) -> String) -> (String, Vec<String>) {
    let (mut proofs, mut cited) = (Vec::new(), Vec::new());
    for row in 0..rows {
        let token = |n: usize| {
            jwt(json!({ "nnc": n.to_string(), "att": reads([selector(row * width + n)]), "prf": cited }))
        };
        let tokens: Vec<_> = (0..width).map(token).collect();
        cited = tokens.iter().map(|token| ucan::parse(token).unwrap().cid()).collect();
        proofs.extend(tokens);
    }
    (jwt(json!({ "att": reads([selector(rows * width)]), "prf": cited })), proofs)
}

fn verifying((token, proofs): (String, Vec<String>)) -> Call {
    let options = VerifyOptions { proofs, revocations: Some(Revocations::in_memory()), ..Default::default() };
    call(move || {
        ucan::clear_cache();
        ucan::verify(&token, ANN.did(), &options)?.into_result().map_err(Refusal::into_error)
    })
}

fn filtering((token, proofs): (String, Vec<String>), data: Value) -> Call {
    let (access, audience) = (AccessControl::new(), ANN.did().into());
    access.grant(ANN.did(), "/", Read).unwrap();
    let gate =
        Authorizer::new(AuthorizerOptions { audience, tree: "t".into(), access, ..Default::default() });
    let (gate, options) = (gate.unwrap(), RequestOptions { proofs, ..Default::default() });
    call(move || {
        ucan::clear_cache();
        gate.authenticate(&token, &options)?.filter(&data).map(|kept| json!(kept.unwrap()))
    })
}

fn alone(token: String) -> (String, Vec<String>) {
    (token, Vec::new())
}

fn jwt_cases() -> Vec<Case> {
    vec![
        Case::new("JWT: bytes of nonce", |n| verifying(alone(jwt(json!({ "nnc": "n".repeat(n) })))))
            .usual(70_000)
            .refused(10_000_000, "token size"),
        Case::new("JWT: lists of 100 levels in a caveat", |n| {
            let lists = vec![(0..100).fold(json!(0), |inner, _| json!([inner])); n];
            verifying(alone(jwt(json!({ "att": [{ "with": "*", "can": "*", "nb": { "a": lists } }] }))))
        })
        .usual(64)
        .refused(3800, "token content"),
        Case::new("JWT: objects of 100 levels in a caveat", |n| {
            let caveats = json!({ "a": vec![nested(100); n] });
            verifying(alone(jwt(json!({ "att": [{ "with": "*", "can": "*", "nb": caveats }] }))))
        })
        .usual(32)
        .refused(1200, "token content"),
        Case::new("JWT: proofs to the longest RSA DIDs", |n| {
            let key = [&[0x85, 0x24, 0x30][..], &[1; 1480]].concat();
            let did = format!("did:key:z{}", bs58::encode(key).into_string());
            let proofs: Vec<_> = (0..n).map(|n| jwt(json!({ "aud": did, "nnc": n.to_string() }))).collect();
            verifying((jwt(json!({ "prf": [ucan::parse(&proofs[0]).unwrap().cid()] })), proofs))
        })
        .refused(250, "RSA DIDs"),
        Case::new("JWT: links", |n| verifying(lattice(n, 1, |_| "/".into())))
            .usual(1)
            .refused(200, "chain depth"),
        Case::new("JWT: proofs of one token", |n| verifying(lattice(1, n, |_| "/".into())))
            .usual(25)
            .refused(2500, "chain size"),
        Case::new("JWT fan-out: rows of 8", |n| verifying(lattice(n, 8, |_| "/".into())))
            .usual(1)
            .refused(30, "chain depth"),
        Case::new("JWT fan-out: rows of 8, at the Authorizer", |n| {
            filtering(lattice(n, 8, |_| "/*".into()), posts(100))
        })
        .usual(1),
        Case::new("JWT fan-out: posts under 15 rows of 16", |n| {
            filtering(lattice(15, 16, |_| "/*".into()), posts(n))
        })
        .usual(10)
        .refused(100_000, "the request's work"),
        Case::new("JWT: capabilities in each of two links", |n| {
            let all = reads((0..n).map(|n| format!("/p{n}")));
            verifying(alone(two_links(all.clone(), all)))
        })
        .usual(50)
        .superlinear("claims are compared in pairs")
        .refused(4000, "capabilities"),
        Case::new("JWT: large regexes", |n| {
            let selectors = (0..n).map(|n| format!("/*[not(matches(by,'{n}(x{{10}}){{100}}'))]"));
            filtering(alone(jwt(json!({ "att": reads(selectors) }))), posts(10))
        })
        .usual(3)
        .refused(1000, "regular expressions"),
        Case::new("JWT: selectors of 2,000 steps compared", |n| {
            let long = |step: &str| reads(vec![step.repeat(2000); n]);
            verifying(alone(two_links(long("/a"), long("/b"))))
        })
        .refused(15, "comparing capabilities"),
        Case::new("JWT: classes of all characters, ignoring case", |n| {
            let selector = format!("/*[matches(by,'(?i){}')]", r"\p{Any}".repeat(n));
            filtering(alone(jwt(json!({ "att": reads([selector]) }))), posts(10))
        })
        .refused(500, "compiling a chain's selectors"),
        Case::new("JWT: predicate tests", |n| {
            let selectors = (0..n).map(|n| format!("/*[words={n}]"));
            filtering(alone(jwt(json!({ "att": reads(selectors) }))), posts(100))
        })
        .usual(25)
        .refused(1000, "predicate tests"),
        Case::new("JWT: posts under a predicate", |n| {
            filtering(lattice(2, 1, |n| format!("/*[words>={n}]")), posts(n))
        })
        .usual(1000),
        Case::new("JWT fan-out: rows of 16 with predicates", |n| {
            filtering(lattice(n, 16, |n| format!("//*[not(a.b{n})]")), posts(1000))
        })
        .refused(15, "the request's work"),
    ]
}

fn envelope(tag: &str, fields: Value) -> Vec<u8> {
    const ED25519: [u8; 8] = [0x34, 0x01, 0xed, 0x01, 0xed, 0x01, 0x13, 0x71];
    let usual = json!({ "iss": ANN.did(), "sub": ANN.did(), "cmd": "/", "exp": null, "nonce": { "/": { "bytes": "" } } });
    // Not `from_json` on the whole, which would refuse the nesting that some cases need.
    let Value::Object(fields) = merged(usual, fields) else { return Vec::new() };
    let field =
        |value: Value| ucan1::from_json(&value).unwrap_or_else(|_| serde_json::from_value(value).unwrap());
    let payload = Ipld::Map(fields.into_iter().map(|(name, value)| (name, field(value))).collect());
    let signed = Ipld::Map(Map::from([("h".into(), Ipld::Bytes(ED25519.into())), (tag.into(), payload)]));
    let signature = ANN.sign(&serde_ipld_dagcbor::to_vec(&signed).unwrap()).unwrap();
    serde_ipld_dagcbor::to_vec(&Ipld::List(vec![Ipld::Bytes(signature), signed])).unwrap()
}

fn delegations(count: usize, policy: Value) -> Vec<Vec<u8>> {
    (0..count)
        .map(|n| envelope("ucan/dlg@1.0.0", json!({ "aud": ANN.did(), "pol": policy, "meta": { "n": n } })))
        .collect()
}

fn checking(token: Vec<u8>, proofs: Vec<Vec<u8>>) -> Call {
    let options = ucan1::VerifyOptions { proofs, ..Default::default() };
    call(move || ucan1::verify(&token, ANN.did(), &options)?.into_result().map_err(Refusal::into_error))
}

fn invoking(fields: Value, proofs: Vec<Vec<u8>>) -> Call {
    let cid = |token| {
        ucan1::Cid::new_v1(0x71, cid::multihash::Multihash::wrap(0x12, &Sha256::digest(token)).unwrap())
    };
    let cited: Value = proofs.iter().map(|token| json!({ "/": cid(token).to_string() })).collect();
    checking(envelope("ucan/inv@1.0.0", merged(json!({ "args": {}, "prf": cited }), fields)), proofs)
}

fn ucan1_cases() -> Vec<Case> {
    vec![
        Case::new("1.0: bytes of arguments", |n| invoking(json!({ "args": { "a": "a".repeat(n) } }), vec![]))
            .usual(100_000)
            .refused(10_000_000, "token size"),
        Case::new("1.0: MiB inside a gzip container", |n| {
            let mut container = GzEncoder::new(b"M".to_vec(), Compression::default());
            (0..n).for_each(|_| container.write_all(&vec![0; 1 << 20]).unwrap());
            checking(container.finish().unwrap(), vec![])
        })
        .refused(100, "token size"),
        Case::new("1.0: empty blocks in a gzip container, in fours", |n| {
            let blocks = [0x02, 0x08, 0x20, 0x80, 0x00].repeat(n);
            checking([b"M\x1f\x8b\x08\0\0\0\0\0\0\xff", &blocks[..]].concat(), vec![])
        })
        .refused(200_000, "unpacking containers"),
        Case::new("1.0: maps of 50 levels", |n| {
            invoking(json!({ "args": { "a": vec![nested(50); n] } }), vec![])
        })
        .usual(19)
        .refused(600, "token content"),
        Case::new("1.0: selectors of 2,000 steps", |n| {
            invoking(json!({}), delegations(1, vec![json!(["not", ["==", ".a".repeat(2000), 0]]); n].into()))
        })
        .usual(25),
        Case::new("1.0: values", |n| invoking(json!({ "args": { "a": vec![json!({}); n] } }), vec![]))
            .usual(6000)
            .refused(600_000, "token content"),
        Case::new("1.0: levels", |n| invoking(json!({ "args": nested(n) }), vec![]))
            .usual(6)
            .refused(100, "token nesting"),
        Case::new("1.0: bytes of command", |n| {
            invoking(json!({ "cmd": format!("/{}", "a".repeat(n)) }), vec![])
        })
        .usual(100)
        .refused(1_000_000, "command length"),
        Case::new("1.0: links", |n| invoking(json!({}), delegations(n, json!([]))))
            .usual(1)
            .refused(200, "chain depth"),
        Case::new("1.0 fan-out: delegations to choose among", |n| {
            let mut proofs = delegations(n + 1, json!([]));
            let other = Identity::generate(&Default::default()).unwrap();
            let leaf = envelope("ucan/dlg@1.0.0", json!({ "aud": ANN.did(), "sub": other.did(), "pol": [] }));
            proofs[0] = ucan1::delegate(&other, ANN.did(), "/", &Default::default()).unwrap().token;
            let options = ucan1::ValidateOptions { proofs, ..Default::default() };
            call(move || ucan1::validate(&leaf, &options)?.into_result().map_err(Refusal::into_error))
        })
        .usual(25)
        .refused(2500, "chain size"),
        Case::new("1.0: statements over 1,000 values", |n| {
            let policy = vec![json!(["all", ".a", ["==", ".", 0]]); n];
            invoking(json!({ "args": { "a": vec![0; 1000] } }), delegations(1, policy.into()))
        })
        .usual(15)
        .refused(5000, "evaluating policies"),
    ]
}

fn client() -> SignerClient {
    SignerClient::new(ANN.did(), &options::from_value(&json!({ "allow": ["message.sign"] })).unwrap())
        .unwrap()
}

fn message(bytes: usize) -> ActionPayload {
    ActionPayload::MessageSign(MessageSign { domain: "example.com".into(), message: "m".repeat(bytes) })
}

fn other_cases() -> Vec<Case> {
    vec![
        Case::new("clockTolerance: seconds", |n| {
            let (token, options) =
                (jwt(json!({})), VerifyOptions { clock_tolerance: Some(n as u32), ..Default::default() });
            call(move || ucan::verify(&token, ANN.did(), &options))
        })
        .refused(3601, "clock tolerance"),
        Case::new("Identity: bytes", |n| {
            let text = ANN.export().unwrap().to_string() + &" ".repeat(n);
            call(move || Identity::import(&text))
        })
        .usual(6000)
        .refused(10_000_000, "key size"),
        Case::new("Stored key: bytes of name", |n| {
            let name = "n".repeat(n);
            call(move || MemoryKeyStorage::new().save(&name, b"secret"))
        })
        .usual(200)
        .refused(10_000_000, "key name length"),
        Case::new("Signer: bytes of payload", |n| {
            let (client, token, payload) = (client(), jwt(json!({})), message(n));
            call(move || client.request(payload.clone(), &token, &Default::default()))
        })
        .usual(6000)
        .refused(1_000_000, "signer payload")
        .with_code("invalid_request"),
        Case::new("Signer: bytes of response", |n| {
            let (client, response) = (client(), " ".repeat(n));
            let request = client.request(message(1), &jwt(json!({})), &Default::default()).unwrap();
            call(move || {
                client.check(&request, response.as_str(), None).into_result().map_err(Failure::into_error)
            })
        })
        .refused(20_000_000, "signer request or response")
        .with_code("invalid_response"),
    ]
}

pub fn cases() -> Vec<Case> {
    [jwt_cases, ucan1_cases, other_cases].iter().flat_map(|cases| cases()).collect()
}
