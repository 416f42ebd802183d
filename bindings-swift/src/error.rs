//! The one error type, and the guard that every exported function runs in.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};

use aegis_authz::{Error, text};

use crate::convert::{count, json_text, mirror};

/// Only [`guard`] makes this from the core's error, so `?` cannot be used outside one.
pub type Guarded<T> = Result<T, AegisError>;

/// Misuse or bad input. A denial is a value, except from `require` and `applyPatch`.
#[derive(Debug, uniffi::Error)]
pub enum AegisError {
    /// The only case: `code` tells the causes apart.
    Failed {
        code: ErrorCode,
        reason: String,
        path: Option<String>,
        position: Option<Position>,
        /// For `access_denied`, the JSON text behind `verdict`.
        hint: Option<String>,
    },
}

/// A place in a text, counted in Unicode code points.
#[derive(Debug, uniffi::Record)]
pub struct Position {
    /// Beginning at 0.
    offset: i64,
    /// Beginning at 1.
    line: i64,
    /// Beginning at 1.
    column: i64,
}

mirror! {
    /// The stable cause of an error or of a refused token. Later releases add cases.
    ErrorCode = aegis_authz::ErrorCode {
        InvalidArgument,
        LimitExceeded,
        InvalidEncoding,
        InvalidJson,
        InvalidData,
        UnsupportedVersion,
        CallbackFailed,
        NullArgument,
        Panic,
        InvalidPath,
        InvalidSelector,
        InvalidSubject,
        InvalidOperation,
        InvalidPolicy,
        InvalidPatch,
        InvalidRules,
        InvalidKey,
        InvalidDid,
        UnsupportedAlgorithm,
        InvalidSignature,
        NoPrivateKey,
        RandomnessUnavailable,
        MalformedToken,
        InvalidHeader,
        InvalidPayload,
        InvalidCapability,
        AlgorithmMismatch,
        TokenExpired,
        TokenNotYetValid,
        WrongAudience,
        ProofNotFound,
        ProofMisaligned,
        ProofTimeExceeded,
        ProofVersionNewer,
        Escalation,
        UntrustedIssuer,
        WrongRootIssuer,
        MissingCapability,
        TokenRevoked,
        DeviceRevoked,
        TokenReplayed,
        InvalidRevocation,
        InvalidCid,
        StoreUnavailable,
        StoreDamaged,
        WrongPassphrase,
        InvalidRequest,
        Unauthorized,
        ActionNotAllowed,
        PayloadNotAllowed,
        IdempotencyConflict,
        RequestInProgress,
        SigningFailed,
        AuditFailed,
        InvalidResponse,
        SignatureExpired,
        InvalidStatement,
        InvalidCommand,
        MalformedPolicy,
        PolicyNotMet,
        SubjectMisaligned,
        ChainNotRooted,
        InvalidContainer,
        AccessDenied,
        UnsupportedQuery,
        SubjectRefused,
        PolicyNotFound,
        PolicyLost,
        PolicyStale,
        RevisionConflict,
    }
}

/// Runs one call. uniffi would report a panic too, but as a type that has no code.
pub fn guard<T>(call: impl FnOnce() -> aegis_authz::Result<T>) -> Guarded<T> {
    let outcome = catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(|_| {
        Err(Error::new(aegis_authz::ErrorCode::Panic, "a bug in Aegis Authz stopped this call"))
    });
    outcome.map_err(|error| AegisError::of(&error))
}

/// The refusal of a call that needs a part which this library was built without.
pub fn left_out(part: &str) -> Error {
    let cause = format!("this build has no {part}: use the full build, which the scripts make by default");
    Error::new(aegis_authz::ErrorCode::StoreUnavailable, cause)
}

impl AegisError {
    fn of(error: &Error) -> Self {
        Self::Failed {
            code: error.code().try_into().unwrap_or(ErrorCode::Panic),
            reason: error.message().into(),
            path: error.path().map(Into::into),
            position: error.position().map(|at| Position {
                offset: count(at.offset),
                line: count(at.line),
                column: count(at.column),
            }),
            // Swift's patterns name every field and every case, so neither can be added for the verdict.
            hint: match error.verdict() {
                Some(verdict) => json_text(verdict).ok(),
                None => error.hint().map(Into::into),
            },
        }
    }
}

/// What a host's callback threw, on its way into the core.
impl From<AegisError> for Error {
    fn from(AegisError::Failed { code, reason, .. }: AegisError) -> Self {
        Self::new(code.into(), reason)
    }
}

/// The same where the core would take some codes for its own findings.
pub fn thrown(AegisError::Failed { reason, .. }: AegisError) -> Error {
    Error::new(aegis_authz::ErrorCode::CallbackFailed, reason)
}

/// A callback threw an error of the host's own. Without this, uniffi would panic.
impl From<uniffi::UnexpectedUniFFICallbackError> for AegisError {
    fn from(thrown: uniffi::UnexpectedUniFFICallbackError) -> Self {
        // Kotlin sends the whole stack trace.
        let cause = text::printable(thrown.reason.lines().next().unwrap_or_default());
        Self::of(&Error::new(aegis_authz::ErrorCode::CallbackFailed, cause))
    }
}

impl fmt::Display for AegisError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self::Failed { reason, .. } = self;
        formatter.write_str(reason)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_code_of_the_core_has_a_case() {
        for code in aegis_authz::ErrorCode::ALL {
            assert!(super::ErrorCode::try_from(*code).is_ok(), "add {code:?} to ErrorCode");
        }
    }
}
