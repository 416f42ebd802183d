//! One test on one value. Types are never converted, but where a conversion would change the answer,
//! the test is unsure: the application may well convert, and a deny must not be skipped for that.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;

use super::regex::Regex;
use crate::Result;
use crate::budget::{Meter, price};
use crate::datetime::DateTime;
use crate::tree::{Children, Decimal, HostType, Kind, Node, Number, Scalar};

/// What `$subject` stands for.
#[derive(Clone, Copy)]
pub(crate) enum Subject<'a> {
    /// Equals nothing.
    Anonymous,
    One(&'a str),
    /// Sorted. A test that holds for one of them is unsure.
    AnyOf(&'a [&'a str]),
}

impl<'a> From<Option<&'a str>> for Subject<'a> {
    #[inline]
    fn from(id: Option<&'a str>) -> Self {
        id.map_or(Self::Anonymous, Self::One)
    }
}

impl<'a> Subject<'a> {
    #[inline]
    pub(crate) fn id(self) -> Option<&'a str> {
        if let Self::One(id) = self { Some(id) } else { None }
    }
}

/// What a test needs besides the node.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub(crate) subject: Subject<'a>,
    /// If not, as in `select`, no test is unsure.
    pub(crate) decides_access: bool,
    pub(crate) meter: Option<&'a dyn Meter>,
}

impl<'a> Context<'a> {
    pub(crate) const SELECTING: Self =
        Self { subject: Subject::Anonymous, decides_access: false, meter: None };

    #[inline]
    pub(crate) fn deciding(subject: Subject<'a>, meter: Option<&'a dyn Meter>) -> Self {
        Self { subject, decides_access: true, meter }
    }

    #[inline]
    pub(super) fn spend(&self, steps: impl FnOnce() -> usize) -> Result<()> {
        self.meter.map_or(Ok(()), |meter| meter.spend(steps()))
    }

    #[inline]
    fn read(&self, steps: usize) -> Result<()> {
        self.meter.map_or(Ok(()), |meter| meter.read(steps))
    }

    /// Charges one pass over an array, whose first element stands for the rest.
    fn read_elements(&self, array: &impl Node, each: usize) -> Result<()> {
        let Some(meter) = self.meter else { return Ok(()) };
        let is_slow = array.element(0)?.is_some_and(|first| first.is_slow_to_read());
        meter.read((each + if is_slow { price::SLOW_LEAF } else { 0 }).saturating_mul(array.length()?))
    }

    fn date_time(&self, text: &str) -> Result<Option<DateTime>> {
        self.spend(|| price::PARSE + text.len() / 4).map(|()| DateTime::parse(text))
    }

    fn decimal(&self, text: &str) -> Result<Option<Decimal>> {
        if text.starts_with(|first: char| first.is_ascii_alphabetic()) {
            return Ok(None);
        }
        self.spend(|| price::PARSE + text.len() / 2).map(|()| Decimal::parse(text))
    }
}

#[derive(Debug, PartialEq)]
pub(super) enum Comparison {
    Present,
    With(Operator, Operand),
    Matches(Regex),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Operator {
    Equals,
    Ordered { side: Ordering, or_equal: bool },
    Contains,
    StartsWith,
    EndsWith,
}

#[derive(Debug, PartialEq)]
pub(super) enum Operand {
    Null,
    Bool(bool),
    /// With every digit that was written.
    Number(Number, Decimal),
    /// With the instant that it names, if any.
    Text(Box<str>, Option<Box<DateTime>>),
    Subject,
}

/// An operand for one caller.
#[derive(Clone, Copy)]
enum Wanted<'a> {
    Nothing,
    Null,
    Bool(bool),
    Number(Number, &'a Decimal),
    Text(&'a str, Option<&'a DateTime>),
    AnyOf(&'a [&'a str]),
}

