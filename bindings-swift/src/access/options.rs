use serde::Serialize;

use crate::convert::mirror;

mirror! {
    /// One operation. None implies another.
    AccessOperation = aegis_authz::Operation { Read, Write, Delete, Admin, }
}

impl AccessOperation {
    pub fn name(self) -> String {
        aegis_authz::Operation::from(self).as_str().into()
    }
}

/// Options of a grant or a deny. Times are in milliseconds.
#[derive(Serialize, uniffi::Record)]
#[serde(rename_all = "camelCase")]
pub struct RuleOptions {
    /// The highest decides. By default 0 for a grant and 100 for a deny.
    #[uniffi(default)]
    priority: Option<i32>,
    /// How long after `now` the rule ends.
    #[uniffi(default)]
    expires_in: Option<i64>,
    /// In place of `expiresIn`.
    #[uniffi(default)]
    expires_at: Option<i64>,
    /// Subjects and roles that the rule passes over.
    #[uniffi(default)]
    except: Vec<String>,
    /// Cover the selected nodes alone, and not what is inside them.
    #[uniffi(default)]
    exact: bool,
    #[uniffi(default)]
    description: Option<String>,
    #[uniffi(default)]
    constraints: Constraints,
    #[uniffi(default)]
    now: Option<i64>,
    /// Makes a rule on `write` a transition: it concerns only a change that leaves the node covered by this selector.
    #[uniffi(default)]
    after: Option<String>,
}

/// Further conditions on a grant.
#[derive(Serialize, uniffi::Record)]
#[serde(rename_all = "camelCase")]
pub struct Constraints {
    /// The caller must not be anonymous. That proves only that it holds some key.
    #[uniffi(default)]
    pub require_auth: bool,
    /// Writing is granted only on nodes that the data shows are not there yet.
    #[uniffi(default)]
    pub create_only: bool,
}

/// Options of `check`, `can`, `explain` and `whoCan`.
#[derive(Serialize, uniffi::Record)]
pub struct CheckOptions {
    /// Judge the node alone, and not what is inside it.
    #[uniffi(default)]
    shallow: bool,
    /// Unix milliseconds.
    #[uniffi(default)]
    now: Option<i64>,
}

/// Options of the calls that take only the time.
#[derive(Serialize, uniffi::Record)]
pub struct ClockOptions {
    /// Unix milliseconds.
    #[uniffi(default)]
    now: Option<i64>,
}

/// Options of `filter` and `checkPatch`.
#[derive(Serialize, uniffi::Record)]
#[serde(rename_all = "camelCase")]
pub struct IndexOptions {
    /// Hidden elements keep their places in arrays, as nulls.
    #[uniffi(default)]
    keep_indexes: bool,
    /// Unix milliseconds.
    #[uniffi(default)]
    now: Option<i64>,
}
