//! Compares one value with another. Types are never converted, but where a conversion would change the answer,
//! the test is unsure: the application may well convert, and a deny must not be skipped for that.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::claims::ListIndex;
use super::operand::Operand;
use super::outcome::{Doubt, Outcome};
use super::regex::Regex;
use super::{Context, Group};
use crate::budget::price;
use crate::datetime::DateTime;
use crate::tree::{Decimal, Declared, HostType, Kind, Number, Scalar};
use crate::{Result, uuid};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Operator {
    Equals,
    Ordered { side: Ordering, or_equal: bool },
    Contains,
    StartsWith,
    EndsWith,
}

impl Operator {
    pub(super) fn is_order(self) -> bool {
        matches!(self, Self::Ordered { .. })
    }
}

/// What a value is compared with.
#[derive(Clone, Copy)]
pub(super) enum Wanted<'a> {
    Nothing,
    Null,
    Bool(bool),
    /// A literal's digits count only against a host's decimal, and a host's decimal's always.
    Number {
        number: Number,
        digits: Option<&'a Decimal>,
        is_decimal: bool,
    },
    /// With the instant that it names, if any.
    Text(&'a str, Option<&'a DateTime>),
    /// A host's date, as its UTC text.
    Date(&'a str, Option<&'a DateTime>),
    /// A record's UUID, which is the same in any spelling.
    Uuid(&'a str),
    /// Both the text and the number.
    IntegerId(&'a str, Number),
    AnyOf(&'a Group<'a>),
}

impl<'a> Wanted<'a> {
    #[inline]
    fn against(self, kind: Kind) -> Self {
        match self {
            Self::IntegerId(_, number) if matches!(kind, Kind::Number | Kind::Bool) => {
                Self::Number { number, digits: None, is_decimal: false }
            }
            Self::IntegerId(text, _) => Self::Text(text, None),
            other => other,
        }
    }

    fn scalar(self) -> Option<Scalar<'a>> {
        match self {
            Self::Null => Some(Scalar::Null),
            Self::Bool(flag) => Some(Scalar::Bool(flag)),
            Self::Number { number, .. } | Self::IntegerId(_, number) => Some(Scalar::Number(number)),
            Self::Text(text, _) | Self::Date(text, _) | Self::Uuid(text) => Some(Scalar::String(text.into())),
            Self::Nothing | Self::AnyOf(_) => None,
        }
    }
}

pub(super) struct Tested<'a> {
    pub(super) node: &'a dyn Operand,
    pub(super) kind: Kind,
    /// The property is `.`, which often meets nodes of every type.
    pub(super) on_itself: bool,
    pub(super) index: Option<&'a ListIndex>,
    pub(super) context: &'a Context<'a>,
}

impl<'a> Tested<'a> {
    #[inline]
    pub(super) fn new(node: &'a dyn Operand, on_itself: bool, context: &'a Context<'a>) -> Result<Self> {
        context.read_leaf(node)?;
        Ok(Self { node, kind: node.kind()?, on_itself, index: None, context })
    }

    #[inline]
    pub(super) fn judge(&self, operator: Operator, wanted: Wanted<'_>) -> Result<Outcome> {
        match (operator, self.kind) {
            // By far the commonest test.
            (Operator::Equals, Kind::String)
                if let (Wanted::Text(other, None), None, Declared::No | Declared::Text) =
                    (wanted, self.context.meter, self.node.declared()) =>
            {
                Ok(matches!(self.node.scalar()?, Scalar::String(text) if *text == *other).into())
            }
            (Operator::Equals, Kind::Array) if !self.on_itself && self.context.decides_access => {
                Ok(Outcome::doubted_if(self.has_element(wanted)?.may_hold(), Doubt::InArray))
            }
            (Operator::Equals, _) => self.equals(wanted),
            (Operator::Contains, Kind::Array) => self.has_element(wanted),
            _ if let Wanted::Uuid(text) = wanted => self.compare(operator, Wanted::Text(text, None)),
            _ => self.compare(operator, wanted.against(self.kind)),
        }
    }

