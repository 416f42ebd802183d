//! The one time type, so that seconds and milliseconds cannot mix.

use serde::{Deserialize, Deserializer, de::Error as _};
use web_time::{SystemTime, UNIX_EPOCH};

/// An instant, to the millisecond.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Timestamp(i64);

impl Timestamp {
    /// The system clock.
    pub fn now() -> Self {
        let millis = |span: std::time::Duration| i64::try_from(span.as_millis()).unwrap_or(i64::MAX);
        match SystemTime::now().duration_since(UNIX_EPOCH) {
            Ok(since) => Self(millis(since)),
            Err(before) => Self(-millis(before.duration())),
        }
    }

    /// From Unix seconds, as tokens count.
    pub const fn from_unix_seconds(seconds: i64) -> Self {
        Self(seconds.saturating_mul(1000))
    }

    /// From Unix milliseconds, as rules count.
    pub const fn from_unix_millis(millis: i64) -> Self {
        Self(millis)
    }

    /// Unix seconds, rounded down.
    pub const fn unix_seconds(self) -> i64 {
        self.0.div_euclid(1000)
    }

    /// Unix milliseconds.
    pub const fn unix_millis(self) -> i64 {
        self.0
    }
}

/// For `deserialize_with`: optional Unix seconds, perhaps with a fraction.
pub(crate) fn optional_seconds<'de, D: Deserializer<'de>>(input: D) -> Result<Option<Timestamp>, D::Error> {
    scaled(input, 1000.0)
}

/// For `deserialize_with`: optional Unix milliseconds, perhaps with a fraction.
pub(crate) fn optional_millis<'de, D: Deserializer<'de>>(input: D) -> Result<Option<Timestamp>, D::Error> {
    scaled(input, 1.0)
}

fn scaled<'de, D: Deserializer<'de>>(input: D, millis_per_unit: f64) -> Result<Option<Timestamp>, D::Error> {
    let convert = |units: f64| {
        exact_millis(units * millis_per_unit).ok_or_else(|| D::Error::custom("the time is out of range"))
    };
    Option::<f64>::deserialize(input)?.map(convert).transpose()
}

/// Refuses a time that JavaScript could not hold exactly.
pub(crate) fn exact_millis(millis: f64) -> Option<Timestamp> {
    const LARGEST_EXACT_INTEGER: f64 = 9_007_199_254_740_991.0;
    (millis.abs() <= LARGEST_EXACT_INTEGER).then(|| Timestamp(millis.floor() as i64))
}
