//! Conditions on one node.

use std::fmt;

use super::comparison::{Comparison, Context, Doubt, Outcome};
use crate::Result;
use crate::budget::price;
use crate::fork::Once;
use crate::tree::{Kind, Node, parse_index};

/// In Kleene's order: `and` takes the least, and `or` the greatest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Truth {
    No,
    /// The data was not given, or holds a value that the test cannot judge.
    Unsure,
    Yes,
}

/// Keys from the tested node down. None is the node itself.
pub(super) type Property = Box<[Box<str>]>;

#[derive(Debug, PartialEq)]
pub(super) enum Predicate {
    Is(Shape),
    Test(Test),
    Not(Box<Predicate>),
    All(Vec<Predicate>),
    Either(Vec<Predicate>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Shape {
    Leaf,
    Text,
    Branch,
    Array,
}

#[derive(Debug)]
pub(super) struct Test {
    pub(super) property: Property,
    pub(super) comparison: Comparison,
    /// Written with `!=` or `not`.
    pub(super) is_negated: bool,
    /// As it was written, for `explain`.
    pub(super) source: Box<str>,
}

impl PartialEq for Test {
    fn eq(&self, other: &Self) -> bool {
        self.property == other.property
            && self.comparison == other.comparison
            && self.is_negated == other.is_negated
    }
}

/// A predicate that a node must pass.
#[derive(Debug)]
pub(crate) struct Guard {
    predicate: Predicate,
    /// Only tokens and changes need it.
    summary: Once<Summary>,
}

#[derive(Debug)]
struct Summary {
    tests: usize,
    price: usize,
    reads: Vec<Read>,
}

/// A place that a predicate reads.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Read {
    pub(crate) property: Property,
    /// Whether it reads the elements too, if the place holds an array.
    pub(crate) elements: bool,
}

/// The test that leaves a predicate unsure. It displays as the test and the cause.
pub(crate) struct UnsureTest {
    pub(crate) property: Property,
    source: Box<str>,
    doubt: Doubt,
}

impl PartialEq for Guard {
    fn eq(&self, other: &Self) -> bool {
        self.predicate == other.predicate
    }
}

impl Guard {
    pub(super) fn new(predicate: Predicate) -> Self {
        Self { predicate, summary: Once::new() }
    }

    #[inline]
    pub(crate) fn truth<N: Node>(&self, node: &N, context: &Context<'_>) -> Result<Truth> {
        self.predicate.truth(node, context)
    }

    /// How many tests it has.
    pub(super) fn tests(&self) -> usize {
        self.summary().tests
    }

    /// The steps of one evaluation, but for reading long values. It is the same whatever the node holds.
    pub(crate) fn price(&self) -> usize {
        self.summary().price
    }

    /// Each place once.
    pub(crate) fn reads(&self) -> &[Read] {
        &self.summary().reads
    }

    fn summary(&self) -> &Summary {
        self.summary.get_or_init(|| {
            let (mut price, mut reads, mut pending) = (0, Vec::new(), vec![&self.predicate]);
            while let Some(predicate) = pending.pop() {
                price += 1;
                match predicate {
                    Predicate::Is(_) => reads.push(Read { property: Property::default(), elements: false }),
                    Predicate::Test(Test { property, comparison, source, .. }) => {
                        price += price::TEST * property.len().max(1) + price::text(source.len());
                        let elements = comparison.reads_elements(property.is_empty());
                        reads.push(Read { property: property.clone(), elements });
                    }
                    Predicate::Not(inner) => pending.push(inner),
                    Predicate::All(parts) | Predicate::Either(parts) => pending.extend(parts),
                }
            }
            let tests = reads.len();
            reads.sort_unstable();
            reads.dedup();
            Summary { tests, price, reads }
        })
    }

