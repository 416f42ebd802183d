//! Proves, with no data, that one pattern is at least as wide as another.

use super::pattern::{Move, Pattern};
use super::{Active, Guard, Hop, Run, Truth};
use crate::tree::Segment;

impl Run<'_> {
    /// Walks `narrow` as if it were a path. It reports each pattern that surely selects every match
    /// of `narrow` (`true`), or else an ancestor of every match (`false`).
    pub(crate) fn each_wider(&self, mut active: Active, narrow: &Pattern, mut wider: impl FnMut(u32, bool)) {
        let mut rest = narrow.moves.as_slice();
        loop {
            let guards = rest.iter().take_while(|step| matches!(step, Move::Guard(_))).count();
            let (known, later) = rest.split_at(guards);
            let is_known = |wanted: &Guard| {
                let same = known.iter().any(|step| matches!(step, Move::Guard(guard) if **guard == *wanted));
                Ok(if same { Truth::Yes } else { Truth::No })
            };
            let report = |pattern, is_sure| {
                if is_sure {
                    wider(pattern, later.is_empty());
                }
            };
            if self.settle(&mut active, is_known, report).is_err() {
                return;
            }
            let Some((step, later)) = later.split_first() else { return };
            active = self.advance_by_move(&active, step);
            rest = later;
        }
    }

    fn advance_by_move(&self, parent: &Active, step: &Move) -> Active {
        let mut active = match step {
            Move::Named(name) => return self.advance(parent, Hop::Seen(Segment::Key(name))),
            Move::Descend => {
                let loops = parent.0.iter().filter(|thread| self.automaton.state(thread.state).loops);
                return Active(loops.copied().collect());
            }
            _ => self.advance(parent, Hop::Other),
        };
        for rare in parent.0.iter().filter_map(|thread| self.automaton.state(thread.state).rare.as_ref()) {
            self.enter(&mut active, rare.subject.filter(|_| *step == Move::Subject), true);
            for (_, target) in rare
                .variables
                .iter()
                .filter(|(variable, _)| matches!(step, Move::Variable(same) if same == variable))
            {
                self.enter(&mut active, Some(*target), true);
            }
            for (_, target) in rare.from_end.iter().filter(|(back, _)| *step == Move::FromEnd(*back)) {
                self.enter(&mut active, Some(*target), true);
            }
        }
        active
    }
}
