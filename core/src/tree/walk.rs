//! Moving through a tree, the same way for every engine.

use super::path::end_pointer;
use super::{Found, Kind, Node, Segment, parse_index};
use crate::{Error, ErrorCode, Result, limits, text};

/// An owned [`Segment`].
#[derive(Clone, Debug)]
pub(crate) enum Step<K> {
    Key(K),
    Index { index: usize, length: usize },
}

impl<K: AsRef<str>> Step<K> {
    #[inline]
    pub(crate) fn segment(&self) -> Segment<'_> {
        match *self {
            Self::Key(ref key) => Segment::Key(key.as_ref()),
            Self::Index { index, length } => Segment::Index { index, length },
        }
    }
}

/// A node's children in document order.
pub(crate) enum Children<N: Node> {
    Members(N::Entries),
    Elements { array: N, next: usize, length: usize },
    None,
}

impl<N: Node> Children<N> {
    /// `depth` is the length of the node's path. Every walk is bounded here.
    #[inline]
    pub(crate) fn of(node: &N, kind: Kind, depth: usize) -> Result<Self> {
        if !kind.is_container() {
            return Ok(Self::None);
        }
        limits::DATA_DEPTH.check(depth + 1)?;
        Ok(match kind {
            Kind::Array => Self::Elements { array: node.clone(), next: 0, length: bounded_length(node)? },
            _ => Self::Members(node.entries()?),
        })
    }
}

impl<N: Node> Iterator for Children<N> {
    type Item = Result<(Step<N::Key>, N)>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        match self {
            Self::Members(entries) => Some(entries.next()?.map(|(key, node)| (Step::Key(key), node))),
            Self::Elements { array, next, length } if *next < *length => {
                let step = Step::Index { index: *next, length: *length };
                let element = array.element(*next).and_then(|element| element.ok_or_else(shrank));
                *next += 1;
                Some(element.map(|node| (step, node)))
            }
            _ => None,
        }
    }
}

/// Visits [`Children`], with a loop of its own for each kind of container, which is quicker.
#[inline]
pub(crate) fn each_child<N: Node>(
    node: &N,
    kind: Kind,
    depth: usize,
    mut visit: impl FnMut(Step<N::Key>, N) -> Result<()>,
) -> Result<()> {
    match Children::of(node, kind, depth)? {
        Children::Members(entries) => {
            for entry in entries {
                let (key, member) = entry?;
                visit(Step::Key(key), member)?;
            }
        }
        Children::Elements { array, length, .. } => {
            for index in 0..length {
                visit(Step::Index { index, length }, array.element(index)?.ok_or_else(shrank)?)?;
            }
        }
        Children::None => {}
    }
    Ok(())
}

/// A host's sparse array can claim billions of elements.
#[inline]
pub(crate) fn bounded_length(array: &impl Node) -> Result<usize> {
    let length = array.length()?;
    limits::ARRAY_LENGTH.check(length).map(|()| length)
}

/// For a question about something inside the data. Unparsed JSON text would otherwise pass for a
/// tree with nothing in it, where no deny's predicate holds.
#[inline]
pub(crate) fn refuse_leaf_as_root(root: &impl Node) -> Result<()> {
    match root.kind()? {
        Kind::Bool | Kind::Number | Kind::String => {
            let message = "the data is a single value, with nothing inside it";
            Err(Error::new(ErrorCode::InvalidData, message).with_hint("parse JSON text before passing it"))
        }
        Kind::Null | Kind::Array | Kind::Object => Ok(()),
    }
}

fn shrank() -> Error {
    Error::new(ErrorCode::InvalidData, "an array changed while it was being read")
}

/// Follows one segment of a caller's path. Into an array, only a plain index is accepted, or `-` for its end.
#[inline]
pub(crate) fn child<'a, N: Node>(parent: &N, name: &'a str) -> Result<(Segment<'a>, Option<N>)> {
    match parent.kind()? {
        Kind::Object => Ok((Segment::Key(name), parent.property(name)?)),
        Kind::Array => match parse_index(name) {
            Some(index) => Ok((Segment::Index { index, length: parent.length()? }, parent.element(index)?)),
            None if name == "-" => {
                parent.length().map(|length| (Segment::Index { index: length, length }, None))
            }
            None if spells_number(name) => Err(misspelt_index(name)),
            None => Ok((Segment::Key(name), None)),
        },
        _ => Ok((Segment::Key(name), None)),
    }
}

