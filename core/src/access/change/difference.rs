//! Walks the stored data and a draft side by side, and judges each node that differs.

use std::borrow::Cow;

use super::ChangeDecision;
use super::draft::{Draft, Role};
use super::elements::Elements;
use super::lanes::{Lanes, Sights};
use super::refusals::Refusals;
use super::view::View;
use crate::access::judge::{Judge, allows_whole};
use crate::selector::{Hop, Shift, Sight};
use crate::text::printable;
use crate::tree::{AFTER_EMPTY_KEY, Children, Kind, Node, Segment};
use crate::{Result, limits};

pub(super) fn judge<J: Judge, N: Node, S: Node>(
    judge: &J,
    data: &N,
    draft: &Draft<S>,
    refusals: Refusals,
) -> Result<ChangeDecision> {
    let mut walk = Walk { judge, refusals, pointer: String::new() };
    let pair = Pair { before: Some(data.clone()), after: Some(draft.view()) };
    let shift = if draft.has_shift() { Shift::Somewhere } else { Shift::None };
    let lanes = Lanes::root(judge, &pair.sights(shift))?;
    match walk.visit(&lanes, &pair, Scope { named: true, shift, ..Scope::default() }) {
        Ok(()) => Ok(walk.refusals.into_decision()),
        Err(error) => Err(error.at_path(spelled(&walk.pointer))),
    }
}

fn spelled(pointer: &str) -> Cow<'_, str> {
    match pointer {
        "" => "/".into(),
        _ if pointer.ends_with('/') => [pointer, AFTER_EMPTY_KEY].concat().into(),
        _ => pointer.into(),
    }
}

struct Pair<'d, N, S> {
    before: Option<N>,
    after: Option<View<'d, S>>,
}

