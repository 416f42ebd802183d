//! Follows a JSON Patch's paths back to the stored data.

use hashbrown::HashSet;

use super::draft::{Draft, Role};
use super::view::View;
use crate::access::Operation;
use crate::access::judge::{Judge, Outlook, is_visible};
use crate::selector::{Hop, Sight};
use crate::text::printable;
use crate::tree::{Children, Kind, Node, Path, Segment, child};
use crate::{Error, Result};

/// Why the rest of a patch is not looked at.
pub(super) enum Stop {
    Failed(Error),
    Refused { path: String, reason: String },
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// Where one of a patch's paths leads.
pub(super) struct Place<'d, P, N, S> {
    pub(super) position: P,
    /// The stored node that it names, which earlier operations may have shifted but not replaced.
    pub(super) stored: Option<N>,
    /// The stored node's pointer.
    pub(super) origin: String,
    pub(super) now: Option<View<'d, S>>,
}

/// Judges paths by the stored data, so that one operation cannot open the way for the next.
pub(super) struct Reader<'a, J, N> {
    pub(super) judge: &'a J,
    data: N,
    keep_indexes: bool,
    /// Arrays whose indexes are known to be the same for the client.
    plain_arrays: HashSet<String>,
}

impl<'a, J: Judge, N: Node> Reader<'a, J, N> {
    pub(super) fn new(judge: &'a J, data: N, keep_indexes: bool) -> Self {
        Self { judge, data, keep_indexes, plain_arrays: HashSet::new() }
    }

    pub(super) fn find<'d, S: Node>(
        &mut self,
        draft: &'d Draft<S>,
        path: &Path<'_>,
        operation: Operation,
    ) -> Result<Place<'d, J::Position, N, S>, Stop> {
        let stored = Some(self.data.clone()).filter(|_| draft.role == Role::Passed);
        let position = self.judge.root(operation, Sight::of(&self.data))?;
        let mut place = Place { position, stored, origin: String::new(), now: Some(draft.view()) };
        for (depth, name) in path.segments().iter().enumerate() {
            let (mut segment, now) = match &place.now {
                Some(parent) => child(parent, name).map_err(|error| error.at_path(path.prefix(depth)))?,
                None => (Segment::Key(name), None),
            };
            let mut stored = None;
            match (&place.stored, &place.now, segment) {
                (Some(array), Some(parent), Segment::Index { index, .. }) => {
                    if operation == Operation::Read && !self.has_plain_indexes(&place, array, depth)? {
                        return Err(ambiguous_index(path));
                    }
                    if let Some(index) = parent.origin_of(index) {
                        segment = Segment::Index { index, length: array.length()? };
                        stored = array.element(index)?;
                    }
                }
                (Some(parent), _, _) if now.is_some() => stored = parent.property(name)?,
                _ => {}
            }
            let sight = match (&stored, &now) {
                (Some(stored), _) => Sight::of(stored),
                (None, Some(supplied)) => Sight { vacant: true, ..Sight::of(supplied) },
                (None, None) => Sight::ABSENT,
            };
            place.position = self.judge.child(&place.position, Hop::Seen(segment), sight)?;
            segment.append_to(&mut place.origin);
            place.stored = stored.filter(|_| now.as_ref().is_some_and(|now| now.role() == Role::Passed));
            place.now = now;
        }
        Ok(place)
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

fn ambiguous_index(path: &Path<'_>) -> Stop {
    let path = path.to_string();
    let reason = format!(
        "{} indexes an array of which the caller sees only some elements: filter and patch with keepIndexes",
        printable(&path)
    );
    Stop::Refused { path, reason }
}
