//! What is remembered of a journal that reads go through.

use super::ext::BlockMap;
use crate::format::ext::Block;
use crate::format::ext::extent::Extent;
use crate::format::journal::fast_commit::InodeFilter;
use crate::format::journal::record::Record;
use crate::format::journal::{Log, Step};

pub(crate) struct Journal {
    pub(crate) log: Log,
    /// Where the journal's own blocks are, and the extent of them that was used last.
    pub(crate) map: BlockMap,
    pub(crate) extent: Extent,
    /// The step after the last commit block.
    pub(crate) end: Step,
    /// How many slots of the user's index hold records, and where the log goes on after them.
    pub(crate) indexed: usize,
    pub(crate) unindexed: Step,
    pub(crate) answers: Answers,
    /// The length of the valid fast commits in bytes, and the inodes that they mention.
    pub(crate) fast_commit_bytes: u32,
    pub(crate) fast_commit_inodes: InodeFilter,
}

impl Journal {
    pub(crate) fn new(log: Log, map: BlockMap) -> Self {
        Self {
            log,
            map,
            extent: Extent::NONE,
            end: Step(0),
            indexed: 0,
            unindexed: Step(0),
            answers: Answers::default(),
            fast_commit_bytes: 0,
            fast_commit_inodes: InodeFilter::default(),
        }
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Answer {
    pub(crate) record: Record,
    /// The copy that last passed its checksum. No copy is at step 0.
    pub(crate) verified: Step,
}

/// The latest results of searching the log, newest first. A look-up moves between descriptors,
/// inodes, a map and a directory, so four keep it from searching again at each move.
#[derive(Default)]
pub(crate) struct Answers([Answer; 4]);

impl Answers {
    /// Makes the answer that covers `block` the newest. Returns whether there is one.
    pub(crate) fn recall(&mut self, block: Block) -> bool {
        let found = self.0.iter().position(|answer| answer.record.index_of(block).is_some());
        found.map(|index| self.promote(index)).is_some()
    }

    /// Replaces the oldest answer.
    pub(crate) fn add(&mut self, record: Record) {
        let [.., oldest] = &mut self.0;
        *oldest = Answer { record, verified: Step(0) };
        self.promote(usize::MAX);
    }

    pub(crate) fn newest(&mut self) -> &mut Answer {
        let [newest, ..] = &mut self.0;
        newest
    }

    fn promote(&mut self, index: usize) {
        let [newest, older @ ..] = &mut self.0;
        for answer in crate::base::num::head_mut(older, index) {
            core::mem::swap(newest, answer);
        }
    }
}
