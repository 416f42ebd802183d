//! What a policy looks at, for an executor that can honour only some policies.

use super::{Policy, Statement, Test};

/// How a statement tests an argument.
#[derive(Clone, Copy)]
pub(crate) enum Form {
    /// With `==` or `like`, outside any `not`.
    Names,
    /// With `all`, outside any `not`.
    All,
    Other,
}

impl Policy {
    /// Whether every selector on the arguments picks one of them whole, in a way that is `accepted`.
    pub(crate) fn tests_only(&self, accepted: &dyn Fn(&str, Form) -> bool) -> bool {
        self.0.iter().all(|statement| statement.tests_only(accepted, false))
    }
}

impl Statement {
    fn tests_only(&self, accepted: &dyn Fn(&str, Form) -> bool, negated: bool) -> bool {
        match self {
            Self::And(inner) | Self::Or(inner) => inner.iter().all(|one| one.tests_only(accepted, negated)),
            Self::Not(inner) => inner.tests_only(accepted, true),
            Self::Test(selector, test) => {
                let form = match **test {
                    Test::Equal(_) | Test::Like(_) if !negated => Form::Names,
                    Test::All(_) if !negated => Form::All,
                    _ => Form::Other,
                };
                selector.only_key().is_some_and(|argument| accepted(argument, form))
            }
        }
    }
}
