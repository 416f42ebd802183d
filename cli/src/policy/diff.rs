//! `diff`.

use std::path::PathBuf;

use aegis_authz::access::compare::{Callers, Change, Direction, compare};

use super::load;
use crate::failure::Result;
use crate::input;
use crate::output::{BAD, GOOD, Output, STRONG};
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

impl Diff {
    pub fn run(self, out: &mut Output) -> Result<bool> {
        let (old, new) = (load(&self.old)?, load(&self.new)?);
        let data = input::needed_data(self.data.as_deref())?;
        let changes = compare(&old, &new, &data.root(), self.clock.now())?;
        out.answer(&changes, |out| {
            for at_node in changes.chunk_by(|one, next| (&one.path, one.whole) == (&next.path, next.whole)) {
                show(out, at_node);
            }
            if changes.is_empty() {
                out.line("Nobody gains or loses anything on this data.");
            }
        })?;
        out.note("nodes that are not in the data were not compared, so neither was the right to create them");
        Ok(changes.is_empty())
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
