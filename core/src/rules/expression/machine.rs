//! Runs a compiled expression.

use std::borrow::Cow;
use std::ops::Range;

use smallvec::SmallVec;

use super::methods::NOT_A_STRING;
use super::operators::negate;
use super::value::{Origin, TextBudget, Value};
use super::{Op, Program};
use crate::Result;
use crate::rules::data::{Database, Moment, Snapshot};
use crate::rules::fault::{Fault, Run, Stop, misuse};
use crate::rules::query::Query;
use crate::tree::Node;

/// Everything that a rule can see.
pub(in crate::rules) struct Scope<'a, N> {
    pub(in crate::rules) auth: Option<&'a N>,
    pub(in crate::rules) query: &'a Query<'a, N>,
    pub(in crate::rules) database: &'a Database<'a, N>,
    /// The node that the rule is tried at.
    pub(in crate::rules) location: &'a [Cow<'a, str>],
    /// How many keys of the location are real. The rest stand for those of a value not supplied.
    pub(in crate::rules) known_keys: usize,
    pub(in crate::rules) budget: &'a TextBudget,
}

/// Why a rule does not hold.
pub(in crate::rules) struct Failure {
    /// The bytes of the sub-expression to blame.
    pub(in crate::rules) span: Range<usize>,
    /// `None` if it is simply false.
    pub(in crate::rules) fault: Option<Fault>,
}

impl Program {
    /// `None` if the rule holds.
    pub(in crate::rules) fn run<'a, N: Node>(&'a self, scope: &'a Scope<'a, N>) -> Result<Option<Failure>> {
        let mut machine = Machine { scope, stack: SmallVec::new(), latest: &(0..0), read_slashed_key: false };
        let fault = match machine.run(self) {
            Ok(true) => return Ok(None),
            Ok(false) => None,
            Err(Stop::Rule(fault)) => Some(fault),
            Err(Stop::Call(error)) => return Err(error),
        };
        Ok(Some(Failure { span: machine.latest.clone(), fault }))
    }
}

pub(super) struct Machine<'a, N> {
    pub(super) scope: &'a Scope<'a, N>,
    stack: SmallVec<[Value<'a, N>; 4]>,
    /// The sub-expression computed last, which is the one that decided the rule.
    latest: &'a Range<usize>,
    pub(super) read_slashed_key: bool,
}

impl<'a, N: Node> Machine<'a, N> {
    fn run(&mut self, program: &'a Program) -> Run<bool> {
        let mut next = 0;
        while let Some(instruction) = program.code.get(next) {
            next += 1;
            match instruction.op {
                Op::Jump(to) => next = to,
                Op::JumpUnless(to) => next = if self.pop()?.truth()? { next } else { to },
                Op::ShortCircuit { on, to } => {
                    if self.pop()?.truth()? == on {
                        self.stack.push(Value::Bool(on));
                        next = to;
                    }
                }
                ref op => {
                    self.latest = &instruction.span;
                    let value = self.compute(op, program)?;
                    self.stack.push(value);
                }
            }
        }
        self.pop()?.truth()
    }

    pub(super) fn pop(&mut self) -> Run<Value<'a, N>> {
        self.stack.pop().map_or_else(|| misuse(MALFORMED), Ok)
    }

    fn compute(&mut self, op: &'a Op, program: &Program) -> Run<Value<'a, N>> {
        let scope = self.scope;
        Ok(match op {
            Op::Null => Value::Null,
            Op::AnyNull => Value::AnyNull,
            Op::Bool(value) => Value::Bool(*value),
            Op::Number(number) => Value::Number(*number),
            Op::Text(text) => Value::Text(text.into()),
            Op::List(length) => {
                Value::List(self.stack.drain(self.stack.len().saturating_sub(*length)..).collect())
            }
            Op::Auth => Value::of(scope.auth.cloned(), Origin::Elsewhere)?,
            Op::Resource => Value::of(scope.database.resource(self.location()?)?, Origin::Resource)?,
            Op::Now => Value::Number(scope.database.now()),
            Op::Root => Value::Snapshot(Snapshot::new(Moment::Before, 0)),
            Op::Data => Value::Snapshot(Snapshot::new(Moment::Before, self.location()?.len())),
            Op::NewData => Value::Snapshot(Snapshot::new(Moment::After, self.location()?.len())),
            Op::Wildcard(depth) => self.wildcard(*depth)?,
            Op::Query(field) if field.is_flag() => Value::Bool(scope.query.is_ordered_by(*field)),
            Op::Query(field) => Value::of(scope.query.get(*field)?, Origin::Elsewhere)?,
            Op::Property(key) => self.pop()?.property(key)?,
            Op::Index => {
                let key = self.pop()?;
                self.pop()?.property(&key.spelling("a key is neither a string nor a number")?)?
            }
            Op::Call(method) => self.call(*method)?,
            Op::Matches(pattern) => {
                let pattern = program.patterns.get(*pattern).ok_or(Fault::Misuse(MALFORMED))?;
                Value::Bool(pattern.is_match(&self.pop()?.text(NOT_A_STRING)?))
            }
            Op::Condition => Value::Bool(self.pop()?.truth()?),
            Op::Not => Value::Bool(!self.pop()?.truth()?),
            Op::Negate => negate(&self.pop()?)?,
            Op::Binary(operator) => {
                let right = self.pop()?;
                operator.apply(self.pop()?, &right, scope.budget)?
            }
            Op::ShortCircuit { .. } | Op::JumpUnless(_) | Op::Jump(_) => return misuse(MALFORMED),
        })
    }

    fn location(&self) -> Run<&'a [Cow<'a, str>]> {
        let Scope { location, known_keys, .. } = *self.scope;
        if location.len() > known_keys { Err(Fault::NO_NEW_DATA.into()) } else { Ok(location) }
    }

    fn wildcard(&mut self, depth: usize) -> Run<Value<'a, N>> {
        let key = self.scope.location.get(depth).filter(|_| depth < self.scope.known_keys);
        let key = key.ok_or(Fault::NO_NEW_DATA)?;
        self.read_slashed_key |= key.contains('/');
        Ok(Value::Text(Cow::Borrowed(key)))
    }
}

/// What the compiler never writes. It fails the rule instead of panicking.
const MALFORMED: &str = "the compiled rule is malformed";
