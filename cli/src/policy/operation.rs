//! The name of an operation or of an action, which only the policy can tell from a slip.

use std::ffi::OsStr;

use aegis_authz::{AccessControl, Error, ErrorCode, NO_DATA, Operation, Result, Who};
use clap::builder::{PossibleValue, StringValueParser, TypedValueParser};

/// Takes any name, and offers the built-in ones to a shell's completion.
#[derive(Clone)]
pub struct AnyName;

impl TypedValueParser for AnyName {
    type Value = String;

    fn parse_ref(
        &self,
        command: &clap::Command,
        argument: Option<&clap::Arg>,
        value: &OsStr,
    ) -> std::result::Result<String, clap::Error> {
        StringValueParser::new().parse_ref(command, argument, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(Operation::ALL.into_iter().map(|operation| PossibleValue::new(operation.as_str()))))
    }
}

/// Refuses a name that the policy does not have, as the misuse that it is, and lists those that it has.
pub fn check(access: &AccessControl, name: &str) -> Result<()> {
    let Err(error) = access.caller(Who::anonymous())?.can("/", name, NO_DATA) else { return Ok(()) };
    if error.code() != ErrorCode::InvalidOperation {
        return Err(error);
    }
    let built_in = Operation::ALL.map(|operation| operation.as_str().to_owned());
    let known = [built_in.as_slice(), &access.list_actions()].concat().join("', '");
    let guess = error.hint().filter(|hint| hint.ends_with('?')).map(|hint| format!("; {hint}"));
    let message = format!("{}: the policy has '{known}'{}", error.message(), guess.unwrap_or_default());
    Err(Error::new(ErrorCode::InvalidArgument, message))
}
