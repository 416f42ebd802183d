//! Equality and order, in which 1 and 1.0 are the same number.

use std::cmp::Ordering;

use super::Budget;
use super::selector::Picked;
use crate::Result;
use crate::ucan1::Ipld;

pub(super) fn is(picked: &Picked<'_>, expected: &Ipld, budget: &mut Budget) -> Result<bool> {
    match (picked, expected) {
        (Picked::Value(value), _) => equal(value, expected, budget),
        (Picked::Bytes(bytes), Ipld::Bytes(expected)) => same_bytes(bytes, expected, budget),
        (Picked::Items(items), Ipld::List(expected)) if items.len() == expected.len() => {
            all_equal(items.iter().copied().zip(expected), budget)
        }
        _ => Ok(false),
    }
}

fn equal(left: &Ipld, right: &Ipld, budget: &mut Budget) -> Result<bool> {
    budget.spend(1)?;
    match (left, right) {
        (Ipld::List(left), Ipld::List(right)) => {
            Ok(left.len() == right.len() && all_equal(left.iter().zip(right), budget)?)
        }
        (Ipld::Map(left), Ipld::Map(right)) => {
            for (left, right) in left.keys().zip(right.keys()) {
                if !same_bytes(left.as_bytes(), right.as_bytes(), budget)? {
                    return Ok(false);
                }
            }
            Ok(left.len() == right.len() && all_equal(left.values().zip(right.values()), budget)?)
        }
        (Ipld::String(left), Ipld::String(right)) => same_bytes(left.as_bytes(), right.as_bytes(), budget),
        (Ipld::Bytes(left), Ipld::Bytes(right)) => same_bytes(left, right, budget),
        (Ipld::Integer(_) | Ipld::Float(_), _) => Ok(numbers(left, right).is_some_and(Ordering::is_eq)),
        _ => Ok(left == right),
    }
}

fn all_equal<'a>(pairs: impl Iterator<Item = (&'a Ipld, &'a Ipld)>, budget: &mut Budget) -> Result<bool> {
    for (left, right) in pairs {
        if !equal(left, right, budget)? {
            return Ok(false);
        }
    }
    Ok(true)
}

fn same_bytes(left: &[u8], right: &[u8], budget: &mut Budget) -> Result<bool> {
    budget.scan(left.len().min(right.len())).map(|()| left == right)
}

/// The exact order of two numbers, or `None` if either is something else.
pub(super) fn numbers(left: &Ipld, right: &Ipld) -> Option<Ordering> {
    match (left, right) {
        (Ipld::Integer(left), Ipld::Integer(right)) => Some(left.cmp(right)),
        (Ipld::Float(left), Ipld::Float(right)) => left.partial_cmp(right),
        // If the rounded integer ties with the float, the float is whole and converts exactly.
        (Ipld::Integer(integer), Ipld::Float(float)) => {
            Some((*integer as f64).partial_cmp(float)?.then(integer.cmp(&(*float as i128))))
        }
        (Ipld::Float(_), Ipld::Integer(_)) => numbers(right, left).map(Ordering::reverse),
        _ => None,
    }
}