    pub(super) fn equals(&self, wanted: Wanted<'_>) -> Result<Outcome> {
        let declared = self.node.declared();
        if declared == Declared::Unknown {
            return Ok(Doubt::Unknown.into());
        }
        if self.kind.is_container() {
            // `[owner=$subject]` is a slip for `[owner.id=$subject]`.
            let is_slip = declared == Declared::Relation && !matches!(wanted, Wanted::Null | Wanted::Nothing);
            return Ok(Outcome::doubted_if(is_slip && self.kind == Kind::Object, Doubt::Record));
        }
        Ok(match (self.node.scalar()?, wanted.against(self.kind)) {
            (Scalar::String(text), Wanted::Uuid(other)) => uuid::is_same(&text, other).into(),
            (Scalar::String(text), Wanted::Text(other, _)) if declared == Declared::Uuid => {
                uuid::is_same(&text, other).into()
            }
            (Scalar::String(text), Wanted::Text(other, None)) => {
                // Comparing is quick only while one side is short, as a literal is.
                self.context
                    .spend(|| if text.len() == other.len() { price::text(text.len()) / 16 } else { 0 })?;
                (*text == *other).into()
            }
            (Scalar::String(text), wanted @ (Wanted::Text(..) | Wanted::Date(..))) => {
                self.order_of_texts(&text, wanted, Ordering::is_eq)?
            }
            (Scalar::Number(number), wanted @ Wanted::Number { .. }) => {
                self.order_of_numbers(number, wanted)?.is_some_and(Ordering::is_eq).into()
            }
            (Scalar::Bool(flag), Wanted::Bool(other)) => (flag == other).into(),
            (Scalar::Null, Wanted::Null) => true.into(),
            (Scalar::String(text), Wanted::AnyOf(group)) => {
                Outcome::for_some_of(group, group.ids.binary_search(&&*text).is_ok())
            }
            (scalar, wanted) => {
                let looks_alike = self.context.decides_access && self.looks_alike(&scalar, wanted)?;
                Outcome::doubted_if(looks_alike, Doubt::LookAlike(self.kind))
            }
        })
    }

    fn looks_alike(&self, scalar: &Scalar<'_>, wanted: Wanted<'_>) -> Result<bool> {
        let spelt = |flag| if flag { "true" } else { "false" };
        Ok(match (scalar, wanted) {
            // A record's time may well be stored as a number.
            (Scalar::String(_), Wanted::Number { .. })
                if self.node.declared() != Declared::No && self.is_date()? =>
            {
                !self.on_itself
            }
            (Scalar::Number(number), Wanted::Text(text, _)) => {
                self.spells(text, *number, self.digits()?.as_ref())?
            }
            (Scalar::String(text), Wanted::Number { number, digits, is_decimal }) => {
                self.spells(text, number, digits.filter(|_| is_decimal))?
            }
            (&Scalar::Number(number), Wanted::Bool(flag)) => is_flag(number, self.digits()?.as_ref(), flag),
            (&Scalar::Bool(flag), Wanted::Number { number, digits, is_decimal }) => {
                is_flag(number, digits.filter(|_| is_decimal), flag)
            }
            (Scalar::String(text), Wanted::Bool(flag)) => text == spelt(flag),
            (Scalar::Bool(flag), Wanted::Text(text, _)) => text == spelt(*flag),
            _ => false,
        })
    }

    /// Those of a host's decimal.
    fn digits(&self) -> Result<Option<Decimal>> {
        match self.node.host_type()? {
            Some(HostType::Decimal(digits)) => self.context.decimal(&digits),
            _ => Ok(None),
        }
    }

    /// A float may have lost digits that the text still has. A host's decimal has them all, in `exact`.
    fn spells(&self, text: &str, number: Number, exact: Option<&Decimal>) -> Result<bool> {
        let Some(digits) = self.context.decimal(text)? else { return Ok(false) };
        Ok(exact.map_or_else(
            || {
                text.trim().parse() == Ok(number.as_f64())
                    && (number.as_integer().is_none() || digits == Decimal::of(number))
            },
            |exact| *exact == digits,
        ))
    }

