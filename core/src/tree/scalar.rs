use std::borrow::Cow;
use std::cmp::Ordering;

use super::Decimal;
use crate::{Error, ErrorCode, Result};

/// The value of a leaf.
#[derive(Clone, Debug, PartialEq)]
pub enum Scalar<'a> {
    /// `null`.
    Null,
    /// `true` or `false`.
    Bool(bool),
    /// A finite number.
    Number(Number),
    /// Text.
    String(Cow<'a, str>),
}

/// A finite number. 64-bit integers compare exactly, with each other and with floats.
#[derive(Clone, Copy, Debug)]
pub struct Number(pub(super) Repr);

#[derive(Clone, Copy, Debug)]
pub(super) enum Repr {
    Signed(i64),
    /// Only above `i64::MAX`.
    Unsigned(u64),
    Float(f64),
}

impl Number {
    /// Refuses NaN and the infinities, which JSON does not have.
    pub fn from_f64(value: f64) -> Result<Self> {
        if value.is_finite() {
            Ok(Self(Repr::Float(value)))
        } else {
            Err(Error::new(ErrorCode::InvalidData, format!("{value} is not a JSON number")))
        }
    }

    /// The nearest float.
    pub fn as_f64(self) -> f64 {
        match self.0 {
            Repr::Signed(value) => value as f64,
            Repr::Unsigned(value) => value as f64,
            Repr::Float(value) => value,
        }
    }

    /// The value, if it was given as an integer.
    pub fn as_integer(self) -> Option<i128> {
        match self.0 {
            Repr::Signed(value) => Some(value.into()),
            Repr::Unsigned(value) => Some(value.into()),
            Repr::Float(_) => None,
        }
    }

    /// The value, if it is an integer or a float that stands for exactly one.
    pub(crate) fn as_whole(self) -> Option<i128> {
        const LARGEST_EXACT: f64 = 9_007_199_254_740_991.0;
        let float = self.as_f64();
        self.as_integer().or((float.fract() == 0.0 && float.abs() <= LARGEST_EXACT).then_some(float as i128))
    }

    /// The nearest to a decimal's digits: an integer, if they are whole and fit 64 bits.
    pub(crate) fn nearest(digits: &str) -> Result<Self> {
        let whole = Decimal::parse(digits).and_then(|decimal| decimal.to_integer());
        match (whole.map(i64::try_from), whole.map(u64::try_from)) {
            (Some(Ok(signed)), _) => Ok(signed.into()),
            (_, Some(Ok(unsigned))) => Ok(unsigned.into()),
            _ => Self::from_f64(digits.parse().unwrap_or(f64::NAN)),
        }
    }

    pub(crate) fn from_json(number: &serde_json::Number) -> Result<Self> {
        match (number.as_i64(), number.as_u64()) {
            (Some(value), _) => Ok(value.into()),
            (_, Some(value)) => Ok(value.into()),
            _ => Self::from_f64(number.as_f64().unwrap_or(f64::INFINITY)),
        }
    }
}

impl From<i64> for Number {
    fn from(value: i64) -> Self {
        Self(Repr::Signed(value))
    }
}

impl From<u64> for Number {
    fn from(value: u64) -> Self {
        Self(i64::try_from(value).map_or(Repr::Unsigned(value), Repr::Signed))
    }
}

impl PartialEq for Number {
    fn eq(&self, other: &Self) -> bool {
        self.partial_cmp(other) == Some(Ordering::Equal)
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        let rounded = self.as_f64().partial_cmp(&other.as_f64())?;
        // Rounding keeps order but can merge neighbours. After a tie a float is whole or the same.
        let exact = |number: &Self| number.as_integer().unwrap_or(number.as_f64() as i128);
        Some(rounded.then_with(|| exact(self).cmp(&exact(other))))
    }
}

impl From<Scalar<'_>> for serde_json::Value {
    fn from(scalar: Scalar<'_>) -> Self {
        match scalar {
            Scalar::Null => Self::Null,
            Scalar::Bool(value) => value.into(),
            Scalar::Number(Number(Repr::Signed(value))) => value.into(),
            Scalar::Number(Number(Repr::Unsigned(value))) => value.into(),
            Scalar::Number(Number(Repr::Float(value))) => value.into(),
            Scalar::String(text) => text.into(),
        }
    }
}

impl serde::Serialize for Scalar<'_> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Null => serializer.serialize_unit(),
            Self::Bool(value) => serializer.serialize_bool(*value),
            Self::Number(Number(Repr::Signed(value))) => serializer.serialize_i64(*value),
            Self::Number(Number(Repr::Unsigned(value))) => serializer.serialize_u64(*value),
            Self::Number(Number(Repr::Float(value))) => serializer.serialize_f64(*value),
            Self::String(text) => serializer.serialize_str(text),
        }
    }
}