impl<N: Node, S: Node> Pair<'_, N, S> {
    fn sights(&self, shift: Shift) -> Sights<'_> {
        Sights::new(self.before.as_ref(), self.after.as_ref(), shift)
    }

    fn kinds(&self) -> Result<[Option<Kind>; 2]> {
        Ok([self.before.as_ref().map(N::kind).transpose()?, self.after.as_ref().map(View::kind).transpose()?])
    }

    /// Containers of one kind are the same here: their children are judged by themselves.
    fn is_same(&self) -> Result<bool> {
        let [kind, kind_after] = self.kinds()?;
        let scalar_after =
            self.after.as_ref().filter(|_| kind_after.is_some_and(|kind| !kind.is_container()));
        let scalar_after = scalar_after.map(View::scalar).transpose()?;
        match (&self.before, scalar_after) {
            (Some(before), Some(after)) if kind == kind_after => Ok(before.scalar()? == after),
            _ => Ok(kind == kind_after),
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Scope {
    depth: usize,
    /// How much of the pointer the caller may be shown.
    shown: usize,
    /// The caller supplied this node's path.
    named: bool,
    /// The node is inside a value that the caller wrote.
    written: bool,
    shift: Shift,
    /// An implied ancestor was refused. To name it would tell that it is missing, so its refusal
    /// falls on the paths that the caller supplied.
    doomed: bool,
}

struct Walk<'a, J> {
    judge: &'a J,
    refusals: Refusals,
    pointer: String,
}

impl<J: Judge> Walk<'_, J> {
    fn step<N: Node, S: Node>(
        &mut self,
        lanes: &Lanes<J::Position>,
        segments: [Segment<'_>; 2],
        pair: &Pair<'_, N, S>,
        scope: Scope,
    ) -> Result<()> {
        let length = self.pointer.len();
        segments[0].append_to(&mut self.pointer);
        let lanes = lanes.child(self.judge, segments, &pair.sights(scope.shift))?;
        self.visit(&lanes, pair, Scope { depth: scope.depth + 1, ..scope })?;
        self.pointer.truncate(length);
        Ok(())
    }

    fn visit<N: Node, S: Node>(
        &mut self,
        lanes: &Lanes<J::Position>,
        pair: &Pair<'_, N, S>,
        mut scope: Scope,
    ) -> Result<()> {
        let readable = self.judge.allows(&lanes.read);
        let displaced = scope.shift == Shift::Here;
        if !displaced && (scope.named || readable) && self.pointer.len() <= limits::PATH_BYTES.most() {
            scope.shown = self.pointer.len();
        }
        let role = pair.after.as_ref().map_or(Role::Written, View::role);
        if let (false, Role::Passed, Some(before), Some(View::Edited(draft))) =
            (scope.written, role, &pair.before, &pair.after)
        {
            return self.follow_edits(lanes, before, draft, scope);
        }
        // What is unchanged but hidden counts as changed, or the verdict would confirm a guess.
        let is_excused = pair.is_same()? && readable && !displaced;
        let sides = if pair.after.is_some() { &lanes.write } else { &lanes.delete };
        if scope.doomed || !(is_excused || self.judge.allows_change(sides)) {
            if role != Role::Implied || (readable && !scope.doomed) {
                self.refuse(sides, scope);
                return Ok(());
            }
            scope.doomed = true;
        }
        match (role, &pair.after) {
            (Role::Named, _) => Ok(()),
            (_, None) if self.judge.allows_changes_below(&lanes.delete) => Ok(()),
            _ => self.compare_children(lanes, pair, Scope { written: true, ..scope }),
        }
    }

    fn refuse(&mut self, sides: &[J::Position; 2], scope: Scope) {
        let [before, after] = sides;
        let path = &*spelled(self.pointer.get(..scope.shown).unwrap_or_default());
        if scope.shown < self.pointer.len() {
            self.refusals.add_inside(path);
        } else if self.judge.allows(before) && !self.judge.allows(after) {
            self.refusals
                .add(path, true, || format!("After the change: {}", self.judge.refusal(after, path)));
        } else if self.judge.allows(before) && !self.judge.allows_change(sides) {
            self.refusals.add(path, true, || {
                format!(
                    "No single chain of proofs allows {} both before and after the change",
                    printable(path)
                )
            });
        } else {
            self.refusals.add_named(self.judge, before, path);
        }
    }

    /// Under a written or removed node: every child of either side.
    fn compare_children<N: Node, S: Node>(
        &mut self,
        lanes: &Lanes<J::Position>,
        pair: &Pair<'_, N, S>,
        scope: Scope,
    ) -> Result<()> {
        let [kind_before, kind_after] = pair.kinds()?;
        let same_kind = kind_before == kind_after;
        if let (Some(after), Some(kind)) = (&pair.after, kind_after) {
            for child in Children::of(after, kind, scope.depth)? {
                let (step, child) = child?;
                let (segment, before) =
                    counterpart(pair.before.as_ref().filter(|_| same_kind), step.segment())?;
                let below = Pair { before, after: Some(child) };
                self.step(lanes, [segment, step.segment()], &below, Scope { named: true, ..scope })?;
            }
        }
        if let Some(View::Edited(draft)) = pair.after.as_ref().filter(|after| after.role() == Role::Implied) {
            self.removals_from_nothing::<N, S>(lanes, draft, scope)?;
        }
        if let (Some(before), Some(kind), false) = (&pair.before, kind_before, scope.doomed) {
            for child in Children::of(before, kind, scope.depth)? {
                let (step, child) = child?;
                if counterpart(pair.after.as_ref().filter(|_| same_kind), step.segment())?.1.is_none() {
                    let below = Pair::<N, S> { before: Some(child), after: None };
                    self.step(lanes, [step.segment(); 2], &below, Scope { named: false, ..scope })?;
                }
            }
        }
        Ok(())
    }

    /// A Merge Patch's nulls fare the same whether or not their object was there.
    fn removals_from_nothing<N: Node, S: Node>(
        &mut self,
        lanes: &Lanes<J::Position>,
        draft: &Draft<S>,
        scope: Scope,
    ) -> Result<()> {
        let (nothing, scope) = (Pair::<N, S> { before: None, after: None }, Scope { named: true, ..scope });
        let mut removed = draft.edits.members.iter().filter(|(_, member)| member.is_none());
        removed.try_for_each(|(key, _)| self.step(lanes, [Segment::Key(key); 2], &nothing, scope))
    }

    /// Under a stored node that stays: only the children that were edited.
    fn follow_edits<N: Node, S: Node>(
        &mut self,
        lanes: &Lanes<J::Position>,
        before: &N,
        draft: &Draft<S>,
        scope: Scope,
    ) -> Result<()> {
        let scope = Scope { named: true, ..scope };
        for (key, member) in &draft.edits.members {
            limits::DATA_DEPTH.check(scope.depth + 1)?;
            let below = Pair { before: before.property(key)?, after: member.as_ref().map(Draft::view) };
            self.step(lanes, [Segment::Key(key); 2], &below, scope)?;
        }
        match &draft.edits.elements {
            Some(elements) => self.follow_elements(lanes, before, draft, elements, scope),
            None => Ok(()),
        }
    }

    /// Elements that close up after a removal are unchanged, unless some rule goes by position.
    /// Those that an insertion pushes along are changed.
    fn follow_elements<N: Node, S: Node>(
        &mut self,
        lanes: &Lanes<J::Position>,
        before: &N,
        draft: &Draft<S>,
        elements: &Elements<Draft<S>>,
        scope: Scope,
    ) -> Result<()> {
        limits::DATA_DEPTH.check(scope.depth + 1)?;
        let lengths = [before.length()?, elements.length()];
        let at = |index| lengths.map(|length| Segment::Index { index, length });
        for origin in &elements.removed {
            self.step(
                lanes,
                at(*origin),
                &Pair::<N, S> { before: before.element(*origin)?, after: None },
                scope,
            )?;
        }
        let shifts = elements.has_wedge() || (elements.has_closed_up() && lanes.is_positional(self.judge));
        let steady = if shifts { elements.first_disturbed() } else { usize::MAX };
        for stretch in elements.stretches.iter().take_while(|stretch| stretch.span.start < steady) {
            let Some(edited) = &stretch.edited else { continue };
            let stored = stretch.origin.map_or(Ok(None), |origin| before.element(origin))?;
            let below = Pair { before: stored, after: Some(edited.view()) };
            self.step(lanes, at(stretch.origin.unwrap_or(stretch.span.start)), &below, scope)?;
        }
        let shifted = Scope { written: true, shift: Shift::Here, ..scope };
        for index in steady..lengths[0].max(lengths[1]) {
            let below = Pair { before: before.element(index)?, after: draft.view().element(index)? };
            if self.would_expose(lanes, at(index)[0], below.before.as_ref(), scope)? {
                self.refusals.add_inside(&spelled(&self.pointer));
            }
            self.step(lanes, at(index), &below, shifted)?;
        }
        Ok(())
    }

    /// Whether a shift could carry an element out from under the rule that hides it.
    fn would_expose<N: Node>(
        &self,
        lanes: &Lanes<J::Position>,
        segment: Segment<'_>,
        element: Option<&N>,
        scope: Scope,
    ) -> Result<bool> {
        let Some(element) = element.filter(|_| self.judge.is_positional(&lanes.read)) else {
            return Ok(false);
        };
        let position = self.judge.child(&lanes.read, Hop::Seen(segment), Sight::of(element))?;
        Ok(!allows_whole(self.judge, &position, element, scope.depth + 1)?)
    }
}

/// The child of the other side's container that stands at the same place.
fn counterpart<'s, N: Node>(container: Option<&N>, segment: Segment<'s>) -> Result<(Segment<'s>, Option<N>)> {
    match (container, segment) {
        (None, _) => Ok((segment, None)),
        (Some(object), Segment::Key(key)) => Ok((segment, object.property(key)?)),
        (Some(array), Segment::Index { index, .. }) => {
            Ok((Segment::Index { index, length: array.length()? }, array.element(index)?))
        }
    }
}
