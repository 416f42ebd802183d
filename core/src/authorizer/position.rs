//! One node of the data, with what has been worked out about it so far.
//!
//! Nothing is worked out until a route asks. So a position keeps its node and its parent, and the judge
//! catches up from the nearest ancestor that has an answer.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use smallvec::SmallVec;

use super::coverage::LinkMatch;
use super::judge::LoanJudge;
use super::root_index::Cursor;
use crate::access::judge::Subtree;
use crate::access::{Operation, RulePosition};
use crate::budget::{Budget, Meter, price};
use crate::selector::{Charge, Guard, Hop, NodeView};
use crate::tree::Segment;
use crate::{Result, limits};

/// Passes over long values that are free at a stored node.
const FREE_READS: u8 = 4;

pub(super) struct Position<N> {
    pub(super) parent: Option<(Rc<Self>, OwnedHop)>,
    pub(super) depth: usize,
    pub(super) operation: Operation,
    pub(super) view: NodeView<N>,
    /// The position of reading the same node as it is stored.
    pub(super) stored: OnceCell<Rc<Self>>,
    /// By issuer.
    pub(super) rules: Memo<RulePosition>,
    /// By link.
    pub(super) matches: Memo<LinkMatch>,
    pub(super) allows: Cell<Option<bool>>,
    pub(super) subtree: Cell<Option<Subtree>>,
    extras: OnceCell<Box<Extras>>,
    /// For a place that a predicate reads: the tested node, whose free steps it uses.
    payer: Option<Rc<Self>>,
    free_steps: Cell<usize>,
    free_reads: Cell<u8>,
}

/// What few positions need.
#[derive(Default)]
pub(super) struct Extras {
    pub(super) root_cursor: OnceCell<Cursor>,
    /// For a stored node: whether a link may test a guard here, which each side of a change asks again.
    pub(super) may_test: RefCell<SmallVec<[(LinkAndGuard, bool); 4]>>,
}

type LinkAndGuard = (usize, *const Guard);

pub(super) enum OwnedHop {
    Key(Box<str>),
    Blind(Box<str>),
    Keyless(Hop<'static>),
}

impl OwnedHop {
    fn new(hop: Hop<'_>) -> Self {
        match hop {
            Hop::Seen(Segment::Key(key)) => Self::Key(key.into()),
            Hop::Blind(name) => Self::Blind(name.into()),
            Hop::Seen(Segment::Index { index, length }) => {
                Self::Keyless(Hop::Seen(Segment::Index { index, length }))
            }
            Hop::Other => Self::Keyless(Hop::Other),
            Hop::Numbered => Self::Keyless(Hop::Numbered),
            Hop::Element => Self::Keyless(Hop::Element),
        }
    }

    pub(super) fn hop(&self) -> Hop<'_> {
        match self {
            Self::Key(key) => Hop::Seen(Segment::Key(key)),
            Self::Blind(name) => Hop::Blind(name),
            Self::Keyless(hop) => *hop,
        }
    }

    /// For prices. A short key counts as none, since it may be a hidden array's index.
    pub(super) fn key_bytes(&self) -> usize {
        const LONGEST_INDEX: usize = 20;
        match self {
            Self::Key(key) | Self::Blind(key) => key.len().saturating_sub(LONGEST_INDEX),
            Self::Keyless(_) => 0,
        }
    }
}

