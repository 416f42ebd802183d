//! The standing of one node before a change and after it.

use crate::Result;
use crate::access::Operation;
use crate::access::judge::Judge;
use crate::selector::{Content, Hop, Shift, Sight};
use crate::tree::{Node, Segment};

/// Each pair is the position before the change and the one after it.
pub(super) struct Lanes<P> {
    pub(super) read: P,
    pub(super) write: [P; 2],
    pub(super) delete: [P; 2],
}

/// What predicates are tested on, before and after. A side without the node is excused: it takes
/// the node of the other.
pub(super) struct Sights<'a> {
    stored: Sight<'a>,
    sides: [Sight<'a>; 2],
    exists: [bool; 2],
}

impl<'a> Sights<'a> {
    pub(super) fn new(before: Option<&'a impl Node>, after: Option<&'a impl Node>, shift: Shift) -> Self {
        let stored = before.map_or(Sight::ABSENT, Sight::of);
        let vacant = stored.vacant && shift != Shift::Here;
        let later = after.map_or(stored, |after| Sight { content: Content::Present(after), vacant, shift });
        let earlier = if before.is_some() { stored } else { later };
        Self { stored, sides: [earlier, later], exists: [before.is_some(), after.is_some()] }
    }
}

impl<P> Lanes<P> {
    // Boxed, to keep the frames of a deep walk small.
    pub(super) fn root<J: Judge<Position = P>>(judge: &J, sights: &Sights<'_>) -> Result<Box<Self>> {
        let [before, after] = sights.sides;
        let both = |operation| Ok([judge.root(operation, before)?, judge.root(operation, after)?]);
        let read = judge.root(Operation::Read, sights.stored)?;
        Ok(Box::new(Self { read, write: both(Operation::Write)?, delete: both(Operation::Delete)? }))
    }

    /// `segments` differ only in the length of an array.
    pub(super) fn child<J: Judge<Position = P>>(
        &self,
        judge: &J,
        segments: [Segment<'_>; 2],
        sights: &Sights<'_>,
    ) -> Result<Box<Self>> {
        let ([before, after], [old, new]) = (sights.sides, segments.map(Hop::Seen));
        let (earlier, later) = match sights.exists {
            [false, true] => (new, new),
            [true, false] => (old, old),
            _ => (old, new),
        };
        let both = |[first, second]: &[P; 2]| {
            Ok([judge.child(first, earlier, before)?, judge.child(second, later, after)?])
        };
        let read = judge.child(&self.read, old, sights.stored)?;
        Ok(Box::new(Self { read, write: both(&self.write)?, delete: both(&self.delete)? }))
    }

    pub(super) fn is_positional<J: Judge<Position = P>>(&self, judge: &J) -> bool {
        self.write.iter().chain(&self.delete).chain([&self.read]).any(|it| judge.is_positional(it))
    }
}