    pub(super) fn has_element(&self, wanted: Wanted<'_>) -> Result<Outcome> {
        let equals = |element: &dyn Operand| {
            Tested { node: element, kind: element.kind()?, index: None, ..*self }.equals(wanted)
        };
        if let Some((index, value)) = self.index.zip(wanted.scalar()) {
            let each = |number| self.node.test_element(number, &equals);
            return Outcome::of_any(index.candidates(&value).map(each));
        }
        self.context.read_elements(self.node, price::ELEMENT)?;
        self.node.any_element(&equals)
    }

    /// An order test or a text test.
    fn compare(&self, operator: Operator, wanted: Wanted<'_>) -> Result<Outcome> {
        if self.kind.is_container() {
            return self.cannot_compare(None);
        }
        match (self.node.scalar()?, wanted) {
            (Scalar::String(text), Wanted::Text(other, _) | Wanted::Date(other, _)) => {
                self.compare_texts(operator, &text, other, wanted)
            }
            (Scalar::Number(number), Wanted::Number { .. })
                if let Operator::Ordered { side, or_equal } = operator =>
            {
                Ok(self
                    .order_of_numbers(number, wanted)?
                    .is_some_and(|order| is_ordered(order, side, or_equal))
                    .into())
            }
            (Scalar::String(_), Wanted::Nothing) => Ok(false.into()),
            (Scalar::String(text), Wanted::AnyOf(group)) => {
                let may_hold =
                    matches!(operator, Operator::Ordered { .. }) || mentions_any(&text, &group.ids);
                Ok(Outcome::for_some_of(group, may_hold))
            }
            (Scalar::String(text), Wanted::Number { .. }) => self.cannot_compare(Some(&text)),
            (Scalar::Number(_), Wanted::Text(text, _)) => self.cannot_compare(Some(text)),
            _ => self.cannot_compare(None),
        }
    }

    /// `text` is the one side, if the other is a number.
    fn cannot_compare(&self, text: Option<&str>) -> Result<Outcome> {
        let is_unsure = match text {
            _ if self.kind == Kind::Null || !self.context.decides_access => false,
            _ if !self.on_itself => true,
            Some(text) => self.context.decimal(text)?.is_some(),
            None => false,
        };
        let is_date = is_unsure && self.kind == Kind::String && self.is_date()?;
        Ok(Outcome::doubted_if(
            is_unsure,
            if is_date { Doubt::Date } else { Doubt::CannotCompare(self.kind) },
        ))
    }

    pub(super) fn matches(&self, regex: &Regex) -> Result<Outcome> {
        if self.kind == Kind::String
            && let Scalar::String(text) = self.node.scalar()?
        {
            return regex.is_match(&self.as_text(&text)?, self.context.meter).map(Outcome::from);
        }
        self.cannot_compare((self.kind == Kind::Number).then(|| regex.as_str()))
    }

    /// `other` is the text of `wanted`.
    fn compare_texts(
        &self,
        operator: Operator,
        text: &str,
        other: &str,
        wanted: Wanted<'_>,
    ) -> Result<Outcome> {
        Ok(match operator {
            Operator::Equals => self.order_of_texts(text, wanted, Ordering::is_eq)?,
            Operator::Ordered { side, or_equal } => {
                self.order_of_texts(text, wanted, |order| is_ordered(order, side, or_equal))?
            }
            Operator::StartsWith => self.test_text(text, other, |text| text.starts_with(other))?,
            Operator::EndsWith => self.as_text(text)?.ends_with(other).into(),
            Operator::Contains => {
                self.context.read(text.len() / 4)?;
                self.as_text(text)?.contains(other).into()
            }
        })
    }

