//! Lays a Merge Patch (RFC 7386) over the data. As in a JSON Patch, a member that is aimed at a hidden
//! place, and could not be allowed there, is refused and left out.

use std::rc::Rc;

use super::draft::{Draft, Members, Role};
use super::positions::PositionOf;
use super::refusals::{Cause, Refusals, spelled};
use super::view::View;
use super::{ChangeDecision, conclude};
use crate::access::Operation;
use crate::access::judge::{Judge, Subtree, is_visible};
use crate::budget::{Budget, Meter, price};
use crate::selector::{Charge, Content, Hop, NodeView};
use crate::tree::{DocumentNode, Kind, Node, Segment};
use crate::{Result, limits};

pub(super) fn judge<'p, J: Judge, N: Node>(
    judge: &J,
    budget: &Budget,
    patch: DocumentNode<'p>,
    data: N,
) -> Result<(ChangeDecision, View<'p, N>)> {
    let (stored, mut merger) = (
        View::Stored(data),
        Merger { judge, budget, refusals: Refusals::new(), pointer: String::new(), shown: 0 },
    );
    let at_root = |operation| judge.root(operation, NodeView::of(&stored).charged(Charge::Path));
    let level = Box::new(Level {
        read: at_root(Operation::Read)?,
        write: at_root(Operation::Write)?,
        delete: at_root(Operation::Delete)?,
        depth: 0,
    });
    let merged = merger.merge(Some(&level), Some(&stored), patch, &mut || Ok(true));
    let merged = merged.map_err(|error| error.at_path(spelled(&merger.pointer)))?;
    let after = merged.flatten().map_or_else(|| stored.clone(), View::Edited);
    Ok((conclude(judge, budget, [stored, after.clone()], merger.refusals)?, after))
}

/// The positions of one stored place, there or missing.
struct Level<P> {
    read: P,
    write: P,
    delete: P,
    depth: usize,
}

/// A member's draft, or `None` to remove it.
type Edit<'p, N> = Option<Rc<Draft<'p, N>>>;

enum Screening {
    Refused,
    MayHide,
    HidesNothing,
}

/// For a patch with no members. `object` is the stored node, if both are objects.
fn whole_edit<'p, N: Node>(object: Option<&View<'p, N>>, patch: DocumentNode<'p>) -> Result<Edit<'p, N>> {
    Ok(match object {
        Some(object) => Some(Draft::new(Some(object.clone()), Role::Named)),
        None if patch.kind()? == Kind::Null => None,
        None => Some(Draft::new(Some(View::Supplied(patch)), Role::Written)),
    })
}

struct Merger<'a, 'p, J: Judge, N: Node> {
    judge: &'a J,
    budget: &'a Budget,
    refusals: Refusals<PositionOf<'p, J, N>>,
    pointer: String,
    /// How much of the pointer is short enough to show.
    shown: usize,
}

