//! What is remembered of a journal that reads go through.

mod index;

use core::ops::Range;

pub(crate) use index::Index;

use super::block_map::BlockMap;
use crate::JournalSlot;
use crate::base::num::{head, head_mut};
use crate::format::ext::Block;
use crate::format::journal::fast_commit::Subject;
use crate::format::journal::record::Record;
use crate::format::journal::{Log, Step, Transaction};
use crate::format::span::Span;
use crate::format::units::Within;

/// The index of a volume that is lent no larger one. Mounting by value has two volumes on the stack,
/// so this is half of what it may cost there.
const OWN_SLOTS: usize = 14;

// The slots come last, so that short instructions reach the rest.
#[repr(C)]
pub(crate) struct Journal {
    pub(crate) log: Log,
    /// The step after the last commit block, and the transaction that would start there.
    pub(crate) end: Step,
    pub(crate) uncommitted: Transaction,
    /// The end of the fast commits that are whole.
    pub(crate) fast_commits_end: Within,
    used_slots: usize,
    /// Where the newest bytes are of the part of the volume that was read last.
    pub(crate) newest: Span,
    /// Where the journal's own blocks are.
    pub(crate) map: BlockMap,
    pub(crate) answers: Answers,
    own_slots: [JournalSlot; OWN_SLOTS],
}

impl Journal {
    pub(crate) const BLANK: Self = Self {
        log: Log::BLANK,
        end: Step(0),
        uncommitted: Transaction(0),
        fast_commits_end: Within(0),
        used_slots: 0,
        newest: Span::EMPTY,
        map: BlockMap::BLANK,
        answers: Answers([Answer { record: Record::EMPTY, verified: Step(0) }; _]),
        own_slots: [JournalSlot::EMPTY; _],
    };

    pub(crate) fn log_and_index<'a>(
        &'a mut self,
        lent: &'a mut [JournalSlot],
    ) -> (&'a Log, Index<'a>) {
        let slots = if lent.len() > OWN_SLOTS { lent } else { &mut self.own_slots };
        (&self.log, Index { slots, used: &mut self.used_slots, uncommitted: self.uncommitted })
    }

    fn records<'a>(&'a self, lent: &'a [JournalSlot]) -> impl Iterator<Item = &'a Record> {
        let slots = if lent.len() > OWN_SLOTS { lent } else { &self.own_slots };
        head(slots, self.used_slots).iter().map(|slot| &slot.0)
    }

    /// The records of the index, but for those that start behind the last commit.
    pub(crate) fn committed<'a>(
        &'a self,
        lent: &'a [JournalSlot],
    ) -> impl Iterator<Item = &'a Record> {
        self.records(lent).filter(|record| record.header < self.end)
    }

    /// How many blocks of a stretch to search at a time, at least. Finding a transaction from any block costs
    /// half its length in reads, so the part holds more transactions the longer those are.
    pub(crate) fn usual_part_len(&self) -> u32 {
        let usual_len = self.end.0.checked_div(self.uncommitted.0).unwrap_or(0).max(4);
        usual_len.saturating_mul(usual_len).saturating_mul(4)
    }

    /// The first stretch of the fast commits, from `from` on, that may be about `subject`.
    pub(crate) fn fast_commits_about(
        &self,
        lent: &[JournalSlot],
        subject: Subject,
        from: Within,
    ) -> Range<Within> {
        let mut first = self.fast_commits_end..self.fast_commits_end;
        for record in self.records(lent).filter(|record| record.covers(subject.key())) {
            let stretch = Within(record.header.0).max(from)
                ..Within(record.last_step().0).min(self.fast_commits_end);
            if !stretch.is_empty() && stretch.start < first.start {
                first = stretch;
            }
        }
        first
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Answer {
    pub(crate) record: Record,
    /// The copy that last passed its checksum. No copy is at step 0.
    pub(crate) verified: Step,
}

/// The latest results of searching the log, newest first. A look-up moves between descriptors,
/// inodes, a map and a directory, so four keep it from searching again at each move.
pub(crate) struct Answers([Answer; 4]);

impl Answers {
    /// Makes the answer that covers `block` the newest. Returns whether there is one.
    pub(crate) fn recall(&mut self, block: Block) -> bool {
        let found = self.0.iter().position(|answer| answer.record.covers(block));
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
        for answer in head_mut(older, index) {
            core::mem::swap(newest, answer);
        }
    }
}
