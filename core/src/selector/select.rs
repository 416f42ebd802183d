//! A compiled selector.

use std::fmt;
use std::sync::Arc;

use super::search;
use super::{Active, Automaton, Descent, Pattern, Run, StateId, Variables};
use crate::tree::{Data, Found, Node, ToPath};
use crate::{Result, text};

/// The nodes of `data` that `selector` matches, in document order, each once.
pub fn select<N: Node>(selector: &str, data: N) -> Result<Vec<Found<N>>> {
    Selector::compile(selector)?.select(data)
}

/// Makes any text one literal segment of a selector, or one string in a predicate.
pub fn escape_segment(text: &str) -> String {
    format!("\"{}\"", text::printable(&text.replace('\\', "\\\\").replace('"', "\\\"")))
}

/// A selector, parsed once. Clones share it, across threads too.
#[derive(Clone)]
pub struct Selector(Arc<Compiled>);

struct Compiled {
    text: Box<str>,
    pattern: Pattern,
    automaton: Automaton,
    root: StateId,
}

impl Selector {
    /// Parses a selector. A mistake is `invalid_selector`, with its position and a hint.
    pub fn compile(selector: &str) -> Result<Self> {
        let pattern = Pattern::parse(selector, Variables::None)?;
        let mut automaton = Automaton::default();
        let root = automaton.add_root();
        automaton.add(root, &pattern, 1);
        Ok(Self(Arc::new(Compiled { text: selector.into(), pattern, automaton, root })))
    }

    /// The text that was compiled.
    pub fn as_str(&self) -> &str {
        &self.0.text
    }

    /// The nodes of `data` that match, in document order, each once.
    pub fn select<N: Node>(&self, data: N) -> Result<Vec<Found<N>>> {
        search::all(self.run(), self.0.root, &data)
    }

    /// Whether the node at `path` is itself a match. Without data, no predicate holds.
    pub fn matches(&self, path: impl ToPath, data: impl Data) -> Result<bool> {
        let (path, run) = (path.to_path()?, self.run());
        let mut descent = Descent::new(data.into_node());
        let mut active = self.start();
        let walked = run.arrive(&mut active, descent.view().erased().content).and_then(|at_root| {
            path.segments().iter().try_fold(at_root, |_, name| {
                run.advance_in_place(&mut active, descent.advance(name)?);
                run.arrive(&mut active, descent.view().erased().content)
            })
        });
        match descent.fault {
            Some((error, depth)) => Err(error.at_path(path.prefix(depth))),
            None => walked.map_err(|error| error.at_path(path.prefix(descent.depth))),
        }
    }

    /// Whether, in any data, each match of `narrower` is a match of this selector or is inside one.
    /// `false` means only that it could not be shown.
    pub(crate) fn provably_covers(&self, narrower: &Self) -> bool {
        let mut covers = false;
        self.run().each_wider(self.start(), narrower.pattern(), |_, _| covers = true);
        covers
    }

    pub(crate) fn pattern(&self) -> &Pattern {
        &self.0.pattern
    }

    pub(crate) fn run(&self) -> Run<'_> {
        Run::new(&self.0.automaton, 1)
    }

    pub(super) fn root(&self) -> StateId {
        self.0.root
    }

    fn start(&self) -> Active {
        self.run().start([self.root()])
    }
}

impl fmt::Debug for Selector {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Selector").field(&self.as_str()).finish()
    }
}
