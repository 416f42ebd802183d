use aegis_authz::{signer, ucan};
use serde::Serialize;
use serde_json::json;

use super::contract::{
    ActionPayload, ExecuteRequest, ExecuteResponse, HealthResponse, SignerAction, SignerMetadata, Statement,
};
use super::guard_signer;
use crate::convert::{read, seconds};
use crate::error::Guarded;
use crate::ucan::{Capability, Refusal};

/// The right to ask an action of the signer with that DID.
#[uniffi::export]
fn signer_capability(signer: String, action: SignerAction) -> Guarded<Capability> {
    guard_signer(|| signer::Action::from(action).capability(&signer).try_into())
}

/// The caller's side: it makes requests and checks responses, and you carry them.
#[derive(uniffi::Object)]
pub struct SignerClient(signer::SignerClient);

#[uniffi::export]
impl SignerClient {
    /// Sends only the actions in `allow`. Take the signer's DID from configuration, not from the service.
    #[uniffi::constructor(default(allow = [], clock_tolerance))]
    fn new(signer: String, allow: Vec<SignerAction>, clock_tolerance: Option<i64>) -> Guarded<Self> {
        guard_signer(|| {
            let allow = allow.into_iter().map(Into::into).collect();
            let options =
                signer::ClientOptions { allow, ..read(&json!({ "clockTolerance": clock_tolerance }))? };
            signer::SignerClient::new(&signer, &options).map(Self)
        })
    }

    /// Makes a request. `token` is the caller's own UCAN to the signer. The key is random by default.
    #[uniffi::method(default(idempotency_key = None, proofs))]
    fn request(
        &self,
        payload: ActionPayload,
        token: String,
        idempotency_key: Option<String>,
        proofs: Vec<String>,
    ) -> Guarded<ExecuteRequest> {
        let options = signer::RequestOptions { idempotency_key, proofs };
        guard_signer(|| self.0.request(payload.try_into()?, &token, &options)?.try_into())
    }

    /// Reads a response's JSON text. It is a success only if the signer signed exactly what was asked.
    #[uniffi::method(default(now))]
    fn check(&self, request: ExecuteRequest, response: String, now: Option<i64>) -> Guarded<ExecuteResponse> {
        guard_signer(|| {
            self.0.check(&signer::ExecuteRequest::read(request.json)?, response, seconds(now)?).try_into()
        })
    }

    /// Reads the JSON text of a health response.
    fn check_health(&self, response: String) -> Guarded<HealthResponse> {
        guard_signer(|| self.0.check_health(response)?.try_into())
    }

    /// Reads the JSON text of a metadata response, which must be this signer's.
    fn check_metadata(&self, response: String) -> Guarded<SignerMetadata> {
        guard_signer(|| self.0.check_metadata(response)?.try_into())
    }
}

/// What to demand of a signed statement. Times are in seconds.
#[derive(Serialize, uniffi::Record)]
#[serde(rename_all = "camelCase")]
pub struct StatementOptions {
    /// The domain that a message must be for. It is required with a message, and only there.
    #[uniffi(default)]
    domain: Option<String>,
    #[uniffi(default)]
    clock_tolerance: Option<i64>,
    #[uniffi(default)]
    now: Option<i64>,
}

/// The verdict on a statement.
#[derive(uniffi::Enum)]
pub enum StatementVerification {
    Valid { statement: Statement },
    Invalid { refusal: Refusal },
}

/// Verifies the JSON text of a signed statement, for someone who expects this action from this signer.
#[uniffi::export(default(options))]
fn verify_statement(
    statement: String,
    signer: String,
    action: SignerAction,
    options: StatementOptions,
) -> Guarded<StatementVerification> {
    guard_signer(|| {
        Ok(
            match signer::verify_statement(statement, &signer, action.into(), &read(&options)?)?.into_result()
            {
                Ok(statement) => StatementVerification::Valid { statement: statement.try_into()? },
                Err(error) => {
                    StatementVerification::Invalid { refusal: ucan::Refusal::from(error).try_into()? }
                }
            },
        )
    })
}
