//! Conditions on one node.

use std::cmp::Ordering;

use crate::Result;
use crate::tree::{Children, Kind, Node, Scalar, parse_index};

/// Keys from the tested node down. None is the node itself.
pub(super) type Property = Box<[Box<str>]>;

#[derive(Debug, PartialEq)]
pub(crate) enum Predicate {
    Is(Shape),
    Test(Property, Test),
    Not(Box<Predicate>),
    All(Vec<Predicate>),
    Either(Vec<Predicate>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Shape {
    Leaf,
    Text,
    Branch,
    Array,
}

#[derive(Debug, PartialEq)]
pub(crate) enum Test {
    Present,
    Equals(Operand),
    Ordered { side: Ordering, or_equal: bool, bound: Operand },
    Contains(Operand),
    StartsWith(Operand),
    EndsWith(Operand),
    Matches(Regex),
}

#[derive(Debug, PartialEq)]
pub(crate) enum Operand {
    Literal(Scalar<'static>),
    Subject,
}

#[derive(Debug)]
pub(crate) struct Regex(pub(super) regex::Regex);

impl PartialEq for Regex {
    fn eq(&self, other: &Self) -> bool {
        self.0.as_str() == other.0.as_str()
    }
}

/// A place that a predicate reads.
pub(crate) struct Touch<'a> {
    pub(crate) property: &'a [Box<str>],
    /// Whether it reads the elements too, if the place holds an array.
    pub(crate) elements: bool,
}

impl Predicate {
    pub(crate) fn holds<N: Node>(&self, node: &N, subject: Option<&str>) -> Result<bool> {
        match self {
            Self::Is(shape) => Ok(shape.fits(node.kind()?)),
            Self::Test(property, test) => test.holds_at(node, property, subject),
            Self::Not(inner) => Ok(!inner.holds(node, subject)?),
            Self::All(parts) | Self::Either(parts) => {
                let decisive = matches!(self, Self::Either(_));
                for part in parts {
                    if part.holds(node, subject)? == decisive {
                        return Ok(decisive);
                    }
                }
                Ok(!decisive)
            }
        }
    }

    /// Whether it may read an array's element by position.
    pub(crate) fn has_index(&self) -> bool {
        self.touches().iter().flat_map(|touch| touch.property).any(|key| parse_index(key).is_some())
    }

    pub(crate) fn touches(&self) -> Vec<Touch<'_>> {
        let (mut touches, mut pending) = (Vec::new(), vec![self]);
        while let Some(predicate) = pending.pop() {
            match predicate {
                Self::Is(_) => touches.push(Touch { property: &[], elements: false }),
                Self::Test(property, test) => {
                    touches.push(Touch { property, elements: matches!(test, Test::Contains(_)) });
                }
                Self::Not(inner) => pending.push(inner),
                Self::All(parts) | Self::Either(parts) => pending.extend(parts),
            }
        }
        touches
    }
}

impl Shape {
    fn fits(self, kind: Kind) -> bool {
        match self {
            Self::Leaf => matches!(kind, Kind::Bool | Kind::Number | Kind::String),
            Self::Text => kind == Kind::String,
            Self::Branch => kind == Kind::Object,
            Self::Array => kind == Kind::Array,
        }
    }
}

impl Test {
    fn holds_at<N: Node>(&self, node: &N, property: &[Box<str>], subject: Option<&str>) -> Result<bool> {
        let mut node = node.clone();
        for key in property {
            let child = match node.kind()? {
                Kind::Object => node.property(key)?,
                Kind::Array => parse_index(key).map_or(Ok(None), |index| node.element(index))?,
                _ => None,
            };
            let Some(child) = child else { return Ok(false) };
            node = child;
        }
        match (self, node.kind()?) {
            (Self::Present, kind) => Ok(kind != Kind::Null),
            (Self::Contains(wanted), Kind::Array) => has_element(&node, wanted, subject),
            (_, Kind::Array | Kind::Object) => Ok(false),
            (Self::Equals(operand), _) => Ok(operand.equals(&node.scalar()?, subject)),
            _ => Ok(self.holds_for(&node.scalar()?, subject)),
        }
    }

    #[inline]
    fn holds_for(&self, value: &Scalar<'_>, subject: Option<&str>) -> bool {
        let on_text = |operand: &Operand, test: fn(&str, &str) -> bool| match (value, operand.text(subject)) {
            (Scalar::String(text), Some(part)) => test(text, part),
            _ => false,
        };
        match self {
            Self::Present => *value != Scalar::Null,
            Self::Equals(operand) => operand.equals(value, subject),
            Self::Ordered { side, or_equal, bound } => {
                let order = match (value, bound) {
                    (Scalar::Number(number), Operand::Literal(Scalar::Number(bound))) => {
                        number.partial_cmp(bound)
                    }
                    (Scalar::String(text), _) => bound.text(subject).map(|bound| (**text).cmp(bound)),
                    _ => None,
                };
                order.is_some_and(|order| order == *side || (*or_equal && order.is_eq()))
            }
            Self::Contains(operand) => on_text(operand, |text, part| text.contains(part)),
            Self::StartsWith(operand) => on_text(operand, |text, part| text.starts_with(part)),
            Self::EndsWith(operand) => on_text(operand, |text, part| text.ends_with(part)),
            Self::Matches(regex) => matches!(value, Scalar::String(text) if regex.0.is_match(text)),
        }
    }
}

fn has_element<N: Node>(array: &N, wanted: &Operand, subject: Option<&str>) -> Result<bool> {
    for element in Children::of(array, Kind::Array, 0)? {
        let (_, element) = element?;
        if !element.kind()?.is_container() && wanted.equals(&element.scalar()?, subject) {
            return Ok(true);
        }
    }
    Ok(false)
}

impl Operand {
    #[inline]
    fn text<'a>(&'a self, subject: Option<&'a str>) -> Option<&'a str> {
        match self {
            Self::Literal(Scalar::String(text)) => Some(text),
            Self::Literal(_) => None,
            Self::Subject => subject,
        }
    }

    #[inline]
    fn equals(&self, value: &Scalar<'_>, subject: Option<&str>) -> bool {
        match (self, value) {
            (_, Scalar::String(text)) => self.text(subject) == Some(text),
            (Self::Literal(literal), _) => literal == value,
            (Self::Subject, _) => false,
        }
    }
}
