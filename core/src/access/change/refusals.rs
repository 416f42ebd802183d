//! The refused parts of a change, in a form that tells nothing about hidden data.

use std::collections::BTreeMap;

use super::ChangeDecision;
use crate::access::judge::Judge;
use crate::text::printable;

/// Sorted, because the order in which they were found follows the stored data.
#[derive(Default)]
pub(super) struct Refusals {
    /// Each path, and whether the node itself is refused rather than something hidden inside it.
    paths: BTreeMap<String, bool>,
    /// Of the first path.
    reason: String,
}

impl Refusals {
    pub(super) fn add(&mut self, path: &str, itself: bool, reason: impl FnOnce() -> String) {
        const MOST_PATHS: usize = 1000;
        if self.paths.len() == MOST_PATHS
            && self.paths.last_key_value().is_some_and(|(last, _)| path > last.as_str())
        {
            return;
        }
        let first = self.paths.first_key_value();
        if first.is_none_or(|(first, was_itself)| {
            path < first.as_str() || (path == first && itself >= *was_itself)
        }) {
            self.reason = reason();
        }
        *self.paths.entry(path.to_owned()).or_default() |= itself;
        if self.paths.len() > MOST_PATHS {
            self.paths.pop_last();
        }
    }

    /// Refuses a place that the caller named. If the rules allow it, the cause lies in hidden data.
    pub(super) fn add_named<J: Judge>(&mut self, judge: &J, position: &J::Position, path: &str) {
        self.add(path, true, || {
            if judge.allows(position) { hidden(path) } else { judge.refusal(position, path) }
        });
    }

    /// Refuses something inside `path` that the caller may not be told about.
    pub(super) fn add_inside(&mut self, path: &str) {
        self.add(path, false, || hidden(path));
    }

    pub(super) fn into_decision(self) -> ChangeDecision {
        let is_refused = |path: &str| self.paths.get(if path.is_empty() { "/" } else { path }) == Some(&true);
        let is_implied = |path: &str| {
            path != "/" && path.match_indices('/').any(|(end, _)| path.get(..end).is_some_and(is_refused))
        };
        let denied: Vec<String> = self.paths.keys().filter(|path| !is_implied(path)).cloned().collect();
        let allowed = self.paths.is_empty();
        let reason = if allowed { "Every part of the change is allowed".to_owned() } else { self.reason };
        ChangeDecision { allowed, reason, denied }
    }
}

fn hidden(path: &str) -> String {
    format!("The change to {} affects data that the caller may not change", printable(path))
}
