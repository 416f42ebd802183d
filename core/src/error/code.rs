use std::fmt;

macro_rules! error_codes {
    ($($(#[$doc:meta])* $variant:ident = $number:literal, $name:literal;)*) => {
        /// The stable cause of an [`Error`](crate::Error) or of a refused token.
        ///
        /// Names and numbers never change and are never reused.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum ErrorCode {
            $($(#[$doc])* $variant = $number,)*
        }

        impl ErrorCode {
            /// Every code.
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            /// The name that every language shows, such as `invalid_path`.
            pub const fn as_str(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }
    };
}

error_codes! {
    // 1-19: any call.
    /// An argument or option is of the wrong type, unknown or out of range.
    InvalidArgument = 1, "invalid_argument";
    /// The input is past a limit, which the message names.
    LimitExceeded = 2, "limit_exceeded";
    /// Text is not valid Unicode.
    InvalidEncoding = 3, "invalid_encoding";
    /// Text is not JSON, or repeats a key.
    InvalidJson = 4, "invalid_json";
    /// A host value has no JSON meaning, or could not be read.
    InvalidData = 5, "invalid_data";
    /// A token or a stored format has a version that this release does not read.
    UnsupportedVersion = 6, "unsupported_version";
    /// A callback supplied by the host failed.
    CallbackFailed = 7, "callback_failed";
    /// A required pointer was NULL.
    NullArgument = 8, "null_argument";
    /// A bug in this library, caught at a language boundary.
    Panic = 9, "panic";

    // 20-39: paths, selectors and rules.
    /// A path is malformed or ambiguous.
    InvalidPath = 20, "invalid_path";
    /// A selector does not parse.
    InvalidSelector = 21, "invalid_selector";
    /// A subject or role name is not usable where it stands.
    InvalidSubject = 22, "invalid_subject";
    /// An operation is unknown.
    InvalidOperation = 23, "invalid_operation";
    /// Exported access rules cannot be imported.
    InvalidPolicy = 24, "invalid_policy";
    /// A patch is malformed or does not apply.
    InvalidPatch = 25, "invalid_patch";
    /// Firebase-style rules do not load.
    InvalidRules = 26, "invalid_rules";

    // 40-49: keys and identities.

    // 50-89: tokens.

    // 90-99: stores.
    /// A store could not be reached or gave no usable answer.
    StoreUnavailable = 90, "store_unavailable";

    // 100-119: the custodial signer.

    // 120-139: UCAN 1.0.
}

impl ErrorCode {
    /// The number that the C ABI returns. Zero is success, and no code has it.
    pub const fn number(self) -> u32 {
        self as u32
    }
}

impl fmt::Display for ErrorCode {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.as_str())
    }
}

impl serde::Serialize for ErrorCode {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.as_str())
    }
}
