//! One policy that many processes share.

use std::sync::Arc;

use aegis_authz::policy_store::{self, PolicyStoreOptions};
use aegis_authz::{Error, ErrorCode, Result};
use serde_json::json;

use crate::access::AccessControl;
use crate::convert::read;
use crate::error::{Guarded, guard, thrown};

/// A policy file's text, as of one revision.
#[derive(uniffi::Record)]
pub struct StoredPolicy {
    /// One more than the revision before. The first is 1.
    revision: i64,
    text: String,
}

/// A place of your own for a policy. One that cannot do what is asked must throw.
#[uniffi::export(foreign)]
pub trait PolicyBackend: Send + Sync {
    /// The latest revision, if anything is stored. It is asked often, and must see every finished `save`.
    fn revision(&self) -> Guarded<Option<i64>>;
    /// The latest policy, with the revision that it had at the same moment.
    fn load(&self) -> Guarded<Option<StoredPolicy>>;
    /// Stores the policy only if its revision is the next one, atomically, and says whether it did.
    fn save(&self, policy: StoredPolicy) -> Guarded<bool>;
}

/// A negative revision becomes one that the core refuses as too large.
struct Hosted(Arc<dyn PolicyBackend>);

impl policy_store::PolicyBackend for Hosted {
    fn revision(&self) -> Result<Option<u64>> {
        Ok(self.0.revision().map_err(thrown)?.map(i64::cast_unsigned))
    }

    fn load(&self) -> Result<Option<policy_store::StoredPolicy>> {
        let stored = self.0.load().map_err(thrown)?;
        Ok(stored
            .map(|it| policy_store::StoredPolicy { revision: it.revision.cast_unsigned(), text: it.text }))
    }

    fn save(&self, policy: &policy_store::StoredPolicy) -> Result<bool> {
        let policy = StoredPolicy { revision: policy.revision.cast_signed(), text: policy.text.clone() };
        self.0.save(policy).map_err(thrown)
    }
}

/// One policy with a revision, kept where every process can read it. Any thread may use it.
///
/// It serves rules for `maxAgeMs` without asking again: 1000 by default, and 0 to ask on every request.
#[derive(uniffi::Object)]
pub struct PolicyStore(pub aegis_authz::PolicyStore);

fn options(max_age_ms: Option<i64>) -> Result<PolicyStoreOptions> {
    read(&json!({ "maxAgeMs": max_age_ms }))
}

#[uniffi::export]
impl PolicyStore {
    /// In a place of your own.
    #[uniffi::constructor(default(max_age_ms))]
    fn new(backend: Arc<dyn PolicyBackend>, max_age_ms: Option<i64>) -> Guarded<Self> {
        guard(|| Ok(Self(aegis_authz::PolicyStore::new(Arc::new(Hosted(backend)), &options(max_age_ms)?))))
    }

    /// In the same kind of file as `createStorage` makes. It needs no passphrase.
    #[uniffi::constructor(default(max_age_ms))]
    fn sqlite(path: String, max_age_ms: Option<i64>) -> Guarded<Self> {
        guard(|| open(path, &options(max_age_ms)?).map(Self))
    }

    /// Follows a policy file, and cannot be updated.
    #[uniffi::constructor(default(max_age_ms))]
    fn file(path: String, max_age_ms: Option<i64>) -> Guarded<Self> {
        guard(|| aegis_authz::PolicyStore::file(path, &options(max_age_ms)?).map(Self))
    }

    /// The rules for this request. They cannot be changed, and must not be kept for later requests.
    fn current(&self) -> Guarded<AccessControl> {
        guard(|| self.0.current().map(AccessControl))
    }
}

#[cfg(feature = "sqlite")]
fn open(path: String, options: &PolicyStoreOptions) -> Result<aegis_authz::PolicyStore> {
    aegis_authz::PolicyStore::sqlite(path, options)
}

#[cfg(not(feature = "sqlite"))]
fn open(_: String, _: &PolicyStoreOptions) -> Result<aegis_authz::PolicyStore> {
    Err(crate::error::left_out("SQLite"))
}

/// Plumbing: carries the function that `update` was given.
#[uniffi::export(foreign)]
pub trait ChangeCallback: Send + Sync {
    /// Whether it returned some other AccessControl than the draft.
    fn call(&self, draft: Arc<AccessControl>) -> Guarded<bool>;
}

#[uniffi::export]
fn hidden_update(store: &PolicyStore, change: Arc<dyn ChangeCallback>) -> Guarded<i64> {
    let apply = |draft: &aegis_authz::AccessControl| {
        if change.call(Arc::new(AccessControl(draft.clone())))? {
            let cause =
                "the change returned another AccessControl, which would not be stored; change the draft";
            return Err(Error::new(ErrorCode::InvalidArgument, cause));
        }
        Ok(())
    };
    guard(|| store.0.update(apply).map(u64::cast_signed))
}

#[uniffi::export]
fn hidden_revision(access: &AccessControl) -> Guarded<Option<i64>> {
    guard(|| Ok(access.0.revision().map(u64::cast_signed)))
}
