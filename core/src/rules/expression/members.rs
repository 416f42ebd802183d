//! Compiles what follows a value: properties, indexes and method calls.

use super::Op;
use super::compiler::{Compiler, Operand};
use super::methods::{Method, SnapshotMethod as Snap, TextMethod as Text};
use super::pattern::PatternSource;
use super::types::Types;
use crate::rules::fault::unknown;
use crate::rules::load::invalid;
use crate::rules::query::Field;
use crate::{Error, ErrorCode, Result, text};

/// What stands between a method's brackets.
#[derive(Clone, Copy)]
enum Takes {
    Nothing,
    Text,
    TwoTexts,
    Value,
    Path,
    /// Nothing, or an array of paths.
    Paths,
    Pattern,
}

/// A method's name, its code, what it takes and what it gives. `matches` has code of its own.
type Signature = (&'static str, Option<Method>, Takes, Types);

const fn snapshot(name: &'static str, method: Snap, takes: Takes, gives: Types) -> Signature {
    (name, Some(Method::Snapshot(method)), takes, gives)
}

const fn string(name: &'static str, method: Text, takes: Takes, gives: Types) -> Signature {
    (name, Some(Method::Text(method)), takes, gives)
}

const METHODS: &[Signature] = &[
    snapshot("val", Snap::Val, Takes::Nothing, Types::PRIMITIVE),
    ("child", Some(Method::Child), Takes::Path, Types::SNAPSHOT),
    snapshot("parent", Snap::Parent, Takes::Nothing, Types::SNAPSHOT),
    ("hasChild", Some(Method::HasChild), Takes::Path, Types::BOOL),
    snapshot("hasChildren", Snap::HasChildren, Takes::Paths, Types::BOOL),
    snapshot("exists", Snap::Exists, Takes::Nothing, Types::BOOL),
    snapshot("getPriority", Snap::GetPriority, Takes::Nothing, Types::PRIMITIVE),
    snapshot("isNumber", Snap::IsNumber, Takes::Nothing, Types::BOOL),
    snapshot("isString", Snap::IsString, Takes::Nothing, Types::BOOL),
    snapshot("isBoolean", Snap::IsBoolean, Takes::Nothing, Types::BOOL),
    string("contains", Text::Contains, Takes::Text, Types::BOOL),
    string("beginsWith", Text::BeginsWith, Takes::Text, Types::BOOL),
    string("startsWith", Text::BeginsWith, Takes::Text, Types::BOOL),
    string("endsWith", Text::EndsWith, Takes::Text, Types::BOOL),
    ("replace", Some(Method::Replace), Takes::TwoTexts, Types::STRING),
    ("toLowerCase", Some(Method::LowerCase), Takes::Nothing, Types::STRING),
    ("toUpperCase", Some(Method::UpperCase), Takes::Nothing, Types::STRING),
    ("includes", Some(Method::Includes), Takes::Value, Types::BOOL),
    ("matches", None, Takes::Pattern, Types::BOOL),
];

fn methods_of(receiver: Types) -> impl Iterator<Item = &'static Signature> {
    METHODS.iter().filter(move |(_, method, ..)| {
        receiver.may_be(match method {
            Some(Method::Snapshot(_) | Method::Child | Method::HasChild) => Types::SNAPSHOT,
            Some(Method::Includes) => Types::SEQUENCE,
            _ => Types::STRING,
        })
    })
}

