//! Compares the two sides of a test, wherever each comes from.

use super::comparison::{Operator, Tested, Wanted};
use super::operand::{Given, Origin, Side};
use super::outcome::{Doubt, Outcome};
use super::term::{Value, instant_in};
use super::{Context, Subject};
use crate::Result;
use crate::budget::price;
use crate::tree::{Declared, DocumentNode, HostType, Kind, Scalar};

pub(super) struct Sides<'c, 'a> {
    pub(super) on_itself: bool,
    /// Two text fields of a record are equal only letter for letter, even where they look like times.
    pub(super) are_plain_texts: bool,
    pub(super) context: &'c Context<'a>,
}

impl Sides<'_, '_> {
    fn tested<'v>(&'v self, value: &'v dyn Side) -> Result<Tested<'v>> {
        let tested = Tested::new(value, self.is_itself(value), self.context)?;
        Ok(Tested { index: if tested.kind == Kind::Array { value.index() } else { None }, ..tested })
    }

    fn is_itself(&self, value: &dyn Side) -> bool {
        self.on_itself && !matches!(value.origin(), Origin::Attribute)
    }

    /// Doubts about two texts that a property and a literal do not raise, since released rules rely on those.
    fn doubt_of_texts(&self, left: &dyn Side, operator: Operator, right: &dyn Side) -> Result<Option<Doubt>> {
        if operator == Operator::Equals || left.kind()? != Kind::String || right.kind()? != Kind::String {
            return Ok(None);
        }
        let (Scalar::String(own), Scalar::String(other)) = (left.scalar()?, right.scalar()?) else {
            return Ok(None);
        };
        Ok(match operator {
            // A provider may send a list of one group as plain text, and `admins` is a part of `not-admins`.
            Operator::Contains if matches!(left.origin(), Origin::Attribute) => {
                (own != other && own.contains(&*other)).then_some(Doubt::PartOfText)
            }
            // Database drivers give decimals as text.
            Operator::Ordered { .. } if !matches!(right.origin(), Origin::Literal(_)) => {
                let numbers = self.context.decimal(&own)?.zip(self.context.decimal(&other)?);
                numbers
                    .filter(|(first, second)| first.cmp(second) != own.cmp(&other))
                    .map(|_| Doubt::Numerals)
            }
            _ => None,
        })
    }

