//! The runs of one ext2 or ext3 file that have been found so far, one for each slot of a cache.
//!
//! Such a file has a pointer for each block, and the pointers of a large one do not fit a cache.
//! Its runs do, so that a seek needs no read but that of the data.

use super::Tag;
use crate::base::num::low32;
use crate::format::ext::extent::Extent;
use crate::format::ext::{Block, FileBlock};

/// An [`Extent`] in 12 bytes, as pointers have 32 bits.
#[derive(Clone, Copy)]
pub(super) struct KnownRun {
    first: FileBlock,
    len: u32,
    start: u32,
}

impl KnownRun {
    pub(super) const NONE: Self = Self { first: FileBlock(0), len: 0, start: 0 };

    fn extent(self) -> Extent {
        Extent {
            first: self.first,
            last: self.first + self.len - 1,
            start: Block(self.start.into()),
        }
    }

    fn continues_in(self, next: Self) -> bool {
        self.len != 0
            && next.len != 0
            && self.first + self.len == next.first
            && self.start.checked_add(self.len) == Some(next.start)
    }
}

pub(crate) struct KnownRuns<'a>(pub(super) &'a mut [Tag]);

impl KnownRuns<'_> {
    pub(crate) fn clear(self) {
        self.0.iter_mut().for_each(|tag| tag.run = KnownRun::NONE);
    }

    pub(crate) fn find(self, index: FileBlock) -> Option<Extent> {
        self.0
            .iter()
            .map(|tag| tag.run)
            .find(|run| index - run.first < run.len)
            .map(KnownRun::extent)
    }

    /// Joins `extent` to its neighbours, and keeps the result in place of the shortest run.
    pub(crate) fn add(self, extent: &Extent) {
        if extent.start == Block::HOLE {
            return;
        }
        let len = extent.last + 1 - extent.first;
        let mut new = KnownRun { first: extent.first, len, start: low32(extent.start.0) };
        for Tag { run, .. } in self.0.iter_mut() {
            let (earlier, later) = if run.first < new.first { (*run, new) } else { (new, *run) };
            if earlier.continues_in(later) {
                new = KnownRun { len: later.first + later.len - earlier.first, ..earlier };
                *run = KnownRun::NONE;
            }
        }
        if let Some(shortest) = self.0.iter_mut().min_by_key(|tag| tag.run.len) {
            shortest.run = new;
        }
    }
}
