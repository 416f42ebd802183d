//! What the targets share: a small document, fixed keys, and the checks that every error must pass.

use std::sync::LazyLock;

use aegis_authz::authorizer::{AuthorizerOptions, CallerOptions, RequestOptions};
use aegis_authz::identity::Identity;
use aegis_authz::rules::{self, Context, Rules};
use aegis_authz::{AccessControl, Authorizer, Caller, Document, Error, Operation, Timestamp, Who};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::{Value, json};

pub const NOW: Option<Timestamp> = Some(Timestamp::from_unix_seconds(1_800_000_000));

pub static DATA: LazyLock<Value> = LazyLock::new(|| {
    json!({
        "posts": {
            "a": { "by": "ann", "words": 900, "tags": ["x", "é"], "draft": false },
            "b/~": { "by": null, "words": -0.5, "big": u64::MAX },
        },
        "list": [0, [true], {}],
        "secret": "s",
    })
});

pub static DOCUMENT: LazyLock<Document> = LazyLock::new(|| Document::new(&*DATA).unwrap());

/// A caller with an integer id and a role. With claims, they also have attributes and a context.
pub fn session(access: &AccessControl, has_claims: bool) -> Caller {
    static CLAIMS: LazyLock<[Document; 2]> = LazyLock::new(|| {
        // `ids` is long enough to be indexed.
        let attributes = json!({ "org": 900, "teams": ["x", 1, null], "ids": Vec::from_iter(890..910), "a": { "b": "ann" } });
        [attributes, json!({ "post": "a" })].map(|value| Document::new(&value).unwrap())
    });
    let (mut who, mut options) =
        (Who::from(7).roles(["guests"]), CallerOptions { now: NOW, ..Default::default() });
    if has_claims {
        (who, options.context) = (who.attributes(CLAIMS[0].clone()), Some(CLAIMS[1].clone()));
    }
    access.caller_with(who, &options).unwrap()
}

/// The verdict, which every call must give, for either form of the data.
pub fn agreed(caller: &Caller, path: &str, operation: &str) -> bool {
    let allowed = caller.can(path, operation, &*DATA).unwrap();
    assert_eq!(caller.authorize_by_name(path, operation, DOCUMENT.root()).unwrap().allowed, allowed);
    assert_eq!(caller.explain(path, operation, &*DATA).unwrap().allowed, allowed);
    let refusal = caller.require(path, operation, &*DATA).err();
    assert_eq!(refusal.map(|error| error.verdict().unwrap().allowed), (!allowed).then_some(false));
    allowed
}

/// Owns the data, and is the service too.
pub static OWNER: LazyLock<Identity> = LazyLock::new(|| fixed_identity(1));
/// Has no right of its own.
pub static GUEST: LazyLock<Identity> = LazyLock::new(|| fixed_identity(2));

/// Ed25519, from a constant seed, so that a saved input behaves the same in every run.
fn fixed_identity(seed: u8) -> Identity {
    const PKCS8_START: &[u8] = b"\x30\x2e\x02\x01\x00\x30\x05\x06\x03\x2b\x65\x70\x04\x22\x04\x20";
    let (label, key) = ("PRIVATE KEY", STANDARD.encode([PKCS8_START, &[seed; 32]].concat()));
    Identity::import(format!("-----BEGIN {label}-----\n{key}\n-----END {label}-----\n")).unwrap()
}

/// Spells out `OWNER` and `GUEST`, since few mutations of a real DID leave a DID.
pub fn with_dids(text: &str) -> String {
    text.replace("OWNER", OWNER.did()).replace("GUEST", GUEST.did())
}

/// The value, or `None` for an error that is fit to show.
pub fn accepted<T>(result: Result<T, Error>, input: &[u8]) -> Option<T> {
    let refused = |error: &Error| {
        assert!(!error.message().is_empty());
        if let Some(position) = error.position() {
            assert!(position.line >= 1 && position.column >= 1 && position.offset <= input.len(), "{error}");
        }
    };
    result.inspect_err(refused).ok()
}

/// The owner has lent the guest the right to read `/posts`. No token of the guest's may get more.
pub fn assert_within_the_loan(token: &str, proofs: &[String]) {
    static GATE: LazyLock<Authorizer> = LazyLock::new(|| {
        let (access, audience) = (AccessControl::new(), OWNER.did().into());
        access.create_user_owned(OWNER.did(), "/").unwrap();
        Authorizer::new(AuthorizerOptions { audience, tree: "t".into(), access, ..Default::default() })
            .unwrap()
    });
    let options = RequestOptions { now: NOW, proofs: proofs.to_vec(), ..Default::default() };
    let caller = GATE.authenticate(token, &options).unwrap();
    let allows = |path, operation| caller.authorize(path, operation, &*DATA).is_ok_and(|it| it.allowed);
    assert!(!allows("/secret", Operation::Read) && !allows("/posts/a", Operation::Write));
    if let Ok(Some(readable)) = caller.filter(&*DATA) {
        assert!(json!(readable).as_object().unwrap().keys().all(|key| key == "posts"));
    }
}

/// Verdicts on a few requests. Neither a trace nor the form of the data may change one.
pub fn verdicts(rules: &Rules) -> Vec<Option<bool>> {
    static AUTH: LazyLock<Value> = LazyLock::new(|| json!({ "uid": "ann", "level": 3, "roles": ["x"] }));
    static NEW: LazyLock<Value> = LazyLock::new(|| json!({ "by": "bo", "tags": [1], "words": null }));
    static COPIES: LazyLock<[Document; 2]> =
        LazyLock::new(|| [&*AUTH, &*NEW].map(|value| Document::new(value).unwrap()));
    fn context<N>(auth: N, root: N, new_data: Option<N>, explain: bool) -> Context<N> {
        let mut context = Context::default();
        (context.auth, context.root, context.new_data) = (Some(auth), Some(root), new_data);
        (context.now, context.explain) = (NOW, explain);
        context
    }

    use rules::Operation::{Delete, Read, Update, Write};
    let verdict = |operation| {
        let has_value = matches!(operation, Write | Update);
        let plain = context(&*AUTH, &*DATA, has_value.then_some(&*NEW), false);
        let traced = context(COPIES[0].root(), DOCUMENT.root(), has_value.then(|| COPIES[1].root()), true);
        let verdict = rules.evaluate("/posts/a", operation, &plain).ok().map(|it| it.allowed);
        assert_eq!(rules.evaluate("/posts/a", operation, &traced).ok().map(|it| it.allowed), verdict);
        verdict
    };
    [Read, Write, Update, Delete].map(verdict).to_vec()
}