impl<'p, J: Judge, N: Node> Merger<'_, 'p, J, N> {
    /// `None` if all of `patch` is refused. There is no `level` where nothing is hidden. `sees_parent` says
    /// whether the caller can tell that the parent is there.
    fn merge(
        &mut self,
        level: Option<&Level<PositionOf<'p, J, N>>>,
        stored: Option<&View<'p, N>>,
        patch: DocumentNode<'p>,
        sees_parent: &mut dyn FnMut() -> Result<bool>,
    ) -> Result<Option<Edit<'p, N>>> {
        let has_members = patch.entries()?.next().is_some();
        let level =
            match level.map(|level| self.screen(level, stored.is_some(), patch, sees_parent)).transpose()? {
                Some(Screening::Refused) => return Ok(None),
                Some(Screening::MayHide) => level,
                Some(Screening::HidesNothing) | None => None,
            };
        let is_merged =
            patch.kind()? == Kind::Object && stored.map(View::kind).transpose()? == Some(Kind::Object);
        let object = stored.filter(|_| is_merged);
        if !has_members {
            return self.budget.spend(price::COPIED_EDIT).and_then(|()| whole_edit(object, patch)).map(Some);
        }
        let members = self.merge_members(level, stored, object, patch)?;
        self.budget.spend(price::DRAFT)?;
        Ok((!members.is_empty()).then(|| Some(Draft::object(object.cloned(), members))))
    }

    #[inline(never)]
    fn screen(
        &mut self,
        level: &Level<PositionOf<'p, J, N>>,
        exists: bool,
        patch: DocumentNode<'p>,
        sees_parent: &mut dyn FnMut() -> Result<bool>,
    ) -> Result<Screening> {
        let (judge, has_members) = (self.judge, patch.entries()?.next().is_some());
        let reads_below = has_members && judge.subtree::<View<'p, N>>(&level.read)? == Subtree::AllAllowed;
        let is_known = judge.allows::<View<'p, N>>(&level.read)? && (exists || sees_parent()?);
        let change = if patch.kind()? == Kind::Null { &level.delete } else { &level.write };
        if !is_known && !has_members && !judge.may_change::<View<'p, N>>(change)? {
            return self.refuse(change).map(|()| Screening::Refused);
        }
        Ok(if is_known && (reads_below || !exists) { Screening::HidesNothing } else { Screening::MayHide })
    }

    fn merge_members(
        &mut self,
        level: Option<&Level<PositionOf<'p, J, N>>>,
        stored: Option<&View<'p, N>>,
        object: Option<&View<'p, N>>,
        patch: DocumentNode<'p>,
    ) -> Result<Members<'p, N>> {
        let (judge, mut is_seen) = (self.judge, None);
        let mut sees_parent = || match (is_seen, level.zip(stored)) {
            (None, Some((level, stored))) => {
                Ok(*is_seen.insert(is_visible(judge, &level.read, stored, level.depth)?))
            }
            (known, _) => Ok(known.unwrap_or(false)),
        };
        let (mut members, (length, shown)) = (Members::default(), (self.pointer.len(), self.shown));
        for entry in patch.entries()? {
            let (key, value) = entry?;
            let member = object.map_or(Ok(None), |object| object.property(key))?;
            Segment::Key(key).append_to(&mut self.pointer);
            self.shown =
                if self.pointer.len() <= limits::PATH_BYTES.most() { self.pointer.len() } else { shown };
            let below = level.map(|level| self.below(level, key, member.as_ref())).transpose()?;
            members.extend(
                self.merge(below.as_deref(), member.as_ref(), value, &mut sees_parent)?
                    .map(|edit| (key.into(), edit)),
            );
            self.pointer.truncate(length);
        }
        self.shown = shown;
        Ok(members)
    }

    #[inline(never)]
    fn below(
        &self,
        parent: &Level<PositionOf<'p, J, N>>,
        key: &str,
        stored: Option<&View<'p, N>>,
    ) -> Result<Box<Level<PositionOf<'p, J, N>>>> {
        let view = stored.map_or(NodeView::ABSENT, NodeView::of).charged(Charge::Path);
        // For `write`, a missing node is taken to become whatever suits the caller best.
        let to_write =
            if stored.is_some() { view } else { NodeView { content: Content::Favourable, ..view } };
        let child = |parent, view| self.judge.child(parent, Hop::Seen(Segment::Key(key)), view);
        let (read, write, delete) =
            (child(&parent.read, view)?, child(&parent.write, to_write)?, child(&parent.delete, view)?);
        Ok(Box::new(Level { read, write, delete, depth: parent.depth + 1 }))
    }

    fn refuse(&mut self, position: &PositionOf<'p, J, N>) -> Result<()> {
        let path = spelled(self.pointer.get(..self.shown).unwrap_or_default());
        if self.shown == self.pointer.len() {
            self.refusals.add(&path, || Cause::Place(position.clone()));
        } else {
            self.refusals.add_inside(&path);
        }
        self.budget.spend(price::text(self.shown))
    }
}
