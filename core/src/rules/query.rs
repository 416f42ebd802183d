//! The `query` variable.

use super::fault::unknown;
use crate::error::invalid_argument;
use crate::tree::{Kind, Node, Scalar};
use crate::{ErrorCode, Result};

const BY_KEY: &str = "orderByKey";
const FLAG: &[Kind] = &[Kind::Bool];
const BOUND: &[Kind] = &[Kind::String, Kind::Number, Kind::Bool];

/// A property of `query`, and what it holds when it is set.
#[derive(Clone, Copy, Debug)]
pub(super) struct Field {
    pub(super) name: &'static str,
    pub(super) kinds: &'static [Kind],
}

const FIELDS: [Field; 9] = [
    Field { name: BY_KEY, kinds: FLAG },
    Field { name: "orderByValue", kinds: FLAG },
    Field { name: "orderByPriority", kinds: FLAG },
    Field { name: "orderByChild", kinds: &[Kind::String] },
    Field { name: "startAt", kinds: BOUND },
    Field { name: "endAt", kinds: BOUND },
    Field { name: "equalTo", kinds: BOUND },
    Field { name: "limitToFirst", kinds: &[Kind::Number] },
    Field { name: "limitToLast", kinds: &[Kind::Number] },
];

impl Field {
    pub(super) fn named(name: &str, code: ErrorCode) -> Result<Self> {
        let found = FIELDS.into_iter().find(|field| field.name == name);
        found.ok_or_else(|| unknown(code, "query property", name, &FIELDS.map(|field| field.name)))
    }

    /// Whether it is true or false, and never null.
    pub(super) fn is_flag(self) -> bool {
        self.kinds == FLAG
    }
}

/// A read's query, checked.
pub(super) struct Query<'a, N> {
    node: Option<&'a N>,
    order: &'static str,
}

impl<'a, N: Node> Query<'a, N> {
    pub(super) fn new(node: Option<&'a N>) -> Result<Self> {
        let node = match node {
            Some(node) if node.kind()? == Kind::Object => node,
            Some(node) if node.kind()? != Kind::Null => {
                return Err(invalid_argument("`query` must be an object"));
            }
            _ => return Ok(Self { node: None, order: BY_KEY }),
        };
        let (mut order, mut limit, mut has_range, mut has_value) = (None, None, false, false);
        for entry in node.entries()? {
            let (key, value) = entry?;
            let Field { name, kinds } = Field::named(key.as_ref(), ErrorCode::InvalidArgument)?;
            match value.kind()? {
                Kind::Null => continue,
                kind if kinds.contains(&kind) => {}
                _ => return Err(invalid_argument(format!("`query.{name}` is of the wrong type"))),
            }
            // A rule looks at one part of a query, so no other part may be what the store goes by.
            let complaint = match (name, value.scalar()?) {
                ("equalTo", _) => {
                    has_value = true;
                    None
                }
                ("startAt" | "endAt", _) => {
                    has_range = true;
                    None
                }
                (_, Scalar::Number(count)) if count.as_f64() < 1.0 || count.as_f64().fract() != 0.0 => {
                    Some("a limit that is not a whole number above zero")
                }
                (_, Scalar::Number(_)) => limit.replace(name).and(Some("more than one limit")),
                (_, Scalar::Bool(false)) => None,
                _ => order.replace(name).and(Some("more than one order")),
            };
            if let Some(complaint) = complaint.or((has_value && has_range).then_some("`equalTo` and a range"))
            {
                return Err(invalid_argument(format!("`query` has {complaint}")));
            }
        }
        Ok(Self { node: Some(node), order: order.unwrap_or(BY_KEY) })
    }

    pub(super) fn is_ordered_by(&self, flag: Field) -> bool {
        self.order == flag.name
    }

    pub(super) fn get(&self, field: Field) -> Result<Option<N>> {
        self.node.map_or(Ok(None), |node| node.property(field.name))
    }
}
