//! Reads option objects from any host, so that names, defaults and errors are the same everywhere.

use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::tree::{self, Node};
use crate::{Error, ErrorCode, Result, text};

/// Reads options, or any other structured argument, from a host's value with camelCase keys.
pub fn from_node<T: DeserializeOwned>(node: impl Node) -> Result<T> {
    let value = tree::to_value(node).map_err(|error| error.recoded(ErrorCode::InvalidArgument))?;
    from_value(&value)
}

/// Reads options, or any other structured argument, from JSON with camelCase keys.
pub fn from_value<T: DeserializeOwned>(value: &Value) -> Result<T> {
    serde_path_to_error::deserialize(value).map_err(|error| {
        let cause = without_quoted_value(&error.inner().to_string());
        let message = match error.path().to_string().as_str() {
            "." => cause,
            field => format!("{field}: {cause}"),
        };
        Error::new(ErrorCode::InvalidArgument, text::printable(&message))
    })
}

/// serde repeats a string that it did not expect, and that string may be a key or a passphrase.
pub(crate) fn without_quoted_value(cause: &str) -> String {
    match (cause.split_once(": string \""), cause.rsplit_once("\", expected")) {
        (Some((before, _)), Some((_, after))) => format!("{before}: a string, expected{after}"),
        _ => cause.to_owned(),
    }
}
