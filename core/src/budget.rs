//! One budget for each call, charged for all the work that the call's sender can cause.
//!
//! A step is about ten nanoseconds of work. What is charged must not depend on data that is hidden from
//! the sender, who could otherwise pad a request until it just fails, and so measure that data.

use std::cell::{Cell, RefCell};

use crate::selector::RegexCaches;
use crate::{Error, Result, limits};

/// Prices in steps. `bench/limits` searches for work that they undercharge.
pub(crate) mod price {
    /// Keeping track of one node at the Authorizer.
    pub(crate) const NODE: usize = 10;
    /// Taking one issuer's rules, or one link's selectors, to a child.
    pub(crate) const CHILD: usize = 8;
    /// Taking a caller's transitions to a child.
    pub(crate) const TRANSITIONS: usize = 24;
    /// Each live state of a token's selectors, at each node.
    pub(crate) const STATE: usize = 3;
    /// Trying one link of a route.
    pub(crate) const LINK: usize = 3;
    /// One test in a predicate, and each key on the way to what it reads.
    pub(crate) const TEST: usize = 3;
    /// Comparing one element of an array.
    pub(crate) const ELEMENT: usize = 2;
    /// A host's conversion of one leaf, such as a UUID.
    pub(crate) const SLOW_LEAF: usize = 100;
    /// Reading a text as a date or a number.
    pub(crate) const PARSE: usize = 20;
    /// Following one segment of a patch's path.
    pub(crate) const SEGMENT: usize = 30;
    /// One node that a patch copies.
    pub(crate) const COPIED_NODE: usize = 10;
    /// Comparing one node of a new value with what is stored.
    pub(crate) const WRITTEN_NODE: usize = 12;
    /// Looking into one container of a new value, which takes as little as two bytes to send.
    pub(crate) const WRITTEN_CONTAINER: usize = 36;
    /// Keeping the edits of one container.
    pub(crate) const DRAFT: usize = 100;
    /// Keeping or copying one edit.
    pub(crate) const COPIED_EDIT: usize = 12;
    /// What is free at each node of a walk: enough for a few links with a predicate each. What is left
    /// over is not saved, or the number of hidden nodes would show in the budget.
    pub(crate) const WALKED_NODE: usize = 200;

    /// Decoding one token of this length, and checking its signature.
    pub(crate) const fn token(bytes: usize) -> usize {
        15_000 + 2 * bytes
    }

    /// Copying, hashing or searching text.
    pub(crate) const fn text(bytes: usize) -> usize {
        bytes / 16
    }
}

/// Where work is charged.
pub(crate) trait Meter {
    fn spend(&self, steps: usize) -> Result<()>;

    /// Whether one pass over a long text or array is part of walking the data, and so costs nothing.
    fn takes_free_read(&self) -> bool {
        false
    }

    fn budget(&self) -> &Budget;

    /// Charges one pass over a text or an array.
    fn read(&self, steps: usize) -> Result<()> {
        // Short values cost what missing ones do.
        const IN_A_TESTS_PRICE: usize = 4;
        if steps <= IN_A_TESTS_PRICE || self.takes_free_read() { Ok(()) } else { self.spend(steps) }
    }
}

pub(crate) struct Budget {
    spent: Cell<usize>,
    most: Cell<usize>,
    /// Kept for one call only, so that what a match costs does not depend on earlier calls.
    pub(crate) regex_caches: RefCell<RegexCaches>,
}

impl Budget {
    pub(crate) fn new() -> Self {
        Self::after(0)
    }

    /// What is left once a token has been paid for. It counts the same whether or not it was in the cache.
    pub(crate) fn after(token_steps: usize) -> Self {
        Self {
            spent: Cell::new(token_steps),
            most: Cell::new(limits::REQUEST_STEPS.most()),
            regex_caches: RefCell::default(),
        }
    }

    /// Charges for reading a patch or a new value. One of more than a mebibyte has a budget in proportion.
    pub(crate) fn admit(&self, request_bytes: usize) -> Result<()> {
        const MEBIBYTE: usize = 1 << 20;
        let steps_per_byte = limits::REQUEST_STEPS.most().div_ceil(MEBIBYTE);
        let more = request_bytes.saturating_sub(MEBIBYTE).saturating_mul(steps_per_byte);
        self.most.set(limits::REQUEST_STEPS.most().saturating_add(more));
        self.spend(request_bytes)
    }
}

impl Meter for Budget {
    #[inline]
    fn spend(&self, steps: usize) -> Result<()> {
        self.spent.set(self.spent.get().saturating_add(steps));
        if self.spent > self.most { Err(exhausted()) } else { Ok(()) }
    }

    fn budget(&self) -> &Budget {
        self
    }
}

thread_local! {
    static LAST_SPENT: Cell<usize> = const { Cell::new(0) };
}

impl Drop for Budget {
    fn drop(&mut self) {
        LAST_SPENT.set(self.spent.get());
    }
}

/// What this thread's last call with a budget spent. For tests and benchmarks.
#[doc(hidden)]
pub fn steps_of_last_call() -> usize {
    LAST_SPENT.take()
}

#[cold]
fn exhausted() -> Error {
    limits::REQUEST_STEPS.exceeded().with_hint("send a simpler token or a smaller patch").without_path()
}
