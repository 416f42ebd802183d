//! What a run is told about each move and each node.

use super::{Context, Guard, Truth};
use crate::Result;
use crate::tree::{Kind, Node, Segment};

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
    /// The child that an integer attribute names.
    Numbered,
}

/// Hides the type of a node, so that the automaton is compiled once for all kinds of tree.
pub(crate) trait Testable {
    fn test(&self, guard: &Guard, context: &Context<'_>) -> Result<Truth>;
}

impl<N: Node> Testable for N {
    fn test(&self, guard: &Guard, context: &Context<'_>) -> Result<Truth> {
        guard.truth(self, context)
    }
}

/// What predicates are tested on.
#[derive(Clone, Copy)]
pub(crate) enum Content<T> {
    Unknown,
    Absent,
    /// Not there yet, and taken to become whatever the caller needs.
    Favourable,
    Present(T),
}

impl<T> Content<T> {
    #[inline]
    pub(crate) fn map<'a, U>(&'a self, convert: impl FnOnce(&'a T) -> U) -> Content<U> {
        match self {
            Self::Unknown => Content::Unknown,
            Self::Absent => Content::Absent,
            Self::Favourable => Content::Favourable,
            Self::Present(node) => Content::Present(convert(node)),
        }
    }
}

impl Content<&dyn Testable> {
    #[inline]
    pub(crate) fn test(self, guard: &Guard, context: &Context<'_>) -> Result<Truth> {
        match self {
            Self::Unknown | Self::Favourable => guard.truth_without_node(Truth::Unsure, context),
            Self::Absent => guard.truth_without_node(context.if_absent, context),
            Self::Present(node) => node.test(guard, context),
        }
    }
}

/// What is known of the node that a run arrives at. `T` is a reference to a node, or the node.
#[derive(Clone, Copy)]
pub(crate) struct NodeView<T> {
    pub(crate) content: Content<T>,
    /// The stored data shows that there is no node here yet, so a `createOnly` grant counts.
    pub(crate) is_vacant: bool,
    /// All of the content is the caller's own, so a token's predicate may test any of it.
    pub(crate) is_supplied: bool,
    /// The content is another element than the one that is stored at this place.
    pub(crate) is_displaced: bool,
    /// The change takes away a node of this kind, and the content is its old value.
    pub(crate) removed: Option<Kind>,
    pub(crate) charge: Charge,
}

/// How much of the work at a node is charged to the call's budget.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Charge {
    /// The data, and not the sender, led here. An ordinary amount of work is free.
    Walk,
    /// The sender named the node, and does so once. Reading its long values a few times is free.
    Path,
    /// The sender supplied the node, or can come back to it at will.
    Full,
}

impl<T> NodeView<T> {
    pub(crate) const UNKNOWN: Self = Self::new(Content::Unknown);
    pub(crate) const ABSENT: Self = {
        let mut view = Self::new(Content::Absent);
        view.is_vacant = true;
        view
    };

    #[inline]
    pub(crate) const fn new(content: Content<T>) -> Self {
        Self {
            content,
            is_vacant: false,
            is_supplied: false,
            is_displaced: false,
            removed: None,
            charge: Charge::Walk,
        }
    }

    #[inline]
    pub(crate) fn of(node: T) -> Self {
        Self::new(Content::Present(node))
    }

    /// A node that the caller adds.
    pub(crate) fn supplied(node: T) -> Self {
        Self { is_vacant: true, is_supplied: true, charge: Charge::Full, ..Self::of(node) }
    }

    #[inline]
    pub(crate) fn charged(self, charge: Charge) -> Self {
        Self { charge, ..self }
    }

    #[inline]
    pub(crate) fn map<'a, U>(&'a self, convert: impl FnOnce(&'a T) -> U) -> NodeView<U> {
        let Self { is_vacant, is_supplied, is_displaced, removed, charge, .. } = *self;
        NodeView { content: self.content.map(convert), is_vacant, is_supplied, is_displaced, removed, charge }
    }
}

impl<'a, N: Node> NodeView<&'a N> {
    #[inline]
    pub(crate) fn erased(self) -> NodeView<&'a dyn Testable> {
        self.map(|node| *node as &dyn Testable)
    }
}
