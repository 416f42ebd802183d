//! Storage of keys, identities and a signer's answers.

use std::sync::Arc;

use aegis_authz::identity::{Identity, check_did};
use aegis_authz::signer::{IdempotencyStore, MemoryIdempotencyStore, Swap};
use aegis_authz::storage::{
    IdentityStorage, KeyStorage, KeyedIdentityStorage, MemoryIdentityStorage, MemoryKeyStorage, Zeroizing,
};
use aegis_authz::{Result, Timestamp};
use serde::Deserialize;
use serde_json::Value;

use super::revocations::unavailable;
use crate::Output;
use crate::arguments::{Arguments, classes};
use crate::job::{Answer, Callbacks, blocking, later};
use crate::json::{json, written};

pub type Keys = Arc<dyn KeyStorage>;
pub type Idempotency = Arc<dyn IdempotencyStore>;

#[derive(Clone)]
pub enum Identities {
    Core(Arc<dyn IdentityStorage>),
    /// In the host's key storage.
    Host,
}

classes! { Keys: "a key storage", Identities: "an identity storage", Idempotency: "an idempotency store", }

pub fn keys(name: &str, given: &mut Arguments<'_>) -> Result<Output> {
    if name == "memory" {
        return Ok(Output::object(Arc::new(MemoryKeyStorage::new()) as Keys));
    }
    let keys: Keys = given.object("the storage")?;
    if name == "list" {
        return blocking(move || json(keys.list()?));
    }
    let key = given.string("name")?;
    match name {
        "save" => {
            let secret = Zeroizing::new(given.bytes("secret")?.to_vec());
            blocking(move || keys.save(&key, &secret).map(Output::nothing))
        }
        "load" => blocking(move || match keys.load(&key)? {
            Some(secret) => written(|json| json.bytes(&secret)),
            None => json(()),
        }),
        "delete" => blocking(move || keys.delete(&key).map(Output::bool)),
        _ => super::unknown(),
    }
}

pub fn identities(name: &str, given: &mut Arguments<'_>) -> Result<Output> {
    let storage = match name {
        "memory" => return Ok(Output::object(Identities::Core(Arc::new(MemoryIdentityStorage::new())))),
        "keyed" => return Ok(Output::object(Identities::Host)),
        _ => given.object::<Identities>("the storage")?,
    };
    match name {
        "save" => {
            let identity = given.object("identity")?;
            later(|host| async move { storage.save(&host, &identity).await.map(Output::nothing) })
        }
        "load" => {
            let did = given.string("did")?;
            later(|host| async move {
                Ok(storage.load(&host, &did).await?.map_or(Output::NOTHING, Output::object))
            })
        }
        "list" => later(|host| async move { json(storage.list(&host).await?) }),
        "delete" => {
            let did = given.string("did")?;
            later(|host| async move { storage.delete(&host, &did).await.map(Output::bool) })
        }
        _ => super::unknown(),
    }
}

impl Identities {
    async fn save(&self, host: &Callbacks, identity: &Identity) -> Result<()> {
        let Self::Core(storage) = self else {
            let secret = identity.export()?;
            return host
                .ask_with_bytes("save", identity.did(), secret.as_bytes())
                .await
                .map(drop)
                .map_err(unavailable);
        };
        storage.save(identity)
    }

    async fn load(&self, host: &Callbacks, did: &str) -> Result<Option<Identity>> {
        let Self::Core(storage) = self else {
            check_did(did)?;
            return match host.ask("load", did).await.map_err(unavailable)? {
                Answer::Value(Value::Null) => Ok(None),
                saved => KeyedIdentityStorage::decode(did, &saved.bytes().map_err(unavailable)?).map(Some),
            };
        };
        storage.load(did)
    }

    async fn list(&self, host: &Callbacks) -> Result<Vec<String>> {
        let Self::Core(storage) = self else {
            let mut names: Vec<String> =
                host.ask("list", ()).await.and_then(Answer::value).map_err(unavailable)?;
            names.retain(|name| check_did(name).is_ok());
            names.sort_unstable();
            return Ok(names);
        };
        storage.list()
    }

    async fn delete(&self, host: &Callbacks, did: &str) -> Result<bool> {
        let Self::Core(storage) = self else {
            check_did(did)?;
            return host.ask("delete", did).await.and_then(Answer::value).map_err(unavailable);
        };
        storage.delete(did)
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct SwapFields {
    key: String,
    expected: Option<String>,
    record: String,
    expires_at: i64,
}

pub fn idempotency(name: &str, given: &mut Arguments<'_>) -> Result<Output> {
    if name == "memory" {
        return Ok(Output::object(Arc::new(MemoryIdempotencyStore::new()) as Idempotency));
    }
    let store: Idempotency = given.object("the store")?;
    match name {
        "swap" => {
            let SwapFields { key, expected, record, expires_at } = given.value("swap")?;
            blocking(move || json(store.swap(&Swap { key, expected, record, expires_at })?))
        }
        "prune" => {
            let now = given.now()?.unwrap_or_else(Timestamp::now);
            blocking(move || json(store.prune(now)?))
        }
        _ => super::unknown(),
    }
}
