//! `check`, `explain`, `who-can` and `filter`.

use std::path::PathBuf;

use aegis_authz::access::{CheckOptions, compare};
use aegis_authz::authorizer::{Authorization, CallerOptions, ChangeAuthorization};
use aegis_authz::{AccessControl, Document, Operation};
use serde_json::json;

use super::unjudged::Outline;
use super::{load, operation, words};
use crate::caller::CallerFlags;
use crate::failure::{Failure, Result};
use crate::input;
use crate::output::{NOTABLE, Output};
use crate::time::Clock;

#[derive(clap::Args)]
struct Question {
    /// The policy file
    policy: PathBuf,
    /// What the caller wants to do: read, write, delete, admin, or an action of the policy's
    #[arg(value_parser = operation::AnyName, hide_possible_values = true)]
    operation: String,
    /// The node, such as /posts/first
    path: String,
    /// The JSON data. Without it, predicates fail closed
    #[arg(long, value_name = "FILE")]
    data: Option<PathBuf>,
    /// Judge the node alone, and not what is inside it
    #[arg(long)]
    shallow: bool,
    #[command(flatten)]
    clock: Clock,
}

impl Question {
    fn load(&self, out: &mut Output) -> Result<(AccessControl, Option<Document>, CallerOptions)> {
        let access = load(&self.policy)?;
        operation::check(&access, &self.operation)?;
        let data = self.data.as_deref().map(input::data).transpose()?;
        if data.is_none() {
            out.note("judged by the path alone; give --data FILE, or --data - for standard input");
        }
        Ok((
            access,
            data,
            CallerOptions { shallow: self.shallow, now: Some(self.clock.now()), ..Default::default() },
        ))
    }
}

#[derive(clap::Args)]
pub struct Check {
    #[command(flatten)]
    caller: CallerFlags,
    #[command(flatten)]
    question: Question,
    /// For write: judge the change that this new value would make
    #[arg(
        long,
        value_name = "JSON",
        requires = "data",
        conflicts_with = "shallow",
        allow_negative_numbers = true
    )]
    value: Option<String>,
}

impl Check {
    pub fn run(self, out: &mut Output) -> Result<bool> {
        let Question { path, operation, .. } = &self.question;
        let (access, data, options) = self.question.load(out)?;
        let (caller, data) = (self.caller.load(&access, options)?, data.as_ref().map(Document::root));
        let Some((value, data)) = self.value.zip(data) else {
            let Authorization { allowed, reason, rules, .. } =
                caller.authorize_by_name(path.as_str(), operation, data)?;
            let answer = match rules.first() {
                Some(rule) => json!({ "allowed": allowed, "reason": reason, "rule": rule }),
                None => json!({ "allowed": allowed, "reason": reason }),
            };
            out.answer(&answer, |out| words::verdict(out, allowed, &reason))?;
            return Ok(allowed);
        };
        if operation != Operation::Write.as_str() {
            return Err(Failure::misuse("--value goes only with write"));
        }
        let value = input::json_argument("--value", &value)
            .map_err(|failure| failure.hint("a string needs its own quotes, as in --value '\"text\"'"))?;
        let ChangeAuthorization { allowed, reason, denied, .. } =
            caller.check_write(path.as_str(), &value, data)?;
        out.answer(&json!({ "allowed": allowed, "reason": reason, "denied": denied }), |out| {
            words::verdict(out, allowed, &reason);
            denied.iter().for_each(|path| out.line(format_args!("  refused at {path}")));
        })?;
        Ok(allowed)
    }
}

#[derive(clap::Args)]
pub struct Explain {
    #[command(flatten)]
    caller: CallerFlags,
    #[command(flatten)]
    question: Question,
}

impl Explain {
    pub fn run(self, out: &mut Output) -> Result<bool> {
        let Question { path, operation, .. } = &self.question;
        let (access, data, options) = self.question.load(out)?;
        let caller = self.caller.load(&access, options)?;
        let explanation = caller.explain(path.as_str(), operation, data.as_ref().map(Document::root))?;
        out.answer(&explanation, |out| {
            words::verdict(out, explanation.allowed, &explanation.reason);
            words::traces(out, "  ", &explanation.rules, &access.list_actions());
        })?;
        Ok(explanation.allowed)
    }
}

#[derive(clap::Args)]
pub struct WhoCan {
    #[command(flatten)]
    question: Question,
}

impl WhoCan {
    pub fn run(self, out: &mut Output) -> Result<bool> {
        let Question { path, operation, .. } = &self.question;
        let (access, data, options) = self.question.load(out)?;
        let options = CheckOptions { shallow: options.shallow, now: options.now };
        let who = compare::who_can(&access, path, operation, data.as_ref().map(Document::root), &options)?;
        // "Nobody" is a promise, which a rule that was not judged may break.
        let is_open = !who.unjudged.is_empty() && Outline::of(&access)?.expects_claims();
        let anyone = who.anonymous || who.authenticated || !who.subjects.is_empty() || is_open;
        let unjudged = who.unjudged.join(", ");
        out.answer(&who, |out| {
            let crowds = [
                (who.anonymous, "(anonymous callers)"),
                (who.authenticated, "(signed-in callers whom neither the policy nor the data names)"),
                (!anyone, "(nobody)"),
            ];
            crowds.iter().filter(|(may, _)| *may).for_each(|(_, crowd)| out.marked(NOTABLE, crowd, ""));
            who.subjects.iter().for_each(|subject| out.line(subject));
            if is_open {
                out.marked(
                    NOTABLE,
                    format_args!("(not judged, as they turn on what a caller brings: {unjudged})"),
                    "",
                );
            }
        })?;
        if !is_open && !unjudged.is_empty() {
            out.note(format!("rules for roles with no members were not judged: {unjudged}"));
        }
        Ok(anyone)
    }
}

#[derive(clap::Args)]
pub struct Filter {
    /// The policy file
    policy: PathBuf,
    #[command(flatten)]
    caller: CallerFlags,
    /// The JSON data [default: standard input]
    #[arg(long, value_name = "FILE")]
    data: Option<PathBuf>,
    /// Leave null in place of each hidden element of an array
    #[arg(long)]
    keep_indexes: bool,
    #[command(flatten)]
    clock: Clock,
}

impl Filter {
    pub fn run(self, out: &mut Output) -> Result<bool> {
        let (access, data) = (load(&self.policy)?, input::needed_data(self.data.as_deref())?);
        let options = CallerOptions {
            keep_indexes: self.keep_indexes,
            now: Some(self.clock.now()),
            ..Default::default()
        };
        let visible = self.caller.load(&access, options)?.filter(data.root())?;
        out.json(&visible)?;
        Ok(visible.is_some())
    }
}
