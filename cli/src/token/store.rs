//! Which revocation store a command uses.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use aegis_authz::revocation::Revocations;
use aegis_authz::storage::{RedisOptions, RedisRevocationStore, SqliteRevocationStore, Zeroizing};
use aegis_authz::{Error, ErrorCode};

use crate::failure::{Failure, Result};
use crate::input::variable;

const URL_VARIABLE: &str = "AEGIS_AUTHZ_REDIS_URL";
const NAMESPACE_VARIABLE: &str = "AEGIS_AUTHZ_REDIS_NAMESPACE";
const SENTINELS_VARIABLE: &str = "AEGIS_AUTHZ_REDIS_SENTINELS";
const REPLICAS_VARIABLE: &str = "AEGIS_AUTHZ_REDIS_MIN_REPLICAS";

pub const HELP: &str = "\
Without --store, revocations are in Redis if AEGIS_AUTHZ_REDIS_URL is set,
and otherwise in aegis-authz/store.db in your data folder.";

#[derive(clap::Args)]
pub struct StoreChoice {
    /// The SQLite file of revocations
    #[arg(long, value_name = "FILE")]
    store: Option<PathBuf>,
}

pub struct Store {
    pub revocations: Revocations,
    /// For people. It holds nothing of a URL.
    pub name: String,
}

impl StoreChoice {
    /// A store that is named must be there, or a slip of the finger would make every token unrevoked.
    pub fn for_reading(&self) -> Result<Option<Store>> {
        if let Some(redis) = self.redis()? {
            return Ok(Some(redis));
        }
        let Some(path) = self.path() else { return Ok(None) };
        match path.try_exists() {
            Ok(true) => sqlite(&path, "").map(Some),
            Ok(false) if self.store.is_none() => Ok(None),
            Ok(false) => Err(unavailable(format!("there is no store at {}", path.display()))),
            Err(error) => Err(unavailable(format!("cannot open {}: {error}", path.display()))),
        }
    }

    pub fn for_writing(&self) -> Result<Store> {
        if let Some(redis) = self.redis()? {
            return Ok(redis);
        }
        let path =
            self.path().ok_or_else(|| unavailable("this user has no data folder").hint("give --store"))?;
        sqlite(&path, if path.exists() { "" } else { "the new store " })
    }

    /// `create_storage` would find the default too, but would also fix its passphrase.
    fn path(&self) -> Option<PathBuf> {
        self.store.clone().or_else(|| aegis_authz::storage::default_path().ok())
    }

    fn redis(&self) -> Result<Option<Store>> {
        if let Some(path) = &self.store {
            if path.to_string_lossy().contains("://") {
                return Err(
                    Failure::misuse("--store takes a file").hint(format!("for Redis, set {URL_VARIABLE}"))
                );
            }
            return Ok(None);
        }
        let options = redis_options()?;
        let Some(url) = variable(URL_VARIABLE)?.map(Zeroizing::new) else {
            // Falling back to the file would make every token in Redis unrevoked.
            if options.sentinels.is_some() {
                let hint = format!("set {URL_VARIABLE} to redis://NAME, with their name for the primary");
                return Err(Failure::misuse(format!("{SENTINELS_VARIABLE} is not enough")).hint(hint));
            }
            return Ok(None);
        };
        let options = RedisOptions { namespace: variable(NAMESPACE_VARIABLE)?, ..options };
        let store = RedisRevocationStore::new(url.trim(), &options)?;
        Ok(Some(Store { revocations: Revocations::new(Arc::new(store)), name: "Redis".to_owned() }))
    }
}

fn redis_options() -> Result<RedisOptions> {
    let urls = |list: Zeroizing<String>| list.split(',').map(|url| url.trim().to_owned().into()).collect();
    let not_a_count = |_| Failure::misuse(format!("{REPLICAS_VARIABLE} is not a whole number"));
    Ok(RedisOptions {
        sentinels: variable(SENTINELS_VARIABLE)?.map(Zeroizing::new).map(urls),
        min_replicas: variable(REPLICAS_VARIABLE)?
            .map(|count| count.trim().parse().map_err(not_a_count))
            .transpose()?,
        ..Default::default()
    })
}

fn sqlite(path: &Path, label: &str) -> Result<Store> {
    let revocations = Revocations::new(Arc::new(SqliteRevocationStore::open(path)?));
    Ok(Store { revocations, name: format!("{label}{}", path.display()) })
}

fn unavailable(message: impl Into<String>) -> Failure {
    Error::new(ErrorCode::StoreUnavailable, message).into()
}
