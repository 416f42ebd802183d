//! Conversions that every area needs.

use aegis_authz::{Error, ErrorCode, Result, Timestamp, options};
use serde::Serialize;
use serde::de::DeserializeOwned;

/// Declares an enum with the same cases as one of the core's, and the conversions between the two.
macro_rules! mirror {
    ($(#[$attribute:meta])* $name:ident = $core:path { $($(#[$doc:meta])* $case:ident,)* }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, uniffi::Enum)]
        $(#[$attribute])*
        pub enum $name {
            $($(#[$doc])* $case,)*
        }

        impl From<$name> for $core {
            fn from(case: $name) -> Self {
                match case {
                    $($name::$case => Self::$case,)*
                }
            }
        }

        impl TryFrom<$core> for $name {
            type Error = aegis_authz::Error;

            fn try_from(case: $core) -> aegis_authz::Result<Self> {
                let known = [$(Self::$case,)*].into_iter().find(|known| <$core>::from(*known) == case);
                known.ok_or_else(|| $crate::convert::unbound(stringify!($name)))
            }
        }
    };
}
pub(crate) use mirror;

/// The core has grown a case that this crate lacks. That is our bug, and never a guess.
pub fn unbound(kind: &str) -> Error {
    Error::new(ErrorCode::Panic, format!("this package does not know a case of {kind}"))
}

/// Passes a record through the core's reader, so that ranges and errors are as in every language.
pub fn read<T: DeserializeOwned>(record: &impl Serialize) -> Result<T> {
    options::from_value(&serde_json::to_value(record).map_err(unwritable)?)
}

pub fn json_text(value: &impl Serialize) -> Result<String> {
    serde_json::to_string(value).map_err(unwritable)
}

fn unwritable(error: serde_json::Error) -> Error {
    Error::new(ErrorCode::InvalidData, error.to_string())
}

pub fn each<T, U: TryFrom<T, Error = Error>>(items: impl IntoIterator<Item = T>) -> Result<Vec<U>> {
    items.into_iter().map(U::try_from).collect()
}

pub fn optional<T, U: TryFrom<T, Error = Error>>(item: Option<T>) -> Result<Option<U>> {
    item.map(U::try_from).transpose()
}

/// Counts and indexes are signed, because Kotlin's unsigned types do not mix with its collections.
pub fn count(amount: usize) -> i64 {
    amount.try_into().unwrap_or(i64::MAX)
}

/// A `now` in Unix seconds, with the range that the core gives to every other.
pub fn seconds(now: Option<i64>) -> Result<Option<Timestamp>> {
    options::now_in_seconds(now)
}
