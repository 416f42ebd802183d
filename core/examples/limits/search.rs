//! Looks for the costliest request of up to a mebibyte: it changes a few choices at a time, and keeps what costs more.

use std::collections::BTreeMap;

use aegis_authz::limits::steps_of_last_call;
use aegis_authz::ucan;

use crate::genes::{Genes, Random};
use crate::meter::{cpu_seconds, once};
use crate::request::{MOST_BYTES, Question, Request};

const MOST_SECONDS: f64 = 0.25;
const MOST_HEAP: f64 = 64e6;
const GOALS: [&str; 2] = ["time", "heap"];

#[derive(Clone)]
struct Trial {
    genes: Genes,
    /// Time and heap beyond one walk of the data, as shares of the targets.
    shares: [f64; 2],
    row: String,
}

fn attempt(genes: Genes, repeats: usize) -> Option<(&'static str, Trial)> {
    let request = Some(Request::new(&genes)).filter(|request| request.bytes() <= MOST_BYTES)?;
    let (_, walk_seconds, walk_heap) = once(|| request.access.filter("bo", request.data).map(drop));
    let measure = |_| {
        ucan::clear_cache();
        steps_of_last_call();
        once(|| request.ask())
    };
    let (answer, seconds, heap) = (0..repeats).map(measure).min_by(|one, other| one.1.total_cmp(&other.1))?;
    let (seconds, heap) = (seconds - walk_seconds, heap.saturating_sub(walk_heap) as f64);
    let answer = answer
        .map_or_else(|error| error.code().as_str(), |allowed| if allowed { "allowed" } else { "denied" });
    let (steps, summary) = (steps_of_last_call(), request.summary.replace('|', r"\|"));
    let row = format!(
        "{:.0} | {:.1} | {steps} | {} | {answer} | {summary}",
        seconds * 1e3,
        heap / 1e6,
        request.bytes()
    );
    let kind = match (&request.question, request.token.is_some()) {
        (Question::Authorize(..) | Question::Filter, _) => "check or filter",
        (Question::Write(..), _) => "write",
        (Question::Patch(patch), _) if patch.is_object() => "Merge Patch",
        (Question::Patch(_), true) => "JSON Patch",
        (Question::Patch(_), false) => "JSON Patch, no token",
    };
    Some((kind, Trial { genes, shares: [seconds / MOST_SECONDS, heap / MOST_HEAP], row }))
}

/// Prints the worst of each kind, and says whether all are within the targets.
pub fn run(seconds: f64, seed: u64) -> bool {
    const KEPT: usize = 3;
    let (random, start, mut tried) = (Random::new(seed), cpu_seconds(), 0);
    let mut worst = BTreeMap::<(&str, usize), Vec<Trial>>::new();
    while cpu_seconds() - start < seconds {
        let is_fresh = worst.is_empty() || cpu_seconds() - start < seconds / 8.0 || random.below(5) == 0;
        let parents = worst.values().nth(random.below(worst.len().max(1))).filter(|_| !is_fresh);
        let genes = parents.map_or_else(
            || Genes::new(random.next()),
            |it| it[random.below(it.len())].genes.mutated(&random),
        );
        let Some((kind, trial)) = attempt(genes, 1) else { continue };
        tried += 1;
        for goal in 0..GOALS.len() {
            let kept = worst.entry((kind, goal)).or_default();
            kept.push(trial.clone());
            kept.sort_by(|one, other| other.shares[goal].total_cmp(&one.shares[goal]));
            kept.truncate(KEPT);
        }
    }
    println!("The costliest of {tried} requests, with seed {seed}:\n");
    let rows = worst.into_iter().map(|((kind, goal), kept)| {
        // Again, so that a slow moment on a shared machine does not pass for cost.
        let again = kept.into_iter().filter_map(|trial| Some(attempt(trial.genes, 3)?.1));
        let Trial { shares, row, .. } =
            again.max_by(|one, other| one.shares[goal].total_cmp(&other.shares[goal])).unwrap();
        let row = format!("{} | {row}", GOALS[goal]);
        (kind, if shares.iter().all(|share| *share <= 1.0) { Ok(row) } else { Err(row) })
    });
    crate::table(&["Kind", "Worst in", "CPU ms", "Heap MB", "Steps", "Bytes", "Answer", "Request"], rows)
}