    fn order_of_texts(
        &self,
        text: &str,
        wanted: Wanted<'_>,
        holds: impl Fn(Ordering) -> bool,
    ) -> Result<Outcome> {
        let (other, instant, wants_date) = match wanted {
            Wanted::Text(other, None) => return self.test_text(text, other, |text| holds(text.cmp(other))),
            Wanted::Text(other, instant) => (other, instant.copied(), false),
            Wanted::Date(other, instant) => (other, instant.copied(), true),
            _ => return Ok(false.into()),
        };
        let (is_date, own, as_text) =
            (self.is_date()?, self.context.date_time(text)?, holds(text.cmp(other)));
        let doubted = Outcome { holds: as_text, doubt: Some(Doubt::Instants) };
        if is_date || (wants_date && own.is_some_and(|own| own.has_time)) {
            let millis = DateTime::millis_or_bound(own, text).zip(DateTime::millis_or_bound(instant, other));
            return Ok(millis.map_or(doubted, |(own, other)| holds(own.cmp(&other)).into()));
        }
        Ok(match own.zip(instant) {
            Some((own, other)) if holds(own.unix_nanos.cmp(&other.unix_nanos)) != as_text => doubted,
            _ => as_text.into(),
        })
    }

    /// Against text that is no date-time, such as `2030-01`. A time in another zone may fall on another day in UTC.
    fn test_text(&self, text: &str, other: &str, holds: impl Fn(&str) -> bool) -> Result<Outcome> {
        let as_text = holds(&self.as_text(text)?);
        let has_zone = matches!(text.as_bytes(), [_, _, _, _, b'-', .., b'+' | b'-', _, _, b':', _, _]);
        // A query could not follow this doubt, so in a record only what looks like a date raises it.
        let is_plain = self.node.declared() != Declared::No && !DateTime::may_begin_with(other);
        if !has_zone || is_plain || text.ends_with("00:00") || self.is_date()? {
            return Ok(as_text.into());
        }
        let differs = self.utc_text(text)?.is_some_and(|utc| holds(&utc) != as_text);
        Ok(Outcome { holds: as_text, doubt: differs.then_some(Doubt::Instants) })
    }

    fn utc_text(&self, text: &str) -> Result<Option<String>> {
        self.context.spend(|| 2 * price::PARSE)?;
        Ok(self.context.date_time(text)?.filter(|time| time.has_time).and_then(DateTime::utc_text))
    }

    /// A host's instant is the same text in every zone and language.
    fn as_text<'t>(&self, text: &'t str) -> Result<Cow<'t, str>> {
        let utc = if self.is_date()? { self.utc_text(text)? } else { None };
        Ok(utc.map_or(text.into(), Cow::Owned))
    }

    fn is_date(&self) -> Result<bool> {
        Ok(self.node.host_type()? == Some(HostType::Date))
    }

    #[inline]
    fn order_of_numbers(&self, own: Number, wanted: Wanted<'_>) -> Result<Option<Ordering>> {
        let Wanted::Number { number, digits, is_decimal } = wanted else { return Ok(None) };
        // Rounding keeps order, so a decimal's digits matter only in a tie.
        if own.as_f64() == number.as_f64()
            && let Some(own) = self.digits()?.or_else(|| is_decimal.then(|| Decimal::of(own)))
        {
            return Ok(Some(digits.map_or_else(|| own.cmp(&Decimal::of(number)), |digits| own.cmp(digits))));
        }
        Ok(own.partial_cmp(&number))
    }
}

/// In one pass, however many the ids are. They are sorted, and begin alike.
fn mentions_any(text: &str, ids: &[&str]) -> bool {
    text.match_indices("did:").filter_map(|(at, _)| text.get(at..)).any(|rest| {
        let nearest = ids.partition_point(|id| *id <= rest).checked_sub(1).and_then(|at| ids.get(at));
        nearest.is_some_and(|id| rest.starts_with(id))
    })
}

fn is_flag(number: Number, exact: Option<&Decimal>, flag: bool) -> bool {
    number == Number::from(i64::from(flag)) && exact.is_none_or(|exact| exact.to_integer().is_some())
}

fn is_ordered(order: Ordering, side: Ordering, or_equal: bool) -> bool {
    order == side || (or_equal && order.is_eq())
}
