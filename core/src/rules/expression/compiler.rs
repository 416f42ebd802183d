//! Parses an expression, checks its types and writes its code, in one pass.

use super::operators::Operator;
use super::pattern::PatternSource;
use super::types::Types;
use super::{Instruction, Op, Program, Scanner};
use crate::rules::RuleKind;
use crate::rules::fault::unknown;
use crate::{Error, ErrorCode, Result, limits};

/// `keys` is the rule's path, whose wildcards the expression may name.
pub(in crate::rules) fn compile(text: &str, kind: RuleKind, keys: &[&str]) -> Result<Program> {
    limits::EXPRESSION_BYTES.check(text.len())?;
    let mut compiler = Compiler {
        scanner: Scanner::new(text),
        kind,
        keys,
        code: Vec::new(),
        patterns: Vec::new(),
        depth: 0,
    };
    compiler.scanner.skip_blanks()?;
    let rule = compiler.expression()?;
    let Compiler { scanner, .. } = &mut compiler;
    scanner.eat(";")?;
    if !scanner.rest().is_empty() {
        return Err(scanner.expected("an operator or the end of the rule"));
    }
    compiler.condition(rule)?;
    // Patterns are compiled last, so that their recursion does not stand on ours.
    let Compiler { scanner, code, patterns, .. } = compiler;
    let patterns =
        patterns.iter().map(|source| source.compile().map_err(|error| scanner.place(source.start, error)));
    Ok(Program { code, patterns: patterns.collect::<Result<_>>()? })
}

pub(super) struct Compiler<'a> {
    pub(super) scanner: Scanner<'a>,
    kind: RuleKind,
    keys: &'a [&'a str],
    pub(super) code: Vec<Instruction>,
    pub(super) patterns: Vec<PatternSource>,
    depth: usize,
}

/// A sub-expression whose code has been written.
#[derive(Clone, Copy)]
pub(super) struct Operand {
    pub(super) types: Types,
    pub(super) start: usize,
    end: usize,
    /// The instruction of the literal that it is or, for a sum, that it ends with.
    pub(super) literal: Option<usize>,
}

#[derive(Clone, Copy)]
enum Infix {
    /// `||` (true) or `&&` (false): the value that decides it.
    Logical(bool),
    Binary(Operator),
}

/// Each token before any that it begins with, and how tightly it binds.
const INFIXES: &[(&str, u8, Infix)] = &[
    ("||", 1, Infix::Logical(true)),
    ("&&", 2, Infix::Logical(false)),
    ("===", 3, Infix::Binary(Operator::Equal)),
    ("==", 3, Infix::Binary(Operator::Equal)),
    ("!==", 3, Infix::Binary(Operator::Unequal)),
    ("!=", 3, Infix::Binary(Operator::Unequal)),
    ("<=", 4, Infix::Binary(Operator::AtMost)),
    (">=", 4, Infix::Binary(Operator::AtLeast)),
    ("<", 4, Infix::Binary(Operator::Less)),
    (">", 4, Infix::Binary(Operator::Greater)),
    ("+", 5, Infix::Binary(Operator::Add)),
    ("-", 5, Infix::Binary(Operator::Subtract)),
    ("*", 6, Infix::Binary(Operator::Multiply)),
    ("/", 6, Infix::Binary(Operator::Divide)),
    ("%", 6, Infix::Binary(Operator::Remainder)),
];

/// An operator that waits for its right side.
struct Pending {
    left: Operand,
    binding: u8,
    infix: Infix,
    /// For `&&` and `||`: the jump over the right side.
    jump: usize,
}

