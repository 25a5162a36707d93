//! Reading one descriptor, revoke or commit block, a sector at a time and each sector once.

use super::record::{Kind, Record};
use super::{
    BlockType, COMMIT_CHECKSUM, Checksums, Commit, HEADER_SIZE, Header, Log, REVOKED_BLOCKS,
    RawTag, Step, Transaction,
};
use crate::Sector;
use crate::base::num::{copy_prefix, head, head_mut, low16, short_len, tail, tail_mut, to_usize};
use crate::format::Field;
use crate::format::crc::{Checksum, agree, crc32c};
use crate::format::ext::Block;
use crate::format::units::{SECTOR, Unit, Within};

#[derive(Default)]
pub(crate) struct LogBlock {
    pub(crate) step: Step,
    /// `None` if this is no block of the log, or not of the transaction that was asked for.
    pub(crate) block_type: Option<BlockType>,
    /// Whether it has its checksum, where that was asked for, and is well formed.
    pub(crate) is_intact: bool,
    is_done: bool,
    verifies: bool,
    is_likely_long: bool,
    must_match: bool,
    pub(crate) transaction: Transaction,
    /// The sector that is wanted next.
    sector: Within,
    /// The part of the tags or revoked blocks that is still to be read.
    next: Within,
    end: Within,
    /// The one that is being read, which may lie in two sectors, and how much of it is there.
    item: [u8; 16],
    filled: u32,
    copies: Step,
    /// The consecutive blocks that have been read and not yet passed on.
    run: Record,
    sum: u32,
    /// Of a commit block: its checksum, whether that is there at all, and its time.
    stored: u32,
    has_no_checksum: bool,
    pub(crate) seconds: u64,
}

impl LogBlock {
    /// For the pass at mount. `previous` is what came before it in the log.
    pub(crate) fn to_verify(
        step: Step,
        transaction: Transaction,
        log: &Log,
        previous: Option<BlockType>,
    ) -> Self {
        let verifies = log.has_block_checksums();
        // After a descriptor mostly comes a commit block, of which one sector is enough.
        let is_likely_long = verifies && previous != Some(BlockType::Descriptor);
        Self { verifies, is_likely_long, sum: log.seed, ..Self::to_search(step, Some(transaction)) }
    }

    pub(crate) fn to_search(step: Step, transaction: Option<Transaction>) -> Self {
        Self {
            step,
            must_match: transaction.is_some(),
            transaction: transaction.unwrap_or_default(),
            ..Self::default()
        }
    }

    /// Where the sector lies that [`Self::take`] wants next.
    pub(crate) fn wanted(&self) -> Option<Within> {
        (!self.is_done).then_some(self.sector)
    }

    /// How many bytes from there on are likely to be wanted.
    pub(crate) fn ahead(&self, block: Unit) -> u32 {
        if self.is_likely_long || self.sector != Within(0) { block.end() - self.sector } else { 0 }
    }

    /// The next block of the log that is not a copy.
    pub(crate) fn next_step(&self) -> Step {
        self.step + 1 + self.copies.0
    }

    /// Of a commit block: whether it agrees with the version 1 checksum of its transaction.
    pub(crate) fn has_sum_of_transaction(&self, log: &Log, sum: u32) -> bool {
        log.checksums != Checksums::V1 || agree(sum, self.stored) || self.has_no_checksum
    }

