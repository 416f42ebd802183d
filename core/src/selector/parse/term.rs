//! The sides of a test.

use super::condition::close;
use super::scanner::{Escapes, Scanner};
use super::slips::{ARITHMETIC, is_subtraction};
use crate::selector::term::{Literal, Property, Term, Variable};
use crate::tree::{Decimal, Number};
use crate::{Result, text};

const VARIABLES: [&str; 4] = ["$subject", "$context", "$now", "$item"];

pub(super) fn is_word(character: char) -> bool {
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

/// A property or a variable. Quotes and digits name properties here.
pub(super) fn left(scanner: &mut Scanner<'_>) -> Result<Term> {
    scanner.skip_spaces();
    match scanner.peek() {
        Some('$') => variable(scanner),
        Some('.') => dotted_property(scanner),
        _ => keys(scanner).map(Term::Property),
    }
}

/// A literal, a variable, or a property with a leading dot.
pub(super) fn right(scanner: &mut Scanner<'_>) -> Result<Term> {
    scanner.skip_spaces();
    let start = scanner.offset();
    let term = match scanner.peek() {
        Some('$') => variable(scanner)?,
        Some('.') => {
            scanner.uses.has_later_syntax = true;
            dotted_property(scanner)?
        }
        _ => return literal(scanner).map(Term::Literal),
    };
    if is_subtraction(scanner.since(start)) {
        return Err(scanner.error_at(start, ARITHMETIC.0, ARITHMETIC.1));
    }
    Ok(term)
}

/// Literals in brackets, or else what `otherwise` reads.
pub(super) fn list(
    scanner: &mut Scanner<'_>,
    otherwise: fn(&mut Scanner<'_>) -> Result<Term>,
) -> Result<Term> {
    const HINT: &str = "write a list such as (\"a\", \"b\"), a property such as .tags, or an attribute";
    scanner.skip_spaces();
    let start = scanner.offset();
    if scanner.eat("(") {
        let mut literals = vec![literal(scanner)?];
        while scanner.rest().trim_start().starts_with(',') {
            close(scanner, ",")?;
            literals.push(literal(scanner)?);
        }
        return close(scanner, ")").map(|()| Term::List(literals));
    }
    let is_bare = scanner.peek().is_none_or(|first| !matches!(first, '$' | '.'));
    match otherwise(scanner) {
        Ok(Term::Literal(_) | Term::Variable(Variable::Subject | Variable::Id | Variable::Now)) => {}
        Err(_) if is_bare => {}
        found => return found,
    }
    Err(scanner.error_at(start, "expected a list", HINT))
}

fn dotted_property(scanner: &mut Scanner<'_>) -> Result<Term> {
    let start = scanner.offset();
    scanner.eat(".");
    // `.5` would otherwise be a property, and a deny that tests it would never apply.
    if scanner.peek().is_some_and(|next| next.is_ascii_digit()) {
        return Err(scanner.error_at(
            start,
            "expected a value",
            "write `0.5` for a number, and `.\"5\"` for a property",
        ));
    }
    if !scanner.at_quote() && !scanner.peek().is_some_and(is_word) {
        return Ok(Term::Property(Property::default()));
    }
    scanner.uses.has_later_syntax = true;
    keys(scanner).map(Term::Property)
}

fn keys(scanner: &mut Scanner<'_>) -> Result<Property> {
    let mut keys = Vec::new();
    loop {
        let start = scanner.offset();
        keys.push(if scanner.at_quote() {
            scanner.quoted(Escapes::Text)?.into()
        } else {
            match scanner.take_while(is_word) {
                "" => return Err(scanner.error("expected a property", "write a name, or `.` for the node")),
                key if key.starts_with('$') => {
                    return Err(scanner.error_at(
                        start,
                        "expected a property",
                        "put a key that begins with `$` in quotes",
                    ));
                }
                key => key.into(),
            }
        });
        if !scanner.eat(".") {
            return Ok(keys.into());
        }
    }
}

pub(super) fn variable(scanner: &mut Scanner<'_>) -> Result<Term> {
    let (start, name) = (scanner.offset(), scanner.take_while(is_word));
    if !VARIABLES.contains(&name) {
        let near = text::nearest(name, VARIABLES)
            .map(|near| format!("did you mean `{near}`? Put a key that begins with `$` in quotes"));
        let hint = near.unwrap_or(format!(
            "the variables are {}; put a key that begins with `$` in quotes",
            VARIABLES.join(", ")
        ));
        return Err(scanner.error_at(start, "unknown variable", hint));
    }
    let property = if scanner.eat(".") { keys(scanner)? } else { Property::default() };
    if name == "$item" {
        let outside = || {
            scanner.error_at(
                start,
                "`$item` has a meaning only inside `any` and `all`",
                "write `any(list, $item…)`",
            )
        };
        return if scanner.is_in_quantifier { Ok(Term::Item(property)) } else { Err(outside()) };
    }
    scanner.allow_variable(name, start)?;
    let variable = match (name, property.iter().map(|key| &**key).collect::<Vec<_>>().as_slice()) {
        ("$subject", []) => return Ok(Term::Variable(Variable::Subject)),
        ("$subject", ["id"]) => Variable::Id,
        ("$subject", ["roles"]) => Variable::Roles,
        ("$subject", ["id" | "roles", ..]) | ("$now", [_, ..]) => {
            return Err(scanner.error_at(
                start,
                "this variable has no properties",
                "test the variable itself",
            ));
        }
        ("$context", []) => {
            return Err(scanner.error_at(start, "expected a name after `$context`", "write `$context.NAME`"));
        }
        ("$subject", _) => Variable::Attribute(property),
        ("$context", _) => Variable::Context(property),
        _ => Variable::Now,
    };
    scanner.uses.has_later_syntax = true;
    scanner.uses.claims |= variable.is_claim();
    scanner.uses.clock |= variable == Variable::Now;
    Ok(Term::Variable(variable))
}

fn literal(scanner: &mut Scanner<'_>) -> Result<Literal> {
    scanner.skip_spaces();
    if scanner.at_quote() {
        return scanner.quoted(Escapes::Text).map(Literal::text);
    }
    let start = scanner.offset();
    let literal = match scanner.take_while(|character| is_word(character) || ".+".contains(character)) {
        "true" => Some(Literal::Bool(true)),
        "false" => Some(Literal::Bool(false)),
        "null" => Some(Literal::Null),
        digits => digits.parse().ok().and_then(|number| Number::from_json(&number).ok()).map(|number| {
            Literal::Number(number, Decimal::parse(digits).unwrap_or_else(|| Decimal::of(number)))
        }),
    };
    let hint =
        "write a string in straight quotes, a number, true, false or null; a property here begins with a dot";
    literal.ok_or_else(|| scanner.error_at(start, "expected a value", hint))
}
