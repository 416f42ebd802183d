//! `token revoke`.

use aegis_authz::revocation::Revocations;
use aegis_authz::{ucan, ucan1};
use serde_json::json;

use super::store::StoreChoice;
use super::{Token, TokenFile};
use crate::failure::Result;
use crate::output::{GOOD, Output};

#[derive(clap::Args)]
pub struct Revoke {
    #[command(flatten)]
    token: TokenFile,
    /// Revoke the link with this CID instead, as `token inspect` shows it
    #[arg(long, conflicts_with_all = ["file", "device"])]
    cid: Option<String>,
    /// Revoke every token by or to this DID instead, for good
    #[arg(long, value_name = "DID", conflicts_with = "file")]
    device: Option<String>,
    #[command(flatten)]
    store: StoreChoice,
}

impl Revoke {
    pub fn run(self, out: &mut Output) -> Result<bool> {
        // Each arm checks its input first, so that a mistake makes no store.
        let (revoked, store) = if let Some(did) = self.device {
            Revocations::device_entries(&did)?;
            let store = self.store.for_writing()?;
            store.revocations.revoke_device(&did)?;
            (did, store)
        } else {
            let (cid, token) = match self.cid {
                Some(cid) => (cid.clone(), cid),
                None => match self.token.read(out)? {
                    Token::Jwt(token) => (ucan::parse(&token)?.cid(), token),
                    Token::Ucan1(token) => (ucan1::parse(&token)?.cid().to_string(), ucan1::pack([token])?),
                },
            };
            Revocations::token_entries(&token)?;
            let store = self.store.for_writing()?;
            store.revocations.revoke_token(&token)?;
            (cid, store)
        };
        out.answer(&json!({ "revoked": revoked }), |out| {
            out.marked(GOOD, "revoked", format_args!(" {revoked} in {}", store.name));
        })?;
        Ok(true)
    }
}
