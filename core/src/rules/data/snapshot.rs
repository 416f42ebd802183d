//! `root`, `data` and `newData`: a path and a moment. The data is touched only when a rule asks.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::{Database, Resolved, Shape};
use crate::limits;
use crate::rules::expression::TextBudget;
use crate::rules::fault::{Run, Stop, misuse};
use crate::rules::load::pointer;
use crate::tree::Node;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::rules) enum Moment {
    Before,
    After,
}

#[derive(Clone)]
pub(in crate::rules) struct Snapshot<'a> {
    moment: Moment,
    /// How many keys of the rule's location the path begins with.
    shared: usize,
    /// The keys after those, between slashes.
    rest: Cow<'a, str>,
}

impl<'a> Snapshot<'a> {
    pub(in crate::rules) fn new(moment: Moment, shared: usize) -> Self {
        Self { moment, shared, rest: Cow::Borrowed("") }
    }

    /// An empty key is an error: skipping it would make `'admins/' + ''` name all the admins.
    pub(in crate::rules) fn child(mut self, path: Cow<'a, str>, budget: &TextBudget) -> Run<Self> {
        let keys = path.strip_prefix('/').unwrap_or(&path);
        if keys.split('/').any(str::is_empty) {
            return misuse("a child path has an empty key");
        }
        if self.rest.is_empty() && keys.len() == path.len() {
            return Ok(Self { rest: path, ..self });
        }
        if !self.rest.is_empty() {
            budget.append(&mut self.rest, "/")?;
        }
        budget.append(&mut self.rest, keys)?;
        Ok(self)
    }

    pub(in crate::rules) fn parent(mut self) -> Run<Self> {
        if self.rest.is_empty() {
            let Some(shared) = self.shared.checked_sub(1) else { return misuse("the root has no parent") };
            return Ok(Self { shared, ..self });
        }
        let end = self.rest.rfind('/').unwrap_or(0);
        self.rest.to_mut().truncate(end);
        Ok(self)
    }

    pub(in crate::rules) fn shape<N: Node>(
        &self,
        database: &Database<'_, N>,
        location: &[Cow<'_, str>],
    ) -> Run<Shape<N>> {
        self.look(location, |path| database.shape(self.moment, path))
    }

    pub(in crate::rules) fn priority<N: Node>(
        &self,
        database: &Database<'_, N>,
        location: &[Cow<'_, str>],
    ) -> Run<Resolved<N>> {
        self.look(location, |path| database.resolve(self.moment, &|moment| database.priority(moment, path)))
    }

    pub(in crate::rules) fn value<N: Node>(
        &self,
        database: &Database<'_, N>,
        location: &[Cow<'_, str>],
    ) -> Run<Resolved<N>> {
        self.look(location, |path| database.resolve(self.moment, &|moment| database.shape(moment, path)))
    }

    fn look<T>(&self, location: &[Cow<'_, str>], ask: impl FnOnce(&[&str]) -> Run<T>) -> Run<T> {
        let own = self.rest.split_terminator('/').take(limits::DATA_DEPTH.most() + 1);
        let path: SmallVec<[&str; 8]> =
            location.iter().take(self.shared).map(|key| &**key).chain(own).collect();
        limits::DATA_DEPTH.check(path.len())?;
        ask(&path).map_err(|stop| match stop {
            Stop::Call(error) => Stop::Call(error.at_path(pointer(&path))),
            fault => fault,
        })
    }
}
