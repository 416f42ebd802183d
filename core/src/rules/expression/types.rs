//! What is known of a value at load.

use std::ops::BitOr;

use crate::tree::Kind;

/// The set of types that a value may turn out to have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Types(u8);

impl Types {
    pub(super) const NULL: Self = Self(1);
    pub(super) const BOOL: Self = Self(2);
    pub(super) const NUMBER: Self = Self(4);
    pub(super) const STRING: Self = Self(8);
    /// An object or array inside `auth` or `resource`.
    pub(super) const CONTAINER: Self = Self(16);
    pub(super) const SNAPSHOT: Self = Self(32);
    /// An array written in the rule.
    pub(super) const LIST: Self = Self(64);

    pub(super) const ORDERED: Self = Self::NUMBER.or(Self::STRING);
    pub(super) const PRIMITIVE: Self = Self::ORDERED.or(Self::BOOL).or(Self::NULL);
    /// A property.
    pub(super) const ANY: Self = Self::PRIMITIVE.or(Self::CONTAINER);
    pub(super) const SEQUENCE: Self = Self::STRING.or(Self::CONTAINER).or(Self::LIST);

    const fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub(super) fn of(kind: Kind) -> Self {
        match kind {
            Kind::Null => Self::NULL,
            Kind::Bool => Self::BOOL,
            Kind::Number => Self::NUMBER,
            Kind::String => Self::STRING,
            Kind::Array | Kind::Object => Self::CONTAINER,
        }
    }

    pub(super) fn may_be(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl BitOr for Types {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        self.or(other)
    }
}
