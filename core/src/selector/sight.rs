//! What a run is told about each move and each node. None of it is generic, so the automaton is
//! compiled once for all kinds of tree.

use super::Predicate;
use crate::tree::{Node, Segment, child};
use crate::{Result, limits};

/// One move to a child.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Hop<'a> {
    /// The parent is known.
    Seen(Segment<'a>),
    /// The parent may be an object or an array of any length.
    Blind(&'a str),
    /// Some child that no pattern names.
    Other,
    /// Some element of an array of unknown length.
    Element,
}

pub(crate) trait Testable {
    fn satisfies(&self, predicate: &Predicate, subject: Option<&str>) -> Result<bool>;
}

impl<N: Node> Testable for N {
    fn satisfies(&self, predicate: &Predicate, subject: Option<&str>) -> Result<bool> {
        predicate.holds(self, subject)
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Content<'a> {
    Unknown,
    Absent,
    /// Not there yet, and taken to become whatever the caller needs.
    Favourable,
    Present(&'a dyn Testable),
}

/// What is known of the node that a run arrives at.
#[derive(Clone, Copy)]
pub(crate) struct Sight<'a> {
    /// What predicates are tested on.
    pub(crate) content: Content<'a>,
    /// The stored data shows that there is no node here yet.
    pub(crate) vacant: bool,
    pub(crate) shift: Shift,
}

/// Whether a patch has moved stored elements to other indexes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Shift {
    #[default]
    None,
    /// Perhaps inside the content.
    Somewhere,
    /// The content itself may have come from another index.
    Here,
}

impl<'a> Sight<'a> {
    pub(crate) const UNKNOWN: Self = Self { content: Content::Unknown, vacant: false, shift: Shift::None };
    pub(crate) const ABSENT: Self = Self { content: Content::Absent, vacant: true, shift: Shift::None };

    #[inline]
    pub(crate) fn of(node: &'a impl Node) -> Self {
        Self { content: Content::Present(node), vacant: false, shift: Shift::None }
    }
}

/// Follows a caller's path through data that may be missing, or may end before the path does.
pub(crate) struct Descent<N> {
    pub(crate) node: Option<N>,
    pub(crate) blind: bool,
    pub(crate) depth: usize,
    /// The path goes through a stored leaf, which a write there would replace.
    obstructed: bool,
}

impl<N: Node> Descent<N> {
    #[inline]
    pub(crate) fn new(data: Option<N>) -> Self {
        Self { blind: data.is_none(), node: data, depth: 0, obstructed: false }
    }

    #[inline]
    pub(crate) fn advance<'a>(&mut self, name: &'a str) -> Result<Hop<'a>> {
        let Some(parent) = &self.node else {
            self.depth += 1;
            return Ok(if self.blind { Hop::Blind(name) } else { Hop::Seen(Segment::Key(name)) });
        };
        let (segment, node) = child(parent, name)?;
        self.depth += 1;
        if node.is_some() {
            limits::DATA_DEPTH.check(self.depth)?;
        }
        self.obstructed = node.is_none() && !parent.kind()?.is_container();
        self.node = node;
        Ok(Hop::Seen(segment))
    }

    #[inline]
    pub(crate) fn sight(&self) -> Sight<'_> {
        match &self.node {
            Some(node) => Sight::of(node),
            None if self.blind => Sight::UNKNOWN,
            None => Sight { vacant: !self.obstructed, ..Sight::ABSENT },
        }
    }
}
