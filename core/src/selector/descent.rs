//! Follows a caller's path through data that may be missing, or may end before the path does.

use super::{Charge, Hop, NodeView};
use crate::tree::{Node, Segment, child};
use crate::{Error, ErrorCode, Result, limits};

pub(crate) struct Descent<N> {
    pub(crate) node: Option<N>,
    pub(crate) blind: bool,
    pub(crate) depth: usize,
    /// A misspelt index, or data that is nested too deeply, with the depth at which it was met. Either
    /// tells the shape of the data, so the path goes on as if nothing were there, and the user of the
    /// descent decides who may be told.
    pub(crate) fault: Option<(Error, usize)>,
    /// The path goes through a stored leaf, which a write there would replace.
    obstructed: bool,
}

impl<N: Node> Descent<N> {
    #[inline]
    pub(crate) fn new(data: Option<N>) -> Self {
        Self { blind: data.is_none(), node: data, depth: 0, fault: None, obstructed: false }
    }

    #[inline(always)]
    pub(crate) fn advance<'a>(&mut self, name: &'a str) -> Result<Hop<'a>> {
        let Some(parent) = &self.node else {
            self.depth += 1;
            return Ok(if self.blind { Hop::Blind(name) } else { Hop::Seen(Segment::Key(name)) });
        };
        let (segment, mut node) = match child(parent, name) {
            Err(error) if error.code() == ErrorCode::InvalidPath => {
                self.fault = Some((error, self.depth));
                (Segment::Key(name), None)
            }
            found => found?,
        };
        self.depth += 1;
        if self.depth > limits::DATA_DEPTH.most() && node.take().is_some() {
            self.fault = Some((limits::DATA_DEPTH.exceeded(), self.depth));
        }
        self.obstructed = node.is_none() && !parent.kind()?.is_container();
        self.node = node;
        Ok(Hop::Seen(segment))
    }

    #[inline(always)]
    pub(crate) fn view(&self) -> NodeView<&N> {
        let view = match &self.node {
            Some(node) => NodeView::of(node),
            None if self.blind => NodeView::UNKNOWN,
            None => NodeView { is_vacant: !self.obstructed, ..NodeView::ABSENT },
        };
        view.charged(Charge::Path)
    }
}
