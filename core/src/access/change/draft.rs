//! A tree with edits laid over it. It remembers which nodes the caller wrote, and which stored node
//! each of the others is, which a patched copy could not tell. Copies share their parts until one is edited.

use std::rc::Rc;

use hashbrown::DefaultHashBuilder;
use indexmap::IndexMap;

use super::elements::Elements;
use super::view::View;
use crate::Result;
use crate::budget::{Budget, Meter, price};
use crate::tree::{Kind, Node, Path, Segment, child};

#[derive(Clone)]
pub(super) struct Draft<'p, N> {
    /// Never a draft itself. `None` is an empty object.
    pub(super) base: Option<View<'p, N>>,
    pub(super) role: Role,
    /// For a copy of a stored node, that node's pointer.
    pub(super) copy_of: Option<Rc<str>>,
    edits: Edits<'p, N>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// The node that was there, on the way to some edit.
    Passed,
    /// The stored object, with an empty Merge Patch aimed at it.
    Named,
    /// The caller put it here, contents and all.
    Written,
    /// An object that had to be made on the way to some edit.
    Implied,
}

/// `None` is a member that was removed.
pub(super) type Members<'p, N> = IndexMap<Rc<str>, Option<Rc<Draft<'p, N>>>, DefaultHashBuilder>;

#[derive(Clone)]
enum Edits<'p, N> {
    None,
    Members(Box<Members<'p, N>>),
    Elements(Box<Elements<Rc<Draft<'p, N>>>>),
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

impl<'p, N> Draft<'p, N> {
    pub(super) fn new(base: Option<View<'p, N>>, role: Role) -> Rc<Self> {
        Rc::new(Self { base, role, copy_of: None, edits: Edits::None })
    }

    pub(super) fn object(base: Option<View<'p, N>>, members: Members<'p, N>) -> Rc<Self> {
        let role = if base.is_some() { Role::Passed } else { Role::Implied };
        Rc::new(Self { base, role, copy_of: None, edits: Edits::Members(Box::new(members)) })
    }

    pub(super) fn members(&self) -> Option<&Members<'p, N>> {
        if let Edits::Members(members) = &self.edits { Some(members) } else { None }
    }

    pub(super) fn elements(&self) -> Option<&Elements<Rc<Self>>> {
        if let Edits::Elements(elements) = &self.edits { Some(elements) } else { None }
    }

    /// Removals count, though they leave no node.
    pub(super) fn edit_count(&self) -> usize {
        self.members().map_or(0, Members::len) + self.elements().map_or(0, |elements| elements.edits)
    }
}

/// The whole data, as the operations so far have left it.
pub(super) struct Editor<'b, 'p, N> {
    root: Rc<Draft<'p, N>>,
    budget: &'b Budget,
}

impl<'b, 'p, N: Node> Editor<'b, 'p, N> {
    pub(super) fn new(data: N, budget: &'b Budget) -> Self {
        Self { root: Draft::new(Some(View::Stored(data)), Role::Passed), budget }
    }

    pub(super) fn view(&self) -> View<'p, N> {
        View::Edited(self.root.clone())
    }

    /// The node `value`, which is at `from`, to be put somewhere else.
    pub(super) fn copy(&self, value: View<'p, N>, from: &Path<'_>) -> Result<Rc<Draft<'p, N>>> {
        let copy_of = self.stored_pointer(from)?.map(Rc::from);
        self.budget.spend(price::DRAFT + copy_of.as_deref().map_or(0, str::len) / 4)?;
        Ok(Rc::new(match value {
            View::Edited(draft) => {
                self.budget.spend(price::COPIED_EDIT * draft.edit_count())?;
                Draft { role: Role::Written, copy_of, ..Draft::clone(&draft) }
            }
            plain => Draft { base: Some(plain), role: Role::Written, copy_of, edits: Edits::None },
        }))
    }

    /// The stored node that the node at `path` is, or is a copy of.
    fn stored_pointer(&self, path: &Path<'_>) -> Result<Option<String>> {
        let (mut node, mut pointer) = (self.view(), Some(String::new()));
        let mut names = path.segments().iter();
        loop {
            if let Some(draft) = node.draft().filter(|draft| draft.role != Role::Passed) {
                pointer = draft.copy_of.as_deref().map(str::to_owned);
            }
            let Some(name) = names.next() else { return Ok(pointer) };
            let (mut segment, Some(below)) = child(&node, name)? else { return Ok(None) };
            if let Segment::Index { index, .. } = &mut segment {
                *index = node.origin_of(*index).unwrap_or(*index);
            }
            pointer.iter_mut().for_each(|pointer| segment.append_to(pointer));
            node = below;
        }
    }

    /// `false` if there is no such place.
    pub(super) fn put(&mut self, path: &Path<'_>, value: Rc<Draft<'p, N>>, placing: Placing) -> Result<bool> {
        let budget = self.budget;
        let (Placing::Add, Some((name, above))) = (placing, path.segments().split_last()) else {
            let target = self.descend(path.segments(), placing == Placing::Set)?;
            return Ok(target.map(|target| *target = value).is_some());
        };
        let Some(parent) = self.descend(above, false)? else { return Ok(false) };
        Ok(match find(parent, name)?.0 {
            Some(Segment::Key(key)) => {
                members(parent, budget)?.map(|it| it.insert(key.into(), Some(value))).is_some()
            }
            Some(Segment::Index { index, .. }) => {
                elements(parent, budget)?.map(|it| it.insert(index, value)).is_some()
            }
            None => false,
        })
    }

    /// `false` if there is no such node.
    pub(super) fn remove(&mut self, path: &Path<'_>) -> Result<bool> {
        let budget = self.budget;
        let Some((name, above)) = path.segments().split_last() else { return Ok(false) };
        let Some(parent) = self.descend(above, false)? else { return Ok(false) };
        Ok(match find(parent, name)? {
            (Some(Segment::Key(key)), Some(_)) => {
                members(parent, budget)?.map(|it| it.insert(key.into(), None)).is_some()
            }
            (Some(Segment::Index { index, .. }), Some(_)) => {
                elements(parent, budget)?.map(|it| it.remove(index)).is_some()
            }
            _ => false,
        })
    }

    fn descend(&mut self, names: &[impl AsRef<str>], create: bool) -> Result<Option<&mut Rc<Draft<'p, N>>>> {
        let mut draft = &mut self.root;
        for name in names {
            let Some(below) = child_to_edit(draft, name.as_ref(), create, self.budget)? else {
                return Ok(None);
            };
            draft = below;
        }
        Ok(Some(draft))
    }
}

