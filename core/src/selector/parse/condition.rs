//! The text between `[` and `]`.

use std::cmp::Ordering;

use super::scanner::{Escapes, Scanner};
use super::slips;
use super::term::{self as side, is_word};
use crate::selector::comparison::Operator;
use crate::selector::predicate::{Predicate, Quantifier};
use crate::selector::regex::{self, Regex};
use crate::selector::term::{Literal, Term, Variable};
use crate::selector::test::{Comparison, Test};
use crate::{Result, edge, limits, text};

const FUNCTIONS: [&str; 7] = ["contains", "startsWith", "endsWith", "matches", "not", "any", "all"];

pub(super) fn parse(scanner: &mut Scanner<'_>) -> Result<Predicate> {
    alternatives(scanner, 0)
}

pub(super) fn close(scanner: &mut Scanner<'_>, token: &str) -> Result<()> {
    scanner.skip_spaces();
    if scanner.eat(token) {
        return Ok(());
    }
    let hint = match scanner.peek() {
        Some('&' | '|') => "combine conditions with `and` and `or`".to_owned(),
        Some('/') => "write a nested property with dots, as in `meta.robots`".to_owned(),
        None => format!("add the missing `{token}`"),
        Some(_) => {
            "a condition is like `p`, `p=\"x\"` or `contains(p,\"x\")`, joined by `and` or `or`".to_owned()
        }
    };
    Err(scanner.error(format!("expected `{token}`"), hint))
}

fn keyword(scanner: &mut Scanner<'_>, word: &str) -> bool {
    scanner.skip_spaces();
    scanner.rest().strip_prefix(word).is_some_and(|rest| !rest.starts_with(is_word)) && scanner.eat(word)
}

fn joined(mut parts: Vec<Predicate>, join: fn(Vec<Predicate>) -> Predicate) -> Predicate {
    if parts.len() == 1 { parts.remove(0) } else { join(parts) }
}

fn alternatives(scanner: &mut Scanner<'_>, depth: usize) -> Result<Predicate> {
    limits::PREDICATE_DEPTH.check(depth)?;
    let (mut either, mut all) = (Vec::new(), Vec::new());
    loop {
        all.push(term(scanner, depth)?);
        if keyword(scanner, "and") {
            continue;
        }
        either.push(joined(std::mem::take(&mut all), Predicate::All));
        if !keyword(scanner, "or") {
            return Ok(joined(either, Predicate::Either));
        }
    }
}

fn term(scanner: &mut Scanner<'_>, depth: usize) -> Result<Predicate> {
    scanner.skip_spaces();
    let negated = scanner.rest().strip_prefix("not").is_some_and(|rest| rest.trim_start().starts_with('('));
    if negated {
        scanner.eat("not");
        scanner.skip_spaces();
    }
    if !scanner.eat("(") {
        return test(scanner, depth);
    }
    let inner = alternatives(scanner, depth + 1)?;
    close(scanner, ")")?;
    Ok(match inner {
        _ if !negated => inner,
        // One form for `not(a=1)` and `a!=1`, so that the two compare as equal.
        Predicate::Test(test) => {
            let source = format!("not({})", test.source).into();
            Predicate::Test(Box::new(Test { is_negated: !test.is_negated, source, ..*test }))
        }
        _ => Predicate::Not(Box::new(inner)),
    })
}

fn test(scanner: &mut Scanner<'_>, depth: usize) -> Result<Predicate> {
    let (start, is_word) = (scanner.offset(), !scanner.at_quote() && !scanner.rest().starts_with('$'));
    let left = side::left(scanner)?;
    let name = scanner.since(start);
    scanner.skip_spaces();
    if is_word && scanner.eat("(") {
        return match name {
            "any" | "all" => quantifier(scanner, name == "any", start, depth),
            _ => call(scanner, name, start),
        };
    }
    let (comparison, is_negated) = comparison(scanner)?;
    finished(scanner, Test { left, comparison, is_negated, source: scanner.since(start).into() }, start, name)
}

/// `written` is the left side, which begins at `at`.
fn finished(scanner: &mut Scanner<'_>, test: Test, at: usize, written: &str) -> Result<Predicate> {
    if let Some((message, hint)) = slips::in_test(&test, written) {
        return Err(scanner.error_at(at, message, hint));
    }
    scanner.uses.has_later_syntax |= test.left == Term::Variable(Variable::Subject);
    Ok(Predicate::Test(Box::new(test)))
}