impl Compiler<'_> {
    pub(super) fn members(&mut self, mut operand: Operand) -> Result<Operand> {
        while matches!(self.scanner.peek(), Some('.' | '[')) {
            operand = match self.member_name()? {
                Some((at, name)) if self.scanner.peek() == Some('(') => self.call(operand, at, &name),
                Some((at, name)) => self.property(operand, at, name),
                None => self.index(operand),
            }?;
        }
        Ok(operand)
    }

    /// Takes `.name` or `["name"]`, and nothing if something else follows.
    fn member_name(&mut self) -> Result<Option<(usize, String)>> {
        let (start, end) = (self.scanner.at, self.scanner.end);
        if self.scanner.eat(".")? {
            return Ok(Some((self.scanner.at, self.scanner.name()?.to_owned())));
        }
        if self.scanner.eat("[")? && matches!(self.scanner.peek(), Some('"' | '\'')) {
            let named = (self.scanner.at, self.scanner.string()?);
            if self.scanner.eat("]")? {
                return Ok(Some(named));
            }
        }
        (self.scanner.at, self.scanner.end) = (start, end);
        Ok(None)
    }

    pub(super) fn query_field(&mut self) -> Result<(Op, Types)> {
        let (at, name) = self.member_name()?.ok_or_else(|| self.scanner.expected("a property of `query`"))?;
        let field =
            Field::named(&name, ErrorCode::InvalidRules).map_err(|error| self.scanner.place(at, error))?;
        let unset = if field.is_flag() { Types::BOOL } else { Types::NULL };
        Ok((Op::Query(field), field.kinds.iter().fold(unset, |types, kind| types | Types::of(*kind))))
    }

    fn property(&mut self, owner: Operand, at: usize, name: String) -> Result<Operand> {
        let types = if owner.types.may_be(Types::CONTAINER) {
            Types::ANY
        } else if name == "length" && owner.types.may_be(Types::SEQUENCE) {
            Types::NUMBER
        } else {
            return Err(self.scanner.place(at, no_such_member(owner.types, "property", &name)));
        };
        Ok(self.emit(Op::Property(name), owner.start, types))
    }

    fn index(&mut self, owner: Operand) -> Result<Operand> {
        if !owner.types.may_be(Types::CONTAINER) {
            let message = "only `auth`, `resource` and their properties take a computed key";
            return Err(self.scanner.mistake(self.scanner.at, message));
        }
        self.scanner.expect("[")?;
        let key = self.nested(Self::expression)?;
        self.require(key, Types::ORDERED, "a key must be a string or a number")?;
        self.scanner.expect("]")?;
        Ok(self.emit(Op::Index, owner.start, Types::ANY))
    }

    fn call(&mut self, receiver: Operand, at: usize, name: &str) -> Result<Operand> {
        let &(_, mut method, takes, gives) = methods_of(receiver.types)
            .find(|(known, ..)| *known == name)
            .ok_or_else(|| self.scanner.place(at, no_such_member(receiver.types, "method", name)))?;
        self.scanner.expect("(")?;
        if matches!(takes, Takes::Paths) && self.scanner.peek() != Some(')') {
            method = Some(Method::HasAll);
        }
        self.arguments(takes)?;
        self.scanner.expect(")")?;
        let op = method.map_or_else(|| Op::Matches(self.patterns.len() - 1), Op::Call);
        Ok(self.emit(op, receiver.start, gives))
    }

    fn arguments(&mut self, takes: Takes) -> Result<()> {
        match takes {
            Takes::Nothing => Ok(()),
            Takes::Text => self.text().map(drop),
            Takes::TwoTexts => {
                self.text().and_then(|_| self.scanner.expect(",")).and_then(|()| self.text().map(drop))
            }
            Takes::Value => self.element().map(drop),
            Takes::Path => self.path().map(drop),
            Takes::Paths if self.scanner.peek() == Some(')') => Ok(()),
            Takes::Paths => self.list(Self::path).map(drop),
            Takes::Pattern => PatternSource::scan(&mut self.scanner).map(|source| self.patterns.push(source)),
        }
    }

    fn text(&mut self) -> Result<Operand> {
        let argument = self.nested(Self::expression)?;
        self.require(argument, Types::STRING, "this argument must be a string")?;
        Ok(argument)
    }

    /// A slash that the rule itself puts at the end is dropped here. One that is still there at
    /// run time was left by an empty value, as in `'admins/' + auth.uid`, and is an error.
    fn path(&mut self) -> Result<Operand> {
        let path = self.text()?;
        if let Some(Op::Text(end)) = self.literal(path)
            && end.ends_with('/')
        {
            end.pop();
        }
        Ok(path)
    }
}

#[cold]
fn no_such_member(owner: Types, what: &str, name: &str) -> Error {
    let mut known: Vec<_> = methods_of(owner).map(|(name, ..)| *name).collect();
    if known.contains(&name) {
        return invalid(format!("`{name}` is a method")).with_hint(format!("call it: `{name}(...)`"));
    }
    if owner.may_be(Types::SEQUENCE) {
        if name == "length" {
            return invalid("`length` is a property").with_hint("leave out the brackets");
        }
        known.push("length");
    }
    if known.is_empty() {
        return invalid(format!("this value has no {what} `{}`", text::printable(name)));
    }
    unknown(ErrorCode::InvalidRules, what, name, &known)
}
