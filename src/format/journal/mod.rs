//! The ext journal, jbd2. It is big-endian, except for its fast commits.

pub(crate) mod fast_commit;
pub(crate) mod log_block;
pub(crate) mod record;
pub(crate) mod search;

use crate::base::num::{join, to_usize};
use crate::error::{Outcome, ensure};
use crate::format::ext::{Block, FileBlock};
use crate::format::units::{Unit, Within, point};
use crate::format::{crc, layout};
use crate::{Damage, Unsupported};

pub(crate) static MAGIC: [u8; 4] = [0xC0, 0x3B, 0x39, 0x98];
pub(crate) const HEADER_SIZE: u32 = 12;
pub(crate) const SUPERBLOCK_SIZE: u32 = 1024;
pub(crate) const SUPERBLOCK_CHECKSUM: u32 = 0xFC;
pub(crate) const COMMIT_CHECKSUM: u32 = 0x10;
/// A revoke block lists its blocks from here.
pub(crate) const REVOKED_BLOCKS: u32 = 16;

const COMPAT_CHECKSUM_V1: u32 = 0x1;
const REVOKE: u32 = 0x1;
const BIT64: u32 = 0x2;
const ASYNC_COMMIT: u32 = 0x4;
const CHECKSUM_V2: u32 = 0x8;
const CHECKSUM_V3: u32 = 0x10;
const FAST_COMMIT: u32 = 0x20;
const KNOWN: u32 = REVOKE | BIT64 | ASYNC_COMMIT | CHECKSUM_V2 | CHECKSUM_V3 | FAST_COMMIT;
const DEFAULT_FAST_COMMIT_BLOCKS: u32 = 256;
/// A record counts transactions in 29 bits. mke2fs makes no journal above 10,240,000 blocks.
const MAX_BLOCKS: u64 = 1 << 29;

layout! {
    /// The start of every block that is not a copy.
    Header: [u8; 16], big_endian {
        magic: [u8; 4] = 0x00,
        block_type: u32 = 0x04 => named("blocktype"),
        sequence: u32 = 0x08,
        /// In a revoke block.
        bytes_used: u32 = 0x0C => hidden(),
    }
}

layout! {
    Superblock: [u8; 512], big_endian {
        magic: [u8; 4] = 0x00,
        block_type: u32 = 0x04 => named("blocktype"),
        block_size: u32 = 0x0C => named("blocksize"),
        blocks: u32 = 0x10 => named("maxlen"),
        first: u32 = 0x14,
        sequence: u32 = 0x18,
        start: u32 = 0x1C,
        errno: u32 = 0x20,
        compat: u32 = 0x24 => named("feature_compat"),
        incompat: u32 = 0x28 => named("feature_incompat"),
        feature_ro_compat: u32 = 0x2C,
        uuid: [u8; 16] = 0x30 => uuid("uuid"),
        nr_users: u32 = 0x40,
        dynsuper: u32 = 0x44,
        max_transaction: u32 = 0x48,
        max_trans_data: u32 = 0x4C,
        checksum_type: u8 = 0x50,
        fast_commit_blocks: u32 = 0x54 => named("num_fc_blks"),
        head: u32 = 0x58,
        checksum: u32 = to_usize(SUPERBLOCK_CHECKSUM),
    }
}

layout! {
    /// All of a commit block that is not zero.
    Commit: [u8; 64], big_endian {
        checksum_type: u8 = 0x0C => named("chksum_type"),
        chksum_size: u8 = 0x0D,
        checksum: u32 = to_usize(COMMIT_CHECKSUM) => named("chksum"),
        seconds: u64 = 0x30 => named("commit_sec"),
        commit_nsec: u32 = 0x38,
    }
}

