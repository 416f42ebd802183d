use std::fmt;
use std::sync::Arc;

use super::{KeyStorage, MemoryKeyStorage};
use crate::identity::{Identity, check_did};
use crate::{Error, ErrorCode, Result};

/// Identities by DID, private keys included.
///
/// A storage that cannot do what is asked returns an error, never `None`, `false` or an empty list.
pub trait IdentityStorage: Send + Sync {
    /// Keeps the identity, in place of any other with its DID.
    ///
    /// One whose key is kept elsewhere is refused with `no_private_key`: it would come back unable to sign.
    fn save(&self, identity: &Identity) -> Result<()>;

    /// The identity with that DID, if there is one.
    fn load(&self, did: &str) -> Result<Option<Identity>>;

    /// Every DID, sorted.
    fn list(&self) -> Result<Vec<String>>;

    /// Removes the identity, and says whether there was one.
    fn delete(&self, did: &str) -> Result<bool>;
}

/// Identities in any [`KeyStorage`]: each is the text of [`Identity::export`], named by its DID.
#[derive(Clone)]
pub struct KeyedIdentityStorage(Arc<dyn KeyStorage>);

impl KeyedIdentityStorage {
    /// Over a storage that may also hold other secrets, under names that are not DIDs.
    pub fn new(keys: Arc<dyn KeyStorage>) -> Self {
        Self(keys)
    }

    /// Reads what was saved under a DID. For a host whose storage is asynchronous.
    pub fn decode(did: &str, saved: &[u8]) -> Result<Identity> {
        match Identity::import(saved) {
            Ok(identity) if identity.did() == did => Ok(identity),
            Err(error) if error.code() == ErrorCode::UnsupportedVersion => Err(error),
            _ => Err(Error::new(ErrorCode::StoreDamaged, "what is saved under this DID is not its identity")),
        }
    }
}

impl IdentityStorage for KeyedIdentityStorage {
    fn save(&self, identity: &Identity) -> Result<()> {
        self.0.save(identity.did(), identity.export()?.as_bytes())
    }

    fn load(&self, did: &str) -> Result<Option<Identity>> {
        check_did(did)?;
        self.0.load(did)?.map(|saved| Self::decode(did, &saved)).transpose()
    }

    fn list(&self) -> Result<Vec<String>> {
        let mut dids = self.0.list()?;
        dids.retain(|name| check_did(name).is_ok());
        dids.sort_unstable();
        Ok(dids)
    }

    fn delete(&self, did: &str) -> Result<bool> {
        check_did(did)?;
        self.0.delete(did)
    }
}

impl fmt::Debug for KeyedIdentityStorage {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("KeyedIdentityStorage").finish_non_exhaustive()
    }
}

/// Identities that last as long as the process.
#[derive(Debug)]
pub struct MemoryIdentityStorage(KeyedIdentityStorage);

impl MemoryIdentityStorage {
    /// An empty storage.
    pub fn new() -> Self {
        Self(KeyedIdentityStorage::new(Arc::new(MemoryKeyStorage::new())))
    }
}

impl Default for MemoryIdentityStorage {
    fn default() -> Self {
        Self::new()
    }
}

impl IdentityStorage for MemoryIdentityStorage {
    fn save(&self, identity: &Identity) -> Result<()> {
        self.0.save(identity)
    }

    fn load(&self, did: &str) -> Result<Option<Identity>> {
        self.0.load(did)
    }

    fn list(&self) -> Result<Vec<String>> {
        self.0.list()
    }

    fn delete(&self, did: &str) -> Result<bool> {
        self.0.delete(did)
    }
}