/// Whether [`child`] would refuse this name in an array.
#[inline(always)]
pub(crate) fn is_misspelt_index(name: &str) -> bool {
    !matches!(name.as_bytes(), [b'a'..=b'z' | b'A'..=b'Z', ..] | [b'0'..=b'9'])
        && parse_index(name).is_none()
        && spells_number(name)
}

/// Whether some host's integer parser would make an index of this: `01`, `+1`, `-1`, ` 1`, `1.0`.
fn spells_number(name: &str) -> bool {
    name.trim_start().trim_start_matches(['+', '-', '.']).starts_with(char::is_numeric)
}

#[cold]
fn misspelt_index(name: &str) -> Error {
    Error::new(ErrorCode::InvalidPath, format!("`{}` is not an array index", text::printable(name)))
        .with_hint("write an index in plain digits, with no sign and no leading zero")
}

/// Bounds the paths in one list of results. Each repeats the keys above it, so a long key could exhaust memory.
#[derive(Debug, Default)]
pub(crate) struct PathBudget(usize);

impl PathBudget {
    #[inline]
    pub(crate) fn admit(&mut self, path: String) -> Result<String> {
        const UNCOUNTED_BYTES: usize = 256;
        self.0 += path.len().saturating_sub(UNCOUNTED_BYTES);
        // The error names the root, since the path that it would otherwise quote may be huge.
        limits::RESULT_PATH_BYTES.check(self.0).map_err(|error| error.at_path("/"))?;
        Ok(path)
    }
}

/// The way from the root to the node that a walk is at.
#[derive(Debug)]
pub(crate) struct Trail<'a, K> {
    marks: Vec<Mark<'a, K>>,
    /// The pointer that was asked for last, whose start the next one will mostly share.
    text: String,
    /// Where each mark ends in `text`, for those that are still on the trail.
    ends: Vec<usize>,
    budget: PathBudget,
}

#[derive(Debug)]
enum Mark<'a, K> {
    Listed(Step<K>),
    LookedUp(&'a str),
}

impl<'a, K: AsRef<str>> Trail<'a, K> {
    pub(crate) fn new() -> Self {
        Self { marks: Vec::new(), text: String::new(), ends: Vec::new(), budget: PathBudget::default() }
    }

    #[inline]
    pub(crate) fn depth(&self) -> usize {
        self.marks.len()
    }

    #[inline]
    pub(crate) fn push(&mut self, step: Step<K>) {
        self.marks.push(Mark::Listed(step));
    }

    #[inline]
    pub(crate) fn push_name(&mut self, name: &'a str) {
        self.marks.push(Mark::LookedUp(name));
    }

    #[inline]
    pub(crate) fn pop(&mut self) {
        self.marks.pop();
        self.ends.truncate(self.marks.len());
    }

    /// The node that the walk is at, as a result.
    #[inline]
    pub(crate) fn found<N: Clone>(&mut self, node: &N) -> Result<Found<N>> {
        Ok(Found { path: self.result_path()?, value: node.clone() })
    }

    /// The pointer, for a list of results.
    #[inline]
    pub(crate) fn result_path(&mut self) -> Result<String> {
        let path = self.pointer();
        self.budget.admit(path)
    }

    pub(crate) fn pointer(&mut self) -> String {
        self.text.truncate(self.ends.last().copied().unwrap_or(0));
        for mark in self.marks.iter().skip(self.ends.len()) {
            let segment = match mark {
                Mark::Listed(step) => step.segment(),
                Mark::LookedUp(name) => Segment::Key(name),
            };
            segment.append_to(&mut self.text);
            self.ends.push(self.text.len());
        }
        end_pointer(self.text.clone())
    }
}
