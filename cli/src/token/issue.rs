//! `token issue` and `token delegate`.

use std::path::PathBuf;

use aegis_authz::Timestamp;
use aegis_authz::identity::Identity;
use aegis_authz::ucan::{self, IssueOptions};
use aegis_authz::ucan1::{self, DelegateOptions};
use clap::ArgGroup;
use serde_json::json;

use super::{Capabilities, Token, TokenFile};
use crate::failure::{Failure, Result};
use crate::output::Output;
use crate::time::{self, Clock};
use crate::{input, secret};

#[derive(clap::Args)]
#[command(group(ArgGroup::new("grant").args(["can", "command"]).required(true)))]
pub struct Issue {
    /// The issuer's key
    #[arg(long, value_name = "FILE")]
    key: Option<PathBuf>,
    /// Whom the token is for
    #[arg(long, value_name = "DID", value_parser = super::did)]
    audience: String,
    #[command(flatten)]
    capabilities: Capabilities,
    /// Make a UCAN 1.0 delegation of this command, such as /msg/send
    #[arg(long)]
    command: Option<String>,
    /// A statement of that delegation's policy, such as '["==", ".to", "ann"]'. May be repeated
    #[arg(long = "where", value_name = "JSON", requires = "command", conflicts_with = "can")]
    statements: Vec<String>,
    /// Its life, such as 15m or 7d [default: 1h]
    #[arg(long, value_name = "DURATION", value_parser = time::seconds)]
    expires_in: Option<i64>,
    /// When it becomes valid
    #[arg(long, value_name = "TIME", value_parser = time::instant)]
    not_before: Option<Timestamp>,
    #[command(flatten)]
    clock: Clock,
}

#[derive(clap::Args)]
pub struct Delegate {
    #[command(flatten)]
    parent: TokenFile,
    #[command(flatten)]
    issue: Issue,
}

impl Delegate {
    pub fn run(self, out: &mut Output) -> Result<bool> {
        self.issue.run(Some(self.parent.read(out)?), out)
    }
}

impl Issue {
    pub(super) fn run(self, parent: Option<Token>, out: &mut Output) -> Result<bool> {
        let issuer = secret::key(self.key.as_deref())?;
        let (token, cid) = match (&self.command, parent) {
            (None, None) => self.jwt(&issuer, None)?,
            (None, Some(Token::Jwt(parent))) => self.jwt(&issuer, Some(&parent))?,
            (Some(command), None) => self.ucan1(&issuer, command, None)?,
            (Some(command), Some(Token::Ucan1(parent))) => self.ucan1(&issuer, command, Some(parent))?,
            (_, Some(_)) => {
                return Err(Failure::misuse("one chain cannot mix the two token formats")
                    .hint("pass on a JWT with --can, and a UCAN 1.0 delegation with --command"));
            }
        };
        out.answer(&json!({ "token": token, "cid": cid }), |out| out.line(&token))?;
        Ok(true)
    }

    fn jwt(&self, issuer: &Identity, parent: Option<&str>) -> Result<(String, String)> {
        let capabilities = self.capabilities.read()?;
        let options = IssueOptions {
            expiration_seconds: self.expires_in,
            not_before: self.not_before,
            now: Some(self.clock.now()),
            ..Default::default()
        };
        let token = match parent {
            Some(parent) => ucan::delegate(parent, issuer, &self.audience, &capabilities, &options)?,
            None => ucan::create(issuer, &self.audience, &capabilities, &options)?,
        };
        let cid = ucan::parse(&token)?.cid();
        Ok((token, cid))
    }

    fn ucan1(&self, issuer: &Identity, command: &str, parent: Option<Vec<u8>>) -> Result<(String, String)> {
        let statement = |json: &String| Ok(ucan1::from_json(&input::json_argument("--where", json)?)?);
        let subject =
            parent.as_ref().map(ucan1::parse).transpose()?.map(|parent| parent.payload().sub.clone());
        if subject == Some(None) {
            return Err(Failure::misuse("a powerline names no subject, so this command cannot pass it on"));
        }
        let options = DelegateOptions {
            subject: subject.flatten(),
            policy: self.statements.iter().map(statement).collect::<Result<_>>()?,
            proofs: parent.into_iter().collect(),
            expiration_seconds: self.expires_in,
            not_before: self.not_before,
            now: Some(self.clock.now()),
            ..Default::default()
        };
        let issued = ucan1::delegate(issuer, &self.audience, command, &options)?;
        Ok((issued.container, issued.cid))
    }
}
