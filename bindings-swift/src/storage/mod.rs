//! Keys, identities, revocations and a signer's answers.

mod idempotency;
mod keys;
mod revocations;

use std::sync::Arc;

use aegis_authz::storage::{self, StorageOptions, Zeroizing};

pub use self::idempotency::IdempotencyStore;
use self::keys::{IdentityStorage, KeyStorage};
pub use self::revocations::RevocationStore;
use crate::error::{Guarded, guard, left_out};

/// The stores of one file, which closes when the last of them goes.
#[derive(uniffi::Record)]
pub struct Storage {
    keys: Arc<KeyStorage>,
    identities: Arc<IdentityStorage>,
    revocations: Arc<RevocationStore>,
    /// For a custodial signer.
    idempotency: Arc<IdempotencyStore>,
    persistent: bool,
}

/// Opens the durable store, and makes it if there is none. It fails rather than fall back to memory.
///
/// On a phone, give a path in the app's own folder. A passphrase encrypts keys and identities.
#[uniffi::export(default(path = None, passphrase))]
fn create_storage(path: Option<String>, passphrase: Option<String>) -> Guarded<Storage> {
    let options = StorageOptions { path: path.map(Into::into), passphrase: passphrase.map(Zeroizing::new) };
    guard(|| {
        if !cfg!(feature = "sqlite") {
            return Err(left_out("SQLite"));
        }
        let opened = storage::create_storage(&options)?;
        Ok(Storage {
            keys: Arc::new(KeyStorage(opened.keys)),
            identities: Arc::new(IdentityStorage(opened.identities)),
            revocations: Arc::new(RevocationStore(opened.revocations)),
            idempotency: Arc::new(IdempotencyStore(opened.idempotency)),
            persistent: opened.persistent,
        })
    })
}

/// A host's count of the entries that it dropped.
fn dropped(count: i64) -> aegis_authz::Result<usize> {
    count.try_into().map_err(|_| {
        aegis_authz::Error::new(aegis_authz::ErrorCode::CallbackFailed, "prune returned a negative count")
    })
}
