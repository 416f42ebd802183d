//! `diff`.

use std::path::PathBuf;

use aegis_authz::access::compare::{Callers, Change, Direction, compare};
use serde::Serialize;

use super::unjudged::{BlindSpot, Unjudged};
use super::{load, words};
use crate::failure::Result;
use crate::input;
use crate::output::{BAD, GOOD, NOTABLE, Output, STRONG};
use crate::time::Clock;

#[derive(clap::Args)]
pub struct Diff {
    /// The policy as it is
    old: PathBuf,
    /// The policy as it will be
    new: PathBuf,
    /// The JSON data, whose nodes are compared [default: standard input]
    #[arg(long, value_name = "FILE")]
    data: Option<PathBuf>,
    #[command(flatten)]
    clock: Clock,
}

/// Both kinds share one list, so that a script which looks for an empty one misses neither.
#[derive(Serialize)]
#[serde(untagged)]
enum Entry<'a> {
    Change(&'a Change),
    Unjudged(&'a Unjudged),
}

impl Diff {
    pub fn run(self, out: &mut Output) -> Result<bool> {
        let (old, new, now) = (load(&self.old)?, load(&self.new)?, self.clock.now());
        let data = input::needed_data(self.data.as_deref())?;
        let changes = compare(&old, &new, &data.root(), now)?;
        let BlindSpot { rules, policies_differ, expects_claims } = BlindSpot::between(&old, &new, now)?;
        let unjudged = if policies_differ && expects_claims { rules.as_slice() } else { &[] };
        let entries: Vec<_> =
            changes.iter().map(Entry::Change).chain(unjudged.iter().map(Entry::Unjudged)).collect();
        out.answer(&entries, |out| {
            for at_node in changes.chunk_by(|one, next| (&one.path, one.whole) == (&next.path, next.whole)) {
                show(out, at_node);
            }
            show_unjudged(out, unjudged, [&old.list_actions(), &new.list_actions()]);
            if entries.is_empty() {
                out.line("Nobody gains or loses anything on this data.");
            }
        })?;
        if expects_claims && !policies_differ && !rules.is_empty() {
            out.note(format!("not judged, but the policies say the same: {}", ids(rules.iter())));
        } else if !expects_claims && rules.iter().any(|it| it.old != it.new) {
            out.note(format!(
                "rules for roles with no members differ, and were not judged: {}. If callers bring such a role, list it under `roles` with none",
                ids(rules.iter().filter(|it| it.old != it.new))
            ));
        }
        out.note("nodes that are not in the data were not compared, so neither was the right to create them");
        Ok(entries.is_empty())
    }
}

fn ids<'a>(rules: impl Iterator<Item = &'a Unjudged>) -> String {
    rules.map(|it| &*it.rule.id).collect::<Vec<_>>().join(", ")
}

fn show_unjudged(out: &mut Output, rules: &[Unjudged], [old_actions, new_actions]: [&[String]; 2]) {
    if rules.is_empty() {
        return;
    }
    out.marked(NOTABLE, "The policies differ, and these rules could not be judged:", "");
    for Unjudged { rule, old, new } in rules {
        match (old, new) {
            (true, false) => out.marked(BAD, "  - ", words::rule(rule, old_actions)),
            (false, true) => out.marked(GOOD, "  + ", words::rule(rule, new_actions)),
            _ => {}
        }
    }
    let kept = ids(rules.iter().filter(|it| it.old && it.new));
    if !kept.is_empty() {
        out.line(format_args!("  in both: {kept}"));
    }
}

fn show(out: &mut Output, at_node: &[Change]) {
    let Some(Change { path, whole, .. }) = at_node.first() else { return };
    out.marked(STRONG, path, if *whole { "" } else { " (the node, but not all that is inside it)" });
    for alike in
        at_node.chunk_by(|one, next| (one.direction, &one.callers) == (next.direction, &next.callers))
    {
        let Some(Change { direction, callers, .. }) = alike.first() else { continue };
        let (style, word) = if *direction == Direction::Gain { (GOOD, "+ gain") } else { (BAD, "- lose") };
        let operations: Vec<_> = alike.iter().map(|change| change.operation.as_str()).collect();
        out.marked(
            style,
            format_args!("  {word} {}", operations.join(", ")),
            format_args!(": {}", who(callers)),
        );
    }
}

fn who(callers: &Callers) -> String {
    let crowd = match (callers.anonymous, callers.authenticated) {
        (true, true) => Some("everyone"),
        (false, true) => Some("all signed-in callers"),
        (true, false) => Some("anonymous callers"),
        (false, false) => None,
    };
    let named =
        crowd.into_iter().chain(callers.subjects.iter().map(String::as_str)).collect::<Vec<_>>().join(", ");
    if callers.except.is_empty() { named } else { format!("{named} except {}", callers.except.join(", ")) }
}