impl Compiler<'_> {
    /// All recursion passes through here.
    pub(super) fn nested(&mut self, parse: fn(&mut Self) -> Result<Operand>) -> Result<Operand> {
        self.depth += 1;
        limits::EXPRESSION_DEPTH
            .check(self.depth)
            .map_err(|error| self.scanner.place(self.scanner.at, error))?;
        let operand = parse(self);
        self.depth -= 1;
        operand
    }

    pub(super) fn expression(&mut self) -> Result<Operand> {
        let mut pending = Vec::new();
        loop {
            let operand = self.unary()?;
            if let Some(whole) = self.infix(&mut pending, operand)? {
                return if self.scanner.eat("?")? { self.choice(whole) } else { Ok(whole) };
            }
        }
    }

    /// Takes the operator after an operand. If there is none, gives the finished whole.
    fn infix(&mut self, pending: &mut Vec<Pending>, mut operand: Operand) -> Result<Option<Operand>> {
        let next = INFIXES.iter().find(|(token, ..)| self.scanner.rest().starts_with(token));
        let binding = next.map_or(0, |(_, binding, _)| *binding);
        while let Some(earlier) = pending.pop_if(|earlier| earlier.binding >= binding) {
            operand = self.finish(&earlier, operand)?;
        }
        let Some(&(token, binding, infix)) = next else { return Ok(Some(operand)) };
        let mut jump = 0;
        if let Infix::Logical(on) = infix {
            self.condition(operand)?;
            jump = self.jump(Op::ShortCircuit { on, to: 0 });
        }
        self.scanner.advance(token.len())?;
        pending.push(Pending { left: operand, binding, infix, jump });
        Ok(None)
    }

    fn finish(&mut self, &Pending { left, infix, jump, .. }: &Pending, right: Operand) -> Result<Operand> {
        let operator = match infix {
            Infix::Binary(operator) => operator,
            Infix::Logical(on) => {
                self.condition(right)?;
                if on {
                    // Changes no value, but makes a trace blame all of a false `||`.
                    self.emit(Op::Condition, left.start, Types::BOOL);
                }
                self.land(jump);
                return Ok(self.operand(left.start, Types::BOOL));
            }
        };
        let (takes, complaint) = operator.takes();
        for side in [left, right] {
            self.require(side, takes, complaint)?;
            if matches!(operator, Operator::Equal | Operator::Unequal) {
                self.compare_with(side);
            }
        }
        let result = self.emit(Op::Binary(operator), left.start, operator.gives(left.types, right.types));
        Ok(Operand { literal: right.literal.filter(|_| operator == Operator::Add), ..result })
    }

    fn choice(&mut self, test: Operand) -> Result<Operand> {
        self.condition(test)?;
        let to_second = self.jump(Op::JumpUnless(0));
        let first = self.nested(Self::expression)?;
        self.scanner.expect(":")?;
        let to_end = self.jump(Op::Jump(0));
        self.land(to_second);
        let second = self.nested(Self::expression)?;
        self.land(to_end);
        Ok(self.operand(test.start, first.types | second.types))
    }

    fn unary(&mut self) -> Result<Operand> {
        if matches!(self.scanner.peek(), Some('!' | '-')) {
            return self.prefixed();
        }
        let operand = match self.scanner.peek() {
            Some('(') => self.group(),
            Some('[') => self.list(Self::element),
            _ => self.atom(),
        };
        self.members(operand?)
    }

    fn prefixed(&mut self) -> Result<Operand> {
        let (start, sign) = (self.scanner.at, self.scanner.peek());
        self.scanner.advance(1)?;
        let operand = self.nested(Self::unary)?;
        if sign == Some('!') {
            self.condition(operand)?;
            return Ok(self.emit(Op::Not, start, Types::BOOL));
        }
        self.require(operand, Types::NUMBER, "`-` takes a number")?;
        Ok(self.emit(Op::Negate, start, Types::NUMBER))
    }

    fn group(&mut self) -> Result<Operand> {
        let start = self.scanner.at;
        self.scanner.expect("(")?;
        let inner = self.nested(Self::expression)?;
        self.scanner.expect(")")?;
        Ok(Operand { start, end: self.scanner.end, ..inner })
    }

    pub(super) fn list(&mut self, element: fn(&mut Self) -> Result<Operand>) -> Result<Operand> {
        let (start, mut length) = (self.scanner.at, 0);
        self.scanner.expect("[")?;
        while length == 0 || !self.scanner.eat("]")? {
            element(self)?;
            self.scanner.separator(']')?;
            length += 1;
        }
        Ok(self.emit(Op::List(length), start, Types::LIST))
    }

    /// Either side of `includes`, which compares it.
    pub(super) fn element(&mut self) -> Result<Operand> {
        let element = self.nested(Self::expression)?;
        self.require(element, Types::ANY, "expected a string, number, boolean or null")?;
        self.compare_with(element);
        Ok(element)
    }

    fn atom(&mut self) -> Result<Operand> {
        let start = self.scanner.at;
        let (op, types) = match self.scanner.peek() {
            Some('"' | '\'') => (Op::Text(self.scanner.string()?), Types::STRING),
            Some('0'..='9' | '.') => (Op::Number(self.scanner.number()?), Types::NUMBER),
            Some(next) if next.is_alphabetic() || matches!(next, '$' | '_') => self.variable()?,
            _ => return Err(self.scanner.expected("a value")),
        };
        let literal = matches!(op, Op::Null | Op::Text(_)).then_some(self.code.len());
        Ok(Operand { literal, ..self.emit(op, start, types) })
    }

    fn variable(&mut self) -> Result<(Op, Types)> {
        let start = self.scanner.at;
        Ok(match self.scanner.name()? {
            "null" => (Op::Null, Types::NULL),
            "true" => (Op::Bool(true), Types::BOOL),
            "false" => (Op::Bool(false), Types::BOOL),
            // Firebase loads `auth.contains(..)`, and fails it when it runs.
            "auth" => (Op::Auth, Types::NULL | Types::CONTAINER | Types::STRING),
            "resource" => (Op::Resource, Types::ANY),
            "now" => (Op::Now, Types::NUMBER),
            "root" => (Op::Root, Types::SNAPSHOT),
            "data" => (Op::Data, Types::SNAPSHOT),
            "newData" if self.kind == RuleKind::Read => {
                return Err(self.scanner.mistake(start, "a `.read` rule has no `newData`"));
            }
            "newData" => (Op::NewData, Types::SNAPSHOT),
            "query" => self.query_field()?,
            name => match self.keys.iter().position(|key| key.starts_with('$') && *key == name) {
                Some(depth) => (Op::Wildcard(depth), Types::STRING),
                None => return Err(self.unknown_variable(start, name)),
            },
        })
    }

    fn unknown_variable(&self, start: usize, name: &str) -> Error {
        let mut known =
            vec!["auth", "resource", "now", "root", "data", "newData", "query", "true", "false", "null"];
        known.extend(self.keys.iter().filter(|key| key.starts_with('$')));
        self.scanner.place(start, unknown(ErrorCode::InvalidRules, "variable", name, &known))
    }

    /// Leaves a boolean on the stack. Only a property may stand in for one.
    fn condition(&mut self, operand: Operand) -> Result<()> {
        if operand.types == Types::ANY {
            self.code.push(Instruction { op: Op::Condition, span: operand.start..operand.end });
        } else if operand.types != Types::BOOL {
            let error = self.scanner.mistake(operand.start, "a condition must be a boolean");
            return Err(error.with_hint("compare it with something, as in `auth !== null`"));
        }
        Ok(())
    }

    pub(super) fn require(&self, operand: Operand, types: Types, complaint: &str) -> Result<()> {
        if operand.types.may_be(types) {
            return Ok(());
        }
        let error = self.scanner.mistake(operand.start, complaint);
        Err(if operand.types == Types::SNAPSHOT {
            error.with_hint("call `val()` on the snapshot")
        } else {
            error
        })
    }

    /// Lets a literal `null` equal a missing property of `resource`, which no other null does.
    fn compare_with(&mut self, operand: Operand) {
        if let Some(op @ Op::Null) = self.literal(operand) {
            *op = Op::AnyNull;
        }
    }

    pub(super) fn literal(&mut self, operand: Operand) -> Option<&mut Op> {
        Some(&mut self.code.get_mut(operand.literal?)?.op)
    }

    fn operand(&self, start: usize, types: Types) -> Operand {
        Operand { types, start, end: self.scanner.end, literal: None }
    }

    pub(super) fn emit(&mut self, op: Op, start: usize, types: Types) -> Operand {
        self.code.push(Instruction { op, span: start..self.scanner.end });
        self.operand(start, types)
    }

    fn jump(&mut self, op: Op) -> usize {
        self.emit(op, self.scanner.end, Types::BOOL);
        self.code.len() - 1
    }

    /// Aims a jump at the next instruction to be written.
    fn land(&mut self, jump: usize) {
        let here = self.code.len();
        if let Some(Op::ShortCircuit { to, .. } | Op::JumpUnless(to) | Op::Jump(to)) =
            self.code.get_mut(jump).map(|instruction| &mut instruction.op)
        {
            *to = here;
        }
    }
}
