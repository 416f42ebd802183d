//! The policy language: conditions that a delegation puts on an invocation's arguments.

mod compare;
mod form;
mod glob;
mod selector;

use std::cmp::Ordering;

pub(crate) use self::form::Form;
use self::glob::Glob;
use self::selector::{Picked, Selector};
use super::{Ipld, cbor};
use crate::identity::quoted_name;
use crate::{Error, ErrorCode, Result, limits};

/// Whether `args` meets every statement of `policy`. A malformed policy is an error.
pub fn evaluate_policy(policy: &[Ipld], args: &Ipld) -> Result<bool> {
    cbor::check_nesting(policy.iter().chain([args]))?;
    Ok(Policy::parse(policy)?.first_unmet(args, &mut Budget::default())?.is_none())
}

/// The work done so far on one chain's policies.
#[derive(Default)]
pub(super) struct Budget(usize);

impl Budget {
    fn spend(&mut self, steps: usize) -> Result<()> {
        self.0 += steps;
        limits::POLICY_STEPS.check(self.0)
    }

    fn scan(&mut self, bytes: usize) -> Result<()> {
        const BYTES_PER_STEP: usize = 8;
        self.spend(1 + bytes / BYTES_PER_STEP)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Policy(Vec<Statement>);

#[derive(Clone, Debug)]
enum Statement {
    And(Vec<Statement>),
    Or(Vec<Statement>),
    Not(Box<Statement>),
    Test(Selector, Box<Test>),
}

#[derive(Clone, Debug)]
enum Test {
    Equal(Ipld),
    Unequal(Ipld),
    Order(fn(Ordering) -> bool, Ipld),
    Like(Glob),
    All(Statement),
    Any(Statement),
}

impl Policy {
    /// The caller has bounded the nesting.
    pub(super) fn parse(statements: &[Ipld]) -> Result<Self> {
        parse_all(statements).map(Self)
    }

    /// The index of the first statement that is false.
    pub(super) fn first_unmet(&self, args: &Ipld, budget: &mut Budget) -> Result<Option<usize>> {
        first_that_is(false, self.0.iter().map(|statement| (statement, args)), budget)
    }
}

fn parse_all(statements: &[Ipld]) -> Result<Vec<Statement>> {
    let mut parsed = Vec::with_capacity(statements.len());
    for (index, statement) in statements.iter().enumerate() {
        parsed.push(Statement::parse(statement).map_err(|error| error.inside(index))?);
    }
    Ok(parsed)
}

fn first_that_is<'a>(
    wanted: bool,
    cases: impl Iterator<Item = (&'a Statement, &'a Ipld)>,
    budget: &mut Budget,
) -> Result<Option<usize>> {
    for (index, (statement, value)) in cases.enumerate() {
        if statement.holds(value, budget)? == wanted {
            return Ok(Some(index));
        }
    }
    Ok(None)
}

impl Statement {
    fn parse(statement: &Ipld) -> Result<Self> {
        let parts = if let Ipld::List(parts) = statement { parts.as_slice() } else { &[] };
        let [Ipld::String(operator), operands @ ..] = parts else {
            return Err(malformed("a statement must be a list that begins with its operator"));
        };
        let first_operand = |error: Error| error.inside(1);
        match (operator.as_str(), operands) {
            ("and", [Ipld::List(inner)]) => parse_all(inner).map(Self::And).map_err(first_operand),
            ("or", [Ipld::List(inner)]) => parse_all(inner).map(Self::Or).map_err(first_operand),
            ("not", [inner]) => Ok(Self::Not(Self::parse(inner).map_err(first_operand)?.into())),
            (_, [Ipld::String(selector), operand]) => {
                let test = Test::parse(operator, operand)?;
                Ok(Self::Test(Selector::parse(selector).map_err(first_operand)?, test))
            }
            _ => Err(misused(operator)),
        }
    }

    fn holds(&self, value: &Ipld, budget: &mut Budget) -> Result<bool> {
        budget.spend(1)?;
        Ok(match self {
            Self::And(inner) => first_that_is(false, inner.iter().map(|one| (one, value)), budget)?.is_none(),
            // The specification makes an empty `or` true.
            Self::Or(inner) => {
                inner.is_empty()
                    || first_that_is(true, inner.iter().map(|one| (one, value)), budget)?.is_some()
            }
            Self::Not(inner) => !inner.holds(value, budget)?,
            Self::Test(selector, test) => match selector.pick(value, budget)? {
                Some(picked) => test.passes(&picked, budget)?,
                None => false,
            },
        })
    }
}

impl Test {
    fn parse(operator: &str, operand: &Ipld) -> Result<Box<Self>> {
        let inner = || Statement::parse(operand).map_err(|error| error.inside(2));
        let order = |test| Self::Order(test, operand.clone());
        let is_number = matches!(operand, Ipld::Integer(_) | Ipld::Float(_));
        Ok(Box::new(match (operator, operand) {
            ("==", _) => Self::Equal(operand.clone()),
            ("!=", _) => Self::Unequal(operand.clone()),
            ("<", _) if is_number => order(Ordering::is_lt),
            ("<=", _) if is_number => order(Ordering::is_le),
            (">", _) if is_number => order(Ordering::is_gt),
            (">=", _) if is_number => order(Ordering::is_ge),
            ("like", Ipld::String(pattern)) => Self::Like(Glob::parse(pattern)),
            ("all", _) => Self::All(inner()?),
            ("any", _) => Self::Any(inner()?),
            _ => return Err(misused(operator)),
        }))
    }

    fn passes(&self, picked: &Picked<'_>, budget: &mut Budget) -> Result<bool> {
        Ok(match (self, picked) {
            (Self::Equal(expected), _) => compare::is(picked, expected, budget)?,
            (Self::Unequal(expected), _) => !compare::is(picked, expected, budget)?,
            (Self::Order(test, bound), Picked::Value(value)) => {
                compare::numbers(value, bound).is_some_and(test)
            }
            (Self::Like(glob), Picked::Value(Ipld::String(text))) => glob.matches(text, budget)?,
            (Self::All(inner) | Self::Any(inner), _) => {
                let Some(items) = picked.members(budget)? else { return Ok(false) };
                let decisive = matches!(self, Self::Any(_));
                first_that_is(decisive, items.into_iter().map(|item| (inner, item)), budget)?.is_some()
                    == decisive
            }
            _ => false,
        })
    }
}

fn misused(operator: &str) -> Error {
    let operands = match operator {
        "and" | "or" => "a list of statements",
        "not" => "one statement",
        "==" | "!=" => "a selector and a value",
        "<" | "<=" | ">" | ">=" => "a selector and a number",
        "like" => "a selector and a pattern",
        "all" | "any" => "a selector and a statement",
        _ => return malformed(format!("the policy operator {} is unknown", quoted_name(operator))),
    };
    malformed(format!("`{operator}` takes {operands}"))
}

fn malformed(cause: impl Into<String>) -> Error {
    Error::new(ErrorCode::MalformedPolicy, cause)
}