/// What follows the left side, and whether it is `!=`.
fn comparison(scanner: &mut Scanner<'_>) -> Result<(Comparison, bool)> {
    let at = scanner.offset();
    if keyword(scanner, "in") {
        scanner.uses.has_later_syntax = true;
        return Ok((Comparison::In(side::list(scanner, side::right)?), false));
    }
    if keyword(scanner, "not") {
        return Err(scanner.error_at(at, "unknown operator", "write `not(p in list)`"));
    }
    let written = scanner.take_while(|character| "=!<>".contains(character));
    let operator = match written {
        "" => return Ok((Comparison::Present, false)),
        "=" | "==" | "!=" => Operator::Equals,
        "<" | "<=" => Operator::Ordered { side: Ordering::Less, or_equal: written == "<=" },
        ">" | ">=" => Operator::Ordered { side: Ordering::Greater, or_equal: written == ">=" },
        _ => {
            return Err(scanner.error_at(
                at,
                "unknown operator",
                "use `=`, `!=`, `<`, `<=`, `>`, `>=` or `in`",
            ));
        }
    };
    Ok((Comparison::With(operator, side::right(scanner)?), written == "!="))
}

#[inline(never)]
fn quantifier(scanner: &mut Scanner<'_>, is_any: bool, start: usize, depth: usize) -> Result<Predicate> {
    if scanner.is_in_quantifier {
        return Err(scanner.error_at(
            start,
            "`any` and `all` do not nest",
            "use `in` or `contains` for the inner list",
        ));
    }
    let list = side::list(scanner, side::left)?;
    close(scanner, ",")?;
    (scanner.is_in_quantifier, scanner.uses.has_later_syntax) = (true, true);
    let (inner, test) = (scanner.offset(), alternatives(scanner, depth + 1)?);
    scanner.is_in_quantifier = false;
    // `any(members, user=$subject)` would test the node's own `user`, and a deny with it would never apply.
    if !test.has_term(&|term| matches!(term, Term::Item(_))) {
        return Err(scanner.error_at(
            inner,
            "this test does not use `$item`",
            "name the element's property, as in `$item.user`",
        ));
    }
    if let Some((message, hint)) = slips::in_quantifier(&list, &test) {
        return Err(scanner.error_at(inner, message, hint));
    }
    close(scanner, ")")?;
    let source = scanner.since(start).into();
    Ok(Predicate::Each(Box::new(Quantifier { is_any, list, price: test.price(), test, source })))
}

fn call(scanner: &mut Scanner<'_>, function: &str, start: usize) -> Result<Predicate> {
    let argument: fn(&mut Scanner<'_>) -> Result<Comparison> = match function {
        "contains" => |scanner| Ok(Comparison::With(Operator::Contains, side::right(scanner)?)),
        "startsWith" => |scanner| Ok(Comparison::With(Operator::StartsWith, text_operand(scanner)?)),
        "endsWith" => |scanner| Ok(Comparison::With(Operator::EndsWith, text_operand(scanner)?)),
        "matches" => pattern,
        _ => {
            let hint = match text::nearest(function, FUNCTIONS) {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!("the functions are {}", FUNCTIONS.join(", ")),
            };
            return Err(scanner.error_at(start, "unknown function", hint));
        }
    };
    scanner.skip_spaces();
    let (at, left) = (scanner.offset(), side::left(scanner)?);
    let written = scanner.since(at);
    close(scanner, ",")?;
    scanner.skip_spaces();
    let comparison = argument(scanner)?;
    close(scanner, ")")?;
    finished(
        scanner,
        Test { left, comparison, is_negated: false, source: scanner.since(start).into() },
        at,
        written,
    )
}

fn text_operand(scanner: &mut Scanner<'_>) -> Result<Term> {
    let start = scanner.offset();
    match side::right(scanner)? {
        Term::Literal(Literal::Null | Literal::Bool(_) | Literal::Number(..)) => {
            Err(scanner.error_at(start, "expected a string", "put it in quotes"))
        }
        text => Ok(text),
    }
}

fn pattern(scanner: &mut Scanner<'_>) -> Result<Comparison> {
    let start = scanner.offset();
    if !scanner.at_quote() {
        return Err(scanner.error("expected a regular expression", "put it in quotes"));
    }
    let source = scanner.quoted(Escapes::Regex)?;
    if edge::IS_SMALL {
        return Err(edge::no_regex());
    }
    if let Some(steps) = &mut scanner.regex_steps {
        *steps = steps.saturating_add(regex::compile_steps(&source));
        return Ok(Comparison::Present);
    }
    Regex::new(&source).map(Comparison::Matches).map_err(|error| {
        let described = error.to_string();
        match (error, described.rsplit_once("error: ").map_or("", |(_, cause)| cause)) {
            (::regex::Error::CompiledTooBig(_), _) => limits::REGEX_BYTES.exceeded(),
            (_, cause) if cause.contains("number of nested") => limits::REGEX_DEPTH.exceeded(),
            (_, cause) => scanner.error_at(start, "invalid regular expression", text::printable(cause)),
        }
    })
}
