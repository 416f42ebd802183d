//! Selector text to steps. Whatever looks like syntax that we lack is refused, since a deny that
//! quietly matches nothing is a hole.

mod condition;
mod scanner;
mod slips;
mod term;

use std::sync::Arc;

use super::Guard;
use super::pattern::{Move, Pattern, Variables};
use super::predicate::{Predicate, Shape};
use super::term::{Term, Variable};
use crate::tree::parse_index;
use crate::{Result, limits, text};
use scanner::{Escapes, Scanner};

const QUOTE_IT: &str = "put a literal name in quotes, as in /\"a*b\"";
const NODE_TESTS: [(&str, Option<Shape>); 5] = [
    ("leaf()", Some(Shape::Leaf)),
    ("text()", Some(Shape::Text)),
    ("branch()", Some(Shape::Branch)),
    ("array()", Some(Shape::Array)),
    ("node()", None),
];

impl Pattern {
    pub(crate) fn parse(text: &str, variables: Variables) -> Result<Self> {
        limits::SELECTOR_BYTES.check(text.len())?;
        let mut parser = Parser { scanner: Scanner::new(text, variables), moves: Vec::new() };
        if text != "/" {
            parser.steps()?;
        }
        Ok(Self { moves: parser.moves, uses: parser.scanner.uses })
    }

    /// About the most steps that compiling a token's selector could take. It compiles no regular expression.
    pub(crate) fn compile_steps(text: &str) -> Result<usize> {
        let steps = |byte| match byte {
            b'/' | b'.' | b' ' | b'(' | b',' => 50,
            b'[' => 150,
            _ => 1,
        };
        let plain: usize = text.bytes().map(steps).sum();
        if !text.contains("matches") || text.len() > limits::SELECTOR_BYTES.most() {
            return Ok(plain);
        }
        let mut parser = Parser { scanner: Scanner::new(text, Variables::None), moves: Vec::new() };
        parser.scanner.regex_steps = Some(0);
        match parser.steps() {
            Err(error) if crate::edge::is_no_regex(&error) => Err(error),
            // Compiling would stop at the same mistake.
            _ => Ok(2 * plain + parser.scanner.regex_steps.unwrap_or(0)),
        }
    }
}

struct Parser<'a> {
    scanner: Scanner<'a>,
    moves: Vec<Move>,
}

