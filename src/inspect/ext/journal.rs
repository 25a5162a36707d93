//! Any block of a journal, also one of a transaction that has been checkpointed.

use core::ops::Range;

use super::{FastCommits, Geometry};
use crate::base::num::{copy_prefix, head, tail, to_usize};
use crate::error::{Fault, Outcome, ensure};
use crate::format::crc::{Checksum, agree, crc32c};
use crate::format::ext::FileBlock;
use crate::format::journal::log_block::LogBlock;
use crate::format::journal::record::{Kind, Record};
use crate::format::journal::{
    BlockType, Header, Log, MAGIC, RawTag, SUPERBLOCK_CHECKSUM, SUPERBLOCK_SIZE, Step, Superblock,
};
use crate::format::units::{Position, Unit};
use crate::{Damage, ErrorKind};

/// The format of a volume's journal. Its bytes are those of a file, which is usually inode 8.
#[derive(Clone, Copy)]
pub struct Journal {
    log: Log,
    first: FileBlock,
    block: Unit,
}

/// Something that a block of the log says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum LogItem {
    /// The transaction has a copy of a block.
    Copy(LoggedBlock),
    /// Copies of this block of the volume, so far, are not to be replayed.
    Revoke(u64),
    /// The transaction ends here.
    Commit,
}

/// A copy in the journal of one of the volume's blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct LoggedBlock {
    /// The block of the volume.
    pub block: u64,
    /// Where the journal has it.
    pub journal_block: u32,
    /// Whether it starts with the journal's magic number, which is stored as zeros.
    pub escaped: bool,
    sequence: u32,
    tag: [u8; 16],
}

impl Journal {
    /// Checks the first 1,024 bytes of a journal whose file has `len` bytes.
    ///
    /// # Errors
    /// [`Damaged`](ErrorKind::Damaged), or [`Unsupported`](ErrorKind::Unsupported) if it has
    /// unknown features.
    pub fn new(geometry: &Geometry, superblock: &[u8], len: u64) -> Result<Self, ErrorKind> {
        Self::parse(geometry, superblock, Position(len)).map_err(Fault::kind)
    }

    fn parse(Geometry(fs): &Geometry, bytes: &[u8], end: Position) -> Outcome<Self> {
        const FIELD: usize = to_usize(SUPERBLOCK_CHECKSUM);
        let raw = Superblock(bytes.first_chunk().ok_or(Damage::JournalSuperblock)?);
        let log = Log::parse(raw, fs.block, end / fs.block)?;
        if log.has_block_checksums() && !fs.ignores_checksums {
            let covered = head(bytes, to_usize(SUPERBLOCK_SIZE));
            let sum = Checksum::Crc32c.step_around(!0, covered, FIELD..const { FIELD + 4 });
            ensure(agree(sum, raw.checksum()), Damage::JournalSuperblock)?;
        }
        Ok(Self { log, first: FileBlock(raw.first()), block: fs.block })
    }

    /// The journal's blocks that hold the log, which wraps around in them.
    pub fn log_blocks(&self) -> Range<u32> {
        self.first.0..(self.first + self.log.limit().0).0
    }

    /// The journal's blocks that hold fast commits, if it has room for any.
    pub fn fast_commit_blocks(&self) -> Range<u32> {
        let first = self.log.first_fast_commit_block();
        first.0..(first + self.log.fast_commit_blocks()).0
    }

    /// A parser for those blocks.
    pub fn fast_commits(&self) -> FastCommits {
        FastCommits::new()
    }

    /// Passes on what the log's block `at` says, and returns the sequence number of its
    /// transaction. `None` for a copy, or a block that was never used. No checksum is verified.
    pub fn parse_block(&self, at: u32, bytes: &[u8], mut take: impl FnMut(LogItem)) -> Option<u32> {
        let header = Header(bytes.first_chunk()?);
        if header.log_block_type()? == BlockType::Commit {
            take(LogItem::Commit);
        }
        let mut reader = LogBlock::to_search(Step(0), None);
        while let Some(wanted) = reader.wanted() {
            let sector = tail(bytes, to_usize(wanted.0)).first_chunk()?;
            reader.take(sector, &self.log, self.block, |record| {
                let mut rest = *record;
                for index in 0..record.len {
                    rest.start_at(record.first + index, self.log.tag_size());
                    take(match record.kind() {
                        Kind::Revoke => LogItem::Revoke(rest.first.0),
                        _ => LogItem::Copy(self.first_copy(&rest, at, bytes, header.sequence())),
                    });
                }
            });
        }
        Some(header.sequence())
    }

    fn first_copy(
        &self,
        record: &Record,
        at: u32,
        descriptor: &[u8],
        sequence: u32,
    ) -> LoggedBlock {
        let mut tag = [0; _];
        copy_prefix(&mut tag, tail(descriptor, to_usize(record.tag().0)));
        let unwrapped = FileBlock(at) + record.step_of_first_copy().0 - self.first;
        LoggedBlock {
            block: record.first.0,
            journal_block: (self.first + unwrapped.checked_rem(self.log.limit().0).unwrap_or(0)).0,
            escaped: record.kind() == Kind::EscapedCopy,
            sequence,
            tag,
        }
    }

    /// Turns the bytes at a copy's `journal_block` into those of the volume's block. Returns `false`
    /// if they fail their checksum, as they do once a later transaction has been written there.
    pub fn restore(&self, copy: &LoggedBlock, bytes: &mut [u8]) -> bool {
        let is_intact = !self.log.has_block_checksums() || {
            let seed = crc32c(self.log.seed, &copy.sequence.to_be_bytes());
            self.log.tag_matches(RawTag(&copy.tag), crc32c(seed, bytes))
        };
        if copy.escaped {
            copy_prefix(bytes, &MAGIC);
        }
        is_intact
    }
}

crate::base::features::opaque_debug!([] Journal, "Journal");
