//! Who is asking, and the context of their request: from flags, or from a file of cases.

use std::path::{Path, PathBuf};

use aegis_authz::access::Who;
use aegis_authz::authorizer::CallerOptions;
use aegis_authz::source::Source;
use aegis_authz::{AccessControl, Document};
use serde_json::Value;

use crate::failure::Result;
use crate::input::Input;

#[derive(clap::Args)]
pub struct CallerFlags {
    /// Who is asking, by id alone [default: an anonymous caller]
    #[arg(long = "as", value_name = "SUBJECT")]
    subject: Option<String>,
    /// Who is asking, as JSON: { "id", "roles", "attributes" }
    #[arg(long, value_name = "FILE", conflicts_with = "subject")]
    caller: Option<PathBuf>,
    /// The JSON object that rules read as $context
    #[arg(long, value_name = "FILE")]
    context: Option<PathBuf>,
}

impl CallerFlags {
    pub fn load(&self, access: &AccessControl, options: CallerOptions) -> Result<aegis_authz::Caller> {
        let who = match &self.caller {
            Some(path) => read(path, who)?,
            None => by_id(self.subject.as_deref()),
        };
        let context = self.context.as_deref().map(|path| read(path, context)).transpose()?;
        Ok(access.caller_with(who, &CallerOptions { context, ..options })?)
    }
}

fn read<T>(path: &Path, convert: fn(&Value) -> aegis_authz::Result<T>) -> Result<T> {
    Input::document(path)?.parse(|bytes| convert(Source::parse(bytes)?.value()))
}

pub fn by_id(id: Option<&str>) -> Who {
    id.map_or_else(Who::anonymous, Who::from)
}

/// It makes a caller at once, so that a fault is blamed on the place where it was written.
pub fn who(written: &Value) -> aegis_authz::Result<Who> {
    let who = Who::from_node(written)?;
    AccessControl::new().caller(who.clone())?;
    Ok(who)
}

/// Checked at once, like [`who`].
pub fn context(written: &Value) -> aegis_authz::Result<Document> {
    let context = Document::new(written)?;
    let options = CallerOptions { context: Some(context.clone()), ..Default::default() };
    AccessControl::new().caller_with(Who::anonymous(), &options)?;
    Ok(context)
}
