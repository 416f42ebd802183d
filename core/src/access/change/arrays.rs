//! Judges an edited array. Each element is judged as itself, wherever it has moved to. One that only
//! moves needs no permission, unless it enters or leaves a position that some rule singles out.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::difference::{PositionsOf, Scope, Walk};
use super::draft::Draft;
use super::elements::Elements;
use super::positions::PositionOf;
use super::view::View;
use crate::Result;
use crate::access::Effect;
use crate::access::judge::{Judge, allows_whole};
use crate::budget::{Meter, price};
use crate::selector::{Hop, NodeView, Slot};
use crate::tree::{Node, Segment};

/// What singles a position out.
#[derive(Default)]
struct Interest {
    read_grant: bool,
    read_deny: bool,
    /// Anything for `write` or `delete`.
    change: bool,
    write_deny: bool,
    delete_deny: bool,
}

impl<'p, J: Judge, N: Node> Walk<'_, 'p, J, N> {
    pub(super) fn follow_elements(
        &mut self,
        positions: &PositionsOf<'p, J, N>,
        [before, after]: [&View<'p, N>; 2],
        elements: &Elements<Rc<Draft<'p, N>>>,
        scope: Scope,
    ) -> Result<()> {
        let lengths = [before.length()?, elements.length()];
        for origin in &elements.removed {
            self.step(positions, segments([*origin; 2], lengths), [before.element(*origin)?, None], scope)?;
        }
        let last_kept = elements.stretches().rev().find(|(_, stretch)| stretch.origin.is_some());
        let mut has_inserted = false;
        for (index, stretch) in elements.stretches() {
            let Some(edited) = &stretch.edited else { continue };
            let stored = stretch.origin.map_or(Ok(None), |origin| before.element(origin))?;
            let takes_a_place = stored.is_none() && last_kept.is_some_and(|(last, _)| index < last);
            has_inserted |= stored.is_none();
            let at = segments([stretch.origin.unwrap_or(index), index], lengths);
            self.step(
                positions,
                at,
                [stored, Some(View::Edited(edited.clone()))],
                Scope { takes_a_place, ..scope },
            )?;
        }
        if has_inserted || !elements.removed.is_empty() {
            self.judge_slots(positions, [before, after], &elements.removed, scope)?;
        }
        Ok(())
    }

    fn judge_slots(
        &mut self,
        positions: &PositionsOf<'p, J, N>,
        [before, after]: [&View<'p, N>; 2],
        removed: &[usize],
        scope: Scope,
    ) -> Result<()> {
        let (lengths, mut removed) = ([before.length()?, after.length()?], removed.to_vec());
        removed.sort_unstable();
        for (slot, interest) in self.slots(positions, lengths)? {
            let [old, new] = lengths.map(|length| slot.index_in(length));
            // The stored indexes of the element that leaves, and of the one that enters.
            let leaves = old.filter(|old| removed.binary_search(old).is_err());
            let enters = new.and_then(|new| after.origin_of(new));
            if leaves == enters {
                continue;
            }
            self.budget.spend(price::SEGMENT)?;
            let stood = |index: usize| (index, Segment::Index { index, length: lengths[0] });
            let lands = |(index, new)| (index, Segment::Index { index: new, length: lengths[1] });
            let (leaving, entering) = (leaves.map(stood), enters.map(stood));
            // A hidden element could come to light, or a protected one out from under its deny.
            let reads = [leaving.filter(|_| interest.read_deny), entering.filter(|_| interest.read_grant)];
            let writes =
                [leaving, enters.zip(new).map(lands)].map(|moved| moved.filter(|_| interest.write_deny));
            let deletes = [leaving.filter(|_| interest.delete_deny), None];
            let checks = (std::iter::once((&positions.read, reads)))
                .chain(positions.write.iter().flatten().map(|side| (side, writes)))
                .chain(positions.delete.iter().flatten().map(|side| (side, deletes)));
            for (position, moved) in
                checks.flat_map(|(position, moved)| moved.into_iter().flatten().map(move |it| (position, it)))
            {
                if !self.allows_element(position, before, moved, scope)? {
                    self.refuse_inside(scope);
                }
            }
            // To a rule that names an index, the value there changes.
            if interest.change && matches!(slot, Slot::Index(_)) {
                let element = |array: &View<'p, N>, index: Option<usize>| {
                    index.map_or(Ok(None), |it| array.element(it))
                };
                let at = segments([old.or(new), new.or(old)].map(Option::unwrap_or_default), lengths);
                let displaced = Scope { written: true, is_displaced: true, ..scope };
                self.step(positions, at, [element(before, old)?, element(after, new)?], displaced)?;
            }
        }
        Ok(())
    }

    fn slots(
        &self,
        positions: &PositionsOf<'p, J, N>,
        lengths: [usize; 2],
    ) -> Result<BTreeMap<Slot, Interest>> {
        let mut slots = BTreeMap::<Slot, Interest>::new();
        let mut note = |position, mark: fn(&mut Interest, bool)| {
            self.judge.each_slot::<View<'p, N>>(position, &mut |slot, effect| {
                if slot.index_in(lengths[0].max(lengths[1])).is_some() {
                    mark(slots.entry(slot).or_default(), effect == Effect::Deny);
                }
            })
        };
        note(&positions.read, |interest, is_deny| {
            *(if is_deny { &mut interest.read_deny } else { &mut interest.read_grant }) = true
        })?;
        for side in positions.write.iter().flatten() {
            note(side, |interest, is_deny| {
                (interest.change, interest.write_deny) = (true, interest.write_deny || is_deny)
            })?;
        }
        for side in positions.delete.iter().flatten() {
            note(side, |interest, is_deny| {
                (interest.change, interest.delete_deny) = (true, interest.delete_deny || is_deny)
            })?;
        }
        Ok(slots)
    }

    /// Whether the element that is stored at `index` is allowed at `place`, with all that it holds.
    fn allows_element(
        &self,
        parent: &PositionOf<'p, J, N>,
        array: &View<'p, N>,
        (index, place): (usize, Segment<'_>),
        scope: Scope,
    ) -> Result<bool> {
        let Some(element) = array.element(index)? else { return Ok(true) };
        let is_displaced = place != Segment::Index { index, length: array.length()? };
        let position = self.judge.child(
            parent,
            Hop::Seen(place),
            NodeView { is_displaced, ..NodeView::of(&element) },
        )?;
        allows_whole(self.judge, &position, &element, scope.depth + 1)
    }
}

fn segments([old, new]: [usize; 2], [before, after]: [usize; 2]) -> [Segment<'static>; 2] {
    [Segment::Index { index: old, length: before }, Segment::Index { index: new, length: after }]
}
