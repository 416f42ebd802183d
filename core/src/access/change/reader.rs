//! Follows a change's paths back to the stored data.

use std::rc::Rc;

use hashbrown::{HashMap, HashSet};

use super::draft::{Draft, Role};
use super::refusals::Refusals;
use super::view::View;
use crate::Result;
use crate::access::Operation;
use crate::access::judge::{Judge, Outlook, is_visible};
use crate::selector::{Content, Hop, Sight};
use crate::tree::{Children, Kind, Node, Path, Segment, child};

/// Where one of a change's paths leads.
pub(super) struct Place<'d, P, N, S> {
    pub(super) position: Rc<P>,
    /// The stored node that it names, which earlier operations may have shifted but not replaced.
    pub(super) stored: Option<N>,
    /// The stored node's pointer.
    pub(super) origin: String,
    pub(super) now: Option<View<'d, S>>,
    /// It indexes an array of which the caller sees only some elements.
    pub(super) is_ambiguous: bool,
    /// It enters an array by a name that some libraries would take for another element.
    pub(super) strays: bool,
}

/// Judges paths by the stored data, so that one operation cannot open the way for the next.
pub(super) struct Reader<'a, J: Judge, N> {
    pub(super) judge: &'a J,
    data: N,
    keep_indexes: bool,
    /// Arrays whose indexes are known to be the same for the client.
    plain_arrays: HashSet<String>,
    /// Of stored nodes, so that many operations do not test their common ancestors again.
    positions: HashMap<(Operation, String), Rc<J::Position>>,
}

impl<'a, J: Judge, N: Node> Reader<'a, J, N> {
    pub(super) fn new(judge: &'a J, data: N, keep_indexes: bool) -> Self {
        Self { judge, data, keep_indexes, plain_arrays: HashSet::new(), positions: HashMap::new() }
    }

    /// For `write`, a missing node is taken to become whatever suits the caller best.
    pub(super) fn find<'d, S: Node>(
        &mut self,
        draft: &'d Draft<S>,
        path: &Path<'_>,
        operation: Operation,
    ) -> Result<Place<'d, J::Position, N, S>> {
        let (judge, data) = (self.judge, self.data.clone());
        let position = self.remembered(operation, "", || judge.root(operation, Sight::of(&data)))?;
        let (stored, now) = (Some(data).filter(|_| draft.role == Role::Passed), Some(draft.view()));
        let mut place =
            Place { position, stored, origin: String::new(), now, is_ambiguous: false, strays: false };
        for (depth, name) in path.segments().iter().enumerate() {
            self.step(&mut place, name, depth, operation)
                .map_err(|error| error.at_path(path.prefix(depth)))?;
        }
        Ok(place)
    }

    fn step<S: Node>(
        &mut self,
        place: &mut Place<'_, J::Position, N, S>,
        name: &str,
        depth: usize,
        operation: Operation,
    ) -> Result<()> {
        let (mut segment, mut now, mut stored) = (Segment::Key(name), None, None);
        if let Some(parent) = &place.now {
            (segment, now) = child(parent, name)?;
            place.strays |= now.is_none() && parent.kind()? == Kind::Array && name.parse::<i32>().is_err();
            match (&place.stored, segment) {
                (Some(array), Segment::Index { index, .. }) => {
                    place.is_ambiguous |= operation == Operation::Read
                        && name != "-"
                        && !self.has_plain_indexes(place, array, depth)?;
                    if let (Some(index), true) = (parent.origin_of(index), now.is_some()) {
                        segment = Segment::Index { index, length: array.length()? };
                        stored = array.element(index)?;
                    }
                }
                (Some(object), Segment::Key(key)) if now.is_some() => stored = object.property(key)?,
                _ => {}
            }
        }
        let sight = match (&stored, &now) {
            (Some(stored), _) => Sight::of(stored),
            (None, _) if operation == Operation::Write => {
                if let Segment::Index { index, length } = &mut segment {
                    *length = index.saturating_add(1).max(*length);
                }
                Sight { content: Content::Favourable, ..Sight::ABSENT }
            }
            (None, Some(supplied)) => Sight { vacant: true, ..Sight::of(supplied) },
            (None, None) => Sight::ABSENT,
        };
        segment.append_to(&mut place.origin);
        let judge = self.judge;
        let position = || judge.child(&place.position, Hop::Seen(segment), sight);
        place.position = match stored {
            Some(_) => self.remembered(operation, &place.origin, position)?,
            None => Rc::new(position()?),
        };
        place.stored = stored.filter(|_| now.as_ref().is_some_and(|now| now.role() == Role::Passed));
        place.now = now;
        Ok(())
    }

    fn remembered(
        &mut self,
        operation: Operation,
        origin: &str,
        position: impl FnOnce() -> Result<J::Position>,
    ) -> Result<Rc<J::Position>> {
        const KEPT: usize = 4096;
        let key = (operation, origin.to_owned());
        if let Some(known) = self.positions.get(&key) {
            return Ok(known.clone());
        }
        if self.positions.len() == KEPT {
            self.positions.clear();
        }
        Ok(self.positions.entry(key).or_insert(Rc::new(position()?)).clone())
    }

    /// For a place that the caller may not read: refuses it if no value could make `operation`
    /// allowed there. What the stored data holds then leaves no mark on the answer.
    pub(super) fn refuse_if_hopeless<S: Node>(
        &mut self,
        draft: &Draft<S>,
        path: &Path<'_>,
        operation: Operation,
        refusals: &mut Refusals,
    ) -> Result<bool> {
        let position = self.find(draft, path, operation)?.position;
        let is_hopeless = !self.judge.allows(&position);
        if is_hopeless {
            refusals.add_named(self.judge, &position, &path.to_string());
        }
        Ok(is_hopeless)
    }

    /// Whether the caller sees all of an array's elements, or none.
    fn has_plain_indexes<S>(
        &mut self,
        place: &Place<'_, J::Position, N, S>,
        array: &N,
        depth: usize,
    ) -> Result<bool> {
        let is_uniform = self.judge.outlook(&place.position) != Outlook::Open;
        if self.keep_indexes || is_uniform || self.plain_arrays.contains(&place.origin) {
            return Ok(true);
        }
        let mut first = None;
        for element in Children::of(array, Kind::Array, depth)? {
            let (step, element) = element?;
            let position =
                self.judge.child(&place.position, Hop::Seen(step.segment()), Sight::of(&element))?;
            let visible = is_visible(self.judge, &position, &element, depth + 1)?;
            if *first.get_or_insert(visible) != visible {
                return Ok(false);
            }
        }
        self.plain_arrays.insert(place.origin.clone());
        Ok(true)
    }
}
