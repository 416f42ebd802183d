//! Shared people and short cuts, and a forge for tokens that the library would refuse to issue.

use std::sync::LazyLock;

use aegis_authz::identity::{Algorithm, Identity, IdentityOptions};
use aegis_authz::revocation::Revocations;
use aegis_authz::ucan::{self, Capability, IssueOptions, Refusal, VerifyOptions};
use aegis_authz::{ErrorCode, Timestamp};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde_json::{Value, json};

pub const NOW: i64 = 1_800_000_000;
pub const END: i64 = NOW + 3600;
pub const ALGORITHMS: [Algorithm; 3] = [Algorithm::Es256, Algorithm::EdDsa, Algorithm::Es256k];

pub fn person(algorithm: Algorithm) -> Identity {
    Identity::generate(&IdentityOptions { algorithm: Some(algorithm), ..Default::default() }).unwrap()
}

/// Ed25519, which is the quickest in an unoptimised build.
pub fn people<const N: usize>() -> [&'static Identity; N] {
    static PEOPLE: LazyLock<[Identity; 5]> = LazyLock::new(|| [Algorithm::EdDsa; 5].map(person));
    std::array::from_fn(|index| &PEOPLE[index])
}

pub fn at(seconds: i64) -> Option<Timestamp> {
    Some(Timestamp::from_unix_seconds(seconds))
}

pub fn issuing() -> IssueOptions {
    IssueOptions { now: at(NOW), ..Default::default() }
}

pub fn checking() -> VerifyOptions {
    VerifyOptions { now: at(NOW), ..Default::default() }
}

pub fn with_store(revocations: &Revocations) -> VerifyOptions {
    VerifyOptions { revocations: Some(revocations.clone()), ..checking() }
}

pub fn read(resource: &str) -> Capability {
    Capability::new(resource, "file/read")
}

pub fn redelegate(which: &str) -> Capability {
    Capability::new(format!("prf:{which}"), "ucan/DELEGATE")
}

pub fn issue(from: &Identity, to: &Identity, capabilities: &[Capability], proofs: &[&str]) -> String {
    let options =
        IssueOptions { proofs: proofs.iter().map(|proof| proof.to_string()).collect(), ..issuing() };
    ucan::create(from, to.did(), capabilities, &options).unwrap()
}

pub fn encode(bytes: impl AsRef<[u8]>) -> String {
    URL_SAFE_NO_PAD.encode(bytes)
}

pub fn decode(text: &str) -> Vec<u8> {
    URL_SAFE_NO_PAD.decode(text).unwrap()
}

pub fn sign_parts(by: &Identity, header: &str, payload: &str) -> String {
    let signed = format!("{}.{}", encode(header), encode(payload));
    format!("{signed}.{}", encode(by.sign(signed.as_bytes()).unwrap()))
}

pub fn header(by: &Identity, version: &str) -> String {
    json!({ "alg": by.algorithm(), "typ": "JWT", "ucv": version }).to_string()
}

pub fn payload(from: &Identity, to: &Identity, changes: Value) -> String {
    let mut payload = json!({ "iss": from.did(), "aud": to.did(), "exp": END, "att": [], "prf": [] });
    payload.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    payload.to_string()
}

pub fn forge(from: &Identity, to: &Identity, changes: Value) -> String {
    forge_version("0.8.1", from, to, changes)
}

pub fn forge_version(version: &str, from: &Identity, to: &Identity, changes: Value) -> String {
    sign_parts(from, &header(from, version), &payload(from, to, changes))
}

/// (r, n - s).
pub fn twin_signature(algorithm: Algorithm, signature: &[u8]) -> Vec<u8> {
    if algorithm == Algorithm::Es256 {
        let (r, s) = p256::ecdsa::Signature::from_slice(signature).unwrap().split_scalars();
        return p256::ecdsa::Signature::from_scalars(r, -s).unwrap().to_vec();
    }
    let (r, s) = k256::ecdsa::Signature::from_slice(signature).unwrap().split_scalars();
    k256::ecdsa::Signature::from_scalars(r, -s).unwrap().to_vec()
}

pub fn twin(token: &str) -> String {
    let algorithm = ucan::parse(token).unwrap().header().alg.parse().unwrap();
    let (signed, signature) = token.rsplit_once('.').unwrap();
    format!("{signed}.{}", encode(twin_signature(algorithm, &decode(signature))))
}

pub fn cid(token: &str) -> String {
    ucan::parse(token).unwrap().cid()
}

pub fn verdict(
    token: &str,
    trusted: &Identity,
    options: &VerifyOptions,
) -> Result<Vec<Capability>, ErrorCode> {
    let verdict = ucan::verify(token, trusted.did(), options).unwrap().into_result();
    verdict.map(|token| token.capabilities().to_vec()).map_err(|refusal| refusal.code)
}

pub fn refusal(token: &str, trusted: &Identity, options: &VerifyOptions) -> Refusal {
    ucan::verify(token, trusted.did(), options).unwrap().into_result().unwrap_err()
}

pub fn fixture(name: &str) -> String {
    std::fs::read_to_string(format!("{}/tests/tokens/fixtures/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

pub fn json_fixture(name: &str) -> Value {
    serde_json::from_str(&fixture(name)).unwrap()
}

pub fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}
