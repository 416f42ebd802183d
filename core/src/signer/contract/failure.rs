use std::fmt;

use serde::{Deserialize, Serialize};

use super::fixed::False;
use crate::{Error, ErrorCode, text};

macro_rules! failure_codes {
    ($($(#[$doc:meta])* $variant:ident, retry: $retry:literal;)*) => {
        /// Why a request failed.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        #[cfg_attr(test, derive(schemars::JsonSchema))]
        #[serde(rename_all = "snake_case")]
        #[non_exhaustive]
        pub enum FailureCode {
            $($(#[$doc])* #[cfg_attr(test, schemars(extend("x-retryable" = $retry)))] $variant,)*
        }

        impl FailureCode {
            /// Every code.
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            /// Whether the same request, under the same idempotency key, may succeed later.
            pub const fn is_retryable(self) -> bool {
                match self {
                    $(Self::$variant => $retry,)*
                }
            }

            /// The library's code of the same name.
            pub const fn error_code(self) -> ErrorCode {
                match self {
                    $(Self::$variant => ErrorCode::$variant,)*
                }
            }
        }
    };
}

failure_codes! {
    /// The request does not follow the contract.
    InvalidRequest, retry: false;
    /// The request is in another version of the contract.
    UnsupportedVersion, retry: false;
    /// The caller's token does not prove its right to the action.
    Unauthorized, retry: false;
    /// The action is not on the allowlist.
    ActionNotAllowed, retry: false;
    /// The payload goes beyond what the allowlist permits.
    PayloadNotAllowed, retry: false;
    /// The caller has used this idempotency key for another payload.
    IdempotencyConflict, retry: false;
    /// An earlier request with this idempotency key is still being served.
    RequestInProgress, retry: true;
    /// One of the signer's stores failed.
    StoreUnavailable, retry: true;
    /// The signer's key gave no good signature.
    SigningFailed, retry: true;
    /// The decision could not be audited, so its signature is withheld.
    AuditFailed, retry: true;
    /// Found by the caller: the response is malformed, unknown, wrongly signed or for another request.
    InvalidResponse, retry: false;
    /// Found by the caller: the answer is genuine, but has expired.
    SignatureExpired, retry: false;
}

/// A request that released no signature.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Failure {
    ok: False,
    /// The stable cause.
    pub code: FailureCode,
    /// The cause in words.
    pub error: String,
    /// Whether the code is one that may be retried.
    pub retryable: bool,
}

impl Failure {
    /// The words may quote a stranger's input, so they are cut short and made safe to print.
    pub(in crate::signer) fn new(code: FailureCode, cause: &str) -> Self {
        const LONGEST: usize = 600;
        let cause: String = cause.chars().take(LONGEST).collect();
        Self { ok: False, code, error: text::printable(&cause).into_owned(), retryable: code.is_retryable() }
    }

    /// Keeps an error's code if the contract has it.
    pub(in crate::signer) fn of(error: &Error, otherwise: FailureCode) -> Self {
        let same = FailureCode::ALL.iter().find(|code| code.error_code() == error.code());
        Self::new(same.copied().unwrap_or(otherwise), &error.to_string())
    }

    /// As an error with the same code and words.
    pub fn into_error(self) -> Error {
        Error::new(self.code.error_code(), self.error)
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.error)
    }
}

impl std::error::Error for Failure {}
