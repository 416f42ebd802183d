use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use aegis_authz::identity::{Identity, IdentityOptions};
use aegis_authz::signer::{AuditEvent, CustodialSigner, Json, Services};
use aegis_authz::storage::Storage;
use aegis_authz::ucan::{self, Capability, IssueOptions};
use aegis_authz::{Error, ErrorCode, Timestamp, options};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

pub const NOW: i64 = 1_800_000_000;
pub const AUDIENCE: &str = "did:web:app.example.com";

pub fn at(seconds_later: i64) -> Option<Timestamp> {
    Some(Timestamp::from_unix_seconds(NOW + seconds_later))
}

pub fn typed<T: DeserializeOwned>(value: Value) -> T {
    options::from_value(&value).unwrap()
}

pub fn identity() -> Identity {
    Identity::generate(&IdentityOptions::default()).unwrap()
}

pub fn issue(issuer: &Identity, audience: &str, capability: &Capability, proofs: &[&str]) -> String {
    let options: IssueOptions = typed(json!({ "now": NOW, "proofs": proofs }));
    ucan::create(issuer, audience, std::slice::from_ref(capability), &options).unwrap()
}

pub fn message(text: &str) -> Value {
    json!({ "action": "message.sign", "payload": { "domain": "example.com", "message": text } })
}

pub fn transfer(amount: &str) -> Value {
    json!({ "action": "transaction.sign", "payload": { "asset": "EUR", "recipient": "shop", "amount": amount } })
}

pub fn grant(capability: Value) -> Value {
    let payload = json!({ "audience": AUDIENCE, "capabilities": [capability], "expirationSeconds": 600 });
    json!({ "action": "ucan.issue", "payload": payload })
}

pub fn one_of_each() -> [Value; 3] {
    [grant(json!({ "with": "storage://bucket/a", "can": "file/read" })), message("hello"), transfer("5")]
}

/// A copy with one field set.
pub fn with(value: &Value, pointer: &str, new: impl Into<Value>) -> Value {
    let (mut copy, (parent, field)) = (value.clone(), pointer.rsplit_once('/').unwrap());
    copy.pointer_mut(parent).unwrap()[field] = new.into();
    copy
}

#[derive(Default)]
pub struct Probes {
    pub signatures: AtomicUsize,
    pub key_fails: AtomicBool,
    pub audit_fails: AtomicBool,
    pub events: Mutex<Vec<Value>>,
}

/// A signer over a callback identity, and a caller to whom its issuer has granted every action.
pub struct World {
    pub key: Identity,
    pub issuer: Identity,
    pub caller: Identity,
    pub right: Capability,
    pub grant: String,
    pub token: String,
    pub signer: CustodialSigner,
    pub services: Services,
    pub probes: Arc<Probes>,
}

pub fn full_allowlist() -> Value {
    json!({
        "ucan.issue": {
            "capabilities": [
                { "with": "storage://bucket/*", "can": "file/read" },
                { "with": "mailto:*", "can": "mail/send", "nb": { "perDay": 5 } },
                { "with": "*", "can": "ping/*" },
                { "with": "tree://cms/posts", "can": "data/read" },
            ],
            "audiences": [AUDIENCE],
            "maxExpirationSeconds": 600,
        },
        "message.sign": { "domains": ["example.com"] },
        "transaction.sign": { "recipients": ["shop"], "assets": { "EUR": "100.50", "wei": "9007199254740992" } },
    })
}

impl World {
    pub fn new() -> Self {
        Self::over(identity())
    }

    pub fn over(key: Identity) -> Self {
        let (issuer, caller, probes) = (identity(), identity(), Arc::<Probes>::default());
        let (seen, held) = (probes.clone(), key.clone());
        let sign = move |bytes: &[u8]| {
            if seen.key_fails.load(SeqCst) {
                return Err(Error::new(ErrorCode::CallbackFailed, "kms.internal is down"));
            }
            seen.signatures.fetch_add(1, SeqCst);
            held.sign(bytes)
        };
        let key = Identity::with_signer(key.public_key().clone(), sign, &IdentityOptions::default()).unwrap();
        let seen = probes.clone();
        let audit = Arc::new(move |event: &AuditEvent| {
            if seen.audit_fails.load(SeqCst) {
                return Err(Error::new(ErrorCode::CallbackFailed, "the log is full"));
            }
            seen.events.lock().unwrap().push(json!(event));
            Ok(())
        });
        let Storage { revocations, idempotency, .. } = Storage::in_memory();
        let right = Capability::new(key.did(), "signer/*");
        let grant = issue(&issuer, caller.did(), &right, &[]);
        let token = issue(&caller, key.did(), &right, &[&grant]);
        let options = typed(json!({ "issuers": [issuer.did()], "allow": full_allowlist() }));
        let signer = CustodialSigner::new(key.clone(), &options).unwrap();
        let services = Services { revocations, idempotency, audit };
        Self { key, issuer, caller, right, grant, token, signer, services, probes }
    }

    /// A new signer with the same key and services.
    pub fn configure(&mut self, options: Value) {
        self.signer = CustodialSigner::new(self.key.clone(), &typed(options)).unwrap();
    }

    /// A request under a new idempotency key.
    pub fn request(&self, action: &Value) -> Value {
        static NEXT: AtomicUsize = AtomicUsize::new(0);
        json!({
            "version": 1, "action": action["action"], "payload": action["payload"],
            "idempotencyKey": NEXT.fetch_add(1, SeqCst).to_string(), "token": self.token,
        })
    }

    pub fn execute(&self, request: impl Json, seconds_later: i64) -> Value {
        json!(self.signer.execute(request, &self.services, at(seconds_later)))
    }

    /// "ok" or the code, after checking that the decision was audited once, and that a refusal signed nothing.
    #[track_caller]
    pub fn verdict(&self, request: impl Json) -> String {
        let (signatures, events) = (self.signatures(), self.events().len());
        let response = self.execute(request, 0);
        let event = self.events().split_off(events);
        assert_eq!(event.len(), 1);
        assert_eq!((&event[0]["allowed"], &event[0]["code"]), (&response["ok"], &response["code"]));
        assert!(response["ok"] == true || self.signatures() == signatures);
        code(&response).into()
    }

    pub fn signatures(&self) -> usize {
        self.probes.signatures.load(SeqCst)
    }

    pub fn events(&self) -> Vec<Value> {
        self.probes.events.lock().unwrap().clone()
    }
}

pub fn code(response: &Value) -> &str {
    if response["ok"] == true { "ok" } else { response["code"].as_str().unwrap() }
}
