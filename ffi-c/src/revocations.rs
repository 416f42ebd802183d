//! Revocation stores.

use std::sync::Arc;

use aegis_authz::revocation::{self, RevocationStore};
use aegis_authz::storage::{RedisRevocationStore, SqliteRevocationStore};
use aegis_authz::ucan::RevocationRecord;
use aegis_authz::ucan1;

use crate::error::{Error, Status};
use crate::input::{Slice, unix_seconds};
use crate::output::{Out, guard, judge, offer, produce, release};

/// A store of revocations and single-use records. You own it.
pub struct Revocations(pub(crate) revocation::Revocations);

impl Revocations {
    pub(crate) fn over(store: impl RevocationStore + 'static) -> Box<Self> {
        Box::new(Self(revocation::Revocations::new(Arc::new(store))))
    }
}

pub(crate) fn optional_store(revocations: Option<&Revocations>) -> Option<revocation::Revocations> {
    revocations.map(|revocations| revocations.0.clone())
}

/// A store in this process's memory.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_revocations_memory(
    out: Out<Box<Revocations>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || Ok(Box::new(Revocations(revocation::Revocations::in_memory()))))
}

/// Opens or makes an SQLite file, which several processes may share.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_revocations_sqlite(
    file: Slice,
    out: Out<Box<Revocations>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || SqliteRevocationStore::open(arg!(file.text)?).map(Revocations::over))
}

/// A store at a redis, rediss or unix URL. It connects at first use, and again after a failure.
///
/// Options: `timeoutMs`, `namespace`, `rootCertificate`, `clientCertificate`, `clientKey`, `sentinels`,
/// `minReplicas`. With `sentinels`, an array of their URLs, the host in `url` is their name for the primary.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_revocations_redis(
    url: Slice,
    options: Slice,
    out: Out<Box<Revocations>>,
    error: Out<Box<Error>>,
) -> Status {
    produce(out, error, || {
        RedisRevocationStore::new(arg!(url.text)?, &arg!(options.optional_json)?).map(Revocations::over)
    })
}

/// Releases the handle. The store closes when nothing uses it any more.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_revocations_free(revocations: Option<Box<Revocations>>) {
    release(revocations);
}

/// Ends a token and all that depends on it. The caller vouches for the right to do so.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_revocations_revoke_token(
    revocations: Option<&Revocations>,
    token_or_cid: Slice,
    error: Out<Box<Error>>,
) -> Status {
    guard(error, || handle!(revocations)?.revoke_token(arg!(token_or_cid.text)?))
}

/// Ends every token issued by this DID or to it, for good.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_revocations_revoke_device(
    revocations: Option<&Revocations>,
    did: Slice,
    error: Out<Box<Error>>,
) -> Status {
    guard(error, || handle!(revocations)?.revoke_device(arg!(did.text)?))
}

/// Revokes a token on the word of an issuer in its chain. `proofs` is an optional JSON array of tokens.
///
/// `record` is what aegis_authz_ucan_create_revocation or aegis_authz_ucan1_revoke gave.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_revocations_add_revocation(
    revocations: Option<&Revocations>,
    record: Slice,
    token: Slice,
    proofs: Slice,
    error: Out<Box<Error>>,
) -> Status {
    guard(error, || {
        let proofs: Vec<String> = arg!(proofs.optional_json)?;
        let (revocations, token) = (handle!(revocations)?, arg!(token.text)?);
        if ucan1::is_ucan1(arg!(record.bytes)?) {
            return revocations.add_revocation(arg!(record.text)?, token, &proofs);
        }
        let record: RevocationRecord = arg!(record.json)?;
        revocations.add_revocation(&record, token, &proofs)
    })
}

/// Whether the token, or a proof or device behind it, is revoked. A failure sets `revoked` to true.
///
/// `proofs` is an optional JSON array of tokens.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_revocations_is_revoked(
    revocations: Option<&Revocations>,
    token: Slice,
    proofs: Slice,
    revoked: Out<bool>,
    error: Out<Box<Error>>,
) -> Status {
    judge(revoked, true, error, || {
        let proofs: Vec<String> = arg!(proofs.optional_json)?;
        handle!(revocations)?.is_revoked(arg!(token.text)?, &proofs)
    })
}

/// Drops the entries whose tokens have expired. `now`, in Unix seconds, and `dropped` are optional.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_revocations_prune(
    revocations: Option<&Revocations>,
    now: Option<&i64>,
    dropped: Out<usize>,
    error: Out<Box<Error>>,
) -> Status {
    offer(dropped, error, || handle!(revocations)?.prune(unix_seconds(now)?))
}

/// Copies the whole SQLite file that the store is in, as aegis_authz_storage_backup does.
#[unsafe(no_mangle)]
pub extern "C" fn aegis_authz_revocations_backup(
    revocations: Option<&Revocations>,
    file: Slice,
    error: Out<Box<Error>>,
) -> Status {
    guard(error, || handle!(revocations)?.backup(arg!(file.text)?))
}
