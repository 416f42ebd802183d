//! Follows a change's paths back to the stored data, and judges them there, so that one operation
//! cannot open the way for the next.

use super::draft::Role;
use super::places::{PlaceId, Places, ROOT};
use super::positions::PositionOf;
use super::refusals::{Cause, Refusals};
use super::view::View;
use crate::access::Operation;
use crate::access::judge::{Judge, Subtree, allows_whole, is_visible};
use crate::budget::{Budget, Meter, price};
use crate::selector::{Content, Hop, NodeView};
use crate::tree::{Children, Kind, Node, Path, Segment, child};
use crate::{Error, ErrorCode, Result};

/// One node on the way along a path.
pub(super) struct Place<'p, P, N> {
    pub(super) position: P,
    /// Set if the place is as it is stored, there or missing.
    id: Option<PlaceId>,
    /// The stored node that it names, which earlier operations may have shifted or edited, but not replaced.
    pub(super) stored: Option<View<'p, N>>,
    pub(super) now: Option<View<'p, N>>,
    depth: usize,
}

/// Where a path leads, for reading.
pub(super) struct Target<'p, P, N> {
    pub(super) place: Place<'p, P, N>,
    /// The caller may read the place, and can tell from what they see whether it is there and, if it is
    /// not, where the data ends. Only then may the answer depend on any of that.
    pub(super) is_known: bool,
    /// It indexes an array of which the caller sees only some elements.
    pub(super) is_ambiguous: bool,
    /// It enters an array by a name that some libraries would take for another element.
    pub(super) strays: bool,
    pub(super) misspelt_index: Option<Error>,
}

type PlaceOf<'p, J, N> = Place<'p, PositionOf<'p, J, N>, N>;
pub(super) type TargetOf<'p, J, N> = Target<'p, PositionOf<'p, J, N>, N>;

/// A path in the data as it is now.
pub(super) struct Aim<'a, 's, 'p, N> {
    pub(super) root: View<'p, N>,
    pub(super) path: &'a Path<'s>,
    /// In an array, it means a new element and not the one that is there.
    pub(super) inserts: bool,
}

pub(super) struct Reader<'a, 'p, J: Judge, N: Node> {
    pub(super) judge: &'a J,
    budget: &'a Budget,
    data: View<'p, N>,
    keep_indexes: bool,
    places: Places<PositionOf<'p, J, N>>,
}

impl<'a, 'p, J: Judge, N: Node> Reader<'a, 'p, J, N> {
    pub(super) fn new(judge: &'a J, budget: &'a Budget, data: N, keep_indexes: bool) -> Self {
        Self { judge, budget, data: View::Stored(data), keep_indexes, places: Places::new() }
    }

