//! One test in a predicate: finds its two sides, and compares them.

use super::comparison::{Operator, Tested, Wanted};
use super::outcome::{Doubt, Outcome};
use super::regex::Regex;
use super::sides::{Sides, with_subject};
use super::term::{Found, Literal, Term, Value, Variable, follow};
use super::{Context, Subject};
use crate::Result;
use crate::tree::{Declared, Kind, Node, Scalar};

#[derive(Debug)]
pub(crate) struct Test {
    pub(crate) left: Term,
    pub(crate) comparison: Comparison,
    /// Written with `!=` or `not`.
    pub(crate) is_negated: bool,
    /// As it was written, for `explain`.
    pub(crate) source: Box<str>,
}

#[derive(Debug, PartialEq)]
pub(crate) enum Comparison {
    Present,
    With(Operator, Term),
    In(Term),
    Matches(Regex),
}

impl PartialEq for Test {
    fn eq(&self, other: &Self) -> bool {
        self.left == other.left && self.comparison == other.comparison && self.is_negated == other.is_negated
    }
}

impl Test {
    /// Each term, and whether the test reads its elements if it is an array.
    pub(crate) fn terms(&self) -> impl Iterator<Item = (&Term, bool)> {
        let is_named = !self.is_on_itself();
        let (of_left, right) = match &self.comparison {
            Comparison::Present | Comparison::Matches(_) => (false, None),
            Comparison::With(Operator::Equals, right) => (is_named, Some((right, is_named))),
            Comparison::With(operator, right) => (*operator == Operator::Contains, Some((right, false))),
            Comparison::In(list) => (is_named, Some((list, true))),
        };
        std::iter::once((&self.left, of_left)).chain(right)
    }

    /// `.` often meets nodes of every type, so it leaves less doubt.
    fn is_on_itself(&self) -> bool {
        self.left.is_itself() || matches!(&self.comparison, Comparison::With(_, right) if right.is_itself())
    }

    /// Of the comparison, before any negation.
    #[inline]
    pub(super) fn outcome<'a, N: Node>(
        &'a self,
        node: Option<&N>,
        item: Option<&Value<'a, N>>,
        context: &Context<'a>,
    ) -> Result<Outcome> {
        // The commonest tests need none of the general case's conversions.
        let (Term::Property(property), Comparison::With(operator, right), Some(node)) =
            (&self.left, &self.comparison, node)
        else {
            return self.outcome_in_general(node, item, context);
        };
        let compare = |wanted: Wanted<'_>| match follow(node, property)? {
            Some(value) if value.declared() == Declared::Unknown => Ok(Doubt::Unknown.into()),
            Some(value) => Tested::new(&value, property.is_empty(), context)?.judge(*operator, wanted),
            None => Ok(false.into()),
        };
        match right {
            Term::Literal(literal) => compare(literal.into()),
            Term::Variable(Variable::Subject) => with_subject(context, *operator, compare),
            _ => self.outcome_in_general(Some(node), item, context),
        }
    }

    #[inline(never)]
    fn outcome_in_general<'a, N: Node>(
        &'a self,
        node: Option<&N>,
        item: Option<&Value<'a, N>>,
        context: &Context<'a>,
    ) -> Result<Outcome> {
        let left = self.left.find(node, item, context)?;
        self.outcome_for(left, |right| right.find(node, item, context), context)
    }

    /// With the left side found, and a way to find the right one.
    #[inline]
    pub(crate) fn outcome_for<'a, N: Node>(
        &'a self,
        left: Found<'a, N>,
        find: impl FnOnce(&'a Term) -> Result<Found<'a, N>>,
        context: &Context<'a>,
    ) -> Result<Outcome> {
        let mut sides = Sides { on_itself: self.is_on_itself(), are_plain_texts: false, context };
        let (operator, right) = match (&self.comparison, &left) {
            _ if left.declared() == Declared::Unknown => return Ok(Doubt::Unknown.into()),
            (Comparison::Present, Found::Value(value)) => return self.presence(value),
            (Comparison::Present, Found::Subject) => {
                return Ok((!matches!(context.subject, Subject::Anonymous)).into());
            }
            (Comparison::Present, Found::NoAttribute)
                if let Term::Variable(Variable::Attribute(name)) = &self.left
                    && context.claims.is_some_and(|claims| claims.is_unknown(name)) =>
            {
                return Ok(Doubt::NoAttribute.into());
            }
            (Comparison::Present, _) => return Ok(false.into()),
            (_, Found::NoAttribute) => return Ok(Doubt::NoAttribute.into()),
            (Comparison::Matches(regex), _) => {
                return sides.on_left(left.erased(), false, true, |tested| tested.matches(regex));
            }
            (Comparison::With(operator, right), _) => (Some(*operator), find(right)?),
            (Comparison::In(list), _) => (None, find(list)?),
        };
        sides.are_plain_texts = [left.declared(), right.declared()] == [Declared::Text; 2]
            && !matches!(operator, Some(Operator::Ordered { .. }));
        match (operator, right) {
            (_, right) if right.declared() == Declared::Unknown => Ok(Doubt::Unknown.into()),
            (_, Found::NoAttribute) => Ok(Doubt::NoAttribute.into()),
            (_, Found::Missing) => Ok(false.into()),
            (None, Found::Value(list)) => sides.is_in(left.erased(), &list),
            (None, Found::Subject) => Ok(Doubt::NoList.into()),
            (Some(operator), right) => sides.compare(left.erased(), operator, right.erased()),
        }
    }

    /// `[$subject.admin]` reads like a test of truth, and must not grant to someone whose `admin` is false or 0.
    fn presence<N: Node>(&self, value: &Value<'_, N>) -> Result<Outcome> {
        let kind = value.kind()?;
        let is_false = !matches!(self.left, Term::Property(_))
            && !kind.is_container()
            && match value.scalar()? {
                Scalar::Null => false,
                Scalar::Bool(flag) => !flag,
                Scalar::Number(number) => number.as_f64() == 0.0,
                Scalar::String(text) => matches!(&*text, "" | "0" | "false"),
            };
        Ok(Outcome { holds: kind != Kind::Null, doubt: is_false.then_some(Doubt::False) })
    }
}

impl<'a> From<&'a Literal> for Wanted<'a> {
    #[inline]
    fn from(literal: &'a Literal) -> Self {
        match literal {
            Literal::Null => Self::Null,
            Literal::Bool(flag) => Self::Bool(*flag),
            Literal::Number(number, digits) => {
                Self::Number { number: *number, digits: Some(digits), is_decimal: false }
            }
            Literal::Text(text, instant) => Self::Text(text, instant.as_deref()),
        }
    }
}
