//! `check`, `explain`, `who-can` and `filter`.

use std::path::PathBuf;

use aegis_authz::access::{CheckOptions, ClockOptions, FilterOptions, compare};
use aegis_authz::{AccessControl, Document, Operation};
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::{load, words};
use crate::failure::{Failure, Result};
use crate::input;
use crate::output::{NOTABLE, Output};
use crate::time::Clock;

#[derive(clap::Args)]
struct Question {
    /// The policy file
    policy: PathBuf,
    /// What the caller wants to do
    #[arg(value_parser = PossibleValuesParser::new(Operation::ALL.map(Operation::as_str))
        .try_map(|name| name.parse::<Operation>()))]
    operation: Operation,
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
    fn load(&self, out: &mut Output) -> Result<(AccessControl, Option<Document>, CheckOptions)> {
        let access = load(&self.policy)?;
        let data = self.data.as_deref().map(input::data).transpose()?;
        if data.is_none() {
            out.note("judged by the path alone; give --data FILE, or --data - for standard input");
        }
        Ok((access, data, CheckOptions { shallow: self.shallow, now: Some(self.clock.now()) }))
    }
}

#[derive(clap::Args)]
struct Caller {
    /// Who is asking [default: an anonymous caller]
    #[arg(long = "as", value_name = "SUBJECT")]
    subject: Option<String>,
}

#[derive(clap::Args)]
pub struct Check {
    #[command(flatten)]
    caller: Caller,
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
        let (subject, path) = (self.caller.subject.as_deref(), self.question.path.as_str());
        let (access, data, options) = self.question.load(out)?;
        let data = data.as_ref().map(Document::root);
        let Some((value, data)) = self.value.zip(data) else {
            let decision = access.check_with(subject, path, self.question.operation, data, &options)?;
            out.answer(&decision, |out| words::verdict(out, decision.allowed, &decision.reason))?;
            return Ok(decision.allowed);
        };
        if self.question.operation != Operation::Write {
            return Err(Failure::misuse("--value goes only with write"));
        }
        let value = input::json_argument("--value", &value)
            .map_err(|failure| failure.hint("a string needs its own quotes, as in --value '\"text\"'"))?;
        let decision =
            access.check_write_with(subject, path, &value, data, &ClockOptions { now: options.now })?;
        out.answer(&decision, |out| {
            words::verdict(out, decision.allowed, &decision.reason);
            decision.denied.iter().for_each(|path| out.line(format_args!("  refused at {path}")));
        })?;
        Ok(decision.allowed)
    }
}

#[derive(clap::Args)]
pub struct Explain {
    #[command(flatten)]
    caller: Caller,
    #[command(flatten)]
    question: Question,
}

impl Explain {
    pub fn run(self, out: &mut Output) -> Result<bool> {
        let Question { path, operation, .. } = &self.question;
        let (access, data, options) = self.question.load(out)?;
        let (subject, data) = (self.caller.subject.as_deref(), data.as_ref().map(Document::root));
        let explanation = access.explain_with(subject, path.as_str(), *operation, data, &options)?;
        out.answer(&explanation, |out| {
            words::verdict(out, explanation.allowed, &explanation.reason);
            words::traces(out, "  ", &explanation.rules);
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
        let who = compare::who_can(&access, path, *operation, data.as_ref().map(Document::root), &options)?;
        let anyone = who.anonymous || who.authenticated || !who.subjects.is_empty();
        out.answer(&who, |out| {
            let crowds = [
                (who.anonymous, "(anonymous callers)"),
                (who.authenticated, "(signed-in callers whom neither the policy nor the data names)"),
                (!anyone, "(nobody)"),
            ];
            crowds.iter().filter(|(may, _)| *may).for_each(|(_, crowd)| out.marked(NOTABLE, crowd, ""));
            who.subjects.iter().for_each(|subject| out.line(subject));
        })?;
        Ok(anyone)
    }
}

#[derive(clap::Args)]
pub struct Filter {
    /// The policy file
    policy: PathBuf,
    #[command(flatten)]
    caller: Caller,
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
        let options = FilterOptions { keep_indexes: self.keep_indexes, now: Some(self.clock.now()) };
        let visible = access.filter_with(self.caller.subject.as_deref(), data.root(), &options)?;
        out.json(&visible)?;
        Ok(visible.is_some())
    }
}
