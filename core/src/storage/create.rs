use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Deserializer, de::Error as _};
use zeroize::Zeroizing;

use super::{IdentityStorage, KeyStorage, MemoryIdentityStorage, MemoryKeyStorage};
use crate::Result;
use crate::revocation::Revocations;
use crate::signer::{IdempotencyStore, MemoryIdempotencyStore};

/// Where [`create_storage`] keeps things, and how.
#[derive(Clone, Default, Deserialize)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub struct StorageOptions {
    /// The file. By default `aegis-authz/store.db` in the user's data folder.
    pub path: Option<PathBuf>,
    /// Encrypts keys, identities and a signer's answers. A store keeps the one, or the lack of one, that it began with.
    #[serde(deserialize_with = "secret_text")]
    pub passphrase: Option<Zeroizing<String>>,
}

/// For `deserialize_with`. serde's own message would repeat a passphrase that was given as a number.
pub(super) fn secret_text<'de, D: Deserializer<'de>>(
    input: D,
) -> Result<Option<Zeroizing<String>>, D::Error> {
    Option::deserialize(input).map_err(|_| D::Error::custom("expected a string"))
}

impl fmt::Debug for StorageOptions {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("StorageOptions").field("path", &self.path).finish_non_exhaustive()
    }
}

/// The stores of one file, or of this process's memory. A file closes when the last of them is dropped.
#[derive(Clone)]
#[non_exhaustive]
pub struct Storage {
    /// Secrets by name.
    pub keys: Arc<dyn KeyStorage>,
    /// Identities by DID.
    pub identities: Arc<dyn IdentityStorage>,
    /// Revocations and single-use records.
    pub revocations: Revocations,
    /// A custodial signer's answers.
    pub idempotency: Arc<dyn IdempotencyStore>,
    /// Whether all this outlives the process.
    pub persistent: bool,
}

impl Storage {
    /// Stores that last as long as the process.
    pub fn in_memory() -> Self {
        Self {
            keys: Arc::new(MemoryKeyStorage::new()),
            identities: Arc::new(MemoryIdentityStorage::new()),
            revocations: Revocations::in_memory(),
            idempotency: Arc::new(MemoryIdempotencyStore::new()),
            persistent: false,
        }
    }

    /// Copies all the stores, as of one moment, to a new file that only its owner can read.
    ///
    /// The copy opens with the same passphrase. It appears whole or not at all, and replaces no file.
    pub fn backup(&self, path: impl AsRef<Path>) -> Result<()> {
        self.revocations.backup(path)
    }
}

impl fmt::Debug for Storage {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Storage").field("persistent", &self.persistent).finish_non_exhaustive()
    }
}

/// Opens the durable store, and makes it if there is none. It fails rather than fall back to memory.
pub fn create_storage(options: &StorageOptions) -> Result<Storage> {
    #[cfg(feature = "sqlite")]
    return super::sqlite::open(options);
    #[cfg(not(feature = "sqlite"))]
    {
        let _ = options;
        Err(super::unavailable("this build has no durable storage")
            .with_hint("build with the sqlite feature, or supply a storage of your own"))
    }
}
