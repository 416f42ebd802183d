//! Finds a selector's matches in a tree.
//!
//! Up to its first `**` a selector is in one state at a time, and that state has one edge. So the
//! search follows edges directly, and carries a set of states only from there on.

use super::automaton::{Named, State};
use super::{Active, Content, Context, Hop, Run, StateId, Truth};
use crate::tree::{Found, Kind, Node, Segment, Step, Trail, bounded_length, each_child, parse_index};
use crate::{Result, limits};

/// `run` must have a single pattern, which begins at `root`.
pub(super) fn all<N: Node>(run: Run<'_>, root: StateId, data: &N) -> Result<Vec<Found<N>>> {
    let mut search = Search { run, trail: Trail::new(), found: Vec::new() };
    match search.follow(data, root) {
        Ok(()) => Ok(search.found),
        Err(error) => Err(error.at_path(search.trail.pointer())),
    }
}

struct Search<'a, N: Node> {
    run: Run<'a>,
    trail: Trail<'a, N::Key>,
    found: Vec<Found<N>>,
}

/// A lone `//name`: every other member and element leaves the run as it is.
struct Sought<'a> {
    name: &'a str,
    /// The selector ends with it.
    is_last: bool,
}

impl<'a, N: Node> Search<'a, N> {
    #[inline]
    fn record(&mut self, node: &N) -> Result<()> {
        self.trail.found(node).map(|found| self.found.push(found))
    }

    /// The state that is left once a node has passed the predicates from `id` on, if it does.
    #[inline]
    fn pass_guards(&self, node: &N, mut id: StateId) -> Result<Option<StateId>> {
        while let [(guard, target)] = self.run.automaton.state(id).guards() {
            if guard.truth(node, &Context::SELECTING)? != Truth::Yes {
                return Ok(None);
            }
            id = *target;
        }
        Ok(Some(id))
    }

    fn follow(&mut self, node: &N, id: StateId) -> Result<()> {
        self.pass_guards(node, id)?.map_or(Ok(()), |id| self.follow_edge(node, id))
    }

    fn follow_edge(&mut self, node: &N, id: StateId) -> Result<()> {
        match self.run.automaton.state(id) {
            state if state.is_end() => self.record(node)?,
            State { any: Some(target), .. } => {
                each_child(node, node.kind()?, self.trail.depth(), |step, child| {
                    self.trail.push(step);
                    if let Some(id) = self.pass_guards(&child, *target)? {
                        self.follow_edge(&child, id)?;
                    }
                    self.trail.pop();
                    Ok(())
                })?;
            }
            State { named: Named::One(name, target), .. } if node.kind()? == Kind::Object => {
                limits::DATA_DEPTH.check(self.trail.depth() + 1)?;
                if let Some(member) = node.property(name)? {
                    self.trail.push_name(name);
                    self.follow(&member, *target)?;
                    self.trail.pop();
                }
            }
            state @ State { descend: None, .. } => self.follow_position(node, state)?,
            _ => self.visit_from(node, id)?,
        }
        Ok(())
    }

    /// Takes an edge that may name one element of an array.
    #[inline(never)]
    fn follow_position(&mut self, node: &N, state: &'a State) -> Result<()> {
        if node.kind()? != Kind::Array {
            return Ok(());
        }
        limits::DATA_DEPTH.check(self.trail.depth() + 1)?;
        let length = bounded_length(node)?;
        let from_end = state.rare.as_ref().and_then(|rare| rare.from_end.first());
        let edge = match &state.named {
            Named::One(name, target) => parse_index(name).zip(Some(*target)),
            _ => from_end.and_then(|(back, target)| length.checked_sub(*back).zip(Some(*target))),
        };
        if let Some((index, target)) = edge
            && let Some(element) = node.element(index)?
        {
            self.trail.push(Step::Index { index, length });
            self.follow(&element, target)?;
            self.trail.pop();
        }
        Ok(())
    }

    #[inline(never)]
    fn visit_from(&mut self, node: &N, id: StateId) -> Result<()> {
        self.visit(node, &mut self.run.start([id]))
    }

    fn visit(&mut self, node: &N, active: &mut Active) -> Result<()> {
        if self.run.arrive(active, Content::Present(node))? {
            self.record(node)?;
        }
        let [first, others @ ..] = active.0.as_slice() else { return Ok(()) };
        let (kind, state) = (node.kind()?, self.run.automaton.state(first.state));
        if !kind.is_container() {
            return Ok(());
        }
        match self.sought(state).filter(|_| others.is_empty()) {
            Some(sought) => self.seek(node, kind, &sought, active),
            None => self.visit_children(node, kind, active),
        }
    }

    fn visit_children(&mut self, node: &N, kind: Kind, active: &Active) -> Result<()> {
        let mut below = Active::default();
        each_child(node, kind, self.trail.depth(), |step, child| {
            self.run.advance_into(&mut below, active, Hop::Seen(step.segment()));
            if !below.0.is_empty() {
                self.trail.push(step);
                self.visit(&child, &mut below)?;
                self.trail.pop();
            }
            Ok(())
        })
    }

    fn sought(&self, state: &'a State) -> Option<Sought<'a>> {
        let State { named: Named::One(name, target), loops: true, positional: false, .. } = state else {
            return None;
        };
        Some(Sought { name, is_last: self.run.automaton.state(*target).is_end() })
    }

    /// Walks down to each member that is sought, and steps the automaton only there.
    fn seek(&mut self, node: &N, kind: Kind, sought: &Sought<'_>, active: &Active) -> Result<()> {
        each_child(node, kind, self.trail.depth(), |step, child| {
            let (is_sought, kind) = (step.segment() == Segment::Key(sought.name), child.kind());
            if !is_sought && matches!(kind, Ok(kind) if !kind.is_container()) {
                return Ok(());
            }
            self.trail.push(step);
            if is_sought && !sought.is_last {
                self.visit_member(&child, sought.name, active)?;
            } else {
                if is_sought {
                    self.record(&child)?;
                }
                if let kind @ (Kind::Object | Kind::Array) = kind? {
                    self.seek(&child, kind, sought, active)?;
                }
            }
            self.trail.pop();
            Ok(())
        })
    }

    #[inline(never)]
    fn visit_member(&mut self, member: &N, name: &str, parent: &Active) -> Result<()> {
        self.visit(member, &mut self.run.advance(parent, Hop::Seen(Segment::Key(name))))
    }
}
