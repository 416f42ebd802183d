//! People, and tokens that the builders would refuse to make.

use aegis_authz::identity::{Algorithm, Identity, IdentityOptions};
use aegis_authz::ucan1::{
    self, Cid, DelegateOptions, InvokeOptions, Ipld, Issued, Map, Verification, VerifyOptions,
};
use aegis_authz::{ErrorCode, Timestamp, options};
use cid::multihash::Multihash;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

pub const NOW: i64 = 1_800_000_000;
pub const ALGORITHMS: [Algorithm; 3] = [Algorithm::EdDsa, Algorithm::Es256, Algorithm::Es256k];

pub fn at(seconds: i64) -> Option<Timestamp> {
    Some(Timestamp::from_unix_seconds(seconds))
}

pub fn person(algorithm: Algorithm) -> Identity {
    Identity::generate(&options::from_value::<IdentityOptions>(&json!({ "algorithm": algorithm })).unwrap())
        .unwrap()
}

pub fn people<const N: usize>() -> [Identity; N] {
    std::array::from_fn(|_| person(Algorithm::EdDsa))
}

pub fn ipld(value: Value) -> Ipld {
    ucan1::from_json(&value).unwrap()
}

pub fn map(value: Value) -> Map {
    ipld(value).try_into().unwrap()
}

/// Options as a binding reads them, at `NOW` unless they say otherwise.
pub fn opts<T: DeserializeOwned>(mut value: Value) -> T {
    value.as_object_mut().unwrap().entry("now").or_insert(NOW.into());
    options::from_value(&value).unwrap()
}

pub fn lend(from: &Identity, to: &Identity, command: &str, options: Value) -> Issued {
    ucan1::delegate(from, to.did(), command, &opts::<DelegateOptions>(options)).unwrap()
}

pub fn try_invoke(
    by: &Identity,
    subject: &Identity,
    command: &str,
    args: Value,
    bag: &[&Issued],
) -> aegis_authz::Result<Issued> {
    let proofs = bag.iter().map(|proof| proof.token.clone()).collect();
    ucan1::invoke(by, subject.did(), command, &InvokeOptions { proofs, ..opts(json!({ "args": args })) })
}

pub fn check(token: impl AsRef<[u8]>, executor: &Identity) -> Verification {
    ucan1::verify(token, executor.did(), &opts::<VerifyOptions>(json!({}))).unwrap()
}

pub fn code(verdict: Verification) -> Option<ErrorCode> {
    verdict.into_result().err().map(|refusal| refusal.code)
}

pub fn fault(verdict: Verification) -> (ErrorCode, String) {
    let refusal = verdict.into_result().unwrap_err();
    (refusal.code, refusal.link.unwrap())
}

pub fn cid(token: &[u8]) -> Cid {
    Cid::new_v1(0x71, Multihash::wrap(0x12, &Sha256::digest(token)).unwrap())
}

pub fn cbor(value: &Ipld) -> Vec<u8> {
    serde_ipld_dagcbor::to_vec(value).unwrap()
}

pub fn header(algorithm: Algorithm) -> Vec<u8> {
    let scheme = match algorithm {
        Algorithm::EdDsa => [0xed, 0x01, 0xed, 0x01, 0x13],
        Algorithm::Es256 => [0xec, 0x01, 0x80, 0x24, 0x12],
        _ => [0xec, 0x01, 0xe7, 0x01, 0x12],
    };
    [&[0x34, 0x01], &scheme[..], &[0x71]].concat()
}

pub fn signed_part(header: Vec<u8>, tag: &str, payload: Map) -> Vec<u8> {
    cbor(&Ipld::Map(Map::from([("h".into(), Ipld::Bytes(header)), (tag.into(), Ipld::Map(payload))])))
}

/// Signs any bytes at all.
pub fn seal(signer: &Identity, signed: &[u8]) -> Vec<u8> {
    [&[0x82, 0x58, 0x40], &signer.sign(signed).unwrap()[..], signed].concat()
}

pub fn delegation_fields(from: &Identity, to: &Identity, changes: Value) -> Map {
    let mut fields = map(json!({
        "iss": from.did(), "aud": to.did(), "sub": from.did(), "cmd": "/", "pol": [], "exp": null,
        "nonce": { "/": { "bytes": "" } },
    }));
    fields.extend(map(changes));
    fields
}

pub fn forge(signer: &Identity, tag: &str, fields: Map) -> Vec<u8> {
    seal(signer, &signed_part(header(signer.algorithm()), tag, fields))
}

pub fn raw_delegation(from: &Identity, to: &Identity, changes: Value) -> Vec<u8> {
    forge(from, "ucan/dlg@1.0.0", delegation_fields(from, to, changes))
}

/// A container with an invocation that cites exactly these proofs.
pub fn raw_invocation(by: &Identity, subject: &Identity, proofs: &[&[u8]], changes: Value) -> String {
    let mut fields = map(json!({
        "iss": by.did(), "sub": subject.did(), "cmd": "/a", "args": {}, "exp": null, "nonce": { "/": { "bytes": "" } },
    }));
    fields.insert("prf".into(), Ipld::List(proofs.iter().map(|proof| cid(proof).into()).collect()));
    fields.extend(map(changes));
    let token = forge(by, "ucan/inv@1.0.0", fields);
    ucan1::pack(proofs.iter().copied().chain([&token[..]])).unwrap()
}

/// The same token, signed (r, n - s).
pub fn twin(token: &[u8]) -> Vec<u8> {
    macro_rules! flip {
        ($curve:ident) => {{
            let (r, s) = $curve::ecdsa::Signature::from_slice(&token[3..67]).unwrap().split_scalars();
            $curve::ecdsa::Signature::from_scalars(r, -s).unwrap().to_vec()
        }};
    }
    let is_p256 = ucan1::parse(token).unwrap().algorithm() == Algorithm::Es256;
    [&token[..3], &if is_p256 { flip!(p256) } else { flip!(k256) }, &token[67..]].concat()
}