/// Where `name` leads, if that is a place for a node, and the node that is there.
fn find<'n, 'p, N: Node>(
    draft: &Rc<Draft<'p, N>>,
    name: &'n str,
) -> Result<(Option<Segment<'n>>, Option<View<'p, N>>)> {
    let view = View::Edited(draft.clone());
    let (segment, node) = child(&view, name)?;
    let place = match (view.kind()?, segment) {
        (Kind::Object, _) => Some(segment),
        (Kind::Array, Segment::Index { index, length }) if index <= length => Some(segment),
        _ => None,
    };
    Ok((place, node))
}

fn child_to_edit<'d, 'p, N: Node>(
    draft: &'d mut Rc<Draft<'p, N>>,
    name: &str,
    create: bool,
    budget: &Budget,
) -> Result<Option<&'d mut Rc<Draft<'p, N>>>> {
    if create && !View::Edited(draft.clone()).kind()?.is_container() {
        *draft = Draft::new(None, Role::Implied);
    }
    let (place, node) = find(draft, name)?;
    let exists = node.is_some();
    // One that is a draft already stays in place, where it is not shared.
    let fresh = match node {
        Some(View::Edited(_)) => None,
        Some(plain) => Some(Draft::new(Some(plain), Role::Passed)),
        None if create => Some(Draft::new(None, Role::Implied)),
        None => return Ok(None),
    };
    Ok(match place {
        Some(Segment::Key(key)) => members(draft, budget)?.and_then(|members| {
            members.extend(fresh.map(|fresh| (key.into(), Some(fresh))));
            members.get_mut(key)?.as_mut()
        }),
        Some(Segment::Index { index, .. }) => elements(draft, budget)?.and_then(|elements| {
            fresh.iter().filter(|_| !exists).for_each(|fresh| elements.insert(index, fresh.clone()));
            let edited = &mut elements.isolate(index)?.edited;
            *edited = edited.take().or(fresh);
            edited.as_mut()
        }),
        None => None,
    })
}

/// Parts a draft from its copies.
fn unshared<'d, 'p, N: Node>(
    draft: &'d mut Rc<Draft<'p, N>>,
    budget: &Budget,
) -> Result<&'d mut Edits<'p, N>> {
    if Rc::strong_count(draft) > 1 || matches!(draft.edits, Edits::None) {
        budget.spend(price::DRAFT + price::COPIED_EDIT * draft.edit_count())?;
    }
    Ok(&mut Rc::make_mut(draft).edits)
}

fn members<'d, 'p, N: Node>(
    object: &'d mut Rc<Draft<'p, N>>,
    budget: &Budget,
) -> Result<Option<&'d mut Members<'p, N>>> {
    let edits = unshared(object, budget)?;
    if let Edits::None = edits {
        *edits = Edits::Members(Box::default());
    }
    Ok(if let Edits::Members(members) = edits { Some(members) } else { None })
}

type DraftElements<'p, N> = Elements<Rc<Draft<'p, N>>>;

fn elements<'d, 'p, N: Node>(
    array: &'d mut Rc<Draft<'p, N>>,
    budget: &Budget,
) -> Result<Option<&'d mut DraftElements<'p, N>>> {
    let length = View::Edited(array.clone()).length()?;
    let edits = unshared(array, budget)?;
    if let Edits::None = edits {
        *edits = Edits::Elements(Box::new(Elements::untouched(length)));
    }
    Ok(if let Edits::Elements(elements) = edits { Some(elements) } else { None })
}