impl<N> Position<N> {
    #[inline]
    pub(super) fn new(
        from: Option<(&Rc<Self>, Hop<'_>)>,
        payer: Option<Rc<Self>>,
        operation: Operation,
        view: NodeView<N>,
    ) -> Rc<Self> {
        Rc::new(Self {
            depth: from.map_or(0, |(parent, _)| parent.depth + 1),
            parent: from.map(|(parent, hop)| (parent.clone(), OwnedHop::new(hop))),
            operation,
            stored: OnceCell::new(),
            rules: Memo::default(),
            matches: Memo::default(),
            allows: Cell::new(None),
            subtree: Cell::new(None),
            extras: OnceCell::new(),
            payer,
            free_steps: Cell::new(if view.charge == Charge::Walk { price::WALKED_NODE } else { 0 }),
            free_reads: Cell::new(if view.charge == Charge::Full { 0 } else { FREE_READS }),
            view,
        })
    }

    /// For a node of a walk: whether trying one more link might cost more than is free.
    pub(super) fn is_short_of_free_steps(&self) -> bool {
        self.view.charge == Charge::Walk && self.free_steps.get() < price::WALKED_NODE / 2
    }

    pub(super) fn extras(&self) -> &Extras {
        self.extras.get_or_init(Box::default)
    }

    /// The position whose free steps pay for reading a place below this one.
    pub(super) fn payer(self: &Rc<Self>) -> Rc<Self> {
        self.payer.as_ref().unwrap_or(self).clone()
    }

    pub(super) fn parent(&self) -> Option<&Rc<Self>> {
        self.parent.as_ref().map(|(parent, _)| parent)
    }

    /// Gives the answer here, after working it out at each ancestor that lacks one, from the top down.
    pub(super) fn catch_up<T>(
        self: &Rc<Self>,
        known: impl Fn(&Rc<Self>) -> Option<T>,
        mut work_out: impl FnMut(&Rc<Self>, Option<&T>) -> Result<T>,
    ) -> Result<T> {
        if let Some(answer) = known(self) {
            return Ok(answer);
        }
        match self.parent().map(&known) {
            None => return work_out(self, None),
            Some(Some(above)) => return work_out(self, Some(&above)),
            Some(None) => {}
        }
        let (mut lacking, mut above) = (SmallVec::<[&Rc<Self>; 8]>::new(), None);
        for ancestor in std::iter::successors(self.parent(), |position| position.parent()) {
            above = known(ancestor);
            if above.is_some() {
                break;
            }
            lacking.push(ancestor);
        }
        for ancestor in lacking.into_iter().rev() {
            above = Some(work_out(ancestor, above.as_ref())?);
        }
        work_out(self, above.as_ref())
    }

    pub(super) fn meter<'a>(&'a self, judge: &'a LoanJudge<'_>) -> NodeMeter<'a> {
        let Self { free_steps, free_reads, .. } = self.payer.as_deref().unwrap_or(self);
        // Answers for more links than a line can have outgrow the processor's caches.
        let factor = if judge.loan.links.len() > limits::CHAIN_DEPTH.most() { 2 } else { 1 };
        NodeMeter { budget: judge.budget, factor, free_steps, free_reads }
    }
}

/// A path may have thousands of segments, too many to drop by recursion.
impl<N> Drop for Position<N> {
    fn drop(&mut self) {
        self.payer = None;
        let mut next = self.parent.take();
        while let Some(mut position) = next.and_then(|(parent, _)| Rc::into_inner(parent)) {
            next = position.parent.take();
        }
    }
}

/// Uses a node's free steps before the call's budget.
pub(super) struct NodeMeter<'a> {
    budget: &'a Budget,
    factor: usize,
    free_steps: &'a Cell<usize>,
    free_reads: &'a Cell<u8>,
}

impl Meter for NodeMeter<'_> {
    #[inline]
    fn spend(&self, steps: usize) -> Result<()> {
        let (steps, free) = (steps.saturating_mul(self.factor), self.free_steps.get());
        self.free_steps.set(free.saturating_sub(steps));
        self.budget.spend(steps.saturating_sub(free))
    }

    fn takes_free_read(&self) -> bool {
        self.free_reads.replace(self.free_reads.get().saturating_sub(1)) > 0
    }

    fn budget(&self) -> &Budget {
        self.budget
    }
}

/// Answers by number. Most nodes need only a few of a long chain's.
pub(super) struct Memo<T>(RefCell<Answers<T>>);

type Answers<T> = SmallVec<[(usize, Rc<T>); 3]>;

impl<T> Default for Memo<T> {
    fn default() -> Self {
        Self(RefCell::default())
    }
}

impl<T> Memo<T> {
    pub(super) fn get(&self, number: usize) -> Option<Rc<T>> {
        let answers = self.0.borrow();
        let place = answers.binary_search_by_key(&number, |(number, _)| *number).ok()?;
        answers.get(place).map(|(_, answer)| answer.clone())
    }

    pub(super) fn keep(&self, number: usize, answer: Rc<T>) -> Rc<T> {
        let mut answers = self.0.borrow_mut();
        let place = answers.partition_point(|(earlier, _)| *earlier < number);
        if place == answers.len() {
            answers.push((number, answer.clone()));
        } else {
            answers.insert(place, (number, answer.clone()));
        }
        answer
    }

    pub(super) fn len(&self) -> usize {
        self.0.borrow().len()
    }
}
