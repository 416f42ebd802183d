//! What input near and past each limit costs. `bench/limits` runs it, and `docs/hardening.md` gives the method.

#![allow(clippy::unwrap_used, clippy::indexing_slicing)]

mod data;
mod genes;
mod honest;
mod meter;
mod request;
mod rules;
mod search;
mod tokens;

use std::process::{Command, ExitCode};

use aegis_authz::Result;
use meter::Cost;

/// Linear growth gives 10 and quadratic 100. The slack is for caches and for buffers that double.
const MOST_GROWTH: f64 = 25.0;
const SLOWEST_REFUSAL_SECONDS: f64 = 0.5;

/// The work to measure. Its input is made beforehand, and is not counted.
type Call = Box<dyn Fn() -> Result<()>>;

fn call<T>(work: impl Fn() -> Result<T> + 'static) -> Call {
    Box::new(move || work().map(|result| drop(std::hint::black_box(result))))
}

struct Case {
    name: &'static str,
    prepare: fn(usize) -> Call,
    usual: Option<usize>,
    /// A size, and words of the error that it must get.
    past: Option<(usize, &'static str)>,
    /// `limit_exceeded`, but for the signer's contract, which has codes of its own.
    code: &'static str,
    /// Why this is known to grow faster than its size.
    superlinear: Option<&'static str>,
}

impl Case {
    fn new(name: &'static str, prepare: fn(usize) -> Call) -> Self {
        Self { name, prepare, usual: None, past: None, code: "limit_exceeded", superlinear: None }
    }

    fn usual(self, size: usize) -> Self {
        Self { usual: Some(size), ..self }
    }

    fn refused(self, size: usize, limit: &'static str) -> Self {
        Self { past: Some((size, limit)), ..self }
    }

    fn with_code(self, code: &'static str) -> Self {
        Self { code, ..self }
    }

    fn superlinear(self, cause: &'static str) -> Self {
        Self { superlinear: Some(cause), ..self }
    }

    fn measure_in_child(&self, size: usize) -> Result<Cost, String> {
        let program = std::env::current_exe().unwrap();
        let child = Command::new(program).args(["--child", self.name, &size.to_string()]).output().unwrap();
        serde_json::from_slice(&child.stdout)
            .map_err(|_| format!("at {size}: {} {}", child.status, String::from_utf8_lossy(&child.stderr)))
    }

    fn refusal(&self, size: usize, limit: &str) -> Result<String, String> {
        let cost = self.measure_in_child(size)?;
        let row = format!("{size} | {cost}");
        match &cost.refusal {
            Some(error) if !error.starts_with(self.code) || !error.contains(limit) => Err(error.clone()),
            Some(_) if cost.seconds > SLOWEST_REFUSAL_SECONDS => Err(format!("slow: {row}")),
            Some(_) => Ok(row),
            None => Err(format!("accepted: {row}")),
        }
    }

    fn growth(&self, size: usize) -> Result<String, String> {
        let (mut small, mut large) = (self.measure_in_child(size)?, self.measure_in_child(10 * size)?);
        // In turns, so that a slow second on a shared machine does not pass for growth.
        for _ in 0..2 {
            small.seconds = small.seconds.min(self.measure_in_child(size)?.seconds);
            large.seconds = large.seconds.min(self.measure_in_child(10 * size)?.seconds);
        }
        if let Some(error) = small.refusal.as_ref().or(large.refusal.as_ref()) {
            return Err(error.clone());
        }
        // Below a page, a ratio of memory says nothing.
        let memory = large.bytes.max(4096) as f64 / small.bytes.max(4096) as f64;
        let time = large.seconds / small.seconds;
        let row = format!("{} | {large} | {time:.1} | {memory:.1}", 10 * size);
        match self.superlinear {
            _ if time.max(memory) <= MOST_GROWTH => Ok(row),
            Some(cause) => Ok(format!("{row} (not linear: {cause})")),
            None => Err(format!("not linear: {row}")),
        }
    }
}

/// Prints a table in Markdown, and says whether every row passed.
fn table<'a>(columns: &[&str], rows: impl Iterator<Item = (&'a str, Result<String, String>)>) -> bool {
    println!("| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
    let mut passed = true;
    for (name, row) in rows {
        passed &= row.is_ok();
        println!("| {name} | {} |", row.unwrap_or_else(|cause| format!("FAILED, {}", cause.trim())));
    }
    println!();
    passed
}

fn main() -> ExitCode {
    let mut cases: Vec<_> = [data::cases, rules::cases, tokens::cases].iter().flat_map(|it| it()).collect();
    match std::env::args().skip(1).collect::<Vec<_>>().as_slice() {
        [flag, name, size] if flag == "--child" => {
            let case = cases.iter().find(|case| case.name == name).unwrap();
            println!("{}", serde_json::json!(meter::measure(case.prepare, size.parse().unwrap())));
            return ExitCode::SUCCESS;
        }
        [flag, seconds, seed @ ..] if flag == "--search" => {
            let seed = seed.first().map_or(1, |seed| seed.parse().unwrap());
            return if search::run(seconds.parse().unwrap(), seed) {
                ExitCode::SUCCESS
            } else {
                ExitCode::FAILURE
            };
        }
        [flag] if flag == "--honest" => {
            return if honest::run() { ExitCode::SUCCESS } else { ExitCode::FAILURE };
        }
        words => cases.retain(|case| case.name.contains(&words.join(" "))),
    }
    if cases.is_empty() {
        eprintln!("No case has that in its name.");
        return ExitCode::FAILURE;
    }
    let refusals =
        cases.iter().filter_map(|case| case.past.map(|(size, limit)| (case.name, case.refusal(size, limit))));
    let growths = cases.iter().filter_map(|case| case.usual.map(|size| (case.name, case.growth(size))));
    let quick = table(&["Refused", "Size", "CPU ms", "Heap KiB"], refusals);
    let linear = table(&["Accepted", "Size", "CPU ms", "Heap KiB", "Time grew", "Heap grew"], growths);
    if quick && linear { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