/// The answer where nothing is converted, and why it may not be the one that was meant.
#[derive(Clone, Copy)]
pub(super) struct Outcome {
    pub(super) holds: bool,
    pub(super) doubt: Option<Doubt>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Doubt {
    CannotCompare(Kind),
    Date,
    LookAlike(Kind),
    InArray,
    Instants,
    SomeSubject,
}

impl From<bool> for Outcome {
    #[inline]
    fn from(holds: bool) -> Self {
        Self { holds, doubt: None }
    }
}

impl Outcome {
    fn doubted_if(is_unsure: bool, doubt: Doubt) -> Self {
        Self { holds: false, doubt: is_unsure.then_some(doubt) }
    }

    fn may_hold(self) -> bool {
        self.holds || self.doubt.is_some()
    }
}

impl Operand {
    pub(super) fn text(text: String) -> Self {
        let instant = instant_in(&text).map(Box::new);
        Self::Text(text.into(), instant)
    }
}

#[inline]
fn instant_in(text: &str) -> Option<DateTime> {
    DateTime::parse(text).filter(|time| time.has_time)
}

impl Comparison {
    pub(super) fn reads_elements(&self, on_itself: bool) -> bool {
        matches!(self, Self::With(Operator::Contains, _))
            || (!on_itself && matches!(self, Self::With(Operator::Equals, _)))
    }

    /// `on_itself` if the property is `.`, which often meets nodes of every type.
    #[inline]
    pub(super) fn judge<N: Node>(
        &self,
        value: &N,
        on_itself: bool,
        context: &Context<'_>,
    ) -> Result<Outcome> {
        let tested = Tested { node: value, kind: value.kind()?, on_itself, context };
        context.spend(|| if value.is_slow_to_read() { price::SLOW_LEAF } else { 0 })?;
        let (operator, operand) = match self {
            Self::Present => return Ok((tested.kind != Kind::Null).into()),
            Self::Matches(regex) => return tested.matches(regex),
            Self::With(operator, operand) => (*operator, operand),
        };
        let subject_instant;
        let wanted = match (operand, context.subject) {
            (Operand::Null, _) => Wanted::Null,
            (Operand::Bool(flag), _) => Wanted::Bool(*flag),
            (Operand::Number(number, digits), _) => Wanted::Number(*number, digits),
            (Operand::Text(text, instant), _) => Wanted::Text(text, instant.as_deref()),
            (Operand::Subject, Subject::Anonymous) => Wanted::Nothing,
            (Operand::Subject, Subject::AnyOf(ids)) => Wanted::AnyOf(ids),
            (Operand::Subject, Subject::One(id)) => {
                subject_instant = instant_in(id);
                Wanted::Text(id, subject_instant.as_ref())
            }
        };
        match (operator, tested.kind) {
            (Operator::Equals, Kind::Array) if !on_itself && context.decides_access => {
                Ok(Outcome::doubted_if(tested.has_element(wanted)?.may_hold(), Doubt::InArray))
            }
            (Operator::Equals, _) => tested.equals(wanted),
            (Operator::Contains, Kind::Array) => tested.has_element(wanted),
            _ => tested.compare(operator, wanted),
        }
    }
}

struct Tested<'a, N> {
    node: &'a N,
    kind: Kind,
    on_itself: bool,
    context: &'a Context<'a>,
}

