//! Whether two values are the same, as a change or a patch's `test` asks.

use super::{Children, Decimal, HostType, Node, Scalar, Segment};
use crate::Result;
use crate::datetime::DateTime;

/// Equality as JSON has it: key order does not count, and `1` is `1.0`.
pub(crate) fn is_equal<A: Node, B: Node>(one: &A, other: &B, depth: usize) -> Result<bool> {
    let kind = one.kind()?;
    if kind != other.kind()? {
        return Ok(false);
    }
    if !kind.is_container() {
        return is_same_leaf(one, other);
    }
    let mut count = 0;
    for child in Children::of(other, kind, depth)? {
        let (step, child) = child?;
        let twin = match step.segment() {
            Segment::Key(key) => one.property(key)?,
            Segment::Index { index, .. } => one.element(index)?,
        };
        if !twin.map_or(Ok(false), |twin| is_equal(&twin, &child, depth + 1))? {
            return Ok(false);
        }
        count += 1;
    }
    Ok(Children::of(one, kind, depth)?.nth(count).is_none())
}

/// Every digit of a decimal counts, and a date is the same in any zone.
pub(crate) fn is_same_leaf(one: &impl Node, other: &impl Node) -> Result<bool> {
    let (scalars, types) = ([one.scalar()?, other.scalar()?], [one.host_type()?, other.host_type()?]);
    Ok(match (&scalars, &types) {
        ([one, other], [None, None]) => one == other,
        ([Scalar::Number(one), Scalar::Number(other)], [first, second]) => {
            let exact = |number, host_type: &Option<HostType<'_>>| match host_type {
                Some(HostType::Decimal(digits)) => Decimal::parse(digits),
                _ => Some(Decimal::of(number)),
            };
            exact(*one, first).is_some_and(|one| Some(one) == exact(*other, second))
        }
        ([Scalar::String(one), Scalar::String(other)], [first, second]) => {
            one == other || instant(one, first).is_some_and(|one| Some(one) == instant(other, second))
        }
        _ => false,
    })
}

/// Text passes for a date only as JSON usually has it, in UTC. A rule might read any other spelling differently.
fn instant(text: &str, host_type: &Option<HostType<'_>>) -> Option<i128> {
    const UP_TO_SECONDS: usize = "2030-01-31T12:00:00".len();
    let time = DateTime::parse(text).filter(|time| time.has_time)?;
    let is_usual = || {
        let (start, rest) =
            text.strip_suffix('Z').or(text.strip_suffix("+00:00"))?.split_at_checked(UP_TO_SECONDS)?;
        let is_fraction = rest.is_empty() || rest.strip_prefix('.').is_some_and(|digits| digits.len() <= 9);
        Some(is_fraction && time.utc_text()?.starts_with(start))
    };
    (*host_type == Some(HostType::Date) || is_usual()?).then_some(time.unix_nanos)
}
