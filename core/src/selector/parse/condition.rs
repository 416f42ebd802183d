//! The text between `[` and `]`.

use std::cmp::Ordering;

use super::scanner::{Escapes, Scanner};
use crate::selector::comparison::{Comparison, Operand, Operator};
use crate::selector::predicate::{Predicate, Property, Test};
use crate::selector::regex::{self, Regex};
use crate::tree::{Decimal, Number};
use crate::{Result, limits, text};

const FUNCTIONS: [&str; 5] = ["contains", "startsWith", "endsWith", "matches", "not"];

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

fn is_word(character: char) -> bool {
    character.is_alphanumeric()
        || "_-:@$".contains(character)
        || !(character.is_ascii()
            || character.is_whitespace()
            || character.is_control()
            || is_curly(character))
}

/// Editors swap these in for quotes.
fn is_curly(character: char) -> bool {
    matches!(character, '\u{2018}'..='\u{201F}')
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
        return test(scanner);
    }
    let inner = alternatives(scanner, depth + 1)?;
    close(scanner, ")")?;
    Ok(match inner {
        _ if !negated => inner,
        // One form for `not(a=1)` and `a!=1`, so that the two compare as equal.
        Predicate::Test(test) => {
            let source = format!("not({})", test.source).into();
            Predicate::Test(Test { is_negated: !test.is_negated, source, ..test })
        }
        _ => Predicate::Not(Box::new(inner)),
    })
}

fn test(scanner: &mut Scanner<'_>) -> Result<Predicate> {
    let (start, is_quoted) = (scanner.offset(), scanner.at_quote());
    let property = property(scanner)?;
    scanner.skip_spaces();
    if !is_quoted && scanner.eat("(") {
        return call(scanner, &property.join("."), start);
    }
    let at = scanner.offset();
    let operator = scanner.take_while(|character| "=!<>".contains(character));
    let comparison = match operator {
        "" => Comparison::Present,
        "=" | "==" | "!=" => Comparison::With(Operator::Equals, operand(scanner)?),
        "<" | "<=" | ">" | ">=" => {
            let side = if operator.starts_with('<') { Ordering::Less } else { Ordering::Greater };
            Comparison::With(Operator::Ordered { side, or_equal: operator.ends_with('=') }, operand(scanner)?)
        }
        _ => return Err(scanner.error_at(at, "unknown operator", "use `=`, `!=`, `<`, `<=`, `>` or `>=`")),
    };
    let source = scanner.since(start).into();
    Ok(Predicate::Test(Test { property, comparison, is_negated: operator == "!=", source }))
}

fn call(scanner: &mut Scanner<'_>, function: &str, start: usize) -> Result<Predicate> {
    let argument: fn(&mut Scanner<'_>) -> Result<Comparison> = match function {
        "contains" => |scanner| Ok(Comparison::With(Operator::Contains, operand(scanner)?)),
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
    let property = property(scanner)?;
    close(scanner, ",")?;
    scanner.skip_spaces();
    let comparison = argument(scanner)?;
    close(scanner, ")")?;
    Ok(Predicate::Test(Test { property, comparison, is_negated: false, source: scanner.since(start).into() }))
}

fn property(scanner: &mut Scanner<'_>) -> Result<Property> {
    scanner.skip_spaces();
    if scanner.eat(".") {
        return Ok(Property::default());
    }
    let mut keys = Vec::new();
    loop {
        let start = scanner.offset();
        keys.push(if scanner.at_quote() {
            scanner.quoted(Escapes::Text)?.into()
        } else {
            match scanner.take_while(is_word) {
                "" => return Err(scanner.error("expected a property", "write a name, or `.` for the node")),
                key if key.starts_with('$') => {
                    let hint = "put `$subject` after the operator, and a key that begins with `$` in quotes";
                    return Err(scanner.error_at(start, "expected a property", hint));
                }
                key => key.into(),
            }
        });
        if !scanner.eat(".") {
            return Ok(keys.into());
        }
    }
}

fn operand(scanner: &mut Scanner<'_>) -> Result<Operand> {
    scanner.skip_spaces();
    if scanner.at_quote() {
        return scanner.quoted(Escapes::Text).map(Operand::text);
    }
    let start = scanner.offset();
    let literal = match scanner.take_while(|character| is_word(character) || ".+".contains(character)) {
        "$subject" => return scanner.allow_subject(start).map(|()| Operand::Subject),
        "true" => Some(Operand::Bool(true)),
        "false" => Some(Operand::Bool(false)),
        "null" => Some(Operand::Null),
        digits => digits.parse().ok().and_then(|number| Number::from_json(&number).ok()).map(|number| {
            Operand::Number(number, Decimal::parse(digits).unwrap_or_else(|| Decimal::of(number)))
        }),
    };
    let hint = "write a string in straight quotes, a number, true, false or null";
    literal.ok_or_else(|| scanner.error_at(start, "expected a value", hint))
}

fn text_operand(scanner: &mut Scanner<'_>) -> Result<Operand> {
    let start = scanner.offset();
    match operand(scanner)? {
        text @ (Operand::Subject | Operand::Text(..)) => Ok(text),
        _ => Err(scanner.error_at(start, "expected a string", "put it in quotes")),
    }
}

fn pattern(scanner: &mut Scanner<'_>) -> Result<Comparison> {
    let start = scanner.offset();
    if !scanner.at_quote() {
        return Err(scanner.error("expected a regular expression", "put it in quotes"));
    }
    let source = scanner.quoted(Escapes::Regex)?;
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