impl<N: Node> Tested<'_, N> {
    #[inline]
    fn equals(&self, wanted: Wanted<'_>) -> Result<Outcome> {
        if self.kind.is_container() {
            return Ok(false.into());
        }
        Ok(match (self.node.scalar()?, wanted) {
            (Scalar::String(text), Wanted::Text(other, None)) => (*text == *other).into(),
            (Scalar::String(text), Wanted::Text(other, instant)) => {
                self.order_of_texts(&text, other, instant, Ordering::is_eq)?
            }
            (Scalar::Number(number), Wanted::Number(other, digits)) => {
                self.order_of_numbers(number, other, digits)?.is_eq().into()
            }
            (Scalar::Bool(flag), Wanted::Bool(other)) => (flag == other).into(),
            (Scalar::Null, Wanted::Null) => true.into(),
            (Scalar::String(text), Wanted::AnyOf(ids)) => {
                Outcome::doubted_if(ids.binary_search(&&*text).is_ok(), Doubt::SomeSubject)
            }
            (scalar, _) => {
                let looks_alike = self.context.decides_access && self.looks_alike(&scalar, wanted)?;
                Outcome::doubted_if(looks_alike, Doubt::LookAlike(self.kind))
            }
        })
    }

    fn looks_alike(&self, scalar: &Scalar<'_>, wanted: Wanted<'_>) -> Result<bool> {
        let spelt = |flag| if flag { "true" } else { "false" };
        Ok(match (scalar, wanted) {
            (Scalar::Number(number), Wanted::Text(text, _)) => self.spells(text, *number)?,
            (Scalar::String(text), Wanted::Number(number, _)) => self.spells(text, number)?,
            (&Scalar::Number(number), Wanted::Bool(flag))
            | (&Scalar::Bool(flag), Wanted::Number(number, _)) => number == Number::from(i64::from(flag)),
            (Scalar::String(text), Wanted::Bool(flag)) => text == spelt(flag),
            (Scalar::Bool(flag), Wanted::Text(text, _)) => text == spelt(*flag),
            _ => false,
        })
    }

    /// A float may have lost digits that the text still has.
    fn spells(&self, text: &str, number: Number) -> Result<bool> {
        let Some(digits) = self.context.decimal(text)? else { return Ok(false) };
        Ok(text.trim().parse() == Ok(number.as_f64())
            && (number.as_integer().is_none() || digits == Decimal::of(number)))
    }

    fn has_element(&self, wanted: Wanted<'_>) -> Result<Outcome> {
        self.context.read_elements(self.node, price::ELEMENT)?;
        let mut doubt = None;
        for element in Children::of(self.node, Kind::Array, 0)? {
            let (_, element) = element?;
            match (Tested { node: &element, kind: element.kind()?, ..*self }).equals(wanted)? {
                Outcome { holds: true, doubt: None } => return Ok(true.into()),
                outcome if outcome.holds && !self.context.decides_access => return Ok(outcome),
                outcome => doubt = doubt.or(outcome.doubt),
            }
        }
        Ok(Outcome { holds: false, doubt })
    }

    /// An order test or a text test.
    fn compare(&self, operator: Operator, wanted: Wanted<'_>) -> Result<Outcome> {
        if self.kind.is_container() {
            return self.cannot_compare(None);
        }
        match (self.node.scalar()?, wanted) {
            (Scalar::String(text), Wanted::Text(other, instant)) => {
                self.compare_texts(operator, &text, other, instant)
            }
            (Scalar::Number(number), Wanted::Number(other, digits))
                if let Operator::Ordered { side, or_equal } = operator =>
            {
                Ok(is_ordered(self.order_of_numbers(number, other, digits)?, side, or_equal).into())
            }
            (Scalar::String(_), Wanted::Nothing) => Ok(false.into()),
            (Scalar::String(text), Wanted::AnyOf(ids)) => {
                let may_hold = matches!(operator, Operator::Ordered { .. }) || mentions_any(&text, ids);
                Ok(Outcome::doubted_if(may_hold, Doubt::SomeSubject))
            }
            (Scalar::String(text), Wanted::Number(..)) => self.cannot_compare(Some(&text)),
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

    fn matches(&self, regex: &Regex) -> Result<Outcome> {
        if self.kind == Kind::String
            && let Scalar::String(text) = self.node.scalar()?
        {
            return regex.is_match(&self.as_text(&text)?, self.context.meter).map(Outcome::from);
        }
        self.cannot_compare((self.kind == Kind::Number).then(|| regex.as_str()))
    }

    fn compare_texts(
        &self,
        operator: Operator,
        text: &str,
        other: &str,
        instant: Option<&DateTime>,
    ) -> Result<Outcome> {
        Ok(match operator {
            Operator::Equals => self.order_of_texts(text, other, instant, Ordering::is_eq)?,
            Operator::Ordered { side, or_equal } => {
                self.order_of_texts(text, other, instant, |order| is_ordered(order, side, or_equal))?
            }
            Operator::StartsWith => self.test_text(text, |text| text.starts_with(other))?,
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
        other: &str,
        instant: Option<&DateTime>,
        holds: impl Fn(Ordering) -> bool,
    ) -> Result<Outcome> {
        let Some(instant) = instant else { return self.test_text(text, |text| holds(text.cmp(other))) };
        let (is_date, as_text) = (self.is_date()?, holds(text.cmp(other)));
        Ok(match self.context.date_time(text)? {
            Some(own) if is_date => holds(own.unix_millis().cmp(&instant.unix_millis())).into(),
            // A year that is too far off to parse, such as JavaScript's last.
            None if is_date && text.starts_with('+') => holds(Ordering::Greater).into(),
            None if is_date && text.starts_with('-') => holds(Ordering::Less).into(),
            None if is_date => Outcome { holds: as_text, doubt: Some(Doubt::Instants) },
            Some(own) if holds(own.unix_nanos.cmp(&instant.unix_nanos)) != as_text => {
                Outcome { holds: as_text, doubt: Some(Doubt::Instants) }
            }
            _ => as_text.into(),
        })
    }

    /// Against text that is no date-time, such as `2030-01`. A time in another zone may fall on another day in UTC.
    fn test_text(&self, text: &str, holds: impl Fn(&str) -> bool) -> Result<Outcome> {
        let as_text = holds(&self.as_text(text)?);
        let has_zone = matches!(text.as_bytes(), [_, _, _, _, b'-', .., b'+' | b'-', _, _, b':', _, _]);
        if !has_zone || text.ends_with("00:00") || self.is_date()? {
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
    fn order_of_numbers(&self, number: Number, other: Number, digits: &Decimal) -> Result<Ordering> {
        // Rounding keeps order, so a decimal's digits matter only in a tie.
        if number.as_f64() == other.as_f64()
            && let Some(HostType::Decimal(own)) = self.node.host_type()?
            && let Some(own) = self.context.decimal(&own)?
        {
            return Ok(own.cmp(digits));
        }
        Ok(number.partial_cmp(&other).unwrap_or(Ordering::Equal))
    }
}

/// In one pass, however many the ids are. They are sorted, and begin alike.
fn mentions_any(text: &str, ids: &[&str]) -> bool {
    text.match_indices("did:").filter_map(|(at, _)| text.get(at..)).any(|rest| {
        let nearest = ids.partition_point(|id| *id <= rest).checked_sub(1).and_then(|at| ids.get(at));
        nearest.is_some_and(|id| rest.starts_with(id))
    })
}

fn is_ordered(order: Ordering, side: Ordering, or_equal: bool) -> bool {
    order == side || (or_equal && order.is_eq())
}

impl fmt::Display for Doubt {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let named = |kind: &Kind| match kind {
            Kind::Null => "null",
            Kind::Bool => "a boolean",
            Kind::Number => "a number",
            Kind::String => "text",
            Kind::Array => "an array",
            Kind::Object => "an object",
        };
        match self {
            Self::CannotCompare(kind) => {
                write!(formatter, "it meets {}, which it cannot compare", named(kind))
            }
            Self::LookAlike(kind) => write!(formatter, "it meets {} that only looks the same", named(kind)),
            Self::Date => formatter.write_str("it meets a date, which it cannot compare"),
            Self::InArray => formatter.write_str("it meets an array that holds the value"),
            Self::Instants => {
                formatter.write_str("the two times compare differently as text and as instants")
            }
            Self::SomeSubject => formatter.write_str("it holds for some callers"),
        }
    }
}
