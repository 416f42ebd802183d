//! Times and durations as people write and read them.

use std::time::{Duration, UNIX_EPOCH};

use aegis_authz::Timestamp;
use jiff::{Span, SpanRelativeTo};
use serde::de::{Deserialize, Deserializer, Error as _};

use crate::output::counted;

#[derive(clap::Args)]
pub struct Clock {
    /// Act as if it were this time: 2030-01-31T12:00:00Z, or Unix seconds
    #[arg(long, value_name = "TIME", value_parser = instant, display_order = 99)]
    now: Option<Timestamp>,
}

impl Clock {
    pub fn now(&self) -> Timestamp {
        self.now.unwrap_or_else(Timestamp::now)
    }
}

pub fn instant(text: &str) -> Result<Timestamp, &'static str> {
    match text.parse::<i64>() {
        Ok(seconds) if jiff::Timestamp::from_second(seconds).is_ok() => {
            Ok(Timestamp::from_unix_seconds(seconds))
        }
        Ok(_) => Err("it is out of range: give Unix seconds, not milliseconds"),
        Err(_) => dated(text).ok_or("write a time with its zone, like 2030-01-31T12:00:00Z, or Unix seconds"),
    }
}

fn dated(text: &str) -> Option<Timestamp> {
    let millis = text.parse::<jiff::Timestamp>().ok()?.as_millisecond();
    // Not `from_unix_millis`, which would take a date early in 1970 for a number in the wrong unit.
    let span = Duration::from_millis(millis.unsigned_abs());
    let time = if millis < 0 { UNIX_EPOCH.checked_sub(span) } else { UNIX_EPOCH.checked_add(span) };
    time.map(Timestamp::from)
}

/// For `deserialize_with`. A file takes no bare number, whose unit its reader would have to guess.
pub fn written<'de, D: Deserializer<'de>>(input: D) -> Result<Option<Timestamp>, D::Error> {
    let time = String::deserialize(input).ok().and_then(|text| dated(&text));
    time.map(Some)
        .ok_or_else(|| D::Error::custom("write a time with its zone, like \"2030-01-31T12:00:00Z\""))
}

pub fn seconds(text: &str) -> Result<i64, &'static str> {
    let span = text.parse::<Span>().and_then(|span| span.to_duration(SpanRelativeTo::days_are_24_hours()));
    let seconds = span.ok().map(|span| span.as_secs()).filter(|seconds| *seconds > 0);
    seconds.ok_or("write a duration like 90s, 15m, 1h30m or 7d")
}

pub fn date(unix_seconds: i64) -> String {
    let time = jiff::Timestamp::from_second(unix_seconds);
    time.map_or_else(|_| format!("{unix_seconds} in Unix seconds"), |time| time.to_string())
}

/// Such as `2030-01-31T12:00:00Z (in 3 hours)`.
pub fn shown(unix_seconds: i64, now: Timestamp) -> String {
    const UNITS: [(u64, &str); 4] = [(31_557_600, "year"), (86_400, "day"), (3600, "hour"), (60, "minute")];
    let time = date(unix_seconds);
    let gap = unix_seconds.abs_diff(now.unix_seconds());
    let (size, unit) = UNITS.into_iter().find(|(size, _)| gap >= 2 * size).unwrap_or((1, "second"));
    let gap = counted(((gap + size / 2) / size) as usize, unit);
    if unix_seconds > now.unix_seconds() {
        format!("{time} (in {gap})")
    } else {
        format!("{time} ({gap} ago)")
    }
}
