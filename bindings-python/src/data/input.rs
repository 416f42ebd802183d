//! A `data` argument, and when a walk of it releases the GIL.
//!
//! Winning the GIL back from a busy thread takes milliseconds, and most checks take less than a microsecond.
//! So a walk of a `Document` begins with the GIL held, and if it proves long, starts over without it.

use std::cell::Cell;

use aegis_authz::tree::{DocumentNode, HostType, Kind, Node, Scalar};
use aegis_authz::{Error, ErrorCode, Result};
use pyo3::Python;

use super::{Document, Host, host};
use crate::Object;
use crate::decisions::reported;

/// Asks the core a question whose only side effect is its event, and converts the answer. Inside `$question`, the
/// names of the inputs stand for their root nodes. The first is the data; any others are the request's,
/// and are copied if the GIL is released.
macro_rules! walk {
    ($py:expr, [$data:ident $(, $other:ident)*], $question:expr) => {{
        use $crate::data::ToPython;
        let meter = $crate::data::Meter::of(&$data);
        let ask = || {
            let $data = $data.node(&meter);
            $(let $other = $other.node(&meter);)*
            $question
        };
        let answer = ask();
        if !meter.stop() {
            Ok(answer?.to_python($py)?)
        } else if let (Ok($data), $(Ok($other),)*) = ($data.to_document(), $($other.to_document(),)*) {
            // The same type of node as above, so that each question is compiled once.
            let answer = $crate::data::without_gil($py, || {
                let $data = $crate::data::Tree::Stored($data.root(), None);
                $(let $other = $crate::data::Tree::Stored($other.root(), None);)*
                $question
            });
            Ok(answer?.to_python($py)?)
        } else {
            // What could not be copied may be a part that the question never reads.
            Ok(ask()?.to_python($py)?)
        }
    }};
}

pub(crate) use walk;

/// [`Python::detach`] for an answer whose type could hold Python's objects.
pub fn without_gil<T>(py: Python<'_>, work: impl FnOnce() -> T + Send) -> T {
    struct Answer<T>(T);
    // SAFETY: `detach` stays on this thread. `work` is `Send`, so it has no `Bound` to put in the answer.
    #[allow(unsafe_code)]
    unsafe impl<T> Send for Answer<T> {}
    py.detach(|| Answer(work())).0
}

pub enum Input<'a, 'py> {
    Host(Host<'py>),
    Stored(&'a aegis_authz::Document),
}

impl<'a, 'py> Input<'a, 'py> {
    /// A very precise number gives the nearest float, and its digits to whatever asks for them.
    #[inline]
    pub fn new(value: &'a Object<'py>) -> Self {
        Self::rounding(value, true)
    }

    /// For Firebase-style writes, which know only floats: such a number is an error once its value is needed.
    pub fn exact(value: &'a Object<'py>) -> Self {
        Self::rounding(value, false)
    }

    #[inline]
    fn rounding(value: &'a Object<'py>, rounds: bool) -> Self {
        match value.cast_exact::<Document>() {
            Ok(document) => Self::Stored(&document.get().0),
            Err(_) => Self::Host(Host { value: value.clone(), rounds }),
        }
    }

    #[inline]
    pub fn node<'m>(&'m self, meter: &'m Meter) -> Tree<'m, 'py> {
        match self {
            Self::Host(host) => Tree::Host(host.clone()),
            Self::Stored(document) => Tree::Stored(document.root(), Some(meter)),
        }
    }

    pub fn to_document(&self) -> Result<aegis_authz::Document> {
        match self {
            Self::Host(host) => aegis_authz::Document::new(host.clone()),
            Self::Stored(document) => Ok((*document).clone()),
        }
    }
}

thread_local! {
    static IS_STARTING_OVER: Cell<bool> = const { Cell::new(false) };
}

/// The core may still reach a verdict on a walk that was cut short. It is thrown away, so it is no event.
pub fn check_walk() -> Result<()> {
    if IS_STARTING_OVER.get() { Err(start_over()) } else { Ok(()) }
}

fn start_over() -> Error {
    Error::new(ErrorCode::LimitExceeded, "the walk is to start over")
}

pub struct Meter {
    /// The steps that a walk may still take with the GIL held. `None` is no limit.
    left: Cell<Option<u32>>,
    is_cut_short: Cell<bool>,
    reported_before: u64,
}

impl Meter {
    const STEPS: u32 = 1000;

    #[inline]
    pub fn of(data: &Input<'_, '_>) -> Self {
        match data {
            Input::Stored(_) => Self::new(Some(Self::STEPS), reported()),
            Input::Host(_) => Self::unlimited(),
        }
    }

