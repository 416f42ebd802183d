use std::sync::Arc;

use aegis_authz::Result;
use aegis_authz::storage::{self, KeyedIdentityStorage, MemoryIdentityStorage, MemoryKeyStorage, Zeroizing};

use crate::convert::optional;
use crate::error::{Guarded, guard};
use crate::identity::Identity;

/// A place of your own for secrets, such as a Keychain. One that cannot do what is asked must throw.
#[uniffi::export(foreign)]
pub trait KeyBackend: Send + Sync {
    /// Keeps the secret, in place of any other of that name.
    fn save(&self, name: String, secret: Vec<u8>) -> Guarded<()>;
    /// The secret of that name, if there is one.
    fn load(&self, name: String) -> Guarded<Option<Vec<u8>>>;
    /// Every name.
    fn list(&self) -> Guarded<Vec<String>>;
    /// Removes the secret, and says whether there was one.
    fn delete(&self, name: String) -> Guarded<bool>;
}

struct Hosted(Arc<dyn KeyBackend>);

impl storage::KeyStorage for Hosted {
    fn save(&self, name: &str, secret: &[u8]) -> Result<()> {
        Ok(self.0.save(name.into(), secret.into())?)
    }

    fn load(&self, name: &str) -> Result<Option<Zeroizing<Vec<u8>>>> {
        Ok(self.0.load(name.into())?.map(Zeroizing::new))
    }

    fn list(&self) -> Result<Vec<String>> {
        Ok(self.0.list()?)
    }

    fn delete(&self, name: &str) -> Result<bool> {
        Ok(self.0.delete(name.into())?)
    }
}

/// Secrets by name. Any thread may use it.
#[derive(uniffi::Object)]
pub struct KeyStorage(pub(super) Arc<dyn storage::KeyStorage>);

#[uniffi::export]
impl KeyStorage {
    /// Keeps the secret, in place of any other of that name.
    fn save(&self, name: String, secret: Vec<u8>) -> Guarded<()> {
        guard(|| self.0.save(&name, &Zeroizing::new(secret)))
    }

    /// The secret of that name, if there is one.
    fn load(&self, name: String) -> Guarded<Option<Vec<u8>>> {
        guard(|| Ok(self.0.load(&name)?.map(|secret| secret.to_vec())))
    }

    /// Every name.
    fn list(&self) -> Guarded<Vec<String>> {
        guard(|| self.0.list())
    }

    /// Removes the secret, and says whether there was one.
    fn delete(&self, name: String) -> Guarded<bool> {
        guard(|| self.0.delete(&name))
    }
}

#[uniffi::export]
fn hidden_memory_keys() -> Guarded<KeyStorage> {
    guard(|| Ok(KeyStorage(Arc::new(MemoryKeyStorage::new()))))
}

#[uniffi::export]
fn hidden_custom_keys(backend: Arc<dyn KeyBackend>) -> Guarded<KeyStorage> {
    guard(|| Ok(KeyStorage(Arc::new(Hosted(backend)))))
}

/// Identities by DID, private keys included. Any thread may use it.
#[derive(uniffi::Object)]
pub struct IdentityStorage(pub(super) Arc<dyn storage::IdentityStorage>);

#[uniffi::export]
impl IdentityStorage {
    /// Keeps the identity. One that signs through a callback is refused with `no_private_key`.
    fn save(&self, identity: Identity) -> Guarded<()> {
        guard(|| self.0.save(identity.core()))
    }

    /// The identity with that DID, if there is one.
    fn load(&self, did: String) -> Guarded<Option<Identity>> {
        guard(|| optional(self.0.load(&did)?))
    }

    /// Every DID, sorted.
    fn list(&self) -> Guarded<Vec<String>> {
        guard(|| self.0.list())
    }

    /// Removes the identity, and says whether there was one.
    fn delete(&self, did: String) -> Guarded<bool> {
        guard(|| self.0.delete(&did))
    }
}

#[uniffi::export]
fn hidden_memory_identities() -> Guarded<IdentityStorage> {
    guard(|| Ok(IdentityStorage(Arc::new(MemoryIdentityStorage::new()))))
}

#[uniffi::export]
fn hidden_keyed_identities(keys: &KeyStorage) -> Guarded<IdentityStorage> {
    guard(|| Ok(IdentityStorage(Arc::new(KeyedIdentityStorage::new(keys.0.clone())))))
}
