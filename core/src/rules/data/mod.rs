//! The database as rules see it, before and after a write. Nothing is copied: the state after is
//! the stored data with the written values laid over it.

mod server_value;
mod shape;
mod snapshot;
mod writes;

use std::borrow::Cow;
use std::cell::{OnceCell, RefCell};

use hashbrown::HashMap;

use super::Context;
use super::fault::{Fault, Run};
use crate::tree::{self, Node, Number, Scalar, parse_index};
use crate::{Error, ErrorCode, Result, Timestamp};
use server_value::ServerValue;
pub(super) use shape::{Shape, is_metadata};
pub(super) use snapshot::{Moment, Snapshot};
pub(super) use writes::{Write, Written};

type Keys = Vec<String>;

pub(super) struct Database<'a, N> {
    context: &'a Context<N>,
    target: &'a [Cow<'a, str>],
    /// Sorted by path, and none inside another.
    writes: &'a [Write<'a, N>],
    clock: OnceCell<Timestamp>,
    /// What is left of nodes above written ones. Each path of an update may ask about the same.
    ancestors: RefCell<HashMap<Keys, Shape<N>>>,
    /// Shapes that took a long search past nulls and empty containers. Each child may ask about its parent.
    searched: RefCell<HashMap<(Moment, Keys), Shape<N>>>,
}

/// What `val()` or `getPriority()` gives, with any server value worked out.
pub(super) enum Resolved<N> {
    Node(Option<N>),
    Number(Number),
    Branch,
}

/// Where a path leads.
enum Place<'a, N> {
    /// To a node that is wholly stored or wholly written.
    Node(Option<N>),
    /// To an ancestor of these writes.
    Above(&'a [Write<'a, N>]),
}

