//! Rule expressions. They compile to flat code for a stack machine, so that a long chain of
//! operators or calls costs no recursion to compile, run or drop.

mod compiler;
mod machine;
mod members;
mod methods;
mod operators;
mod pattern;
mod scanner;
mod types;
mod value;

use std::ops::Range;

use super::query::Field;
use crate::tree::Number;
pub(super) use compiler::compile;
pub(super) use machine::{Failure, Scope};
use methods::Method;
use operators::Operator;
use pattern::Pattern;
pub(super) use scanner::Scanner;
pub(super) use value::TextBudget;

pub(super) struct Program {
    code: Vec<Instruction>,
    patterns: Vec<Pattern>,
}

struct Instruction {
    op: Op,
    /// The bytes of the sub-expression whose value this gives.
    span: Range<usize>,
}

enum Op {
    Null,
    /// The literal `null` where it is compared with something.
    AnyNull,
    Bool(bool),
    Number(Number),
    Text(String),
    /// Gathers that many values.
    List(usize),
    Auth,
    Resource,
    Now,
    Root,
    Data,
    NewData,
    /// The key at that depth of the rule's location.
    Wildcard(usize),
    Query(Field),
    Property(String),
    Index,
    Call(Method),
    Matches(usize),
    /// Makes a boolean of a property.
    Condition,
    Not,
    Negate,
    Binary(Operator),
    /// `&&` and `||`: jumps if the top value is `on`, and drops that value otherwise.
    ShortCircuit {
        on: bool,
        to: usize,
    },
    JumpUnless(usize),
    Jump(usize),
}
