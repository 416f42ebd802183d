//! `select`.

use std::path::PathBuf;

use aegis_authz::Selector;
use serde_json::json;

use crate::failure::Result;
use crate::input::{self, Input};
use crate::output::{Output, STRONG};

#[derive(clap::Args)]
pub struct Select {
    /// Such as "/posts/*[status='draft']/title"
    selector: String,
    /// The JSON data [default: standard input]
    file: Option<PathBuf>,
}

impl Select {
    pub fn run(self, out: &mut Output) -> Result<bool> {
        let blame = |error| Input::text("<selector>", self.selector.clone()).blame(error);
        let selector = Selector::compile(&self.selector).map_err(blame)?;
        let data = input::needed_data(self.file.as_deref())?;
        let matches = selector.select(data.root())?;
        out.answer(&matches, |out| {
            for found in &matches {
                out.marked(STRONG, &found.path, format_args!("  {}", json!(found.value)));
            }
        })?;
        if matches.is_empty() {
            out.note("nothing matches");
        }
        Ok(!matches.is_empty())
    }
}
