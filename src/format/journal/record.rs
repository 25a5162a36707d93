//! The log as a list of records, and the rule that finds a block's newest copy in that list.

use super::Step;
use crate::base::num::{low16, low32};
use crate::format::ext::Block;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Kind {
    /// The log leaves these blocks as they are on the volume.
    #[default]
    Home,
    Copy,
    /// One copy whose first four bytes are the journal's magic, and are stored as zeros.
    EscapedCopy,
    /// Cancels the copies in this transaction and in earlier ones.
    Revoke,
    Commit,
}

/// One statement about the volume's blocks `first..first + len`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Record {
    pub(crate) first: Block,
    pub(crate) len: u32,
    /// The block of the log that makes the statement.
    pub(crate) header: Step,
    /// How many copies lie between the header and the first of these.
    pub(crate) copies_before: u16,
    /// Where the first tag lies in the header. The others follow it evenly.
    pub(crate) tag: u16,
    pub(crate) kind: Kind,
}

impl Record {
    pub(crate) const EMPTY: Self = Self::home(Block(0), 0);

    const fn home(first: Block, len: u32) -> Self {
        Self { first, len, header: Step(0), copies_before: 0, tag: 0, kind: Kind::Home }
    }

    /// As many blocks around `block` as a record can cover.
    fn around(block: Block) -> Self {
        Self::home(Block(block.0.saturating_sub(1 << 31)), u32::MAX)
    }

    /// Which of its blocks `block` is.
    pub(crate) fn index_of(&self, block: Block) -> Option<u32> {
        let index = block.0.wrapping_sub(self.first.0);
        (index < self.len.into()).then_some(low32(index))
    }

    pub(crate) fn end(&self) -> Block {
        self.first.plus(self.len)
    }

    pub(crate) fn step_of_first_copy(&self) -> Step {
        self.header.plus(1).plus(self.copies_before.into())
    }

    /// Drops the first `count` blocks.
    pub(crate) fn skip(&mut self, count: u32, tag_size: u32) {
        self.first = self.first.plus(count);
        self.len = self.len.wrapping_sub(count);
        self.copies_before = self.copies_before.wrapping_add(low16(count));
        self.tag = self.tag.wrapping_add(low16(count.wrapping_mul(tag_size)));
    }

    /// Shrinks away from `other`, towards `block`, which this covers and `other` does not.
    fn avoid(&mut self, other: &Self, block: Block, tag_size: u32) {
        if other.first.0 > block.0 {
            self.len = self.index_of(other.first).unwrap_or(self.len);
        } else if let Some(count) = self.index_of(other.end()) {
            self.skip(count, tag_size);
        }
    }
}

/// Takes the log's records in order, and finds where one block's contents are. The answer also
/// covers the neighbours of which the same holds, so that they need no search of their own.
pub(crate) struct Search {
    block: Block,
    tag_size: u32,
    answer: Record,
    /// The blocks around `block` that the current transaction has not revoked; empty if it has
    /// revoked `block` itself.
    unrevoked: Record,
}

impl Search {
    pub(crate) fn new(block: Block, tag_size: u32) -> Self {
        Self { block, tag_size, answer: Record::around(block), unrevoked: Record::around(block) }
    }

    pub(crate) fn take(&mut self, record: &Record) {
        let covers_block = record.index_of(self.block).is_some();
        match record.kind {
            Kind::Revoke if covers_block => self.unrevoked.len = 0,
            Kind::Revoke => self.unrevoked.avoid(record, self.block, 0),
            Kind::Commit => self.apply_revokes(),
            _ if covers_block => self.answer = *record,
            _ => self.answer.avoid(record, self.block, self.tag_size),
        }
    }

    /// Revokes wait for the commit, as they also cancel copies that follow in their transaction.
    fn apply_revokes(&mut self) {
        let unrevoked = core::mem::replace(&mut self.unrevoked, Record::around(self.block));
        if self.answer.kind == Kind::Home {
            return;
        }
        if unrevoked.len == 0 {
            self.answer = Record::home(self.block, 1);
            return;
        }
        if let Some(count) = self.answer.index_of(unrevoked.first) {
            self.answer.skip(count, self.tag_size);
        }
        self.answer.len = self.answer.index_of(unrevoked.end()).unwrap_or(self.answer.len);
    }

    /// A record of kind `Home`, `Copy` or `EscapedCopy` that covers the block.
    pub(crate) fn answer(&self) -> Record {
        self.answer
    }
}

#[cfg(test)]
#[allow(clippy::arithmetic_side_effects, clippy::indexing_slicing)]
mod tests {
    extern crate std;
    use std::vec::Vec;

    use super::*;

    const BLOCKS: u32 = 24;

    /// Replay as jbd2 describes it: collect the revokes, then write each copy that none cancels.
    fn replay(transactions: &[Vec<Record>]) -> Vec<Option<Step>> {
        let newest_copy = |block| {
            let mut newest = None;
            for (number, transaction) in transactions.iter().enumerate() {
                let mut later = transactions[number..].iter().flatten();
                let revoked = later.any(|r| r.kind == Kind::Revoke && r.index_of(block).is_some());
                for copy in transaction.iter().filter(|r| r.kind == Kind::Copy && !revoked) {
                    let step = copy.index_of(block).map(|i| copy.step_of_first_copy().plus(i));
                    newest = step.or(newest);
                }
            }
            newest
        };
        (0..BLOCKS).map(|block| newest_copy(Block(block.into()))).collect()
    }

    #[test]
    fn every_block_of_an_answer_is_where_replay_would_take_it_from() {
        let mut state = 1u32;
        let mut random = |below: u32| {
            state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            (state >> 16) % below
        };
        for _ in 0..2000 {
            let mut header = 0;
            let mut transactions = std::vec![Vec::new(); 4];
            for transaction in &mut transactions {
                for _ in 0..random(4) {
                    header += 100;
                    let kind = if random(3) == 0 { Kind::Revoke } else { Kind::Copy };
                    let blocks = Record::home(Block(random(BLOCKS).into()), 1 + random(8));
                    transaction.push(Record { header: Step(header), kind, ..blocks });
                }
                transaction.push(Record { kind: Kind::Commit, ..Record::EMPTY });
            }
            let expected = replay(&transactions);
            for block in (0..BLOCKS).map(|block| Block(block.into())) {
                let mut search = Search::new(block, 8);
                transactions.iter().flatten().for_each(|record| search.take(record));
                let answer = search.answer();
                assert!(answer.index_of(block).is_some());
                for (other, expected) in (0..).map(Block).zip(&expected) {
                    if let Some(index) = answer.index_of(other) {
                        let step = answer.step_of_first_copy().plus(index);
                        assert_eq!((answer.kind == Kind::Copy).then_some(step), *expected);
                    }
                }
            }
        }
    }
}