    pub(crate) fn take(
        &mut self,
        sector: &Sector,
        log: &Log,
        block: Unit,
        mut sink: impl FnMut(&Record),
    ) {
        let start = self.sector;
        self.sector += SECTOR;
        if start == Within(0) {
            self.take_header(sector, log, block);
        }
        let is_last = self.sector == block.end();
        if self.verifies {
            let field = match self.block_type {
                Some(BlockType::Commit) if start == Within(0) => COMMIT_FIELD,
                Some(BlockType::Descriptor | BlockType::Revoke) if is_last => {
                    self.stored = Field::big_endian(tail(sector, TAIL_FIELD.start));
                    TAIL_FIELD
                }
                _ => 0..0,
            };
            self.sum = Checksum::Crc32c.step_around(self.sum, sector, field);
            self.is_intact &= !is_last || agree(self.sum, self.stored);
        }
        let is_revoke = self.block_type == Some(BlockType::Revoke);
        let size = if is_revoke { log.revoke_size() } else { log.tag_size() };
        loop {
            let has_more = self.filled != 0 || self.next + size <= self.end;
            let mut run = Record::EMPTY;
            if has_more {
                let room =
                    tail_mut(head_mut(&mut self.item, to_usize(size)), to_usize(self.filled));
                let copied = copy_prefix(room, tail(sector, to_usize(self.next - start)));
                let copied = short_len(head(sector, copied));
                (self.next, self.filled) = (self.next + copied, (Within(self.filled) + copied).0);
                if self.filled < size {
                    break;
                }
                self.filled = 0;
                run = if is_revoke { self.revoked(log) } else { self.copy(log, size) };
                if self.run.append(&run, size) {
                    continue;
                }
            }
            // No volume has such blocks, and the index keeps their numbers for other subjects.
            if self.run.len != 0 && self.run.first < Block::LIMIT {
                sink(&self.run);
            }
            self.run = run;
            if !has_more {
                self.is_done = is_last || !self.verifies;
                return;
            }
        }
    }

    fn take_header(&mut self, sector: &Sector, log: &Log, block: Unit) {
        let Some(commit) = sector.first_chunk().map(Commit) else { return };
        let Some(header) = sector.first_chunk().map(Header) else { return };
        let (transaction, payload_end) =
            (log.transaction_of(header.sequence()), log.payload_end(block));
        self.block_type =
            header.log_block_type().filter(|_| !self.must_match || transaction == self.transaction);
        (self.transaction, self.is_intact) = (transaction, true);
        match self.block_type {
            None => self.verifies = false,
            Some(BlockType::Descriptor) => {
                (self.next, self.end) = (Within(HEADER_SIZE), payload_end)
            }
            Some(BlockType::Revoke) => {
                let end = Within(header.bytes_used());
                (self.next, self.end, self.is_intact) =
                    (Within(REVOKED_BLOCKS), end.min(payload_end), end <= payload_end);
            }
            Some(BlockType::Commit) => {
                (self.stored, self.seconds) = (commit.checksum(), commit.seconds());
                self.has_no_checksum = commit.has_no_checksum();
                // All but the start of a commit block is zeros. Assuming so saves reading it, and
                // accepts a block of which only the first sector was written, as Linux does.
                if self.verifies {
                    let start = Checksum::Crc32c.step_around(log.seed, commit.0, COMMIT_FIELD);
                    let assumed =
                        (1..block.bytes() / 64).fold(start, |sum, _| crc32c(sum, &[0; 64]));
                    self.verifies = !agree(assumed, self.stored);
                }
            }
        }
    }

    fn revoked(&self, log: &Log) -> Record {
        let number = u64::big_endian(&self.item);
        let block = Block(if log.revoke_size() == 4 { number >> 32 } else { number });
        Record::new(block, Kind::Revoke, self.step, self.transaction)
    }

    fn copy(&mut self, log: &Log, size: u32) -> Record {
        let tag = log.parse_tag(RawTag(&self.item));
        let kind = if tag.is_escaped { Kind::EscapedCopy } else { Kind::Copy };
        let record = Record::new(tag.block, kind, self.step, self.transaction);
        let record = record.with_place(low16(self.copies.0), low16((self.next - size).0));
        self.copies += 1;
        self.next = if tag.is_last { self.end } else { self.next + tag.uuid_size };
        record
    }
}

const COMMIT_FIELD: core::ops::Range<usize> =
    to_usize(COMMIT_CHECKSUM)..to_usize(COMMIT_CHECKSUM + 4);
/// The checksum with which a descriptor or revoke block ends, in its last sector.
const TAIL_FIELD: core::ops::Range<usize> = 508..512;
