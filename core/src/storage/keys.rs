use std::collections::BTreeMap;
use std::fmt;

use zeroize::Zeroizing;

use super::invalid_argument;
use crate::fork::Locked;
use crate::{Result, limits};

/// Secrets by name. A host implements it for a Keychain, a Keystore or its own database.
///
/// A storage that cannot do what is asked returns an error, never `None`, `false` or an empty list.
pub trait KeyStorage: Send + Sync {
    /// Keeps the secret, in place of any other of that name.
    fn save(&self, name: &str, secret: &[u8]) -> Result<()>;

    /// The secret of that name, if there is one.
    fn load(&self, name: &str) -> Result<Option<Zeroizing<Vec<u8>>>>;

    /// Every name. The built-in storages sort them by code point.
    fn list(&self) -> Result<Vec<String>>;

    /// Removes the secret, and says whether there was one.
    fn delete(&self, name: &str) -> Result<bool>;
}

/// What every built-in storage accepts, so that code tried on one works on the others.
pub(super) fn check_entry(name: &str, secret: &[u8]) -> Result<()> {
    limits::KEY_NAME_BYTES.check(name.len())?;
    if name.is_empty() || name.contains(char::is_control) {
        return Err(invalid_argument("a key's name is not empty and has no control characters"));
    }
    limits::KEY_BYTES.check(secret.len())
}

/// Secrets that last as long as the process.
#[derive(Default)]
pub struct MemoryKeyStorage(Locked<BTreeMap<String, Zeroizing<Vec<u8>>>>);

impl MemoryKeyStorage {
    /// An empty storage.
    pub fn new() -> Self {
        Self::default()
    }
}

impl KeyStorage for MemoryKeyStorage {
    fn save(&self, name: &str, secret: &[u8]) -> Result<()> {
        check_entry(name, secret)?;
        self.0.write(|secrets| secrets.insert(name.to_owned(), Zeroizing::new(secret.to_vec())));
        Ok(())
    }

    fn load(&self, name: &str) -> Result<Option<Zeroizing<Vec<u8>>>> {
        Ok(self.0.read(|secrets| secrets.get(name).cloned()))
    }

    fn list(&self) -> Result<Vec<String>> {
        Ok(self.0.read(|secrets| secrets.keys().cloned().collect()))
    }

    fn delete(&self, name: &str) -> Result<bool> {
        Ok(self.0.write(|secrets| secrets.remove(name).is_some()))
    }
}

impl fmt::Debug for MemoryKeyStorage {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("MemoryKeyStorage").finish_non_exhaustive()
    }
}