    pub(super) fn compare(&self, left: Given<'_>, operator: Operator, right: Given<'_>) -> Result<Outcome> {
        let judge = |left, wanted: Wanted<'_>| {
            self.on_left(left, matches!(wanted, Wanted::Number { .. }), !operator.is_order(), |tested| {
                tested.judge(operator, wanted)
            })
        };
        let Given::Value(value) = right else {
            return with_subject(self.context, operator, |wanted| judge(left, wanted));
        };
        match (value.kind()?, left) {
            (_, Given::Subject) if operator == Operator::Equals => {
                with_subject(self.context, operator, |wanted| self.tested(value)?.judge(operator, wanted))
            }
            (Kind::Array | Kind::Object, Given::Value(left))
                if operator == Operator::Equals && !left.kind()?.is_container() =>
            {
                self.with_value(left, |wanted| self.tested(value)?.judge(operator, wanted))
            }
            (Kind::Array | Kind::Object, _) => self.on_left(left, false, false, |tested| {
                let is_lenient = self.is_itself(value) && (tested.on_itself || !tested.kind.is_container());
                Ok(Outcome::doubted_if(
                    tested.kind != Kind::Null && !is_lenient,
                    Doubt::CannotCompare(value.kind()?),
                ))
            }),
            // Only the literal `null` equals a null.
            (Kind::Null, _) if !matches!(value.origin(), Origin::Literal(_)) => Ok(false.into()),
            _ => {
                let doubt = if let Given::Value(left) = left {
                    self.doubt_of_texts(left, operator, value)?
                } else {
                    None
                };
                let outcome = self.with_value(value, |wanted| judge(left, wanted))?;
                Ok(Outcome { doubt: outcome.doubt.or(doubt), ..outcome })
            }
        }
    }

    pub(super) fn is_in(&self, left: Given<'_>, list: &dyn Side) -> Result<Outcome> {
        let elements = self.tested(list)?;
        if elements.kind != Kind::Array {
            return Ok(Outcome::doubted_if(elements.kind != Kind::Null, Doubt::NoList));
        }
        let find = |value: &dyn Side| match (list.origin(), value.kind()?) {
            _ if value.declared() == Declared::Unknown => Ok(Doubt::Unknown.into()),
            (_, Kind::Object) if value.declared() == Declared::Relation => Ok(Doubt::Record.into()),
            (_, Kind::Array | Kind::Object) => Ok(false.into()),
            // Each literal keeps all its digits only as the wanted side.
            (Origin::Literals(literals), _) => {
                Outcome::of_any(literals.iter().map(|literal| self.tested(value)?.equals(literal.into())))
            }
            (_, Kind::Null) => Ok(false.into()),
            _ => self.with_value(value, |wanted| elements.has_element(wanted)),
        };
        match left {
            Given::Subject => {
                with_subject(self.context, Operator::Equals, |wanted| elements.has_element(wanted))
            }
            // As for `=`, two containers cannot be compared.
            Given::Value(value) if value.kind()?.is_container() && self.has_container(list)? => {
                Ok(Doubt::CannotCompare(value.kind()?).into())
            }
            Given::Value(array)
                if array.kind()? == Kind::Array && !self.on_itself && self.context.decides_access =>
            {
                let each = price::TEST
                    + if let Origin::Literals(literals) = list.origin() {
                        price::ELEMENT * literals.len()
                    } else {
                        0
                    };
                self.context.spend(|| each.saturating_mul(array.length().unwrap_or(0)))?;
                let held = array.any_side(&find)?;
                Ok(Outcome::doubted_if(held.may_hold(), Doubt::InArray))
            }
            Given::Value(value) => find(value),
            Given::Nothing => Ok(false.into()),
        }
    }

    fn has_container(&self, list: &dyn Side) -> Result<bool> {
        if let Some(index) = list.index() {
            return Ok(index.has_container);
        }
        self.context.read_elements(list, price::ELEMENT)?;
        Ok(list.any_element(&|element| Ok(element.kind()?.is_container().into()))?.holds)
    }

    /// An integer id is its number where the other side is one, and else its text.
    pub(super) fn on_left(
        &self,
        left: Given<'_>,
        against_number: bool,
        by_key_too: bool,
        judge: impl Fn(Tested<'_>) -> Result<Outcome>,
    ) -> Result<Outcome> {
        let number = self.context.claims.and_then(|claims| claims.id_number).filter(|_| against_number);
        let key = self.context.claims.and_then(|claims| claims.key.as_deref()).filter(|_| by_key_too);
        match (left, self.context.subject) {
            (Given::Value(value), _) => judge(self.tested(value)?),
            (Given::Subject, Subject::One(id)) => {
                let id: Value<'_, DocumentNode<'_>> = number.map_or(Value::Text(id), Value::Number);
                let Some(key) = key else { return judge(self.tested(&id)?) };
                Outcome::of_any([id, Value::Text(key)].iter().map(|name| judge(self.tested(name)?)))
            }
            (Given::Subject, Subject::AnyOf(group)) => Ok(Outcome::for_some_of(group, true)),
            _ => Ok(false.into()),
        }
    }

    /// `value` is no container.
    fn with_value(
        &self,
        value: &dyn Side,
        then: impl FnOnce(Wanted<'_>) -> Result<Outcome>,
    ) -> Result<Outcome> {
        if let Origin::Literal(literal) = value.origin() {
            return then(literal.into());
        }
        self.context.read_leaf(value)?;
        match (value.scalar()?, value.host_type()?) {
            (Scalar::Null, _) => then(Wanted::Nothing),
            (Scalar::Bool(flag), _) => then(Wanted::Bool(flag)),
            (Scalar::Number(number), Some(HostType::Decimal(digits))) => then(Wanted::Number {
                number,
                digits: self.context.decimal(&digits)?.as_ref(),
                is_decimal: true,
            }),
            (Scalar::Number(number), _) => then(Wanted::Number { number, digits: None, is_decimal: false }),
            (Scalar::String(text), Some(HostType::Date)) => {
                self.context.spend(|| 2 * price::PARSE)?;
                let instant = self.context.date_time(&text)?;
                let utc = instant.filter(|time| time.has_time).and_then(|time| time.utc_text());
                then(Wanted::Date(utc.as_deref().unwrap_or(&text), instant.as_ref()))
            }
            (Scalar::String(text), _) if value.declared() == Declared::Uuid => then(Wanted::Uuid(&text)),
            (Scalar::String(text), _) => {
                // Unlike a literal, it may be of any length.
                self.context.spend(|| text.len() / 4)?;
                then(Wanted::Text(&text, instant_in(&text).filter(|_| !self.are_plain_texts).as_ref()))
            }
        }
    }
}

/// A key that acts as a user is found under either name. Only the id has a place in an order.
#[inline]
pub(super) fn with_subject(
    context: &Context<'_>,
    operator: Operator,
    then: impl Fn(Wanted<'_>) -> Result<Outcome>,
) -> Result<Outcome> {
    let by_id = match (context.subject, context.claims.and_then(|claims| claims.id_number)) {
        (Subject::Anonymous, _) => then(Wanted::Nothing),
        (Subject::AnyOf(group), _) => then(Wanted::AnyOf(group)),
        (Subject::One(id), Some(number)) => then(Wanted::IntegerId(id, number)),
        (Subject::One(id), None) => then(Wanted::Text(id, instant_in(id).as_ref())),
    };
    match context.claims.and_then(|claims| claims.key.as_deref()) {
        Some(key) if !operator.is_order() => {
            Outcome::of_any([by_id, then(Wanted::Text(key, None))].into_iter())
        }
        _ => by_id,
    }
}
