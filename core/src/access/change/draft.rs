//! A tree with edits laid over it. It remembers which nodes the caller wrote, which a patched copy
//! could not tell.

use hashbrown::DefaultHashBuilder;
use indexmap::IndexMap;

use super::elements::Elements;
use super::view::View;
use crate::Result;
use crate::tree::{Kind, Node, Segment, child};

#[derive(Clone)]
pub(super) struct Draft<S> {
    /// `None` is an empty object.
    pub(super) base: Option<S>,
    pub(super) role: Role,
    pub(super) edits: Edits<S>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// The stored node, on the way to some edit.
    Passed,
    /// The stored object, with an empty Merge Patch aimed at it.
    Named,
    /// The caller put it here, contents and all.
    Written,
    /// An object that had to be made on the way to some edit.
    Implied,
}

/// `None` is a member that was removed.
type Members<S> = IndexMap<Box<str>, Option<Draft<S>>, DefaultHashBuilder>;

#[derive(Clone)]
pub(super) struct Edits<S> {
    pub(super) members: Members<S>,
    pub(super) elements: Option<Elements<Draft<S>>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Placing {
    /// JSON Patch's `add`: into an array, it inserts.
    Add,
    /// JSON Patch's `replace`: the node must be there.
    Replace,
    /// A plain write: missing ancestors become objects.
    Set,
}

impl<S: Node> Draft<S> {
    fn new(base: Option<S>, role: Role) -> Self {
        Self { base, role, edits: Edits { members: Members::default(), elements: None } }
    }

    pub(super) fn over(stored: S) -> Self {
        Self::new(Some(stored), Role::Passed)
    }

    pub(super) fn written(value: S) -> Self {
        Self::new(Some(value), Role::Written)
    }

    /// The value of `view`, to be put somewhere else.
    pub(super) fn copy_of(view: &View<'_, S>) -> Self {
        match view {
            View::Plain(node) => Self::written(node.clone()),
            View::Edited(draft) => Self { role: Role::Written, ..(*draft).clone() },
        }
    }

    pub(super) fn view(&self) -> View<'_, S> {
        View::Edited(self)
    }

    /// Whether any stored element now has another index.
    pub(super) fn has_shift(&self) -> bool {
        let stretches = || self.edits.elements.iter().flat_map(|elements| &elements.stretches);
        stretches().any(|stretch| stretch.origin.is_some_and(|origin| origin != stretch.span.start))
            || stretches().filter_map(|stretch| stretch.edited.as_ref()).any(Self::has_shift)
            || self.edits.members.values().flatten().any(Self::has_shift)
    }

    /// Prepares for members, replacing whatever is no object.
    pub(super) fn make_object(&mut self, stays_empty: bool) -> Result<()> {
        let is_stored_object = self.base.is_some() && self.view().kind()? == Kind::Object;
        match (is_stored_object, stays_empty) {
            (true, true) => self.role = Role::Named,
            (true, false) => {}
            (false, true) => *self = Self::new(None, Role::Written),
            (false, false) => *self = Self::new(None, Role::Implied),
        }
        Ok(())
    }

    pub(super) fn set_member(&mut self, key: &str, member: Option<Self>) {
        self.edits.members.insert(key.into(), member);
    }

    /// An object's member, which is made if it is missing.
    pub(super) fn member_or_object(&mut self, key: &str) -> Result<&mut Self> {
        let stored = match &self.base {
            Some(base) if !self.edits.members.contains_key(key) => base.property(key)?.map(Self::over),
            _ => None,
        };
        let member = self.edits.members.entry(key.into()).or_insert(stored);
        Ok(member.get_or_insert_with(|| Self::new(None, Role::Implied)))
    }

    fn elements(&mut self) -> Result<&mut Elements<Self>> {
        let length = self.view().length()?;
        Ok(self.edits.elements.get_or_insert_with(|| Elements::untouched(length)))
    }

    /// Where `name` leads, and whether there is a node.
    fn find<'n>(&self, name: &'n str) -> Result<(Option<Segment<'n>>, bool)> {
        let view = self.view();
        let (segment, node) = child(&view, name)?;
        let place = match (view.kind()?, segment) {
            (Kind::Object, _) => Some(segment),
            (Kind::Array, Segment::Index { index, length }) if index <= length => Some(segment),
            _ => None,
        };
        Ok((place, node.is_some()))
    }

    fn child_mut(&mut self, name: &str, create: bool) -> Result<Option<&mut Self>> {
        if create && !self.view().kind()?.is_container() {
            self.make_object(false)?;
        }
        match self.find(name)? {
            (Some(Segment::Key(key)), exists) if exists || create => self.member_or_object(key).map(Some),
            (Some(Segment::Index { index, .. }), exists) if exists || create => {
                if !exists {
                    self.elements()?.insert(index, Self::new(None, Role::Implied));
                }
                let base = self.base.clone();
                let Some(element) = self.elements()?.isolate(index) else { return Ok(None) };
                if let (None, Some(base), Some(origin)) = (&element.edited, base, element.origin) {
                    element.edited = base.element(origin)?.map(Self::over);
                }
                Ok(element.edited.as_mut())
            }
            _ => Ok(None),
        }
    }

    fn descendant_mut(&mut self, names: &[impl AsRef<str>], create: bool) -> Result<Option<&mut Self>> {
        let mut draft = self;
        for name in names {
            let Some(below) = draft.child_mut(name.as_ref(), create)? else { return Ok(None) };
            draft = below;
        }
        Ok(Some(draft))
    }

    /// `false` if there is no such place.
    pub(super) fn put(&mut self, names: &[impl AsRef<str>], value: Self, placing: Placing) -> Result<bool> {
        if let (Placing::Add, Some((name, above))) = (placing, names.split_last()) {
            let Some(parent) = self.descendant_mut(above, false)? else { return Ok(false) };
            match parent.find(name.as_ref())?.0 {
                Some(Segment::Key(key)) => parent.set_member(key, Some(value)),
                Some(Segment::Index { index, .. }) => parent.elements()?.insert(index, value),
                None => return Ok(false),
            }
            return Ok(true);
        }
        Ok(self.descendant_mut(names, placing == Placing::Set)?.map(|target| *target = value).is_some())
    }

    /// `false` if there is no such node.
    pub(super) fn remove(&mut self, names: &[impl AsRef<str>]) -> Result<bool> {
        let Some((name, above)) = names.split_last() else { return Ok(false) };
        let Some(parent) = self.descendant_mut(above, false)? else { return Ok(false) };
        match parent.find(name.as_ref())? {
            (Some(Segment::Key(key)), true) => parent.set_member(key, None),
            (Some(Segment::Index { index, .. }), true) => parent.elements()?.remove(index),
            _ => return Ok(false),
        }
        Ok(true)
    }
}
