//! The callers and contexts that a file of cases names once, at its top.

use std::collections::BTreeMap;

use aegis_authz::access::Who;
use aegis_authz::{Document, Result, text};
use serde_json::Value;

use super::file::mistake;
use crate::caller;

#[derive(Default)]
pub struct Named {
    pub callers: BTreeMap<String, Who>,
    pub contexts: BTreeMap<String, Document>,
}

impl Named {
    /// The caller of a case, from its `as` and its `caller`.
    pub fn who(&self, id: Option<&str>, written: Option<&Value>) -> Result<Who> {
        match (id, written) {
            (Some(_), Some(_)) => Err(mistake("give `as` or `caller`, not both")),
            // Without the claims, a case that expects a denial would pass for nothing.
            (Some(id), None) if self.callers.contains_key(id) => {
                Err(mistake("`as` takes a bare id: write `caller` for one of the file's `callers`"))
            }
            (_, None) => Ok(caller::by_id(id)),
            (_, Some(Value::String(name))) => find(&self.callers, "callers", name),
            (_, Some(written)) => caller::who(written),
        }
    }

    pub fn context(&self, written: &Value) -> Result<Document> {
        written
            .as_str()
            .map_or_else(|| caller::context(written), |name| find(&self.contexts, "contexts", name))
    }
}

fn find<T: Clone>(all: &BTreeMap<String, T>, list: &str, name: &str) -> Result<T> {
    all.get(name).cloned().ok_or_else(|| {
        let known =
            if all.is_empty() { "none".to_owned() } else { Vec::from_iter(all.keys().cloned()).join(", ") };
        mistake(text::printable(&format!("`{name}` is not among the file's `{list}`: it has {known}")))
    })
}
