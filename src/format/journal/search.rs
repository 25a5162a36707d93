//! The rule that finds a block's newest copy among the records of the index and of the log.

use core::ops::Range;

use super::Transaction;
use super::record::{Kind, Rank, Record};
use crate::base::num::{low32, to_usize};
use crate::format::ext::Block;

/// Finds where one block's contents are. The answer also covers the neighbours of which the same
/// holds, so that they need no search of their own.
///
/// It takes the index's records that cover the block, then parts of the log, newest part first and
/// each in its own order, and last the index's other records.
pub(crate) struct Search {
    block: Block,
    /// The record of highest rank so far that covers the block.
    answer: Record,
    /// The blocks around it of which no copy, and no revoke, outranks that.
    uncopied: Range<Block>,
    unrevoked: Range<Block>,
    /// Where `uncopied` ended before the part of the log that is being read.
    uncopied_by_later_parts: Block,
    /// A bit for each block from the wanted one on that has been revoked, and not copied again.
    /// Linux lists those in the order of a hash, and in as many transactions as it takes, so the
    /// records of a deleted file do not show that its blocks lie in a row.
    revoked: [u32; 16],
}

impl Search {
    pub(crate) fn new(block: Block) -> Self {
        // As many blocks as a record can cover.
        let answer = Record::home(Block(block.0.saturating_sub(1 << 31)), u32::MAX);
        let all = answer.first..answer.end();
        Self {
            block,
            answer,
            uncopied_by_later_parts: all.end,
            uncopied: all.clone(),
            unrevoked: all,
            revoked: [0; _],
        }
    }

    pub(crate) fn start_part(&mut self) {
        self.uncopied_by_later_parts = self.uncopied.end;
    }

    /// The newest stretch below a rank that could change the answer. Those that end at one place
    /// are taken together.
    pub(crate) fn next_stretch<'r>(
        &self,
        records: impl Iterator<Item = &'r Record>,
        below: Rank,
    ) -> Option<Record> {
        let mut newest = self.answer;
        for record in records {
            if record.kind() == Kind::Somewhere
                && record.covers(self.block)
                && record.rank() < below
            {
                if record.rank() > newest.rank() {
                    newest = *record;
                } else if record.rank() == newest.rank() {
                    newest.reach_back_to(record.header);
                }
            }
        }
        (newest.kind() == Kind::Somewhere).then_some(newest)
    }

    /// Whether nothing in `transaction` or before it could change the answer.
    pub(crate) fn has_answer_after(&self, transaction: Transaction) -> bool {
        self.answer.transaction() > transaction
    }

    /// Takes any record but a stretch that covers the block.
    pub(crate) fn take(&mut self, record: &Record) {
        if record.transaction() < self.answer.transaction() {
            return;
        }
        let (is_revoke, covers) = (record.kind() == Kind::Revoke, record.covers(self.block));
        // The index's records that cover the block come in no order, so no bit rests on them.
        self.mark(record, is_revoke && !covers);
        if record.rank() < self.answer.rank() {
            return;
        }
        let untouched = if is_revoke { &mut self.unrevoked } else { &mut self.uncopied };
        if covers {
            // What came before it in this part is older, and no longer in its way.
            (self.answer, self.uncopied.end) = (*record, self.uncopied_by_later_parts);
        } else if record.first > self.block {
            untouched.end = untouched.end.min(record.first);
        } else {
            untouched.start = untouched.start.max(record.end());
        }
    }

    fn mark(&mut self, record: &Record, is_revoked: bool) {
        let mut block = record.first.max(self.block);
        while block < record.end()
            && let Some((word, bit)) = self.bit_of(block)
        {
            *word = if is_revoked { *word | bit } else { *word & !bit };
            block += 1u32;
        }
    }

    fn bit_of(&mut self, block: Block) -> Option<(&mut u32, u32)> {
        let distance = u32::try_from(block - self.block).ok()?;
        Some((self.revoked.get_mut(to_usize(distance / 32))?, 1u32.rotate_left(distance)))
    }

    /// A record of kind `Home`, `Copy` or `EscapedCopy` that covers the block.
    pub(crate) fn answer(&mut self, tag_size: u32) -> Record {
        let (mut answer, mut end) = (self.answer, self.answer.end());
        let mut valid = self.uncopied.clone();
        match answer.kind() {
            Kind::Home => {}
            Kind::Revoke => {
                while self.bit_of(end).is_some_and(|(word, bit)| *word & bit != 0) {
                    end += 1u32;
                }
                answer = Record::home(answer.first, answer.len);
            }
            _ => valid = valid.start.max(self.unrevoked.start)..valid.end.min(self.unrevoked.end),
        }
        answer.start_at(answer.first.max(valid.start), tag_size);
        answer.len = low32(end.min(valid.end) - answer.first);
        answer
    }
}
