//! Documents, selectors and lookups.

use aegis_authz::{Document, Result, Selector, escape_segment, select, tree};

use crate::Output;
use crate::arguments::{Arguments, classes};
use crate::json::{found, json, written};

classes! { Selector: "a Selector", }

pub fn call(name: &str, given: &mut Arguments<'_>) -> Result<Output> {
    match name {
        "document" => {
            let value = given.data("value")?;
            given.reader.wholly(|| Document::new(value)).map(Output::object)
        }
        "parse" => Document::parse(given.text_or_bytes("source")?).map(Output::object),
        "compile" => Selector::compile(given.text("selector")?).map(Output::object),
        "select" => found(select(given.text("selector")?, given.data("data")?)?),
        "selectWith" => found(given.object::<Selector>("this")?.select(given.data("data")?)?),
        "matches" => {
            given.object::<Selector>("this")?.matches(given.path()?, given.optional()?).map(Output::bool)
        }
        "escape" => json(escape_segment(given.text("text")?)),
        "leaves" => found(tree::get_leaves(given.data("data")?)?),
        "branches" => found(tree::get_branches(given.data("data")?)?),
        "exists" => tree::path_exists(given.data("data")?, given.path()?).map(Output::bool),
        "value" => match tree::get_value(given.data("data")?, given.path()?)? {
            Some(node) => written(|json| json.node(&node)),
            None => Ok(Output::NOTHING),
        },
        _ => super::unknown(),
    }
}
