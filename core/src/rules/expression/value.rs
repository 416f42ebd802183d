//! What an expression computes with.

use std::borrow::Cow;
use std::cell::Cell;

use crate::rules::data::Snapshot;
use crate::rules::fault::{Run, misuse};
use crate::tree::{Kind, Node, Number, Scalar, parse_index};
use crate::{Result, limits};

pub(super) enum Value<'a, N> {
    Null,
    /// A null or absent part of `resource`. It equals only [`AnyNull`](Self::AnyNull), so that an
    /// anonymous caller's missing id is not the missing author of a post.
    Missing,
    /// The literal `null` in a comparison.
    AnyNull,
    Bool(bool),
    Number(Number),
    /// NaN or an infinity, which arithmetic can give.
    NotFinite(f64),
    Text(Cow<'a, str>),
    /// A string that is still in the host's data.
    HostText(N),
    Container(N, Origin),
    List(Vec<Self>),
    Snapshot(Snapshot<'a>),
    /// The `val()` of a node with children, which equals nothing.
    Branch,
}

/// Where a plain value came from, which decides what its nulls equal.
#[derive(Clone, Copy)]
pub(super) enum Origin {
    Resource,
    Elsewhere,
}

impl<'a, N: Node> Value<'a, N> {
    pub(super) fn of(node: Option<N>, origin: Origin) -> Result<Self> {
        let null = match origin {
            Origin::Resource => Self::Missing,
            Origin::Elsewhere => Self::Null,
        };
        let Some(node) = node else { return Ok(null) };
        Ok(match node.kind()? {
            Kind::Null => null,
            Kind::String => Self::HostText(node),
            Kind::Array | Kind::Object => Self::Container(node, origin),
            Kind::Bool | Kind::Number => match node.scalar()? {
                Scalar::Bool(value) => Self::Bool(value),
                Scalar::Number(number) => Self::Number(number),
                Scalar::String(text) => Self::Text(text.into_owned().into()),
                Scalar::Null => null,
            },
        })
    }

    pub(super) fn of_float(float: f64) -> Self {
        if float.is_finite()
            && let Ok(number) = Number::from_f64(float)
        {
            return Self::Number(number);
        }
        Self::NotFinite(float)
    }

    pub(super) fn float(&self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(number.as_f64()),
            Self::NotFinite(float) => Some(*float),
            _ => None,
        }
    }

    pub(super) fn is_text(&self) -> bool {
        matches!(self, Self::Text(_) | Self::HostText(_))
    }

    pub(super) fn text(&self, complaint: &'static str) -> Run<Cow<'_, str>> {
        match self {
            Self::Text(text) => Ok(Cow::Borrowed(text)),
            Self::HostText(node) => match node.scalar()? {
                Scalar::String(text) => Ok(text),
                _ => misuse(complaint),
            },
            _ => misuse(complaint),
        }
    }

    /// A string as it is, or a number as JavaScript prints it.
    pub(super) fn spelling(&self, complaint: &'static str) -> Run<Cow<'_, str>> {
        if let Self::Number(number) = self
            && let Some(whole) = number.as_integer()
        {
            return Ok(whole.to_string().into());
        }
        self.float().map_or_else(|| self.text(complaint), |float| Ok(spell(float).into()))
    }

    /// Null counts as false. Anything else that is no boolean is an error, so that `!` cannot
    /// turn a flag such as `"yes"` into a grant.
    pub(super) fn truth(&self) -> Run<bool> {
        match self {
            Self::Bool(value) => Ok(*value),
            Self::Null | Self::Missing => Ok(false),
            _ => misuse("a condition is neither a boolean nor null"),
        }
    }

    pub(super) fn equals(&self, other: &Self) -> Run<bool> {
        Ok(match (self, other) {
            (Self::AnyNull, value) | (value, Self::AnyNull) => {
                matches!(value, Self::Null | Self::Missing | Self::AnyNull)
            }
            (Self::Null, Self::Null) => true,
            (Self::Bool(left), Self::Bool(right)) => left == right,
            (Self::Number(left), Self::Number(right)) => left == right,
            (Self::NotFinite(left), Self::NotFinite(right)) => left == right,
            (Self::Snapshot(_), _) | (_, Self::Snapshot(_)) => {
                return misuse("a snapshot cannot be compared");
            }
            _ if self.is_text() && other.is_text() => self.text(UNREADABLE)? == other.text(UNREADABLE)?,
            _ => false,
        })
    }

    pub(super) fn property(&self, key: &str) -> Run<Self> {
        let count = |count: usize| Ok(Self::Number((count as u64).into()));
        match self {
            Self::Container(node, origin) => match node.kind()? {
                Kind::Array if key == "length" => count(node.length()?),
                Kind::Array => {
                    Ok(Self::of(parse_index(key).map_or(Ok(None), |at| node.element(at))?, *origin)?)
                }
                _ => Ok(Self::of(node.property(key)?, *origin)?),
            },
            Self::List(elements) if key == "length" => count(elements.len()),
            _ if key == "length" => {
                count(self.text("`length` needs a string or an array")?.encode_utf16().count())
            }
            Self::Null => Ok(Self::Null),
            // As null, it would make `auth.uid[0] !== '_'` true of everyone.
            _ if self.is_text() && parse_index(key).is_some() => misuse("a string cannot be indexed"),
            // A string or number may have come from `resource`, where a null would be a hazard.
            _ => Ok(Self::Missing),
        }
    }
}

const UNREADABLE: &str = "a string could not be read";

fn spell(float: f64) -> String {
    match float.abs() {
        0.0 => "0".to_owned(),
        f64::INFINITY => if float < 0.0 { "-Infinity" } else { "Infinity" }.to_owned(),
        1e21.. => format!("{float:e}").replace('e', "e+"),
        ..1e-6 => format!("{float:e}"),
        _ => float.to_string(),
    }
}

/// The bytes of text that one call has built, so that `replace` and `+` cannot exhaust memory.
#[derive(Default)]
pub(in crate::rules) struct TextBudget(Cell<usize>);

impl TextBudget {
    pub(in crate::rules) fn spend(&self, bytes: usize) -> Result<()> {
        self.0.set(self.0.get().saturating_add(bytes));
        limits::BUILT_TEXT_BYTES.check(self.0.get())
    }

    /// Appends in place, so that a chain of `+` stays linear.
    pub(in crate::rules) fn append(&self, text: &mut Cow<'_, str>, more: &str) -> Result<()> {
        let copied = if let Cow::Borrowed(text) = text { text.len() } else { 0 };
        self.spend(copied + more.len())?;
        text.to_mut().push_str(more);
        Ok(())
    }
}
