//! The binary operators, apart from `&&` and `||`.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::types::Types;
use super::value::{TextBudget, Value};
use crate::rules::fault::{Run, misuse};
use crate::tree::Node;

const ORDERING: &str = "only two numbers or two strings can be ordered";
const ADDITION: &str = "`+` takes numbers and strings";
const ARITHMETIC: &str = "arithmetic takes numbers";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operator {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

impl Operator {
    /// What each side must be able to be, and the complaint if it cannot.
    pub(super) fn takes(self) -> (Types, &'static str) {
        match self {
            Self::Equal | Self::Unequal => (Types::ANY, "this cannot be compared"),
            Self::Less | Self::AtMost | Self::Greater | Self::AtLeast => (Types::ORDERED, ORDERING),
            Self::Add => (Types::ORDERED, ADDITION),
            Self::Subtract | Self::Multiply | Self::Divide | Self::Remainder => (Types::NUMBER, ARITHMETIC),
        }
    }

    pub(super) fn gives(self, left: Types, right: Types) -> Types {
        match self {
            Self::Add if left == Types::STRING || right == Types::STRING => Types::STRING,
            Self::Add if (left | right).may_be(Types::STRING) => Types::ORDERED,
            Self::Add | Self::Subtract | Self::Multiply | Self::Divide | Self::Remainder => Types::NUMBER,
            _ => Types::BOOL,
        }
    }

    pub(super) fn apply<'a, N: Node>(
        self,
        left: Value<'a, N>,
        right: &Value<'a, N>,
        budget: &TextBudget,
    ) -> Run<Value<'a, N>> {
        let ordered = |holds: fn(Ordering) -> bool| Ok(Value::Bool(order(&left, right)?.is_some_and(holds)));
        let computed = |compute: fn(f64, f64) -> f64| match (left.float(), right.float()) {
            (Some(left), Some(right)) => Ok(Value::of_float(compute(left, right))),
            _ => misuse(self.takes().1),
        };
        match self {
            Self::Equal => Ok(Value::Bool(left.equals(right)?)),
            Self::Unequal => Ok(Value::Bool(!left.equals(right)?)),
            Self::Less => ordered(Ordering::is_lt),
            Self::AtMost => ordered(Ordering::is_le),
            Self::Greater => ordered(Ordering::is_gt),
            Self::AtLeast => ordered(Ordering::is_ge),
            Self::Add if left.is_text() || right.is_text() => join(left, right, budget),
            Self::Add => computed(|left, right| left + right),
            Self::Subtract => computed(|left, right| left - right),
            Self::Multiply => computed(|left, right| left * right),
            // Firebase gives NaN where JavaScript gives an infinity.
            Self::Divide => computed(|left, right| if right == 0.0 { f64::NAN } else { left / right }),
            Self::Remainder => computed(|left, right| left % right),
        }
    }
}

pub(super) fn negate<'a, N: Node>(value: &Value<'a, N>) -> Run<Value<'a, N>> {
    if let Value::Number(number) = value
        && let Some(exact) = number.as_integer().and_then(|whole| i64::try_from(-whole).ok())
    {
        return Ok(Value::Number(exact.into()));
    }
    value.float().map_or_else(|| misuse(ARITHMETIC), |float| Ok(Value::of_float(-float)))
}

/// `None` if either is NaN.
fn order<N: Node>(left: &Value<'_, N>, right: &Value<'_, N>) -> Run<Option<Ordering>> {
    if let (Value::Number(left), Value::Number(right)) = (left, right) {
        return Ok(left.partial_cmp(right));
    }
    if let (Some(left), Some(right)) = (left.float(), right.float()) {
        return Ok(left.partial_cmp(&right));
    }
    Ok(Some(left.text(ORDERING)?.encode_utf16().cmp(right.text(ORDERING)?.encode_utf16())))
}

fn join<'a, N: Node>(left: Value<'a, N>, right: &Value<'a, N>, budget: &TextBudget) -> Run<Value<'a, N>> {
    let mut text = match left {
        Value::Text(text) => text,
        other => {
            let start = other.spelling(ADDITION)?;
            budget.spend(start.len())?;
            Cow::Owned(start.into_owned())
        }
    };
    budget.append(&mut text, &right.spelling(ADDITION)?)?;
    Ok(Value::Text(text))
}