layout! {
    /// A tag in any of its sizes. What lies past its size belongs to the next.
    RawTag: [u8; 16], big_endian {
        block_low: u32 = 0,
        short_checksum: u16 = 4,
        flags: u16 = 6,
        block_high: u32 = 8,
        checksum: u32 = 12,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BlockType {
    Descriptor,
    Commit,
    Revoke,
}

impl Commit<'_> {
    /// Version 1 checksums may have been turned on after this was written.
    pub(crate) fn has_no_checksum(self) -> bool {
        self.checksum_type() == 0 && self.checksum() == 0
    }
}

impl Header<'_> {
    /// What this block is, if it belongs in a log at all.
    pub(crate) fn log_block_type(self) -> Option<BlockType> {
        match self.block_type() {
            _ if self.magic() != MAGIC => None,
            1 => Some(BlockType::Descriptor),
            2 => Some(BlockType::Commit),
            5 => Some(BlockType::Revoke),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Checksums {
    None,
    /// One CRC over a whole transaction, in its commit block.
    V1,
    /// A CRC for each block; tags keep 16 bits of it.
    V2,
    /// A CRC for each block; tags keep all of it.
    V3,
}

point! {
    /// A block of the log, counted from its oldest, so that wrapping is of no concern.
    Step(u32), moved by u32
}

point! {
    /// A transaction, counted from the log's oldest.
    Transaction(u32), moved by u32
}

/// The shape of a log: a ring of the journal's blocks `first..end`, read from `start`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Log {
    first: FileBlock,
    end: FileBlock,
    start: FileBlock,
    /// The blocks of the whole journal. Fast commits take those behind the ring.
    journal_end: FileBlock,
    first_sequence: u32,
    pub(crate) seed: u32,
    pub(crate) checksums: Checksums,
    /// Whether a commit block may reach the card before the rest of its transaction.
    pub(crate) commits_early: bool,
    wide: bool,
}

/// What a descriptor block says of one copy.
pub(crate) struct Tag {
    pub(crate) block: Block,
    pub(crate) is_escaped: bool,
    pub(crate) is_last: bool,
    /// What lies between this tag and the next.
    pub(crate) uuid_size: u32,
}

impl Log {
    pub(crate) const BLANK: Self = Self {
        first: FileBlock(0),
        end: FileBlock(0),
        start: FileBlock(0),
        journal_end: FileBlock(0),
        first_sequence: 0,
        seed: 0,
        checksums: Checksums::None,
        commits_early: false,
        wide: false,
    };

    /// Checks the superblock of a journal that has `capacity` blocks.
    pub(crate) fn parse(raw: Superblock<'_>, block: Unit, capacity: u64) -> Outcome<Self> {
        const VERSION_1: u32 = 3;
        const VERSION_2: u32 = 4;
        let known = raw.magic() == MAGIC && matches!(raw.block_type(), VERSION_1 | VERSION_2);
        ensure(known && raw.block_size() == block.bytes(), Damage::JournalSuperblock)?;
        let has_features = raw.block_type() == VERSION_2;
        let (compat, incompat) = if has_features { (raw.compat(), raw.incompat()) } else { (0, 0) };
        ensure(incompat & !KNOWN == 0, Unsupported::JournalFeature)?;
        let fast_commit_blocks = match raw.fast_commit_blocks() {
            _ if incompat & FAST_COMMIT == 0 => 0,
            0 => DEFAULT_FAST_COMMIT_BLOCKS,
            blocks => blocks,
        };
        let ring = raw.first()..raw.blocks().saturating_sub(fast_commit_blocks);
        let fits = ring.start != 0
            && !ring.is_empty()
            && u64::from(raw.blocks()) <= capacity.min(MAX_BLOCKS);
        let starts_inside = raw.start() == 0 || ring.contains(&raw.start());
        ensure(fits && starts_inside, Damage::JournalSuperblock)?;
        let checksums = if incompat & CHECKSUM_V3 != 0 {
            Checksums::V3
        } else if incompat & CHECKSUM_V2 != 0 {
            Checksums::V2
        } else if compat & COMPAT_CHECKSUM_V1 != 0 {
            Checksums::V1
        } else {
            Checksums::None
        };
        Ok(Self {
            first: FileBlock(ring.start),
            end: FileBlock(ring.end),
            start: FileBlock(raw.start()),
            journal_end: FileBlock(raw.blocks()),
            first_sequence: raw.sequence(),
            seed: crc::crc32c(!0, &raw.uuid()),
            checksums,
            commits_early: incompat & ASYNC_COMMIT != 0,
            wide: incompat & BIT64 != 0,
        })
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.start == FileBlock(0)
    }

    pub(crate) fn has_block_checksums(&self) -> bool {
        matches!(self.checksums, Checksums::V2 | Checksums::V3)
    }

    /// The step at which the log would meet its own start.
    pub(crate) fn limit(&self) -> Step {
        Step(self.end - self.first)
    }

    /// The journal's block at `step`.
    pub(crate) fn block_at(&self, step: Step) -> FileBlock {
        let block = self.start + step.0;
        if block < self.end { block } else { self.first + (block - self.end) }
    }

    /// The number by which the log's blocks know a transaction.
    pub(crate) fn sequence_of(&self, transaction: Transaction) -> u32 {
        (transaction + self.first_sequence).0
    }

    pub(crate) fn transaction_of(&self, sequence: u32) -> Transaction {
        Transaction(sequence) - self.first_sequence
    }

    /// One block between the ring and the fast commits stays unused.
    pub(crate) fn first_fast_commit_block(&self) -> FileBlock {
        self.end + 1
    }

    pub(crate) fn fast_commit_blocks(&self) -> u32 {
        self.journal_end.0.saturating_sub(self.first_fast_commit_block().0)
    }

    /// Where the checksum of a descriptor or revoke block starts.
    pub(crate) fn payload_end(&self, block: Unit) -> Within {
        block.end() - if self.has_block_checksums() { 4 } else { 0 }
    }

    pub(crate) fn revoke_size(&self) -> u32 {
        if self.wide { 8 } else { 4 }
    }

    /// The size of a tag that no UUID follows.
    pub(crate) fn tag_size(&self) -> u32 {
        match (self.checksums, self.wide) {
            (Checksums::V3, _) => 16,
            (Checksums::V2, true) => 14,
            (Checksums::V2, false) => 10,
            (_, true) => 12,
            (_, false) => 8,
        }
    }

    pub(crate) fn parse_tag(&self, raw: RawTag<'_>) -> Tag {
        const ESCAPED: u16 = 0x1;
        const SAME_UUID: u16 = 0x2;
        const LAST: u16 = 0x8;
        let uuid_size = if raw.flags() & SAME_UUID == 0 { 16 } else { 0 };
        Tag {
            block: Block(join(if self.wide { raw.block_high() } else { 0 }, raw.block_low())),
            is_escaped: raw.flags() & ESCAPED != 0,
            is_last: raw.flags() & LAST != 0,
            uuid_size,
        }
    }

    pub(crate) fn tag_matches(&self, raw: RawTag<'_>, checksum: u32) -> bool {
        match self.checksums {
            Checksums::V3 => crc::agree(checksum, raw.checksum()),
            _ => crc::agree(checksum & 0xFFFF, raw.short_checksum().into()),
        }
    }
}
