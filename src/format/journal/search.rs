//! The rule that finds a block's newest copy among records, whatever order they come in.

use core::ops::Range;

use super::Transaction;
use super::record::{Kind, Rank, Record};
use crate::base::num::{low32, to_usize};
use crate::format::ext::Block;

/// Finds where one block's contents are. The answer also covers the neighbours of which the same
/// holds, so that they need no search of their own.
pub(crate) struct Search {
    block: Block,
    /// The record of highest rank so far that covers the block.
    answer: Record,
    /// The blocks around it of which no copy, and no revoke, outranks that.
    uncopied: Range<Block>,
    unrevoked: Range<Block>,
    /// A bit for each block from the wanted one on that has been revoked. Linux lists those in the
    /// order of a hash, so the records of a deleted file do not show that its blocks lie in a row.
    revoked: [u32; 16],
    /// The oldest transaction that has set such a bit.
    revoked_since: Transaction,
}

impl Search {
    pub(crate) fn new(block: Block) -> Self {
        // As many blocks as a record can cover.
        let answer = Record::home(Block(block.0.saturating_sub(1 << 31)), u32::MAX);
        let all = answer.first..answer.end();
        Self {
            block,
            answer,
            uncopied: all.clone(),
            unrevoked: all,
            revoked: [0; _],
            revoked_since: Transaction(0),
        }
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
        if record.rank() < self.answer.rank() {
            return;
        }
        let mut untouched = &mut self.uncopied;
        if record.kind() == Kind::Revoke {
            self.mark_revoked(record);
            untouched = &mut self.unrevoked;
        }
        if record.covers(self.block) {
            self.answer = *record;
        } else if record.first > self.block {
            untouched.end = untouched.end.min(record.first);
        } else {
            untouched.start = untouched.start.max(record.end());
        }
    }

    fn mark_revoked(&mut self, record: &Record) {
        if self.answer.kind() != Kind::Revoke && record.transaction() != self.revoked_since {
            (self.revoked, self.revoked_since) = ([0; _], record.transaction());
        }
        let mut block = record.first.max(self.block);
        while block < record.end()
            && let Some((word, bit)) = self.bit_of(block)
        {
            *word |= bit;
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
                while self.revoked_since >= answer.transaction()
                    && self.bit_of(end).is_some_and(|(word, bit)| *word & bit != 0)
                {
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

#[cfg(test)]
#[allow(clippy::arithmetic_side_effects, clippy::indexing_slicing)]
mod tests {
    extern crate std;
    use std::vec::Vec;

    use super::*;
    use crate::format::journal::Step;

    const BLOCKS: u32 = 24;
    const TAG_SIZE: u32 = 8;

    fn step_of(record: &Record, block: Block) -> Step {
        record.step_of_first_copy() + low32(block - record.first)
    }

    /// Replay as jbd2 describes it: collect the revokes, then write each copy that none cancels.
    fn replay(log: &[Record], block: Block) -> Option<Step> {
        let about = |kind| log.iter().filter(move |it| it.kind() == kind && it.covers(block));
        let revoked = about(Kind::Revoke).map(Record::transaction).max();
        let mut copies = about(Kind::Copy).filter(|copy| Some(copy.transaction()) > revoked);
        copies.next_back().map(|copy| step_of(copy, block))
    }

    #[test]
    fn every_block_of_an_answer_is_where_replay_would_take_it_from() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let (mut header, mut log) = (0, Vec::new());
            for transaction in (0..4).map(Transaction) {
                for _ in 0..random.u32(..4) {
                    let kind = if random.u32(..3) == 0 { Kind::Revoke } else { Kind::Copy };
                    let first = Block(random.u32(..BLOCKS).into());
                    let mut record = Record::new(first, kind, Step(header), transaction);
                    (record.len, header) = (random.u32(1..9), header + 100);
                    log.push(record);
                }
            }
            let blocks = (0..BLOCKS).map(|block| Block(block.into()));
            let mut shuffled = log.clone();
            for block in blocks.clone() {
                let mut search = Search::new(block);
                random.shuffle(&mut shuffled);
                shuffled.iter().for_each(|record| search.take(record));
                let answer = search.answer(TAG_SIZE);
                assert!(answer.covers(block));
                for other in blocks.clone().filter(|other| answer.covers(*other)) {
                    let found = (answer.kind() == Kind::Copy).then(|| step_of(&answer, other));
                    assert_eq!(found, replay(&log, other), "{other:?} in {log:?}");
                }
            }
        }
    }
}
