//! Whether a predicate in a token reads only what its issuer may.

use std::cell::RefCell;
use std::rc::Rc;

use hashbrown::HashMap;

use super::judge::LoanJudge;
use crate::access::Operation;
use crate::access::judge::{Judge, Outlook, arrive};
use crate::selector::{Hop, Predicate, Sight};
use crate::tree::{Children, Kind, Node, Path, Segment};
use crate::{ErrorCode, Result};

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
}

/// A link, the path of a place, and whether the elements there count too.
type Question = (usize, Vec<String>, bool);

pub(super) struct StoredData<N> {
    root: Option<N>,
    /// One answer leans on those for earlier links, and without this the work would be exponential.
    answers: RefCell<HashMap<Question, bool>>,
}

impl<N: Node> StoredData<N> {
    pub(super) fn new(root: Option<N>) -> Self {
        Self { root, answers: RefCell::default() }
    }

    fn issuer_reads(
        &self,
        judge: &LoanJudge<'_, '_>,
        link: usize,
        names: &[String],
        elements: bool,
    ) -> Result<bool> {
        let (Ok(path), Some(held)) = (Path::from_segments(names), judge.loan.links.get(link)) else {
            return Ok(false);
        };
        let Some(own_right) = judge.issuers.get(held.issuer) else { return Ok(false) };
        let borrowed = LoanJudge { borrower: Some(link), ..*judge };
        Ok(self.reads(own_right, &path, elements)?
            || (!held.proofs.is_empty() && self.reads(&borrowed, &path, elements)?))
    }

    fn reads(&self, judge: &impl Judge, path: &Path<'_>, elements: bool) -> Result<bool> {
        let arrival = match arrive(judge, path, Operation::Read, self.root.clone()) {
            // The error would tell that a hidden node is an array.
            Err(error) if error.code() == ErrorCode::InvalidPath => return Ok(false),
            arrival => arrival?,
        };
        if !judge.allows(&arrival.position) {
            return Ok(false);
        }
        if let Some(array) = arrival.descent.node.filter(|_| elements)
            && array.kind()? == Kind::Array
            && judge.outlook(&arrival.position) != Outlook::AllAllowed
        {
            for element in Children::of(&array, Kind::Array, arrival.descent.depth)? {
                let (step, element) = element?;
                if !judge.allows(&judge.child(
                    &arrival.position,
                    Hop::Seen(step.segment()),
                    Sight::of(&element),
                )?) {
                    return Ok(false);
                }
            }
        }
        Ok(true)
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
        const ANSWERS_KEPT: usize = 4096;
        if judge.borrower.is_none() && self.answers.borrow().len() > ANSWERS_KEPT {
            self.answers.borrow_mut().clear();
        }
        let mut above: Vec<_> =
            std::iter::successors(way, |way| way.above.as_deref()).map(|way| &*way.name).collect();
        above.reverse();
        for touch in predicate.touches() {
            let names = above.iter().copied().chain(touch.property.iter().map(|key| &**key));
            let question = (link, names.map(str::to_owned).collect::<Vec<_>>(), touch.elements);
            let known = self.answers.borrow().get(&question).copied();
            let answer =
                known.map_or_else(|| self.issuer_reads(judge, link, &question.1, touch.elements), Ok)?;
            self.answers.borrow_mut().insert(question, answer);
            if !answer {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