impl Parser<'_> {
    fn steps(&mut self) -> Result<()> {
        if !self.scanner.eat("/") {
            let hint = "write `/name` for a child of the root, or `//name` for any depth";
            return Err(self.scanner.error("a selector begins with `/`", hint));
        }
        loop {
            if self.scanner.eat("/") {
                self.descend();
            }
            self.step()?;
            while self.scanner.eat("[") {
                self.bracket()?;
            }
            if self.scanner.rest().is_empty() {
                return Ok(());
            }
            if !self.scanner.eat("/") {
                return Err(self.scanner.error("expected `/`, `[` or the end", QUOTE_IT));
            }
        }
    }

    fn descend(&mut self) {
        if self.moves.last() != Some(&Move::Descend) {
            self.moves.push(Move::Descend);
        }
    }

    /// `[a and b]` becomes `[a][b]`, so that the two compare as equal.
    fn guard(&mut self, predicate: Predicate) {
        let parts = if let Predicate::All(parts) = predicate { parts } else { vec![predicate] };
        self.moves.extend(parts.into_iter().map(|part| Move::Guard(Arc::new(Guard::new(part)))));
    }

    fn step(&mut self) -> Result<()> {
        if self.scanner.at_quote() {
            self.moves.push(Move::Named(self.scanner.quoted(Escapes::Text)?.into()));
            return Ok(());
        }
        let start = self.scanner.offset();
        if ["$subject.", "$context."].iter().any(|variable| self.scanner.rest().starts_with(variable)) {
            return match term::variable(&mut self.scanner)? {
                Term::Variable(variable) if variable != Variable::Roles => {
                    self.moves.push(Move::Variable(Arc::new(variable)));
                    Ok(())
                }
                _ => Err(self.scanner.error_at(
                    start,
                    "a list cannot be a step",
                    "write `/*[name in $subject.roles]`",
                )),
            };
        }
        let word = self.scanner.take_while(|character| !matches!(character, '/' | '['));
        match (word, NODE_TESTS.iter().find(|(name, _)| *name == word)) {
            ("*", _) => self.moves.push(Move::Any),
            ("**", _) => self.descend(),
            ("$subject", _) => {
                self.scanner.allow_variable(word, start)?;
                self.moves.push(Move::Subject);
            }
            (_, Some((_, shape))) => {
                self.moves.push(Move::Any);
                shape.iter().for_each(|shape| self.guard(Predicate::Is(*shape)));
            }
            _ => match fault_in_name(word) {
                Some((at, message, hint)) => return Err(self.scanner.error_at(start + at, message, hint)),
                None => self.moves.push(Move::Named(word.into())),
            },
        }
        Ok(())
    }

    fn bracket(&mut self) -> Result<()> {
        self.scanner.skip_spaces();
        let inside = self.scanner.rest().split_once(']').map_or("", |(inside, _)| inside.trim_end());
        let digits = inside.trim_start_matches(['-', '+']);
        if digits.starts_with(|first: char| first.is_ascii_digit()) && inside.parse::<f64>().is_ok() {
            self.index(inside)?;
        } else {
            let predicate = condition::parse(&mut self.scanner)?;
            self.guard(predicate);
        }
        condition::close(&mut self.scanner, "]")
    }

    fn index(&mut self, number: &str) -> Result<()> {
        let element = match number.strip_prefix('-') {
            Some(digits) => parse_index(digits).filter(|back| *back > 0).map(Move::FromEnd),
            None => parse_index(number).map(|_| Move::Named(number.into())),
        };
        let hint = "write `[0]` for the first element and `[-1]` for the last";
        let element = element.ok_or_else(|| self.scanner.error("this is not an array index", hint))?;
        self.scanner.eat(number);
        self.guard(Predicate::Is(Shape::Array));
        self.moves.push(element);
        Ok(())
    }
}

/// Where a bare name goes wrong, how, and the mend.
fn fault_in_name(name: &str) -> Option<(usize, String, String)> {
    let fault = |at: usize, message: &str, hint: &str| Some((at, message.to_owned(), hint.to_owned()));
    let is_syntax = |character: char| "*|\\\"(){}]".contains(character) || character.is_control();
    if name.is_empty() {
        return fault(0, "expected a name", "write a name, `*` or `**` after each `/`");
    }
    if name.ends_with("()") {
        let near = text::nearest(name, NODE_TESTS.map(|(test, _)| test));
        let all = "the node tests are leaf(), text(), branch(), array() and node()";
        let hint = near.map_or(all.to_owned(), |near| format!("did you mean `{near}`?"));
        return fault(0, "unknown node test", &hint);
    }
    if let Some((at, character)) = name.char_indices().find(|(_, character)| is_syntax(*character)) {
        let shown = text::printable(&character.to_string()).into_owned();
        return fault(at, &format!("`{shown}` cannot be part of a bare name"), QUOTE_IT);
    }
    if let Some(at) = name.find("$subject").or(name.starts_with('$').then_some(0)) {
        return fault(
            at,
            "a variable must be a whole step: `$subject`, `$subject.NAME` or `$context.NAME`",
            QUOTE_IT,
        );
    }
    if let Some(at) = name.find("~0").or(name.find("~1")) {
        return fault(at, "selectors do not use the `~` escapes of paths", "quote the name, as in /\"a/b\"");
    }
    if matches!(name, "." | "..") {
        return fault(0, "selectors have no `.` or `..` step", QUOTE_IT);
    }
    if name.trim() != name {
        let at = if name.trim_start() == name { name.trim_end().len() } else { 0 };
        return fault(
            at,
            "a bare name cannot begin or end with a space",
            "remove the space, or quote the name",
        );
    }
    None
}
