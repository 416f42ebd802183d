//! The places below a node that patterns name outright, for when the node's content is unknown.

use std::ops::ControlFlow;

use smallvec::SmallVec;

use super::automaton::{State, StateId};
use super::{Active, Hop, Run};
use crate::Result;

impl<'a> Run<'a> {
    /// Visits the way to each place that a `wanted` pattern reaches with no `**` to cross, taking
    /// every predicate on the way as true.
    pub(crate) fn each_named_place(
        &self,
        active: &Active,
        wanted: impl Fn(u32) -> bool,
        mut visit: impl FnMut(&[Hop<'a>]) -> Result<ControlFlow<()>>,
    ) -> Result<ControlFlow<()>> {
        // Each entry: a state, its next edge, and the length of the way to it.
        let mut open: SmallVec<[(&State, usize, usize); 16]> = SmallVec::new();
        let mut way: SmallVec<[Hop<'a>; 8]> = SmallVec::new();
        for thread in &active.0 {
            let first = self.automaton.state(thread.state);
            if !first.loops && first.onward & self.tags != 0 {
                open.push((first, 0, 0));
            }
            while let Some((state, position, length)) = open.pop() {
                let Some((hop, target)) = self.nth_edge(state, position) else { continue };
                open.push((state, position + 1, length));
                let Some(target) = target.map(|target| self.automaton.state(target)) else { continue };
                // The guards of the node itself have been decided already.
                if target.reach & self.tags == 0 || (hop.is_none() && length == 0) {
                    continue;
                }
                way.truncate(length);
                way.extend(hop);
                if self.automaton.ends(target).any(&wanted) && visit(&way)?.is_break() {
                    return Ok(ControlFlow::Break(()));
                }
                open.push((target, 0, way.len()));
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// A state's edges but for `**`. A guard has no hop, and an edge that is missing has no target.
    fn nth_edge(&self, state: &'a State, position: usize) -> Option<(Option<Hop<'a>>, Option<StateId>)> {
        let rare = state.rare.as_deref();
        let from_end = rare.map_or(&[][..], |rare| &rare.from_end);
        let Some(position) = position.checked_sub(2) else {
            return Some(match position {
                0 => (Some(Hop::Other), state.any),
                _ => (self.subject.map(Hop::Blind), self.subject.and(rare).and_then(|rare| rare.subject)),
            });
        };
        let Some(position) = position.checked_sub(from_end.len()) else {
            return Some((Some(Hop::Element), from_end.get(position).map(|(_, target)| *target)));
        };
        let Some(position) = position.checked_sub(state.guards().len()) else {
            return Some((None, state.guards().get(position).map(|(_, target)| *target)));
        };
        state.named.nth(position).map(|(name, target)| (Some(Hop::Blind(name)), Some(target)))
    }
}
