use crate::identity::{Algorithm, Identity, IdentityOptions};
use crate::ucan::{self, Capability, IssueOptions, VerifyOptions};
use crate::{Result, Timestamp};

const ANY_TIME: Option<Timestamp> = Some(Timestamp::from_unix_seconds(0));

/// The most that `ucan.issue` may grant.
///
/// It is held as tokens from a throwaway key, so that "covered" means exactly what it means to a verifier.
pub(super) struct Ceiling {
    issuer: String,
    all: String,
    /// A verifier reads a required `*` as "some resource", so a request for `*` is held against these alone.
    on_every_resource: String,
}

impl Ceiling {
    pub fn new(capabilities: &[Capability]) -> Result<Self> {
        let options = IdentityOptions { algorithm: Some(Algorithm::EdDsa), ..IdentityOptions::default() };
        let key = Identity::generate(&options)?;
        let options = IssueOptions { now: ANY_TIME, ..IssueOptions::default() };
        let issue = |capabilities| ucan::create(&key, key.did(), capabilities, &options);
        let widest: Vec<_> = capabilities.iter().filter(|one| one.with == "*").cloned().collect();
        Ok(Self { issuer: key.did().into(), all: issue(capabilities)?, on_every_resource: issue(&widest)? })
    }

    /// A malformed capability is an error.
    pub fn covers(&self, capability: &Capability) -> Result<bool> {
        let token = if capability.with == "*" { &self.on_every_resource } else { &self.all };
        let required_capabilities = vec![capability.clone()];
        let options = VerifyOptions { required_capabilities, now: ANY_TIME, ..VerifyOptions::default() };
        Ok(ucan::verify(token, &self.issuer, &options)?.is_valid())
    }
}
