//! Several selectors that are matched in one run.

use super::{Active, Automaton, Run, Selector, StateId};

/// Its patterns are numbered as the selectors were given. Each has tags, by which a run leaves it out.
pub(crate) enum SelectorSet {
    /// The commonest, which needs no automaton of its own.
    One(Selector, u8),
    Many(Automaton, StateId),
}

/// A tag that every pattern has.
const ALL: u8 = 1 << 7;

impl SelectorSet {
    pub(crate) fn new<'s>(selectors: impl Iterator<Item = (&'s Selector, u8)> + Clone) -> Self {
        if let (Some((selector, tags)), None) = (selectors.clone().next(), selectors.clone().nth(1)) {
            return Self::One(selector.clone(), tags | ALL);
        }
        let mut automaton = Automaton::default();
        let root = automaton.add_root();
        selectors.for_each(|(selector, tags)| automaton.add(root, selector.pattern(), tags | ALL));
        Self::Many(automaton, root)
    }

    pub(crate) fn run(&self, tags: u8) -> Run<'_> {
        match self {
            Self::One(selector, own) => Run { tags: u8::from(own & tags != 0), ..selector.run() },
            Self::Many(automaton, _) => Run::new(automaton, tags),
        }
    }

    pub(crate) fn run_of_all(&self) -> Run<'_> {
        self.run(ALL)
    }

    pub(crate) fn start(&self, run: &Run<'_>) -> Active {
        match self {
            Self::One(selector, _) => run.start([selector.root()]),
            Self::Many(_, root) => run.start([*root]),
        }
    }
}
