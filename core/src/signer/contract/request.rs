use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::action::check_name;
use super::{ActionPayload, Version};
use crate::signer::Json;
use crate::signer::json::check_spelling;
use crate::{Error, ErrorCode, Result, options};

/// A request to a signer.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct ExecuteRequest {
    /// The version of the contract.
    pub(in crate::signer) version: Version,
    /// What to do.
    #[serde(flatten)]
    pub payload: ActionPayload,
    /// The caller's name for this request. A repeat under it gets the first answer.
    #[cfg_attr(test, schemars(length(min = 1, max = 256)))]
    pub idempotency_key: String,
    /// A UCAN from the caller to the signer that proves its right to the action.
    pub token: String,
    /// The tokens that its chain cites by CID.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub proofs: Vec<String>,
}

impl ExecuteRequest {
    /// Reads and checks a request. The error is `invalid_request` or `unsupported_version`.
    pub fn read(request: impl Json) -> Result<Self> {
        let invalid = |error: Error| Error::new(ErrorCode::InvalidRequest, error.to_string());
        let value = request.to_json().map_err(invalid)?;
        if let Some(version) = value.get("version").and_then(|version| version.as_f64()).filter(|n| *n != 1.0)
        {
            let cause = format!("the request is in contract version {version}, and this release reads 1");
            return Err(Error::new(ErrorCode::UnsupportedVersion, cause));
        }
        let request: Self = options::from_value(&value).map_err(invalid)?;
        let given = BTreeMap::from(["action", "payload"].map(|field| (field, value.get(field))));
        check_spelling(&request.payload, &given).map_err(invalid)?;
        check_name("idempotencyKey", &request.idempotency_key).map_err(invalid)?;
        request.payload.check().map_err(invalid)?;
        Ok(request)
    }
}

/// Leaves out the tokens, which are credentials.
impl fmt::Debug for ExecuteRequest {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("ExecuteRequest")
            .field("payload", &self.payload)
            .field("idempotency_key", &self.idempotency_key)
            .finish_non_exhaustive()
    }
}
