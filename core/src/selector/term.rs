//! The things that a test compares: properties, variables and literals.

use std::fmt;

use super::claims::Attributes;
use super::{Claims, Context, Subject};
use crate::datetime::DateTime;
use crate::tree::{Decimal, Declared, DocumentNode, HostType, Kind, Node, Number, Scalar, parse_index};
use crate::{Result, Timestamp};

/// Keys from some node down. None is the node itself.
pub(crate) type Property = Box<[Box<str>]>;

#[derive(Debug, PartialEq)]
pub(crate) enum Term {
    /// Of the tested node.
    Property(Property),
    /// Of `$item`.
    Item(Property),
    Variable(Variable),
    Literal(Literal),
    List(Vec<Literal>),
}

#[derive(Debug, PartialEq)]
pub(crate) enum Variable {
    /// For an anonymous caller it equals nothing.
    Subject,
    /// `$subject.id`, which an anonymous caller lacks as they would any attribute.
    Id,
    Roles,
    Now,
    Attribute(Property),
    Context(Property),
}

#[derive(Debug, PartialEq)]
pub(crate) enum Literal {
    Null,
    Bool(bool),
    /// With every digit that was written.
    Number(Number, Decimal),
    /// With the instant that it names, if any.
    Text(Box<str>, Option<Box<DateTime>>),
}

impl Literal {
    pub(super) fn text(text: String) -> Self {
        let instant = instant_in(&text).map(Box::new);
        Self::Text(text.into(), instant)
    }
}

#[inline]
pub(super) fn instant_in(text: &str) -> Option<DateTime> {
    DateTime::parse(text).filter(|time| time.has_time)
}

/// What a term comes to for one node and one caller.
#[derive(Clone)]
pub(crate) enum Found<'a, N> {
    Value(Value<'a, N>),
    /// A property that is not there.
    Missing,
    /// An attribute that is not there, or is null.
    NoAttribute,
    /// `$subject`, which may be nobody, a group, or both a number and its text.
    Subject,
}

impl<N: Node> Found<'_, N> {
    #[inline]
    pub(super) fn declared(&self) -> Declared {
        if let Self::Value(value) = self { value.declared() } else { Declared::No }
    }
}

impl Term {
    pub(crate) fn find<'a, N: Node>(
        &'a self,
        node: Option<&N>,
        item: Option<&Value<'a, N>>,
        context: &Context<'a>,
    ) -> Result<Found<'a, N>> {
        Ok(match self {
            Self::Property(property) => {
                let found = node.map_or(Ok(None), |node| follow(node, property))?;
                found.map_or(Found::Missing, |node| Found::Value(Value::Data(node)))
            }
            Self::Item(property) => match item {
                Some(Value::Attribute(element, all)) => attribute(Some((*element, *all)), property)?,
                Some(item) => follow(item, property)?.map_or(Found::Missing, Found::Value),
                None => Found::Missing,
            },
            Self::Variable(variable) => {
                variable.find(context.subject, context.claims, context.roles, context.now)?
            }
            Self::Literal(literal) => Found::Value(Value::Literal(literal)),
            Self::List(literals) => Found::Value(Value::Literals(literals)),
        })
    }

    pub(super) fn is_itself(&self) -> bool {
        matches!(self, Self::Property(property) if property.is_empty())
    }
}

impl Variable {
    pub(super) fn find<'a, N: Node>(
        &self,
        subject: Subject<'a>,
        claims: Option<&'a Claims>,
        roles: &'a [&'a str],
        now: Timestamp,
    ) -> Result<Found<'a, N>> {
        let root = |all: Option<&'a Attributes>| all.map(|all| (all.root(), all));
        Ok(match self {
            Self::Id if matches!(subject, Subject::Anonymous) => Found::NoAttribute,
            Self::Subject | Self::Id => Found::Subject,
            Self::Roles => Found::Value(Value::Roles(roles)),
            Self::Now => Found::Value(Value::Now(now)),
            Self::Attribute(name) if claims.is_some_and(|it| it.is_unknown(name)) => Found::NoAttribute,
            Self::Attribute(name) => attribute(root(claims.and_then(|it| it.attributes.as_deref())), name)?,
            Self::Context(name) => attribute(root(claims.and_then(|it| it.context.as_deref())), name)?,
        })
    }

    /// Whether its value comes with a request, so that the rules alone do not tell it.
    pub(super) fn is_claim(&self) -> bool {
        matches!(self, Self::Attribute(_) | Self::Context(_) | Self::Roles)
    }
}

impl fmt::Display for Variable {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Subject => formatter.write_str("$subject"),
            Self::Id => formatter.write_str("$subject.id"),
            Self::Roles => formatter.write_str("$subject.roles"),
            Self::Now => formatter.write_str("$now"),
            Self::Attribute(keys) => write!(formatter, "$subject.{}", keys.join(".")),
            Self::Context(keys) => write!(formatter, "$context.{}", keys.join(".")),
        }
    }
}