    /// It asks the judge the same questions whatever is stored along the path.
    pub(super) fn find(&mut self, aim: &Aim<'_, '_, 'p, N>) -> Result<TargetOf<'p, J, N>> {
        let place = self.root(aim, Operation::Read)?;
        let mut target =
            Target { place, is_known: true, is_ambiguous: false, strays: false, misspelt_index: None };
        // The last node that is there, if the next one is readable.
        let mut end_of_data = None;
        for (depth, name) in aim.path.segments().iter().enumerate() {
            let locate = |error: Error| error.at_path(aim.path.prefix(depth));
            let (parent, is_open) =
                (&target.place, self.judge.subtree::<View<'p, N>>(&target.place.position)? == Subtree::Open);
            let (below, segment) =
                self.step(parent, aim, Operation::Read, &mut target.misspelt_index).map_err(locate)?;
            if parent.now.as_ref().map(View::kind).transpose().map_err(locate)? == Some(Kind::Array) {
                target.strays |= below.now.is_none() && name.parse::<i32>().is_err();
                let is_index = matches!(segment, Segment::Index { .. }) && name != "-";
                target.is_ambiguous |=
                    is_index && is_open && !self.has_plain_indexes(parent).map_err(locate)?;
            }
            let is_readable = self.judge.allows::<View<'p, N>>(&below.position)?;
            let parent = std::mem::replace(&mut target.place, below);
            if parent.now.is_some() && target.place.now.is_none() {
                end_of_data = is_readable.then_some(parent);
            }
        }
        target.is_known = self.judge.allows::<View<'p, N>>(&target.place.position)?
            && (target.place.now.is_some() || end_of_data.map_or(Ok(false), |end| self.is_seen(&end))?);
        Ok(target)
    }

    /// For a place that is not known to the caller: refuses it if no value could make `operation`
    /// allowed there. What the stored data holds then leaves no mark on the answer.
    pub(super) fn refuse_if_hopeless(
        &mut self,
        aim: &Aim<'_, '_, 'p, N>,
        operation: Operation,
        refusals: &mut Refusals<PositionOf<'p, J, N>>,
    ) -> Result<bool> {
        let mut place = self.root(aim, operation)?;
        for depth in 0..aim.path.segments().len() {
            place = self
                .step(&place, aim, operation, &mut None)
                .map_err(|error| error.at_path(aim.path.prefix(depth)))?
                .0;
        }
        let is_hopeless = !self.judge.may_change::<View<'p, N>>(&place.position)?;
        if is_hopeless {
            refusals.add(&aim.path.pointer(), || Cause::Place(place.position));
        }
        Ok(is_hopeless)
    }

    fn root(&mut self, aim: &Aim<'_, '_, 'p, N>, operation: Operation) -> Result<PlaceOf<'p, J, N>> {
        let at_root = |charge| self.judge.root(operation, NodeView::of(&self.data).charged(charge));
        let position = self.places.position(Some(ROOT), operation, at_root)?;
        let stored = Some(self.data.clone()).filter(|_| aim.root.role() == Role::Passed);
        Ok(Place {
            position,
            id: stored.as_ref().map(|_| ROOT),
            stored,
            now: Some(aim.root.clone()),
            depth: 0,
        })
    }

    /// For `write`, a missing node is taken to become whatever suits the caller best.
    fn step<'n>(
        &mut self,
        parent: &PlaceOf<'p, J, N>,
        aim: &Aim<'n, '_, 'p, N>,
        operation: Operation,
        misspelt_index: &mut Option<Error>,
    ) -> Result<(PlaceOf<'p, J, N>, Segment<'n>)> {
        let name: &'n str = aim.path.segments().get(parent.depth).map_or("", |name| name);
        self.budget.spend(price::SEGMENT + price::text(4 * name.len()))?;
        let inserts = aim.inserts && parent.depth + 1 == aim.path.segments().len();
        let (mut segment, mut now) = match parent.now.as_ref().map(|node| child(node, name)) {
            Some(Err(error)) if error.code() == ErrorCode::InvalidPath => {
                *misspelt_index = Some(error.at_path(aim.path.prefix(parent.depth)));
                (Segment::Key(name), None)
            }
            Some(found) => found?,
            None => (Segment::Key(name), None),
        };
        let stored = match (&parent.stored, &parent.now, segment) {
            (.., Segment::Index { .. }) if inserts => now.take().and(None),
            _ if now.is_none() => None,
            (Some(array), Some(edited), Segment::Index { index, .. }) => match edited.origin_of(index) {
                Some(index) => {
                    segment = Segment::Index { index, length: array.length()? };
                    array.element(index)?
                }
                None => None,
            },
            (Some(object), ..) => object.property(name)?,
            (None, ..) => None,
        };

        let is_edited = parent.now.as_ref().and_then(View::draft).is_some_and(|draft| {
            draft.elements().is_some() || draft.members().is_some_and(|members| members.contains_key(name))
        });
        let id = parent.id.filter(|_| !inserts && (stored.is_some() || !is_edited)).map(|id| match segment {
            Segment::Index { index, .. } if is_edited => {
                self.places.child(id, itoa::Buffer::new().format(index))
            }
            _ => self.places.child(id, name),
        });
        let view = match (&stored, &now, &mut segment) {
            (Some(stored), ..) => NodeView::of(stored),
            (None, _, segment) if operation == Operation::Write => {
                if let Segment::Index { index, length } = segment {
                    *length = index.saturating_add(1).max(*length + usize::from(inserts));
                }
                NodeView { content: Content::Favourable, ..NodeView::ABSENT }
            }
            (None, Some(supplied), _) => NodeView::supplied(supplied),
            (None, None, _) => NodeView::ABSENT,
        };
        let below = |charge| self.judge.child(&parent.position, Hop::Seen(segment), view.charged(charge));
        let position = self.places.position(id, operation, below)?;
        let is_replaced = now.as_ref().is_some_and(|now| now.role() != Role::Passed);
        let (id, stored) = (id.filter(|_| !is_replaced), stored.filter(|_| !is_replaced));
        Ok((Place { position, id, stored, now, depth: parent.depth + 1 }, segment))
    }

    /// Whether a node that is there shows in the caller's copy, or is the caller's own.
    fn is_seen(&mut self, place: &PlaceOf<'p, J, N>) -> Result<bool> {
        let Some(stored) = &place.stored else { return Ok(true) };
        if let Some(known) = self.places.facts(place.id).and_then(|facts| facts.is_visible) {
            return Ok(known);
        }
        let visible = is_visible(self.judge, &place.position, stored, place.depth)?;
        self.places.facts(place.id).into_iter().for_each(|facts| facts.is_visible = Some(visible));
        Ok(visible)
    }

    /// Whether the caller sees all of an array's elements, or none.
    fn has_plain_indexes(&mut self, place: &PlaceOf<'p, J, N>) -> Result<bool> {
        let (Some(array), Some(facts), false) =
            (&place.stored, self.places.facts(place.id), self.keep_indexes)
        else {
            return Ok(true);
        };
        if facts.has_plain_indexes {
            return Ok(true);
        }
        let mut first = None;
        for element in Children::of(array, Kind::Array, place.depth)? {
            let (step, element) = element?;
            let position =
                self.judge.child(&place.position, Hop::Seen(step.segment()), NodeView::of(&element))?;
            let visible = is_visible(self.judge, &position, &element, place.depth + 1)?;
            if *first.get_or_insert(visible) != visible {
                return Ok(false);
            }
        }
        facts.has_plain_indexes = true;
        Ok(true)
    }

    /// How a place stands to the stored nodes that the patch has read whole.
    pub(super) fn overlap(&mut self, place: &PlaceOf<'p, J, N>) -> Overlap {
        let mut above = place.id;
        while let Some(facts) = self.places.facts(above) {
            if facts.is_read {
                return Overlap::Inside;
            }
            above = facts.parent;
        }
        match self.places.facts(place.id) {
            Some(facts) if facts.holds_read => Overlap::Around,
            // It holds only the caller's own values, and what the patch has read.
            _ if place.stored.is_none() => Overlap::Inside,
            _ => Overlap::None,
        }
    }

    /// Whether the caller may read all that is stored inside a place.
    pub(super) fn read_whole(&mut self, place: &PlaceOf<'p, J, N>) -> Result<bool> {
        if !place
            .stored
            .as_ref()
            .map_or(Ok(true), |stored| allows_whole(self.judge, &place.position, stored, place.depth))?
        {
            return Ok(false);
        }
        let mut above = self.places.facts(place.id).and_then(|facts| {
            facts.is_read = true;
            facts.parent
        });
        while let Some(facts) = self.places.facts(above) {
            (facts.holds_read, above) = (true, facts.parent);
        }
        Ok(true)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Overlap {
    None,
    Inside,
    Around,
}
