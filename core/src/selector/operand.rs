//! The values that a test reads, with their types hidden, so that comparisons are compiled once for all kinds of tree.

use super::claims::ListIndex;
use super::outcome::Outcome;
use super::term::{Found, Literal, Value};
use crate::Result;
use crate::tree::{Children, Declared, HostType, Kind, Node, Scalar};

/// As much of a [`Node`] as a comparison needs. Elements are lent, since returning a hidden type would allocate.
pub(super) trait Operand {
    fn kind(&self) -> Result<Kind>;
    fn scalar(&self) -> Result<Scalar<'_>>;
    fn host_type(&self) -> Result<Option<HostType<'_>>>;
    fn declared(&self) -> Declared;
    fn is_slow_to_read(&self) -> bool;
    fn length(&self) -> Result<usize>;
    /// False past the array's end.
    fn test_element(&self, index: usize, test: &dyn Fn(&dyn Operand) -> Result<Outcome>) -> Result<Outcome>;
    fn any_element(&self, test: &dyn Fn(&dyn Operand) -> Result<Outcome>) -> Result<Outcome>;
}

impl<N: Node> Operand for N {
    #[inline]
    fn kind(&self) -> Result<Kind> {
        Node::kind(self)
    }

    #[inline]
    fn scalar(&self) -> Result<Scalar<'_>> {
        Node::scalar(self)
    }

    fn host_type(&self) -> Result<Option<HostType<'_>>> {
        Node::host_type(self)
    }

    #[inline]
    fn declared(&self) -> Declared {
        Node::declared(self)
    }

    #[inline]
    fn is_slow_to_read(&self) -> bool {
        Node::is_slow_to_read(self)
    }

    fn length(&self) -> Result<usize> {
        Node::length(self)
    }

    fn test_element(&self, index: usize, test: &dyn Fn(&dyn Operand) -> Result<Outcome>) -> Result<Outcome> {
        self.element(index)?.map_or(Ok(false.into()), |element| test(&element))
    }

    fn any_element(&self, test: &dyn Fn(&dyn Operand) -> Result<Outcome>) -> Result<Outcome> {
        Outcome::of_any(Children::of(self, Kind::Array, 0)?.map(|element| test(&element?.1)))
    }
}

/// Where a term's value comes from.
pub(super) enum Origin<'a> {
    Attribute,
    Literal(&'a Literal),
    Literals(&'a [Literal]),
    Other,
}

/// The value of a term.
pub(super) trait Side: Operand {
    fn origin(&self) -> Origin<'_>;
    fn index(&self) -> Option<&ListIndex>;
    /// [`Operand::any_element`], for a test that needs to know each element's origin.
    fn any_side(&self, test: &dyn Fn(&dyn Side) -> Result<Outcome>) -> Result<Outcome>;
}

impl<N: Node> Side for Value<'_, N> {
    fn origin(&self) -> Origin<'_> {
        match self {
            Self::Attribute(..) => Origin::Attribute,
            Self::Literal(literal) => Origin::Literal(literal),
            Self::Literals(literals) => Origin::Literals(literals),
            _ => Origin::Other,
        }
    }

    fn index(&self) -> Option<&ListIndex> {
        if let Self::Attribute(list, all) = self { all.index_of(list) } else { None }
    }

    fn any_side(&self, test: &dyn Fn(&dyn Side) -> Result<Outcome>) -> Result<Outcome> {
        Outcome::of_any(Children::of(self, Kind::Array, 0)?.map(|element| test(&element?.1)))
    }
}

/// A [`Found`] whose type is hidden.
#[derive(Clone, Copy)]
pub(super) enum Given<'a> {
    Value(&'a dyn Side),
    Subject,
    Nothing,
}

impl<N: Node> Found<'_, N> {
    #[inline]
    pub(super) fn erased(&self) -> Given<'_> {
        match self {
            Self::Value(value) => Given::Value(value),
            Self::Subject => Given::Subject,
            Self::Missing | Self::NoAttribute => Given::Nothing,
        }
    }
}
