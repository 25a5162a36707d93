//! Reading through the journal, so that a volume shows what Linux would after recovery.
//!
//! Mounting finds where the committed part of the log ends. After that each read asks where its
//! block's newest copy is. Nothing is written, and nothing grows with the size of the log.

mod fast_commit;
mod log;
mod recovery;

use super::map::find_extent;
use super::{BlockDevice, Disk, Ext, Medium, maybe_async};
use crate::base::num::{head, to_u64};
use crate::error::{Outcome, ensure};
use crate::format::crc::crc32c;
use crate::format::ext::Block;
use crate::format::ext::geometry::Geometry;
use crate::format::journal::record::{Kind, Record, Search};
use crate::format::journal::{MAGIC, RawTag, Step};
use crate::format::units::{Offset, Source, Span};
use crate::state::journal::Journal;
use crate::{Buffer, Damage};

use log::LogCursor;

/// The journal, for the length of one call. It reads the card as it lies.
pub(super) struct Replay<'a, D: BlockDevice, C> {
    disk: &'a mut Disk<D, C>,
    fs: &'a Geometry,
    journal: &'a mut Journal,
}

impl<D: BlockDevice, C: Buffer> Ext<'_, D, C> {
    #[inline]
    pub(super) fn replay(&mut self) -> Option<Replay<'_, D, C>> {
        Some(Replay { journal: self.memory.journal()?, disk: self.disk, fs: self.fs })
    }
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Replay<'_, D, C> {
    /// Where the newest bytes around `at` are, as a span of the volume.
    pub(super) async fn newest(&mut self, at: Offset) -> Outcome<Span> {
        let unit = self.fs.block;
        let block = Block(unit.count(at.0));
        if !self.journal.answers.recall(block) {
            let record = self.search(block).await?;
            self.journal.answers.add(record);
        }
        let mut record = self.journal.answers.newest().record;
        if record.kind == Kind::Home {
            let start = unit.times(record.first.0);
            return Ok(Span::stored(start, unit.times(record.len), Offset(start)));
        }
        record.skip(record.index_of(block).unwrap_or(0), self.journal.log.tag_size());
        let step = record.step_of_first_copy();
        if self.journal.log.has_block_checksums() && self.journal.answers.newest().verified != step
        {
            self.verify_copy(&record).await?;
            self.journal.answers.newest().verified = step;
        }
        // A block at a time: the read loop joins those that lie in a row.
        let mut span =
            Span::stored(unit.times(block.0), unit.bytes().into(), self.step_address(step).await?);
        if record.kind == Kind::EscapedCopy {
            let after_magic = span.start.wrapping_add(to_u64(MAGIC.len()));
            span = match span.address(after_magic) {
                Some(rest) if at.0 >= after_magic => {
                    Span { start: after_magic, source: Source::Volume(rest), ..span }
                }
                _ => Span { end: after_magic, source: Source::JournalMagic, ..span },
            };
        }
        Ok(span)
    }

    /// Goes through the index, then through whatever of the log the index had no room for.
    async fn search(&mut self, block: Block) -> Outcome<Record> {
        let mut search = Search::new(block, self.journal.log.tag_size());
        for slot in head(self.disk.cache.journal_index(), self.journal.indexed) {
            search.take(&slot.0);
        }
        let mut cursor = LogCursor::at(self.journal.unindexed);
        while cursor.header < self.journal.end {
            if let Some(record) = self.next_record(&mut cursor).await? {
                search.take(&record);
            }
        }
        Ok(search.answer())
    }

    /// Checks a record's first copy against its tag. Doing so at first use, and not when mounting,
    /// saves reading the whole log.
    async fn verify_copy(&mut self, record: &Record) -> Outcome<()> {
        let header = self.step_address(record.header).await?;
        let sequence: [u8; 4] = *self.disk.array(header + 8u32).await?;
        let tag = self.tag_bytes(header + record.tag).await?;
        let copy = self.step_address(record.step_of_first_copy()).await?;
        let seed = crc32c(self.journal.log.seed, &sequence);
        let sum = self.disk.checksum(crc32c, seed, copy, self.fs.block.bytes()).await?;
        ensure(self.journal.log.tag_matches(RawTag(&tag), sum), Damage::JournalBlockChecksum)
    }

    async fn step_address(&mut self, step: Step) -> Outcome<Offset> {
        self.address(self.journal.log.block_at(step)).await
    }

    /// Where the volume stores the journal's block `index`.
    async fn address(&mut self, index: u32) -> Outcome<Offset> {
        if !self.journal.extent.contains(index) {
            self.journal.extent =
                find_extent(self.disk, self.fs, &mut self.journal.map, index).await?;
        }
        let mut extent = self.journal.extent;
        extent.start_at(index);
        ensure(extent.start != Block::HOLE, Damage::JournalMap)?;
        self.fs.locate(extent.start, 1)
    }
}
