//! A compiled selector, and finding its matches.

use std::fmt;
use std::sync::Arc;

use super::run::Sought;
use super::{Active, Automaton, Descent, Hop, Pattern, Run, Sight, StateId, Variables};
use crate::tree::{Children, Data, Found, Kind, Node, Segment, ToPath, Trail};
use crate::{Result, limits, text};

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
        let mut search = Search { run: self.run(), trail: Trail::new(), found: Vec::new() };
        match search.visit(&data, &mut self.start()) {
            Ok(()) => Ok(search.found),
            Err(error) => Err(error.at_path(search.trail.pointer())),
        }
    }

    /// Whether the node at `path` is itself a match. Without data, no predicate holds.
    pub fn matches(&self, path: impl ToPath, data: impl Data) -> Result<bool> {
        let (path, run) = (path.to_path()?, self.run());
        let mut descent = Descent::new(data.into_node());
        let mut active = self.start();
        let walked = arrive(&run, &mut active, descent.sight()).and_then(|at_root| {
            path.segments().iter().try_fold(at_root, |_, name| {
                active = run.advance(&active, descent.advance(name)?);
                arrive(&run, &mut active, descent.sight())
            })
        });
        walked.map_err(|error| error.at_path(path.prefix(descent.depth)))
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
        Run { automaton: &self.0.automaton, tags: 1, subject: None }
    }

    pub(crate) fn start(&self) -> Active {
        self.run().start([self.0.root])
    }
}

impl fmt::Debug for Selector {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Selector").field(&self.as_str()).finish()
    }
}

#[inline]
fn arrive(run: &Run<'_>, active: &mut Active, sight: Sight<'_>) -> Result<bool> {
    let mut selected = false;
    run.settle(active, |predicate| run.test(predicate, sight), |_, sure| selected |= sure)?;
    Ok(selected)
}

struct Search<'a, N: Node> {
    run: Run<'a>,
    trail: Trail<'a, N::Key>,
    found: Vec<Found<N>>,
}

impl<'a, N: Node> Search<'a, N> {
    fn visit(&mut self, node: &N, active: &mut Active) -> Result<()> {
        if arrive(&self.run, active, Sight::of(node))? {
            self.found.push(Found { path: self.trail.pointer(), value: node.clone() });
        }
        if active.0.is_empty() {
            return Ok(());
        }
        match (node.kind()?, self.run.sought(active)) {
            (Kind::Object, Some(Sought::Child(name))) => self.visit_member(node, name, active),
            (kind @ (Kind::Object | Kind::Array), Some(Sought::Descendant(name))) => {
                self.seek(node, kind, name, active)
            }
            (kind @ (Kind::Object | Kind::Array), _) => self.visit_children(node, kind, active),
            _ => Ok(()),
        }
    }

    fn visit_children(&mut self, node: &N, kind: Kind, active: &Active) -> Result<()> {
        let mut below = Active::default();
        for child in Children::of(node, kind, self.trail.depth())? {
            let (step, child) = child?;
            self.run.advance_into(&mut below, active, Hop::Seen(step.segment()));
            if !below.0.is_empty() {
                self.trail.push(step);
                self.visit(&child, &mut below)?;
                self.trail.pop();
            }
        }
        Ok(())
    }

    fn visit_member(&mut self, object: &N, name: &'a str, active: &Active) -> Result<()> {
        limits::DATA_DEPTH.check(self.trail.depth() + 1)?;
        if let Some(member) = object.property(name)? {
            self.trail.push_name(name);
            self.visit(&member, &mut self.run.advance(active, Hop::Seen(Segment::Key(name))))?;
            self.trail.pop();
        }
        Ok(())
    }

    /// Walks down to each member called `name`, and steps the automaton only there.
    fn seek(&mut self, node: &N, kind: Kind, name: &str, active: &Active) -> Result<()> {
        for child in Children::of(node, kind, self.trail.depth())? {
            let (step, child) = child?;
            if step.segment() == Segment::Key(name) {
                self.trail.push(step);
                self.visit(&child, &mut self.run.advance(active, Hop::Seen(Segment::Key(name))))?;
                self.trail.pop();
            } else if let kind @ (Ok(Kind::Object | Kind::Array) | Err(_)) = child.kind() {
                self.trail.push(step);
                self.seek(&child, kind?, name, active)?;
                self.trail.pop();
            }
        }
        Ok(())
    }
}