    pub(crate) fn unsure_test<N: Node>(&self, node: &N, context: &Context<'_>) -> Result<Option<UnsureTest>> {
        let mut pending = vec![&self.predicate];
        while let Some(predicate) = pending.pop() {
            match predicate {
                _ if predicate.truth(node, context)? != Truth::Unsure => {}
                Predicate::Test(test @ Test { property, source, .. }) => {
                    let unsure =
                        |doubt| UnsureTest { property: property.clone(), source: source.clone(), doubt };
                    return Ok(test.outcome(node, context)?.doubt.map(unsure));
                }
                Predicate::Not(inner) => pending.push(inner),
                Predicate::All(parts) | Predicate::Either(parts) => pending.extend(parts.iter().rev()),
                Predicate::Is(_) => {}
            }
        }
        Ok(None)
    }

    /// For a guard that a node fails: the test and the cause. It shows no value.
    pub(crate) fn why_false<N: Node>(&self, node: &N) -> Result<String> {
        let cause = match &self.predicate {
            Predicate::Test(test) => match test.find(node)?.map(|value| value.kind()).transpose()? {
                None => ", as the property is missing",
                Some(Kind::Null) => ", as the value is null",
                Some(_) => " for the value",
            },
            Predicate::Is(_) => " for this kind of node",
            _ => "",
        };
        Ok(format!("`{}` does not hold{cause}", self.predicate))
    }
}

impl Predicate {
    fn truth<N: Node>(&self, node: &N, context: &Context<'_>) -> Result<Truth> {
        let of = |holds| if holds { Truth::Yes } else { Truth::No };
        Ok(match self {
            Self::Is(shape) => of(shape.fits(node.kind()?)),
            Self::Test(test) => match test.outcome(node, context)? {
                Outcome { doubt: Some(_), .. } if context.decides_access => Truth::Unsure,
                Outcome { holds, .. } => of(holds != test.is_negated),
            },
            Self::Not(inner) => match inner.truth(node, context)? {
                Truth::Unsure => Truth::Unsure,
                sure => of(sure == Truth::No),
            },
            Self::All(parts) | Self::Either(parts) => {
                let is_either = matches!(self, Self::Either(_));
                let mut so_far = of(!is_either);
                for part in parts {
                    match part.truth(node, context)? {
                        Truth::Unsure => so_far = Truth::Unsure,
                        decisive if decisive == of(is_either) => return Ok(decisive),
                        _ => {}
                    }
                }
                so_far
            }
        })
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
    #[inline]
    fn find<N: Node>(&self, node: &N) -> Result<Option<N>> {
        let mut node = node.clone();
        for key in &self.property {
            let child = match node.kind()? {
                Kind::Object => node.property(key)?,
                Kind::Array => parse_index(key).map_or(Ok(None), |index| node.element(index))?,
                _ => None,
            };
            let Some(child) = child else { return Ok(None) };
            node = child;
        }
        Ok(Some(node))
    }

    /// Of the comparison, before any negation.
    #[inline]
    fn outcome<N: Node>(&self, node: &N, context: &Context<'_>) -> Result<Outcome> {
        match self.find(node)? {
            Some(value) => self.comparison.judge(&value, self.property.is_empty(), context),
            None => Ok(false.into()),
        }
    }
}

impl fmt::Display for Predicate {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (parts, joint) = match self {
            Self::Is(shape) => return write!(formatter, "{}()", format!("{shape:?}").to_lowercase()),
            Self::Test(test) => return formatter.write_str(&test.source),
            Self::Not(inner) => return write!(formatter, "not({inner})"),
            Self::All(parts) => (parts, " and "),
            Self::Either(parts) => (parts, " or "),
        };
        let shown = |part: &Self| match part {
            Self::Either(_) => format!("({part})"),
            _ => part.to_string(),
        };
        formatter.write_str(&parts.iter().map(shown).collect::<Vec<_>>().join(joint))
    }
}

impl fmt::Display for UnsureTest {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "`{}` is unsure, as {}", crate::text::printable(&self.source), self.doubt)
    }
}
