//! Whether a predicate in a token reads only what its issuer may.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use hashbrown::HashMap;

use super::judge::{LoanJudge, Position};
use crate::access::Operation;
use crate::access::judge::Judge;
use crate::selector::{Hop, Predicate, Sight};
use crate::tree::{Children, Kind, Node, Segment, child};
use crate::{ErrorCode, Result, limits};

/// The keys from the root down to a node, last first.
pub(super) struct Way {
    name: String,
    above: Option<Rc<Way>>,
}

impl Way {
    pub(super) fn extend(above: Option<Rc<Self>>, hop: Hop<'_>) -> Rc<Self> {
        let name = match hop {
            Hop::Seen(Segment::Key(name)) | Hop::Blind(name) => name.to_owned(),
            Hop::Seen(Segment::Index { index, .. }) => index.to_string(),
            // Nothing is known of such a node, so nothing is tested there.
            Hop::Other | Hop::Element => String::new(),
        };
        Rc::new(Self { name, above })
    }
}

/// A path may have thousands of segments, too many to drop by recursion.
impl Drop for Way {
    fn drop(&mut self) {
        let mut next = self.above.take();
        while let Some(mut way) = next.and_then(Rc::into_inner) {
            next = way.above.take();
        }
    }
}

/// It hides the type of the data from the judge.
pub(super) trait Privacy {
    fn may_test(
        &self,
        judge: &LoanJudge<'_, '_>,
        link: usize,
        way: Option<&Way>,
        predicate: &Predicate,
    ) -> Result<bool>;

    /// Each node that the request itself visits pays for some more work, which keeps the whole linear.
    fn earn(&self);
}

pub(super) struct StoredData<N> {
    root: Option<N>,
    /// By link, the number of a place, and a name below that place. No name is the root.
    places: RefCell<HashMap<PlaceKey, Rc<Place<N>>>>,
    places_made: Cell<usize>,
    steps_left: Cell<usize>,
}

type PlaceKey = (usize, Option<(usize, String)>);

/// The right of one link's issuer to read one place.
struct Place<N> {
    number: usize,
    position: Position,
    node: Option<N>,
    elements_are_readable: OnceCell<bool>,
}

impl<N: Node> StoredData<N> {
    pub(super) fn new(root: Option<N>) -> Self {
        const NODES_IN_ADVANCE: usize = 64;
        let steps_left = Cell::new(NODES_IN_ADVANCE * limits::PREDICATE_STEPS.most());
        Self { root, places: RefCell::default(), places_made: Cell::new(0), steps_left }
    }

    fn spend(&self, steps: usize) -> Result<()> {
        let left =
            self.steps_left.get().checked_sub(steps).ok_or_else(|| limits::PREDICATE_STEPS.exceeded())?;
        self.steps_left.set(left);
        Ok(())
    }

    /// `judge` is the borrower's. Finding a place asks only about earlier links, so this ends.
    fn place(
        &self,
        judge: &LoanJudge<'_, '_>,
        link: usize,
        below: Option<(&Place<N>, &str)>,
    ) -> Result<Rc<Place<N>>> {
        self.spend(1)?;
        let key = (link, below.map(|(parent, name)| (parent.number, name.to_owned())));
        if let Some(known) = self.places.borrow().get(&key) {
            return Ok(known.clone());
        }
        self.spend(judge.loan.shares.len() + judge.issuers.len())?;
        let (segment, node) = match below {
            None => (Segment::Key(""), self.root.clone()),
            Some((Place { node: Some(parent), .. }, name)) => child(parent, name)?,
            Some((_, name)) => (Segment::Key(name), None),
        };
        let sight = node.as_ref().map_or(Sight::ABSENT, Sight::of);
        let position = match below {
            None => judge.root(Operation::Read, sight)?,
            Some((parent, _)) => judge.child(&parent.position, Hop::Seen(segment), sight)?,
        };
        let number = self.places_made.replace(self.places_made.get() + 1);
        let place = Rc::new(Place { number, position, node, elements_are_readable: OnceCell::new() });
        self.places.borrow_mut().insert(key, place.clone());
        Ok(place)
    }

    fn follow<'n>(
        &self,
        judge: &LoanJudge<'_, '_>,
        link: usize,
        start: Rc<Place<N>>,
        mut names: impl Iterator<Item = &'n str>,
    ) -> Result<Rc<Place<N>>> {
        names.try_fold(start, |parent, name| self.place(judge, link, Some((&parent, name))))
    }

    fn reads_elements(&self, judge: &LoanJudge<'_, '_>, place: &Place<N>) -> Result<bool> {
        if let Some(known) = place.elements_are_readable.get() {
            return Ok(*known);
        }
        let mut readable = true;
        if let Some(array) = &place.node
            && array.kind()? == Kind::Array
        {
            for element in Children::of(array, Kind::Array, 0)? {
                let (step, element) = element?;
                let position =
                    judge.child(&place.position, Hop::Seen(step.segment()), Sight::of(&element))?;
                readable = judge.borrower_reads(&position);
                if !readable {
                    break;
                }
            }
        }
        Ok(*place.elements_are_readable.get_or_init(|| readable))
    }
}

impl<N: Node> Privacy for StoredData<N> {
    fn may_test(
        &self,
        judge: &LoanJudge<'_, '_>,
        link: usize,
        way: Option<&Way>,
        predicate: &Predicate,
    ) -> Result<bool> {
        const PLACES_KEPT: usize = 16_384;
        if judge.borrower.is_none() && self.places.borrow().len() > PLACES_KEPT {
            self.places.borrow_mut().clear();
        }
        let judge = &LoanJudge { borrower: Some(link), ..*judge };
        let above: Vec<_> = std::iter::successors(way, |way| way.above.as_deref()).collect();
        let tested = self.follow(
            judge,
            link,
            self.place(judge, link, None)?,
            above.iter().rev().map(|way| &*way.name),
        )?;
        for touch in predicate.touches() {
            let place =
                match self.follow(judge, link, tested.clone(), touch.property.iter().map(|key| &**key)) {
                    // The error would tell that a hidden node is an array.
                    Err(error) if error.code() == ErrorCode::InvalidPath => return Ok(false),
                    place => place?,
                };
            if !judge.borrower_reads(&place.position)
                || (touch.elements && !self.reads_elements(judge, &place)?)
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn earn(&self) {
        self.steps_left.set(self.steps_left.get().saturating_add(limits::PREDICATE_STEPS.most()));
    }
}
