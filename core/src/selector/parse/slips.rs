//! Tests that would parse, but never mean what their author meant. A deny with one would be off.

use crate::selector::predicate::Predicate;
use crate::selector::term::{Literal, Term, Variable};
use crate::selector::test::{Comparison, Test};

/// What is wrong, and the mend.
type Slip = (&'static str, &'static str);

pub(super) const ARITHMETIC: Slip =
    ("selectors have no arithmetic", "if this is a key, put it in quotes after a dot");
const ROLE_PREFIX: Slip = ("`$subject.roles` has names without `role:`", "write the role's name alone");

/// `written` is the text of the left side.
pub(super) fn in_test(Test { left, comparison, .. }: &Test, written: &str) -> Option<Slip> {
    let (Comparison::With(_, right) | Comparison::In(right)) = comparison else { return None };
    match (left, right) {
        (Term::Variable(Variable::Subject), _) if has_literal(right, |it| *it == Literal::Null) => Some((
            "`$subject` never equals null",
            "write `[$subject]` for a signed-in caller, and `[not($subject)]` for an anonymous one",
        )),
        (Term::Variable(Variable::Subject | Variable::Id), _) if has_literal(right, names_a_role) => {
            Some(("a caller's id is never a role", "write `contains($subject.roles, \"name\")`"))
        }
        (Term::Variable(Variable::Roles), _) if has_literal(right, names_a_role) => Some(ROLE_PREFIX),
        // Version 1 policies have these, and there the left side is a property however it is written.
        (_, Term::Literal(_) | Term::List(_) | Term::Variable(Variable::Subject)) => None,
        (Term::Property(keys), _) if looks_like_a_value(written, keys.len()) => Some((
            "the left side of a test is a property or a variable, never a value",
            "swap the sides, as in `contains($subject.roles, \"x\")`; for a property of this name, write `.\"name\"`",
        )),
        _ => is_subtraction(written).then_some(ARITHMETIC),
    }
}

/// `budget-100` and `.budget-.fee` would otherwise be keys.
pub(super) fn is_subtraction(written: &str) -> bool {
    let is_operand = |end: &str| end.starts_with(['.', '$']) || end.parse::<f64>().is_ok_and(f64::is_finite);
    !written.ends_with(['"', '\'']) && written.rsplit_once('-').is_some_and(|(_, end)| is_operand(end))
}

pub(super) fn in_quantifier(list: &Term, test: &Predicate) -> Option<Slip> {
    let is_of_roles = *list == Term::Variable(Variable::Roles);
    (is_of_roles && test.has_term(&|term| has_literal(term, names_a_role))).then_some(ROLE_PREFIX)
}

fn looks_like_a_value(written: &str, keys: usize) -> bool {
    let is_number = written.trim_start_matches('-').starts_with(|first: char| first.is_ascii_digit())
        && written.parse::<f64>().is_ok();
    is_number
        || matches!(written, "true" | "false" | "null")
        || (keys == 1 && written.starts_with(['"', '\'']))
}

fn has_literal(term: &Term, is_such: impl Fn(&Literal) -> bool) -> bool {
    match term {
        Term::Literal(literal) => is_such(literal),
        Term::List(literals) => literals.iter().any(is_such),
        _ => false,
    }
}

fn names_a_role(literal: &Literal) -> bool {
    matches!(literal, Literal::Text(text, _) if text.starts_with("role:"))
}
