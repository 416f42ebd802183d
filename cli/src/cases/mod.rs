//! `test`: files of expected decisions.

mod access;
mod file;
mod firebase;
mod named;

use std::path::PathBuf;

use aegis_authz::{Document, Timestamp};
use serde::Serialize;
use serde::de::DeserializeOwned;

use self::file::{CaseFile, Expected};
use self::named::Named;
use crate::failure::Result;
use crate::input::Input;
use crate::output::{BAD, GOOD, NOTABLE, Output, counted};
use crate::policy::{RulesFile, words};

#[derive(clap::Args)]
pub struct Test {
    /// An access policy, or a Firebase rules file
    policy: PathBuf,
    /// The files of cases
    #[arg(required = true)]
    cases: Vec<PathBuf>,
}

/// What a case is judged against.
#[derive(Clone)]
struct World {
    data: Option<Document>,
    now: Timestamp,
}

/// One case, played.
struct Played<D> {
    name: String,
    expected: Expected,
    allowed: bool,
    reason: String,
    details: D,
}

/// One kind of rules.
trait Engine {
    type Case: DeserializeOwned;
    type Details: Serialize;
    type Rule: Serialize;
    /// Whether its files may have `callers` and `contexts`.
    const HAS_CALLERS: bool;

    fn play(
        &mut self,
        case: Self::Case,
        world: World,
        named: &Named,
    ) -> aegis_authz::Result<Played<Self::Details>>;
    fn unexercised(&self) -> aegis_authz::Result<Vec<Self::Rule>>;
    fn show_details(&self, out: &mut Output, details: &Self::Details);
    fn describe(&self, rule: &Self::Rule) -> String;
}

#[derive(Serialize)]
struct Report<D, R> {
    passed: usize,
    failures: Vec<FailedCase<D>>,
    unexercised: Vec<R>,
}

#[derive(Serialize)]
struct FailedCase<D> {
    name: String,
    file: String,
    line: usize,
    allowed: bool,
    reason: String,
    #[serde(flatten)]
    details: D,
}

impl Test {
    pub fn run(self, out: &mut Output) -> Result<bool> {
        let policy = Input::document(&self.policy)?;
        match RulesFile::parse(&policy)? {
            RulesFile::Access(rules) => self.run_with(access::Access::new(rules), out),
            RulesFile::Firebase(rules) => self.run_with(firebase::Firebase::new(rules), out),
        }
    }

    fn run_with<E: Engine>(self, mut engine: E, out: &mut Output) -> Result<bool> {
        let (mut passed, mut failures) = (0, Vec::new());
        for path in &self.cases {
            let (file, cases) = CaseFile::read::<E::Case>(path, E::HAS_CALLERS)?;
            for (number, case) in cases.into_iter().enumerate() {
                let Played { name, expected, allowed, reason, details } = engine
                    .play(case, file.world.clone(), &file.named)
                    .map_err(|error| file.blame(number, error))?;
                if allowed == (expected == Expected::Allowed) {
                    passed += 1;
                } else {
                    let (file, line) = file.place(number);
                    failures.push(FailedCase { name, file, line, allowed, reason, details });
                }
            }
        }
        let report = Report { passed, failures, unexercised: engine.unexercised()? };
        out.answer(&report, |out| show(&engine, out, &report))?;
        Ok(report.failures.is_empty())
    }
}

fn show<E: Engine>(
    engine: &E,
    out: &mut Output,
    Report { passed, failures, unexercised }: &Report<E::Details, E::Rule>,
) {
    for FailedCase { name, file, line, allowed, reason, details } in failures {
        out.marked(BAD, "FAILED", format_args!(" {name} ({file}:{line})"));
        out.own_text(if *allowed { "  expected denied, but " } else { "  expected allowed, but " });
        words::verdict(out, *allowed, reason);
        engine.show_details(out, details);
        out.line("");
    }
    if !unexercised.is_empty() {
        out.marked(NOTABLE, format_args!("No case exercised {}:", counted(unexercised.len(), "rule")), "");
        unexercised.iter().for_each(|rule| out.line(format_args!("  {}", engine.describe(rule))));
        out.line("");
    }
    let style = if failures.is_empty() { GOOD } else { BAD };
    out.marked(style, format_args!("{passed} passed, {} failed", failures.len()), "");
}