    #[inline]
    pub fn unlimited() -> Self {
        Self::new(None, 0)
    }

    #[inline]
    fn new(left: Option<u32>, reported_before: u64) -> Self {
        Self { left: Cell::new(left), is_cut_short: Cell::new(false), reported_before }
    }

    /// Lifts the limit, and says whether it cut the walk short.
    #[inline]
    pub fn stop(&self) -> bool {
        self.left.set(None);
        let is_cut_short = self.is_cut_short.take();
        if is_cut_short {
            IS_STARTING_OVER.set(false);
        }
        is_cut_short
    }

    #[inline]
    fn step(&self) -> Result<()> {
        match self.left.get() {
            Some(0) if reported() != self.reported_before => self.left.set(None),
            Some(0) => {
                self.is_cut_short.set(true);
                IS_STARTING_OVER.set(true);
                return Err(start_over());
            }
            left => self.left.set(left.map(|left| left - 1)),
        }
        Ok(())
    }
}

#[inline]
fn step(meter: Option<&Meter>) -> Result<()> {
    meter.map_or(Ok(()), Meter::step)
}

/// For a walk that ends in a panic.
impl Drop for Meter {
    #[inline]
    fn drop(&mut self) {
        self.stop();
    }
}

/// A node of either kind of data, so that one question can mix them.
#[derive(Clone)]
pub enum Tree<'a, 'py> {
    Host(Host<'py>),
    Stored(DocumentNode<'a>, Option<&'a Meter>),
}

#[derive(Clone)]
pub enum Key<'a, 'py> {
    Host(host::Key<'py>),
    Stored(<DocumentNode<'a> as Node>::Key),
}

pub enum Entries<'a, 'py> {
    Host(host::Entries<'py>),
    Stored(<DocumentNode<'a> as Node>::Entries, Option<&'a Meter>),
}

impl<'a, 'py> Node for Tree<'a, 'py> {
    type Key = Key<'a, 'py>;
    type Entries = Entries<'a, 'py>;

    #[inline]
    fn kind(&self) -> Result<Kind> {
        match self {
            Self::Host(node) => node.kind(),
            Self::Stored(node, meter) => step(*meter).and_then(|()| node.kind()),
        }
    }

    #[inline]
    fn scalar(&self) -> Result<Scalar<'_>> {
        match self {
            Self::Host(node) => node.scalar(),
            Self::Stored(node, _) => node.scalar(),
        }
    }

    #[inline]
    fn host_type(&self) -> Result<Option<HostType<'_>>> {
        match self {
            Self::Host(node) => node.host_type(),
            Self::Stored(node, _) => node.host_type(),
        }
    }

    #[inline]
    fn is_slow_to_read(&self) -> bool {
        matches!(self, Self::Host(node) if node.is_slow_to_read())
    }

    #[inline]
    fn property(&self, key: &str) -> Result<Option<Self>> {
        Ok(match self {
            Self::Host(node) => node.property(key)?.map(Self::Host),
            Self::Stored(node, meter) => node.property(key)?.map(|child| Self::Stored(child, *meter)),
        })
    }

    #[inline]
    fn entries(&self) -> Result<Self::Entries> {
        Ok(match self {
            Self::Host(node) => Entries::Host(node.entries()?),
            Self::Stored(node, meter) => Entries::Stored(node.entries()?, *meter),
        })
    }

    #[inline]
    fn length(&self) -> Result<usize> {
        match self {
            Self::Host(node) => node.length(),
            Self::Stored(node, _) => node.length(),
        }
    }

    #[inline]
    fn element(&self, index: usize) -> Result<Option<Self>> {
        Ok(match self {
            Self::Host(node) => node.element(index)?.map(Self::Host),
            Self::Stored(node, meter) => {
                step(*meter)?;
                node.element(index)?.map(|child| Self::Stored(child, *meter))
            }
        })
    }
}

impl<'a, 'py> Iterator for Entries<'a, 'py> {
    type Item = Result<(Key<'a, 'py>, Tree<'a, 'py>)>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        Some(match self {
            Self::Host(entries) => entries.next()?.map(|(key, node)| (Key::Host(key), Tree::Host(node))),
            Self::Stored(entries, meter) => {
                let entry = step(*meter).and(entries.next()?);
                entry.map(|(key, node)| (Key::Stored(key), Tree::Stored(node, *meter)))
            }
        })
    }
}

impl AsRef<str> for Key<'_, '_> {
    #[inline]
    fn as_ref(&self) -> &str {
        match self {
            Self::Host(key) => key.as_ref(),
            Self::Stored(key) => key,
        }
    }
}
