//! An edited array as stretches of the original, so that each element is known by where it came from,
//! and an edit costs nothing for the array's length.

/// Stretches are kept in blocks, so that an edit renumbers only one block and the list of blocks.
const LONGEST_BLOCK: usize = 128;

#[derive(Clone)]
pub(super) struct Elements<T> {
    blocks: Vec<Block<T>>,
    length: usize,
    /// The original indexes of the elements that were taken out.
    pub(super) removed: Vec<usize>,
    /// How many edits made it.
    pub(super) edits: usize,
}

#[derive(Clone)]
struct Block<T> {
    start: usize,
    stretches: Vec<Stretch<T>>,
}

#[derive(Clone)]
pub(super) struct Stretch<T> {
    /// From the start of its block.
    offset: usize,
    /// Where its first element stood, unless it was inserted.
    pub(super) origin: Option<usize>,
    /// An edited or inserted element is a stretch by itself.
    pub(super) edited: Option<T>,
}

impl<T> Elements<T> {
    pub(super) fn untouched(length: usize) -> Self {
        let whole =
            || Block { start: 0, stretches: vec![Stretch { offset: 0, origin: Some(0), edited: None }] };
        Self { blocks: Vec::from_iter((length > 0).then(whole)), length, removed: Vec::new(), edits: 0 }
    }

    pub(super) fn length(&self) -> usize {
        self.length
    }

    /// Each with the index at which it now begins.
    pub(super) fn stretches(&self) -> impl DoubleEndedIterator<Item = (usize, &Stretch<T>)> {
        self.blocks.iter().flat_map(|block| block.stretches.iter().map(|it| (block.start + it.offset, it)))
    }

    /// The block and the stretch that hold `index`, and how far into the stretch it is.
    fn locate(&self, index: usize) -> Option<(usize, usize, usize)> {
        let at = self.blocks.partition_point(|block| block.start <= index).checked_sub(1)?;
        let block = self.blocks.get(at).filter(|_| index < self.length)?;
        let place = block.stretches.partition_point(|it| block.start + it.offset <= index).checked_sub(1)?;
        Some((at, place, index - block.start - block.stretches.get(place)?.offset))
    }

    /// The original index and the edit of the element that is now at `index`.
    pub(super) fn get(&self, index: usize) -> Option<(Option<usize>, Option<&T>)> {
        let (at, place, into) = self.locate(index)?;
        let stretch = self.blocks.get(at)?.stretches.get(place)?;
        Some((stretch.origin.map(|origin| origin + into), stretch.edited.as_ref()))
    }

    /// Makes a stretch begin at `index`, and gives its block and its place there.
    fn split(&mut self, index: usize) -> Option<(usize, usize)> {
        self.halve_block(self.locate(index)?.0);
        let (at, place, into) = self.locate(index)?;
        if into == 0 {
            return Some((at, place));
        }
        let stretches = &mut self.blocks.get_mut(at)?.stretches;
        let Stretch { offset, origin, .. } = *stretches.get(place)?;
        let tail =
            Stretch { offset: offset + into, origin: origin.map(|origin| origin + into), edited: None };
        stretches.insert(place + 1, tail);
        Some((at, place + 1))
    }

    fn halve_block(&mut self, at: usize) {
        let Some(block) = self.blocks.get_mut(at).filter(|block| block.stretches.len() >= LONGEST_BLOCK)
        else {
            return;
        };
        let mut stretches = block.stretches.split_off(LONGEST_BLOCK / 2);
        let skipped = stretches.first().map_or(0, |first| first.offset);
        stretches.iter_mut().for_each(|stretch| stretch.offset -= skipped);
        let later = Block { start: block.start + skipped, stretches };
        self.blocks.insert(at + 1, later);
    }

    /// Renumbers every stretch from `place` in block `at` onwards.
    fn shift(&mut self, at: usize, place: usize, by: isize) {
        let mut blocks = self.blocks.iter_mut().skip(at);
        let own = blocks.next().into_iter().flat_map(|block| block.stretches.iter_mut().skip(place));
        let numbers =
            own.map(|it| &mut it.offset).chain(blocks.map(|it| &mut it.start)).chain([&mut self.length]);
        numbers.for_each(|number| *number = number.wrapping_add_signed(by));
    }

    /// The element at `index`, as a stretch by itself.
    pub(super) fn isolate(&mut self, index: usize) -> Option<&mut Stretch<T>> {
        self.split(index.checked_add(1)?);
        let (at, place) = self.split(index)?;
        let stretch = self.blocks.get_mut(at)?.stretches.get_mut(place)?;
        self.edits += usize::from(stretch.edited.is_none());
        Some(stretch)
    }

    /// `index` is at most the length.
    pub(super) fn insert(&mut self, index: usize, element: T) {
        let (at, place) = self.split(index).unwrap_or_else(|| {
            if self.blocks.last().is_none_or(|last| last.stretches.len() >= LONGEST_BLOCK) {
                self.blocks.push(Block { start: self.length, stretches: Vec::with_capacity(1) });
            }
            (self.blocks.len() - 1, self.blocks.last().map_or(0, |last| last.stretches.len()))
        });
        self.shift(at, place, 1);
        if let Some(Block { start, stretches }) = self.blocks.get_mut(at) {
            stretches.insert(place, Stretch { offset: index - *start, origin: None, edited: Some(element) });
        }
        self.edits += 1;
    }

    pub(super) fn remove(&mut self, index: usize) {
        let Some(&mut Stretch { origin, .. }) = self.isolate(index) else { return };
        let Some((at, place, _)) = self.locate(index) else { return };
        self.removed.extend(origin);
        self.shift(at, place + 1, -1);
        if let Some(block) = self.blocks.get_mut(at) {
            block.stretches.remove(place);
            if block.stretches.is_empty() {
                self.blocks.remove(at);
            }
        }
    }
}
