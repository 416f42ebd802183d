//! Keys and identities at rest.

use std::sync::Arc;

use aegis_authz::storage::{
    self, KeyedIdentityStorage, MemoryIdentityStorage, MemoryKeyStorage, StorageOptions,
};

use crate::error::{Error, Status};
use crate::idempotency::Idempotency;
use crate::identity::Identity;
use crate::input::Slice;
use crate::output::{Buffer, Out, guard, offer, produce, release};
use crate::revocations::Revocations;

/// The stores of one file, or of this process's memory. You own it, and each store that you take from it.
pub struct Storage(storage::Storage);

/// Secrets by name. You own it.
pub struct KeyStorage(pub(crate) Arc<dyn storage::KeyStorage>);

/// Identities by DID, private keys included. You own it.
pub struct IdentityStorage(Arc<dyn storage::IdentityStorage>);

/// Opens or makes the durable store. It fails rather than fall back to memory.
///
/// Without the optional `file` it is in the user's data folder. The optional `passphrase` encrypts keys.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_storage_open(
    file: Slice,
    passphrase: Slice,
    out: Out<Box<Storage>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || {
        let options = StorageOptions {
            path: arg!(file.optional_text)?.map(Into::into),
            passphrase: arg!(passphrase.optional_text)?.map(|text| text.to_owned().into()),
        };
        Ok(Box::new(Storage(storage::create_storage(&options)?)))
    })
}

/// Stores in this process's memory.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_storage_memory(out: Out<Box<Storage>>, error: Out<Box<Error>>) -> Status {
    produce(out, error, || Ok(Box::new(Storage(storage::Storage::in_memory()))))
}

/// Releases the handle. The file closes when the last of its stores is released too.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_storage_free(storage: Option<Box<Storage>>) {
    release(storage);
}

/// Whether the stores outlive the process. False for NULL.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_storage_is_persistent(storage: Option<&Storage>) -> bool {
    storage.is_some_and(|storage| storage.0.persistent)
}

/// Copies all the stores, as of one moment, to a new file that only its owner can read.
///
/// The copy opens with the same passphrase. It appears whole or not at all, and replaces no file.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_storage_backup(
    storage: Option<&Storage>,
    file: Slice,
    error: Out<Box<Error>>,
) -> Status {
    guard(error, || handle!(storage)?.backup(arg!(file.text)?))
}

/// A new handle on the storage's secrets.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_storage_keys(
    storage: Option<&Storage>,
    out: Out<Box<KeyStorage>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Ok(Box::new(KeyStorage(handle!(storage)?.keys.clone()))))
}

/// A new handle on the storage's identities.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_storage_identities(
    storage: Option<&Storage>,
    out: Out<Box<IdentityStorage>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Ok(Box::new(IdentityStorage(handle!(storage)?.identities.clone()))))
}

/// A new handle on the storage's revocations.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_storage_revocations(
    storage: Option<&Storage>,
    out: Out<Box<Revocations>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Ok(Box::new(Revocations(handle!(storage)?.revocations.clone()))))
}

/// A new handle on the storage's record of a signer's answers.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_storage_idempotency(
    storage: Option<&Storage>,
    out: Out<Box<Idempotency>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Ok(Box::new(Idempotency(handle!(storage)?.idempotency.clone()))))
}

/// Secrets in this process's memory.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_key_storage_memory(
    out: Out<Box<KeyStorage>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Ok(Box::new(KeyStorage(Arc::new(MemoryKeyStorage::new())))))
}

/// Releases a key storage.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_key_storage_free(keys: Option<Box<KeyStorage>>) {
    release(keys);
}

/// Keeps a secret, in place of any other of that name.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_key_storage_save(
    keys: Option<&KeyStorage>,
    name: Slice,
    secret: Slice,
    error: Out<Box<Error>>,
) -> Status {
    guard(error, || handle!(keys)?.save(arg!(name.text)?, arg!(secret.bytes)?))
}

/// The secret of that name, or NULL if there is none.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_key_storage_load(
    keys: Option<&KeyStorage>,
    name: Slice,
    out: Out<Option<Box<Buffer>>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Ok(handle!(keys)?.load(arg!(name.text)?)?.map(|secret| Buffer::new(&*secret))))
}

/// Every name, as a JSON array.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_key_storage_list(
    keys: Option<&KeyStorage>,
    out: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Buffer::json(handle!(keys)?.list()?))
}

/// Removes a secret. The optional `existed` says whether there was one.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_key_storage_delete(
    keys: Option<&KeyStorage>,
    name: Slice,
    existed: Out<bool>,
    error: Out<Box<Error>>,
) -> Status {
    offer(existed, error, || handle!(keys)?.delete(arg!(name.text)?))
}

/// Identities in this process's memory.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_identity_storage_memory(
    out: Out<Box<IdentityStorage>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Ok(Box::new(IdentityStorage(Arc::new(MemoryIdentityStorage::new())))))
}

/// Identities in any key storage, each named by its DID.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_identity_storage_keyed(
    keys: Option<&KeyStorage>,
    out: Out<Box<IdentityStorage>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || {
        Ok(Box::new(IdentityStorage(Arc::new(KeyedIdentityStorage::new(handle!(keys)?.clone())))))
    })
}

/// Releases an identity storage.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_identity_storage_free(identities: Option<Box<IdentityStorage>>) {
    release(identities);
}

/// Keeps an identity, in place of any other with its DID.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_identity_storage_save(
    identities: Option<&IdentityStorage>,
    identity: Option<&Identity>,
    error: Out<Box<Error>>,
) -> Status {
    guard(error, || handle!(identities)?.save(handle!(identity)?))
}

/// The identity with that DID, or NULL if there is none.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_identity_storage_load(
    identities: Option<&IdentityStorage>,
    did: Slice,
    out: Out<Option<Box<Identity>>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Ok(handle!(identities)?.load(arg!(did.text)?)?.map(Identity).map(Box::new)))
}

/// Every DID, as a JSON array.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_identity_storage_list(
    identities: Option<&IdentityStorage>,
    out: Out<Box<Buffer>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Buffer::json(handle!(identities)?.list()?))
}

/// Removes an identity. The optional `existed` says whether there was one.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_identity_storage_delete(
    identities: Option<&IdentityStorage>,
    did: Slice,
    existed: Out<bool>,
    error: Out<Box<Error>>,
) -> Status {
    offer(existed, error, || handle!(identities)?.delete(arg!(did.text)?))
}
