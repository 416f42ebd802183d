//! Two kinds of tree as one: the stored data, and what the caller supplied.

use crate::Result;
use crate::tree::{Kind, Node, Scalar};

#[derive(Clone)]
pub(super) enum Either<L, R> {
    Left(L),
    Right(R),
}

macro_rules! on_both {
    ($either:expr, $side:ident => $result:expr) => {
        match $either {
            Either::Left($side) => $result,
            Either::Right($side) => $result,
        }
    };
}

impl<L: AsRef<str>, R: AsRef<str>> AsRef<str> for Either<L, R> {
    fn as_ref(&self) -> &str {
        on_both!(self, key => key.as_ref())
    }
}

pub(super) struct Entries<L: Node, R: Node>(Either<L::Entries, R::Entries>);

impl<L: Node, R: Node> Iterator for Entries<L, R> {
    type Item = Result<(Either<L::Key, R::Key>, Either<L, R>)>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(match &mut self.0 {
            Either::Left(left) => left.next()?.map(|(key, node)| (Either::Left(key), Either::Left(node))),
            Either::Right(right) => {
                right.next()?.map(|(key, node)| (Either::Right(key), Either::Right(node)))
            }
        })
    }
}

impl<L: Node, R: Node> Node for Either<L, R> {
    type Key = Either<L::Key, R::Key>;
    type Entries = Entries<L, R>;

    fn kind(&self) -> Result<Kind> {
        on_both!(self, node => node.kind())
    }

    fn scalar(&self) -> Result<Scalar<'_>> {
        on_both!(self, node => node.scalar())
    }

    fn property(&self, key: &str) -> Result<Option<Self>> {
        Ok(match self {
            Self::Left(node) => node.property(key)?.map(Self::Left),
            Self::Right(node) => node.property(key)?.map(Self::Right),
        })
    }

    fn entries(&self) -> Result<Self::Entries> {
        Ok(Entries(match self {
            Self::Left(node) => Either::Left(node.entries()?),
            Self::Right(node) => Either::Right(node.entries()?),
        }))
    }

    fn length(&self) -> Result<usize> {
        on_both!(self, node => node.length())
    }

    fn element(&self, index: usize) -> Result<Option<Self>> {
        Ok(match self {
            Self::Left(node) => node.element(index)?.map(Self::Left),
            Self::Right(node) => node.element(index)?.map(Self::Right),
        })
    }
}
