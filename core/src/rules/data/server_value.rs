//! The placeholders that Firebase's server fills in: `{ ".sv": ... }`.

use crate::tree::{Children, Kind, Node, Number, Scalar};
use crate::{Error, ErrorCode, Result};

pub(super) const KEY: &str = ".sv";

#[derive(Clone, Copy)]
pub(in crate::rules) enum ServerValue {
    Timestamp,
    Increment(Number),
}

impl ServerValue {
    /// Reads what stands under `.sv`.
    pub(super) fn read<N: Node>(node: &N) -> Result<Self> {
        if node.kind()? == Kind::String && node.scalar()? == Scalar::String("timestamp".into()) {
            return Ok(Self::Timestamp);
        }
        if let Some(step) = only_member(node, "increment")?
            && step.kind()? == Kind::Number
            && let Scalar::Number(step) = step.scalar()?
        {
            return Ok(Self::Increment(step));
        }
        let message = r#"a server value is "timestamp" or { "increment": a number }"#;
        Err(Error::new(ErrorCode::InvalidData, message))
    }

    /// The placeholder that a `.value` or a `.priority` holds, with nothing beside it.
    pub(super) fn held_by<N: Node>(node: &N) -> Result<Option<Self>> {
        only_member(node, KEY)?.as_ref().map(Self::read).transpose()
    }
}

fn only_member<N: Node>(node: &N, key: &str) -> Result<Option<N>> {
    if node.kind()? != Kind::Object || Children::of(node, Kind::Object, 0)?.nth(1).is_some() {
        return Ok(None);
    }
    node.property(key)
}

/// Exact while both numbers and their sum are 64-bit integers.
pub(super) fn sum(stored: Number, step: Number) -> Result<Number> {
    let whole = stored.as_integer().zip(step.as_integer()).map(|(stored, step)| stored + step);
    match whole.and_then(|whole| i64::try_from(whole).ok()) {
        Some(whole) => Ok(whole.into()),
        None => Number::from_f64(stored.as_f64() + step.as_f64())
            .map_err(|_| Error::new(ErrorCode::InvalidData, "an increment leaves the range of numbers")),
    }
}
