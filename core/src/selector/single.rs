//! Stepping one state at a time, for a trace that must tell the ways to a match apart.

use super::run::{ChildName, Thread};
use super::{Active, Guard, Run, UnsureTest};

impl Active {
    /// Each state as a set of its own, and whether it was surely reached.
    pub(crate) fn each_alone(&self) -> impl Iterator<Item = (Self, bool)> {
        self.0
            .iter()
            .map(|thread| (Self([Thread { sure: true, ..*thread }].into_iter().collect()), thread.sure))
    }
}

impl<'a> Run<'a> {
    /// Each guard at these states, with the state past it.
    pub(crate) fn guards(&self, active: &Active) -> impl Iterator<Item = (&Guard, Active)> {
        self.states(active)
            .flat_map(|state| state.guards())
            .map(|(guard, past)| (&**guard, self.start([*past])))
    }

    /// The state past a `**`, which needs no move.
    pub(crate) fn descent(&self, active: &Active) -> Option<Active> {
        self.states(active).find_map(|state| state.descend).map(|past| self.start([past]))
    }

    /// A step from these states whose attribute names no child.
    pub(crate) fn unsure_step(&self, active: &Active) -> Option<UnsureTest> {
        let mut steps = self.states(active).flat_map(|state| &state.rare).flat_map(|rare| &rare.variables);
        let (variable, _) =
            steps.find(|(variable, _)| matches!(self.child_name(variable), ChildName::Missing))?;
        Some(UnsureTest::of_step(variable))
    }

    pub(crate) fn is_end(&self, active: &Active) -> bool {
        self.states(active).any(|state| state.is_end())
    }
}
