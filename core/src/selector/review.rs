//! What `lint` asks about one pattern: slips that parse, and keys that the data lacks.

use std::collections::BTreeSet;

use super::Read;
use super::comparison::Operator;
use super::pattern::{Move, Pattern};
use super::predicate::Predicate;
use super::term::{Literal, Term};
use super::test::Comparison;
use crate::tree::{Children, Decimal, Kind, Node, Segment, parse_index};
use crate::{Result, text};

pub(crate) enum Slip<'a> {
    /// A step such as `:id`.
    RouteParameter(&'a str),
    /// With the test.
    OrderOfBoolean(&'a str),
    OrderOfQuotedNumber(&'a str),
    /// Text such as `"$subject"`.
    QuotedVariable(&'a str),
}

/// A key that no node has at the place where a pattern looks for it.
pub(crate) struct UnknownKey {
    pub(crate) key: String,
    /// The key there that it is most likely a misspelling of.
    pub(crate) nearest: Option<String>,
}

impl Pattern {
    pub(crate) fn slips(&self) -> Vec<Slip<'_>> {
        let mut slips = Vec::new();
        for step in &self.moves {
            match step {
                Move::Named(name) if is_route_parameter(name) => slips.push(Slip::RouteParameter(name)),
                Move::Guard(guard) => add_slips(&guard.predicate, &mut slips),
                _ => {}
            }
        }
        slips
    }

    /// Follows the pattern through the data with every predicate taken as true.
    pub(crate) fn unknown_keys<N: Node>(&self, data: &N) -> Result<Vec<UnknownKey>> {
        let (mut nodes, mut unknown) = (vec![(data.clone(), 0)], Vec::new());
        let mut has_descended = false;
        for step in &self.moves {
            match step {
                Move::Named(key) => nodes = members(&nodes, key, &mut unknown)?,
                Move::Guard(guard) => {
                    guard.reads().iter().try_for_each(|read| look_for(&nodes, read, &mut unknown))?
                }
                Move::Descend => {
                    // After one descent the nodes lie inside each other, and a second would list them again and again.
                    let shallowest = nodes.iter().map(|(_, depth)| *depth).min();
                    if std::mem::replace(&mut has_descended, true)
                        && nodes.iter().any(|(_, depth)| Some(*depth) != shallowest)
                    {
                        break;
                    }
                    let mut level = nodes.clone();
                    while !level.is_empty() {
                        level = children(&level)?;
                        nodes.extend(level.iter().cloned());
                    }
                }
                Move::Any | Move::Subject | Move::Variable(_) | Move::FromEnd(_) => nodes = children(&nodes)?,
            }
        }
        Ok(unknown)
    }
}

fn is_route_parameter(name: &str) -> bool {
    let inner = name.strip_prefix(':').or_else(|| name.strip_prefix('<')?.strip_suffix('>'));
    inner.is_some_and(|inner| inner.starts_with(|first: char| first.is_alphabetic() || first == '_'))
}

fn is_quoted_variable(term: &Term) -> bool {
    let is_variable =
        |text: &str| matches!(text.split('.').next(), Some("$subject" | "$context" | "$now" | "$item"));
    matches!(term, Term::Literal(Literal::Text(text, _)) if is_variable(text))
}

fn add_slips<'a>(predicate: &'a Predicate, slips: &mut Vec<Slip<'a>>) {
    for part in predicate.parts() {
        match part {
            Predicate::Test(test) if test.terms().any(|(term, _)| is_quoted_variable(term)) => {
                slips.push(Slip::QuotedVariable(&test.source))
            }
            Predicate::Each(quantifier) => add_slips(&quantifier.test, slips),
            Predicate::Test(test)
                if let Comparison::With(Operator::Ordered { .. }, Term::Literal(bound)) =
                    &test.comparison =>
            {
                // Four digits may well be a year, which orders dates rightly.
                let is_number = |text: &str| {
                    Decimal::parse(text).is_some()
                        && !(text.len() == 4 && text.starts_with(['1', '2']) && !text.ends_with("000"))
                };
                match bound {
                    Literal::Bool(_) => slips.push(Slip::OrderOfBoolean(&test.source)),
                    Literal::Text(text, _) if is_number(text) => {
                        slips.push(Slip::OrderOfQuotedNumber(&test.source))
                    }
                    _ => {}
                }
            }
            _ => {}
        }
    }
}

/// Nodes, each with its depth.
type Nodes<N> = Vec<(N, usize)>;

fn children<N: Node>(nodes: &Nodes<N>) -> Result<Nodes<N>> {
    let mut all = Vec::new();
    for (node, depth) in nodes {
        for child in Children::of(node, node.kind()?, *depth)? {
            all.push((child?.1, depth + 1));
        }
    }
    Ok(all)
}

fn look_for<N: Node>(tested: &Nodes<N>, read: &Read, unknown: &mut Vec<UnknownKey>) -> Result<()> {
    let found = read.property.iter().try_fold(tested.clone(), |nodes, key| members(&nodes, key, unknown))?;
    read.in_each.iter().try_for_each(|inner| look_for(&children(&found)?, inner, unknown))
}

/// Where every node is null or empty, as a new collection is, the data says nothing about this one.
fn members<N: Node>(nodes: &Nodes<N>, key: &str, unknown: &mut Vec<UnknownKey>) -> Result<Nodes<N>> {
    let mut found = Vec::new();
    for (node, depth) in nodes {
        let member = match (node.kind()?, parse_index(key)) {
            (Kind::Object, _) => node.property(key)?,
            (Kind::Array, Some(index)) => node.element(index)?,
            _ => None,
        };
        found.extend(member.map(|member| (member, depth + 1)));
    }
    let (mut keys, mut is_telling) = (BTreeSet::new(), false);
    for (node, depth) in nodes.iter().filter(|_| found.is_empty()) {
        is_telling |= matches!(node.kind()?, Kind::Bool | Kind::Number | Kind::String);
        for child in Children::of(node, node.kind()?, *depth)? {
            match child?.0.segment() {
                Segment::Key(other) => is_telling |= keys.insert(other.to_owned()),
                Segment::Index { .. } => is_telling |= parse_index(key).is_none(),
            }
        }
    }
    if is_telling && !unknown.iter().any(|it| it.key == key) {
        let nearest = text::nearest(key, keys.iter().map(String::as_str)).map(str::to_owned);
        unknown.push(UnknownKey { key: key.to_owned(), nearest });
    }
    Ok(found)
}
