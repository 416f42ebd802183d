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
use crate::selector::{Hop, NodeView, Shift, Slot};
use crate::tree::{Node, Segment};

/// What singles a position out.
#[derive(Default)]
struct Interest {
    read: bool,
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
            // A hidden element could come to light, or a protected one out from under its deny.
            let denies = [(interest.write_deny, &positions.write), (interest.delete_deny, &positions.delete)];
            let denied =
                denies.into_iter().filter_map(|(is_denied, sides)| sides.as_ref().filter(|_| is_denied));
            let must_allow = (denied.flatten().map(|position| (position, leaves)))
                .chain([leaves, enters].map(|moved| (&positions.read, moved.filter(|_| interest.read))));
            for (position, moved) in must_allow {
                if let Some(index) = moved
                    && !self.allows_element(position, before, index, scope)?
                {
                    self.refuse_inside(scope);
                }
            }
            // To a rule that names the position, the value there changes. One that counts from the end must
            // be a deny, or nobody who may remove only the last element could ever do so.
            if interest.write_deny || (interest.change && matches!(slot, Slot::Index(_))) {
                let element = |array: &View<'p, N>, index: Option<usize>| {
                    index.map_or(Ok(None), |it| array.element(it))
                };
                let at = segments([old.or(new), new.or(old)].map(Option::unwrap_or_default), lengths);
                let displaced = Scope { written: true, shift: Shift::Here, ..scope };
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
        note(&positions.read, |interest, _| interest.read = true)?;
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

    /// Whether a stored element is allowed where it stood, with all that it holds.
    fn allows_element(
        &self,
        parent: &PositionOf<'p, J, N>,
        array: &View<'p, N>,
        index: usize,
        scope: Scope,
    ) -> Result<bool> {
        let Some(element) = array.element(index)? else { return Ok(true) };
        let hop = Hop::Seen(Segment::Index { index, length: array.length()? });
        allows_whole(
            self.judge,
            &self.judge.child(parent, hop, NodeView::of(&element))?,
            &element,
            scope.depth + 1,
        )
    }
}

fn segments([old, new]: [usize; 2], [before, after]: [usize; 2]) -> [Segment<'static>; 2] {
    [Segment::Index { index: old, length: before }, Segment::Index { index: new, length: after }]
}
