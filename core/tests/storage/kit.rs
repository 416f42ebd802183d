use std::path::{Path, PathBuf};
use std::sync::Arc;

use aegis_authz::identity::{Identity, IdentityOptions};
use aegis_authz::revocation::{RevocationStore, Revocations};
use aegis_authz::storage::{
    RedisOptions, RedisRevocationStore, SqliteRevocationStore, Storage, StorageOptions, create_storage,
};
use aegis_authz::ucan::{self, Capability, IssueOptions, VerifyOptions};
use aegis_authz::{ErrorCode, Result};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use tempfile::TempDir;

pub fn scratch() -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("store.db");
    (folder, path)
}

pub fn open(path: &Path, passphrase: Option<&str>) -> Result<Storage> {
    let passphrase = passphrase.map(|text| text.to_owned().into());
    create_storage(&StorageOptions { path: Some(path.into()), passphrase })
}

/// `place` is a Redis URL or a path.
pub fn store_at(place: &str) -> Arc<dyn RevocationStore> {
    if place.starts_with("redis") {
        // Generous, since these tests share the processor with many others.
        let options = RedisOptions { timeout_ms: Some(20_000), ..RedisOptions::default() };
        Arc::new(RedisRevocationStore::new(place, &options).unwrap())
    } else {
        Arc::new(SqliteRevocationStore::open(place).unwrap())
    }
}

pub fn identity() -> Identity {
    Identity::generate(&IdentityOptions::default()).unwrap()
}

pub fn token() -> String {
    let read = Capability::new("storage://bucket/*", "file/read");
    ucan::create(&identity(), identity().did(), &[read], &IssueOptions::default()).unwrap()
}

/// The same token with (r, n - s) for its signature.
pub fn twin(token: &str) -> String {
    let (signed, signature) = token.rsplit_once('.').unwrap();
    let signature = p256::ecdsa::Signature::from_slice(&URL_SAFE_NO_PAD.decode(signature).unwrap()).unwrap();
    let (r, s) = signature.split_scalars();
    format!(
        "{signed}.{}",
        URL_SAFE_NO_PAD.encode(p256::ecdsa::Signature::from_scalars(r, -s).unwrap().to_vec())
    )
}

/// "valid", or the code of the refusal.
pub fn verdict(token: &str, revocations: &Revocations, single_use: bool) -> &'static str {
    let issuer = ucan::parse(token).unwrap().payload().iss.clone();
    let options =
        VerifyOptions { revocations: Some(revocations.clone()), single_use, ..VerifyOptions::default() };
    ucan::verify(token, &issuer, &options)
        .unwrap()
        .into_result()
        .map_or_else(|no| no.code.as_str(), |_| "valid")
}

pub fn has_device(revocations: &Revocations, did: &str) -> bool {
    let keys = [Revocations::device_entries(did).unwrap().remove(0).key];
    let query = aegis_authz::revocation::Query { keys: &keys, claim: None };
    revocations.query(&query).unwrap().revoked == keys
}

pub fn code<T>(result: Result<T>) -> Option<ErrorCode> {
    result.err().map(|error| error.code())
}

pub fn contains(bytes: &[u8], part: impl AsRef<[u8]>) -> bool {
    bytes.windows(part.as_ref().len()).any(|window| window == part.as_ref())
}

/// Runs SQL as another program would.
pub fn sql(path: &Path, statements: &str) {
    rusqlite::Connection::open(path).unwrap().execute_batch(statements).unwrap();
}
