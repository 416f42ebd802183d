//! An edited array as stretches of the original, so that an edit costs nothing for its length.

use std::ops::Range;

#[derive(Clone)]
pub(super) struct Elements<T> {
    pub(super) stretches: Vec<Stretch<T>>,
    /// The original indexes of the elements that were taken out.
    pub(super) removed: Vec<usize>,
}

#[derive(Clone)]
pub(super) struct Stretch<T> {
    /// Where it stands now.
    pub(super) span: Range<usize>,
    /// Where its first element stood, unless it was inserted.
    pub(super) origin: Option<usize>,
    /// An edited or inserted element is a stretch by itself.
    pub(super) edited: Option<T>,
}

impl<T> Elements<T> {
    pub(super) fn untouched(length: usize) -> Self {
        let whole = Stretch { span: 0..length, origin: Some(0), edited: None };
        Self { stretches: Vec::from_iter((length > 0).then_some(whole)), removed: Vec::new() }
    }

    pub(super) fn length(&self) -> usize {
        self.stretches.last().map_or(0, |stretch| stretch.span.end)
    }

    fn position(&self, index: usize) -> usize {
        self.stretches.partition_point(|stretch| stretch.span.end <= index)
    }

    /// The original index and the edit of the element that is now at `index`.
    pub(super) fn get(&self, index: usize) -> Option<(Option<usize>, Option<&T>)> {
        let stretch = self.stretches.get(self.position(index))?;
        Some((stretch.origin.map(|origin| origin + index - stretch.span.start), stretch.edited.as_ref()))
    }

    /// Makes a stretch begin at `index`, and gives its position.
    fn split(&mut self, index: usize) -> usize {
        let position = self.position(index);
        let Some(head) = self.stretches.get_mut(position).filter(|head| head.span.start < index) else {
            return position;
        };
        let origin = head.origin.map(|origin| origin + index - head.span.start);
        let tail = Stretch { span: index..head.span.end, origin, edited: None };
        head.span.end = index;
        self.stretches.insert(position + 1, tail);
        position + 1
    }

    /// The element at `index`, as a stretch by itself.
    pub(super) fn isolate(&mut self, index: usize) -> Option<&mut Stretch<T>> {
        self.split(index.checked_add(1)?);
        let position = self.split(index);
        self.stretches.get_mut(position)
    }

    /// `index` is at most the length.
    pub(super) fn insert(&mut self, index: usize, element: T) {
        let position = self.split(index);
        for later in self.stretches.iter_mut().skip(position) {
            later.span = later.span.start + 1..later.span.end + 1;
        }
        self.stretches
            .insert(position, Stretch { span: index..index + 1, origin: None, edited: Some(element) });
    }

    pub(super) fn remove(&mut self, index: usize) {
        let Some(&mut Stretch { origin, .. }) = self.isolate(index) else { return };
        let position = self.position(index);
        self.stretches.remove(position);
        self.removed.extend(origin);
        for later in self.stretches.iter_mut().skip(position) {
            later.span = later.span.start - 1..later.span.end - 1;
        }
    }

    /// The lowest index at which an element was removed or inserted.
    pub(super) fn first_disturbed(&self) -> usize {
        let inserted = self.stretches.iter().find(|stretch| stretch.origin.is_none()).map(|it| it.span.start);
        self.removed.iter().copied().chain(inserted).min().unwrap_or(self.length())
    }

    /// Whether an element was inserted ahead of an original one.
    pub(super) fn has_wedge(&self) -> bool {
        self.stretches.iter().skip_while(|it| it.origin.is_some()).any(|it| it.origin.is_some())
    }

    /// Whether another element has taken the index of a removed one.
    pub(super) fn has_closed_up(&self) -> bool {
        self.removed.iter().any(|origin| *origin < self.length())
    }
}
