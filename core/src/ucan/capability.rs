use std::fmt;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::error::invalid_argument;
use crate::selector::Selector;
use crate::{Error, ErrorCode, Result, text};

/// An ability on a resource.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Capability {
    /// A URI, or `*` for every resource.
    pub with: String,
    /// `namespace/action`, `namespace/*` or `*`.
    pub can: String,
    /// `nb` and any other field. Each must be repeated by a child and by a requirement.
    #[serde(flatten)]
    pub caveats: Map<String, Value>,
}

impl Capability {
    /// A capability with no caveats.
    pub fn new(with: impl Into<String>, can: impl Into<String>) -> Self {
        Self { with: with.into(), can: can.into(), caveats: Map::new() }
    }

    /// Adds a field, such as `nb`.
    #[must_use]
    pub fn caveat(mut self, field: impl Into<String>, value: impl Into<Value>) -> Self {
        self.caveats.insert(field.into(), value.into());
        self
    }
}

/// Short, and safe to print: for messages.
impl fmt::Display for Capability {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        const LONGEST: usize = 160;
        let shown = |text: &str| match text.char_indices().nth(LONGEST).and_then(|(end, _)| text.get(..end)) {
            Some(start) => format!("{}…", text::printable(start)),
            None => text::printable(text).into_owned(),
        };
        let caveats = if self.caveats.is_empty() { "" } else { " (with caveats)" };
        write!(formatter, "{} on {}{caveats}", shown(&self.can), shown(&self.with))
    }
}

const ESCAPED_IN_NAME: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');
const ESCAPED_IN_SELECTOR: &AsciiSet = &ESCAPED_IN_NAME.remove(b'/').remove(b'*').remove(b':').remove(b'@');

pub(crate) fn check_tree_name(tree: &str) -> Result<()> {
    if tree.is_empty() { Err(invalid_argument("the tree's name is empty")) } else { Ok(()) }
}

/// The capability to `read`, `write`, `delete`, `admin`, do an action or do anything (`*`) to what a selector matches
/// in a tree. A name that is one letter from an operation's is taken for a slip.
pub fn tree_capability(tree: &str, selector: &str, operation: &str) -> Result<Capability> {
    check_tree_name(tree)?;
    if !["read", "write", "delete", "admin", "*"].contains(&operation)
        && !crate::access::is_likely_action(operation)
    {
        let cause = format!("the operation {} is unknown", crate::identity::quoted_name(operation));
        return Err(Error::new(ErrorCode::InvalidOperation, cause)
            .with_hint("use read, write, delete, admin, * or an action's name"));
    }
    Selector::compile(selector)?;
    let (tree, selector) =
        (utf8_percent_encode(tree, ESCAPED_IN_NAME), utf8_percent_encode(selector, ESCAPED_IN_SELECTOR));
    Ok(Capability::new(format!("tree://{tree}{selector}"), format!("data/{operation}")))
}
