//! Paths: JSON Pointers with one spelling for each node.

use std::borrow::Cow;
use std::fmt;

use smallvec::SmallVec;

use crate::{Error, ErrorCode, Result, limits, text};

/// Ends a pointer whose last key is empty. It would otherwise parse as its parent; now it does not parse.
pub(crate) const AFTER_EMPTY_KEY: &str = "/";

/// The name of one node. Parsing borrows the text, so a usual path allocates nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Path<'a> {
    segments: SmallVec<[Cow<'a, str>; 8]>,
}

impl<'a> Path<'a> {
    /// Reads a JSON Pointer. The leading slash may be missing, and one may trail.
    #[inline]
    pub fn parse(pointer: &'a str) -> Result<Self> {
        limits::PATH_BYTES.check(pointer.len())?;
        let mut path = Self::default();
        let mut rest = pointer.strip_prefix('/').unwrap_or(pointer);
        while !rest.is_empty() {
            let (segment, after, is_escaped) = first_segment(rest);
            if matches!(segment, "" | "." | "..") {
                return Err(invalid(pointer, "has an empty, `.` or `..` segment")
                    .with_hint("to name such a key, pass the path as a list of segments"));
            }
            let key = if is_escaped { unescape(segment) } else { Some(segment.into()) };
            let key = key.ok_or_else(|| {
                invalid(pointer, "has a stray `~`").with_hint("write `~0` for `~` and `~1` for `/`")
            })?;
            path.segments.push(key);
            rest = after;
        }
        Ok(path)
    }

    /// Takes each segment literally, so that any key at all can be named.
    pub fn from_segments<S: Into<Cow<'a, str>>>(segments: impl IntoIterator<Item = S>) -> Result<Self> {
        let mut path = Self::default();
        let mut bytes = 0;
        for segment in segments {
            let segment = segment.into();
            bytes += 1 + segment.len();
            limits::PATH_BYTES.check(bytes)?;
            path.segments.push(segment);
        }
        Ok(path)
    }

    /// The keys and indexes from the root down, unescaped.
    #[inline]
    pub fn segments(&self) -> &[Cow<'a, str>] {
        &self.segments
    }

    /// The text that it displays as.
    pub(crate) fn pointer(&self) -> String {
        let mut pointer = String::with_capacity(self.segments.iter().map(|key| 1 + key.len()).sum());
        self.segments.iter().for_each(|key| Segment::Key(key).append_to(&mut pointer));
        end_pointer(pointer)
    }

    /// The path of the ancestor at `depth`.
    pub(crate) fn prefix(&self, depth: usize) -> Path<'_> {
        Path { segments: self.segments.iter().take(depth).map(|key| Cow::Borrowed(&**key)).collect() }
    }
}

/// Completes a pointer to which every segment has been appended.
#[inline]
pub(super) fn end_pointer(mut pointer: String) -> String {
    if pointer.is_empty() {
        pointer.push('/');
    } else if pointer.ends_with('/') {
        pointer.push_str(AFTER_EMPTY_KEY);
    }
    pointer
}

/// The text up to the first slash, the text after it, and whether the former holds a `~`.
#[inline]
fn first_segment(text: &str) -> (&str, &str, bool) {
    let stop = text.bytes().position(|byte| matches!(byte, b'/' | b'~'));
    let Some((segment, rest)) = stop.and_then(|stop| text.split_at_checked(stop)) else {
        return (text, "", false);
    };
    if let Some(after) = rest.strip_prefix('/') {
        return (segment, after, false);
    }
    let (segment, after) = text.split_once('/').unwrap_or((text, ""));
    (segment, after, true)
}

#[cold]
fn invalid(pointer: &str, cause: &str) -> Error {
    Error::new(ErrorCode::InvalidPath, format!("the path `{}` {cause}", text::printable(pointer)))
}

fn unescape(segment: &str) -> Option<Cow<'_, str>> {
    let well_formed = segment.split('~').skip(1).all(|rest| rest.starts_with(['0', '1']));
    well_formed.then(|| segment.replace("~1", "/").replace("~0", "~").into())
}

impl fmt::Display for Path<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.pointer())
    }
}

/// What a call takes as a path: pointer text, a list of segments or a [`Path`].
pub trait ToPath {
    /// The path, or `invalid_path`.
    fn to_path(&self) -> Result<Path<'_>>;
}

/// Uses a path where it was parsed. Moving it out of its `Result` would show in the time of a check.
#[inline]
pub(crate) fn with_path<R>(path: &impl ToPath, work: impl FnOnce(&Path<'_>) -> Result<R>) -> Result<R> {
    work(path.to_path().as_ref().map_err(Error::clone)?)
}

impl ToPath for str {
    #[inline]
    fn to_path(&self) -> Result<Path<'_>> {
        Path::parse(self)
    }
}

impl ToPath for String {
    fn to_path(&self) -> Result<Path<'_>> {
        Path::parse(self)
    }
}

impl ToPath for Path<'_> {
    fn to_path(&self) -> Result<Path<'_>> {
        Ok(self.prefix(self.segments.len()))
    }
}

impl<S: AsRef<str>> ToPath for [S] {
    fn to_path(&self) -> Result<Path<'_>> {
        Path::from_segments(self.iter().map(AsRef::as_ref))
    }
}

impl<S: AsRef<str>, const N: usize> ToPath for [S; N] {
    fn to_path(&self) -> Result<Path<'_>> {
        self.as_slice().to_path()
    }
}

impl<S: AsRef<str>> ToPath for Vec<S> {
    fn to_path(&self) -> Result<Path<'_>> {
        self.as_slice().to_path()
    }
}

impl<T: ToPath + ?Sized> ToPath for &T {
    #[inline]
    fn to_path(&self) -> Result<Path<'_>> {
        (**self).to_path()
    }
}

/// One move from a container to a child. It displays as it stands in a pointer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Segment<'a> {
    Key(&'a str),
    /// `length` is the array's, for selectors that count from its end.
    Index {
        index: usize,
        length: usize,
    },
}

impl Segment<'_> {
    /// Extends a pointer. It bypasses `fmt`, which would be most of the cost of a large selection.
    #[inline]
    pub(crate) fn append_to(self, pointer: &mut String) {
        pointer.push('/');
        match self {
            Self::Index { index, .. } => pointer.push_str(itoa::Buffer::new().format(index)),
            Self::Key(key) if !needs_escapes(key) => pointer.push_str(key),
            escaped => pointer.push_str(&escaped.to_string()),
        }
    }
}

#[inline]
fn needs_escapes(key: &str) -> bool {
    key.bytes().any(|byte| matches!(byte, b'~' | b'/'))
}

impl fmt::Display for Segment<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Index { index, .. } => index.fmt(formatter),
            Self::Key(key) if needs_escapes(key) => {
                formatter.write_str(&key.replace('~', "~0").replace('/', "~1"))
            }
            Self::Key(key) => formatter.write_str(key),
        }
    }
}

/// Reads an array index in its one spelling: no sign, and no leading zero.
#[inline]
pub(crate) fn parse_index(segment: &str) -> Option<usize> {
    match segment.as_bytes() {
        [b'0'] => Some(0),
        [b'1'..=b'9', ..] => segment.parse().ok(),
        _ => None,
    }
}