impl<'a, N: Node> Database<'a, N> {
    pub(super) fn new(
        context: &'a Context<N>,
        target: &'a [Cow<'a, str>],
        writes: &'a [Write<'a, N>],
    ) -> Self {
        Self {
            context,
            target,
            writes,
            clock: OnceCell::new(),
            ancestors: RefCell::default(),
            searched: RefCell::default(),
        }
    }

    /// Milliseconds. The clock is read at most once in a call.
    pub(super) fn now(&self) -> Number {
        self.context.now.unwrap_or_else(|| *self.clock.get_or_init(Timestamp::now)).unix_millis().into()
    }

    /// The plain stored value at a rule's location.
    pub(super) fn resource(&self, path: &[Cow<'_, str>]) -> Run<Option<N>> {
        let lack = if path.len() < self.target.len() { Fault::NO_ROOT } else { Fault::NO_RESOURCE };
        let (node, rest) = self.in_resource(path).or_else(|| self.in_root(path)).ok_or(lack)?;
        Ok(descend(node, rest)?)
    }

    fn in_root<'p, S>(&self, path: &'p [S]) -> Option<(&'a N, &'p [S])> {
        Some((self.context.root.as_ref()?, path))
    }

    /// `context.resource` speaks for the target and what is inside it, never for a node above.
    fn in_resource<'p, S: AsRef<str>>(&self, path: &'p [S]) -> Option<(&'a N, &'p [S])> {
        let (start, rest) = path.split_at_checked(self.target.len())?;
        let inside = start.iter().map(AsRef::as_ref).eq(self.target.iter().map(|key| &**key));
        Some((self.context.resource.as_ref().filter(|_| inside)?, rest))
    }

    fn stored(&self, path: &[&str]) -> Run<Option<N>> {
        let (node, rest) = self.in_root(path).or_else(|| self.in_resource(path)).ok_or(Fault::NO_ROOT)?;
        Ok(descend(node, rest)?)
    }

    /// Refuses a path that spells an index of a stored array as `01` or `+1`.
    pub(super) fn check_indexes(&self, path: &[Cow<'_, str>]) -> Result<()> {
        let suspect = |key: &str| {
            key.chars().find(|first| first.is_alphanumeric()).is_some_and(char::is_numeric)
                && parse_index(key).is_none()
        };
        if path.iter().any(|key| suspect(key))
            && let Some((node, rest)) = self.in_root(path).or_else(|| self.in_resource(path))
        {
            let mut node = Some(node.clone());
            for key in rest {
                node = node.map_or(Ok(None), |parent| tree::child(&parent, key).map(|(_, child)| child))?;
            }
        }
        Ok(())
    }

    fn place(&self, moment: Moment, path: &[&str]) -> Run<Place<'a, N>> {
        if path.iter().any(|key| is_metadata(key)) {
            return Ok(Place::Node(None));
        }
        let mut writes = if moment == Moment::After { self.writes } else { &[] };
        let (mut depth, mut rest) = (0, path);
        while let Some(first) = writes.first() {
            if first.path.len() == depth {
                return match &first.value {
                    Written::Value(node) => Ok(Place::Node(descend(node, rest)?)),
                    Written::Nothing => Ok(Place::Node(None)),
                    Written::Unknown => Err(Fault::NO_NEW_DATA.into()),
                };
            }
            let Some((key, deeper)) = rest.split_first() else { return Ok(Place::Above(writes)) };
            (writes, depth, rest) = (writes::under(writes, depth, key), depth + 1, deeper);
        }
        self.stored(path).map(Place::Node)
    }

    fn shape(&self, moment: Moment, path: &[&str]) -> Run<Shape<N>> {
        match self.place(moment, path)? {
            Place::Node(node) => Ok(self.whole_node(moment, path, node)?),
            Place::Above([Write { value: Written::Value(_), .. }, ..]) => Ok(Shape::Branch),
            Place::Above(writes) => self.ancestor(path, writes),
        }
    }

    fn whole_node(&self, moment: Moment, path: &[&str], node: Option<N>) -> Result<Shape<N>> {
        const LONG_SEARCH: usize = 32;
        let key = || (moment, path.iter().map(|key| (*key).to_owned()).collect::<Vec<_>>());
        let mut searched = self.searched.borrow_mut();
        if !searched.is_empty()
            && let Some(shape) = searched.get(&key())
        {
            return Ok(shape.clone());
        }
        let mut read = 0;
        let shape = Shape::counting(node, &[], path.len(), &mut read)?;
        if read > LONG_SEARCH {
            searched.insert(key(), shape.clone());
        }
        Ok(shape)
    }

    fn ancestor(&self, path: &[&str], writes: &[Write<'_, N>]) -> Run<Shape<N>> {
        let key: Vec<_> = path.iter().map(|key| (*key).to_owned()).collect();
        if let Some(shape) = self.ancestors.borrow().get(&key) {
            return Ok(shape.clone());
        }
        let shape =
            match writes.iter().map(|write| &write.value).find(|value| !matches!(value, Written::Nothing)) {
                Some(Written::Unknown) => return Err(Fault::NO_NEW_DATA.into()),
                Some(_) => Shape::Branch,
                None => Shape::of(self.stored(path)?, writes, path.len())?,
            };
        self.ancestors.borrow_mut().insert(key, shape.clone());
        Ok(shape)
    }

    fn priority(&self, moment: Moment, path: &[&str]) -> Run<Shape<N>> {
        if !self.shape(moment, path)?.exists() {
            return Ok(Shape::Nothing);
        }
        let node = match self.place(moment, path)? {
            Place::Node(node) => node,
            Place::Above(_) => self.stored(path)?,
        };
        let priority = node.map_or(Ok(None), |node| descend(&node, &[shape::PRIORITY]))?;
        Ok(priority.map_or(Ok(Shape::Nothing), Shape::of_metadata)?)
    }

    /// `look` finds the value or the priority of one node, at either moment.
    fn resolve(&self, moment: Moment, look: &impl Fn(Moment) -> Run<Shape<N>>) -> Run<Resolved<N>> {
        let step = match look(moment)? {
            Shape::Nothing => return Ok(Resolved::Node(None)),
            Shape::Leaf(node) => return Ok(Resolved::Node(Some(node))),
            Shape::Branch => return Ok(Resolved::Branch),
            Shape::Server(ServerValue::Timestamp) => return Ok(Resolved::Number(self.now())),
            Shape::Server(ServerValue::Increment(_)) if moment == Moment::Before => {
                let message = "the stored data holds an increment that was never worked out";
                return Err(Error::new(ErrorCode::InvalidData, message).into());
            }
            Shape::Server(ServerValue::Increment(step)) => step,
        };
        // As in Firebase, whatever is not a number counts as zero.
        let stored = match self.resolve(Moment::Before, look)? {
            Resolved::Number(number) => number,
            Resolved::Node(Some(node)) if node.kind()? == tree::Kind::Number => match node.scalar()? {
                Scalar::Number(number) => number,
                _ => return Err(Error::new(ErrorCode::InvalidData, "a number could not be read").into()),
            },
            _ => return Ok(Resolved::Number(step)),
        };
        Ok(Resolved::Number(server_value::sum(stored, step)?))
    }
}

/// Follows keys, taking an array as an object keyed by index.
fn descend<N: Node>(from: &N, keys: &[impl AsRef<str>]) -> Result<Option<N>> {
    let mut node = from.clone();
    for key in keys.iter().map(AsRef::as_ref) {
        let child = match node.kind()? {
            tree::Kind::Object => node.property(key)?,
            tree::Kind::Array => parse_index(key).map_or(Ok(None), |index| node.element(index))?,
            _ => None,
        };
        let Some(child) = child else { return Ok(None) };
        node = child;
    }
    Ok(Some(node))
}