fn attribute<'a, N>(
    start: Option<(DocumentNode<'a>, &'a Attributes)>,
    property: &Property,
) -> Result<Found<'a, N>> {
    let Some((start, all)) = start else { return Ok(Found::NoAttribute) };
    Ok(match follow(&start, property)? {
        Some(node) if node.kind()? != Kind::Null => Found::Value(Value::Attribute(node, all)),
        _ => Found::NoAttribute,
    })
}

#[inline]
pub(crate) fn follow<N: Node>(node: &N, property: &[Box<str>]) -> Result<Option<N>> {
    let mut node = node.clone();
    for key in property {
        let child = match node.kind()? {
            _ if node.declared() == Declared::Unknown => break,
            // `comments.author` is a slip for `any(comments, …)`, and finds an unknown value.
            Kind::Array if node.declared() == Declared::Relation && parse_index(key).is_none() => {
                node.property(key)?
            }
            Kind::Object => node.property(key)?,
            Kind::Array => parse_index(key).map_or(Ok(None), |index| node.element(index))?,
            _ => None,
        };
        let Some(child) = child else { return Ok(None) };
        node = child;
    }
    Ok(Some(node))
}

/// Any term's value, as a tree. Tests never list an object's members, so it lists none.
#[derive(Clone)]
pub(crate) enum Value<'a, N> {
    Data(N),
    Attribute(DocumentNode<'a>, &'a Attributes),
    Literal(&'a Literal),
    Literals(&'a [Literal]),
    Text(&'a str),
    Number(Number),
    Roles(&'a [&'a str]),
    Now(Timestamp),
}

impl<N: Node> Node for Value<'_, N> {
    type Key = &'static str;
    type Entries = std::iter::Empty<Result<(&'static str, Self)>>;

    fn kind(&self) -> Result<Kind> {
        Ok(match self {
            Self::Data(node) => node.kind()?,
            Self::Attribute(node, _) => node.kind()?,
            Self::Literal(Literal::Null) => Kind::Null,
            Self::Literal(Literal::Bool(_)) => Kind::Bool,
            Self::Literal(Literal::Number(..)) | Self::Number(_) => Kind::Number,
            Self::Literal(Literal::Text(..)) | Self::Text(_) | Self::Now(_) => Kind::String,
            Self::Literals(_) | Self::Roles(_) => Kind::Array,
        })
    }

    fn scalar(&self) -> Result<Scalar<'_>> {
        Ok(match self {
            Self::Data(node) => node.scalar()?,
            Self::Attribute(node, _) => node.scalar()?,
            Self::Literal(Literal::Bool(flag)) => Scalar::Bool(*flag),
            Self::Literal(Literal::Number(number, _)) | Self::Number(number) => Scalar::Number(*number),
            Self::Literal(Literal::Text(text, _)) => Scalar::String((**text).into()),
            Self::Text(text) => Scalar::String((*text).into()),
            Self::Now(now) => Scalar::String(DateTime::text_of(now.unix_millis()).into()),
            Self::Literal(Literal::Null) | Self::Literals(_) | Self::Roles(_) => Scalar::Null,
        })
    }

    fn host_type(&self) -> Result<Option<HostType<'_>>> {
        match self {
            Self::Data(node) => node.host_type(),
            Self::Attribute(node, _) => node.host_type(),
            _ => Ok(matches!(self, Self::Now(_)).then_some(HostType::Date)),
        }
    }

    fn is_slow_to_read(&self) -> bool {
        matches!(self, Self::Data(node) if node.is_slow_to_read())
    }

    #[inline]
    fn declared(&self) -> Declared {
        if let Self::Data(node) = self { node.declared() } else { Declared::No }
    }

    fn property(&self, key: &str) -> Result<Option<Self>> {
        Ok(match self {
            Self::Data(node) => node.property(key)?.map(Self::Data),
            Self::Attribute(node, all) => node.property(key)?.map(|member| Self::Attribute(member, all)),
            _ => None,
        })
    }

    fn entries(&self) -> Result<Self::Entries> {
        Ok(std::iter::empty())
    }

    fn length(&self) -> Result<usize> {
        match self {
            Self::Data(node) => node.length(),
            Self::Attribute(node, _) => node.length(),
            Self::Literals(literals) => Ok(literals.len()),
            Self::Roles(roles) => Ok(roles.len()),
            _ => Ok(0),
        }
    }

    fn element(&self, index: usize) -> Result<Option<Self>> {
        Ok(match self {
            Self::Data(node) => node.element(index)?.map(Self::Data),
            Self::Attribute(node, all) => node.element(index)?.map(|element| Self::Attribute(element, all)),
            Self::Literals(literals) => literals.get(index).map(Self::Literal),
            Self::Roles(roles) => {
                roles.get(index).map(|role| Self::Text(role.strip_prefix("role:").unwrap_or(role)))
            }
            _ => None,
        })
    }
}
