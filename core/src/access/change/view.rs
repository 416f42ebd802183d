//! Reads a draft as the tree that it would become.

use super::draft::{Draft, Role};
use super::either::Either;
use crate::Result;
use crate::tree::{Kind, Node, Scalar};

#[derive(Clone)]
pub(super) enum View<'d, S> {
    Plain(S),
    Edited(&'d Draft<S>),
}

impl<S> View<'_, S> {
    pub(super) fn role(&self) -> Role {
        match self {
            Self::Plain(_) => Role::Passed,
            Self::Edited(draft) => draft.role,
        }
    }

    fn base(&self) -> Option<&S> {
        match self {
            Self::Plain(node) => Some(node),
            Self::Edited(draft) => draft.base.as_ref(),
        }
    }

    /// The stored index of the element that is now at `index`.
    pub(super) fn origin_of(&self, index: usize) -> Option<usize> {
        match self {
            Self::Edited(draft) if let Some(elements) = &draft.edits.elements => elements.get(index)?.0,
            _ => Some(index),
        }
    }
}

pub(super) struct Entries<'d, S: Node> {
    stored: Option<S::Entries>,
    draft: Option<&'d Draft<S>>,
    next_edit: usize,
}

impl<'d, S: Node> Iterator for Entries<'d, S> {
    type Item = Result<(Either<S::Key, &'d str>, View<'d, S>)>;

    fn next(&mut self) -> Option<Self::Item> {
        let members = self.draft.map(|draft| &draft.edits.members);
        for entry in self.stored.iter_mut().flatten() {
            match entry {
                Ok((key, _)) if members.is_some_and(|members| members.contains_key(key.as_ref())) => {}
                entry => return Some(entry.map(|(key, node)| (Either::Left(key), View::Plain(node)))),
            }
        }
        self.stored = None;
        loop {
            let (key, member) = members?.get_index(self.next_edit)?;
            self.next_edit += 1;
            if let Some(member) = member {
                return Some(Ok((Either::Right(key), member.view())));
            }
        }
    }
}

impl<'d, S: Node> Node for View<'d, S> {
    type Key = Either<S::Key, &'d str>;
    type Entries = Entries<'d, S>;

    fn kind(&self) -> Result<Kind> {
        self.base().map_or(Ok(Kind::Object), S::kind)
    }

    fn scalar(&self) -> Result<Scalar<'_>> {
        self.base().map_or(Ok(Scalar::Null), S::scalar)
    }

    fn property(&self, key: &str) -> Result<Option<Self>> {
        if let Self::Edited(draft) = *self
            && let Some(member) = draft.edits.members.get(key)
        {
            return Ok(member.as_ref().map(Draft::view));
        }
        Ok(self.base().map_or(Ok(None), |base| base.property(key))?.map(Self::Plain))
    }

    fn entries(&self) -> Result<Self::Entries> {
        let draft = if let Self::Edited(draft) = *self { Some(draft) } else { None };
        Ok(Entries { stored: self.base().map(S::entries).transpose()?, draft, next_edit: 0 })
    }

    fn length(&self) -> Result<usize> {
        match self {
            Self::Edited(draft) if let Some(elements) = &draft.edits.elements => Ok(elements.length()),
            _ => self.base().map_or(Ok(0), S::length),
        }
    }

    fn element(&self, index: usize) -> Result<Option<Self>> {
        if let Self::Edited(draft) = *self
            && let Some((_, Some(edited))) = draft.edits.elements.as_ref().and_then(|it| it.get(index))
        {
            return Ok(Some(edited.view()));
        }
        match (self.base(), self.origin_of(index)) {
            (Some(base), Some(origin)) => Ok(base.element(origin)?.map(Self::Plain)),
            _ => Ok(None),
        }
    }
}
