//! What a test needs besides the node.

use std::cell::Cell;

use super::operand::Operand;
use super::{Claims, Truth};
use crate::budget::{Meter, price};
use crate::datetime::DateTime;
use crate::tree::Decimal;
use crate::{Result, Timestamp};

/// What `$subject` stands for.
#[derive(Clone, Copy)]
pub(crate) enum Subject<'a> {
    /// Equals nothing.
    Anonymous,
    One(&'a str),
    /// A test that holds for one of them is unsure, and sets the flag.
    AnyOf(&'a Group<'a>),
}

pub(crate) struct Group<'a> {
    /// Sorted.
    pub(crate) ids: Vec<&'a str>,
    /// Some test has held for a part of the group.
    pub(crate) was_split: Cell<bool>,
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

#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub(crate) subject: Subject<'a>,
    pub(crate) claims: Option<&'a Claims>,
    /// Every role that the caller has, each with its `role:`.
    pub(crate) roles: &'a [&'a str],
    pub(crate) now: Timestamp,
    /// If not, as in `select`, no test is unsure.
    pub(crate) decides_access: bool,
    /// What a test of a node comes to where the data lacks the node.
    pub(crate) if_absent: Truth,
    pub(crate) meter: Option<&'a dyn Meter>,
}

impl<'a> Context<'a> {
    pub(crate) const SELECTING: Self = Self {
        subject: Subject::Anonymous,
        claims: None,
        roles: &[],
        now: Timestamp::EPOCH,
        decides_access: false,
        if_absent: Truth::No,
        meter: None,
    };

    /// With no attributes, roles or time.
    #[inline]
    pub(crate) fn deciding(subject: Subject<'a>, meter: Option<&'a dyn Meter>) -> Self {
        Self { subject, decides_access: true, meter, ..Self::SELECTING }
    }

    #[inline]
    pub(super) fn spend(&self, steps: impl FnOnce() -> usize) -> Result<()> {
        self.meter.map_or(Ok(()), |meter| meter.spend(steps()))
    }

    #[inline]
    pub(super) fn read(&self, steps: usize) -> Result<()> {
        self.meter.map_or(Ok(()), |meter| meter.read(steps))
    }

    #[inline]
    pub(super) fn read_leaf(&self, leaf: &dyn Operand) -> Result<()> {
        self.spend(|| if leaf.is_slow_to_read() { price::SLOW_LEAF } else { 0 })
    }

    /// Charges one pass over an array, whose first element stands for the rest.
    pub(super) fn read_elements(&self, array: &dyn Operand, each: usize) -> Result<()> {
        let Some(meter) = self.meter else { return Ok(()) };
        let is_slow = array.test_element(0, &|first| Ok(first.is_slow_to_read().into()))?.holds;
        meter.read((each + if is_slow { price::SLOW_LEAF } else { 0 }).saturating_mul(array.length()?))
    }

    pub(super) fn date_time(&self, text: &str) -> Result<Option<DateTime>> {
        self.spend(|| price::PARSE + text.len() / 4).map(|()| DateTime::parse(text))
    }

    pub(super) fn decimal(&self, text: &str) -> Result<Option<Decimal>> {
        if text.starts_with(|first: char| first.is_ascii_alphabetic()) {
            return Ok(None);
        }
        self.spend(|| price::PARSE + text.len() / 2).map(|()| Decimal::parse(text))
    }
}
