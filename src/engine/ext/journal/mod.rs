//! Reading through the journal, so that a volume shows what Linux would after recovery.
//!
//! Mounting reads the log once, to find where its committed part ends and to index it. After that
//! each read asks where its block's newest copy is. Nothing is written, and nothing grows with the
//! size of the log.

mod fast_commit;
mod log;
mod recovery;

use super::{BlockDevice, Disk, Ext, Medium, maybe_async};
use crate::base::num::{head_mut, low32, to_usize};
use crate::error::{Fault, Outcome, ensure};
use crate::format::crc::{Checksum, crc32c};
use crate::format::ext::geometry::Geometry;
use crate::format::ext::{Block, FileBlock};
use crate::format::journal::RawTag;
use crate::format::journal::record::{Kind, Record};
use crate::format::span::{Source, Span};
use crate::format::units::{Offset, Position, SECTOR};
use crate::state::block_map::BlockMap;
use crate::state::journal::Journal;
use crate::{Buffer, Damage, ErrorKind, Sector};

/// The journal, for the length of one call. It reads the card as it lies.
struct Replay<'a, D: BlockDevice, C> {
    disk: &'a mut Disk<D, C>,
    fs: &'a Geometry,
    journal: &'a mut Journal,
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Ext<'_, D, C> {
    /// Fails only in a build that has no room for a journal, and so never asks.
    fn replay(&mut self) -> Outcome<Replay<'_, D, C>> {
        let journal = self.memory.journal.first_mut().ok_or(ErrorKind::NotMounted)?;
        Ok(Replay { disk: self.disk, fs: self.fs, journal })
    }

    #[cfg_attr(not(feature = "journal"), allow(dead_code))]
    pub(super) async fn newest_sector(&mut self, mut at: Offset) -> Outcome<&Sector> {
        let mut is_escaped = false;
        if self.memory.is_replaying {
            let (expected, position) = (self.disk.take_expected(), Position(at.0));
            let mut replay = self.replay()?;
            replay.find_newest(position).await?;
            let newest = &replay.journal.newest;
            (at, is_escaped) = (newest.address(position), newest.source == Source::EscapedSector);
            replay.disk.expect(low32((newest.end - position).min(expected.into())));
        }
        self.disk.sector(at).await?;
        self.disk.latest(is_escaped)
    }

    /// Follows a file's span around `position` to where the card has its newest bytes.
    pub(in super::super) async fn redirect(
        &mut self,
        span: &mut Span,
        position: Position,
    ) -> Outcome<()> {
        if self.memory.is_replaying && span.source != Source::Zeros {
            let mut replay = self.replay()?;
            replay.find_newest(Position(span.address(position).0)).await?;
            span.redirect(position, &replay.journal.newest);
        }
        Ok(())
    }
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Replay<'_, D, C> {
    /// Makes the journal's `newest` the span around the volume's byte `at`.
    async fn find_newest(&mut self, at: Position) -> Outcome<()> {
        if self.journal.newest.contains(at) {
            return Ok(());
        }
        let unit = self.fs.block;
        let block = Block(at / unit);
        if !self.journal.answers.recall(block) {
            self.search(block).await?;
        }
        let mut record = self.journal.answers.newest().record;
        if record.kind() == Kind::Home {
            let start = unit * record.first;
            self.journal.newest = Span::stored(Position(start), unit * record.len, Offset(start));
            return Ok(());
        }
        record.start_at(block, self.journal.log.tag_size());
        let step = record.step_of_first_copy();
        let copy = self.address(self.journal.log.block_at(step)).await?;
        if self.journal.log.has_block_checksums()
            && !self.fs.ignores_checksums
            && self.journal.answers.newest().verified != step
        {
            self.verify_copy(&record, copy).await?;
            self.journal.answers.newest().verified = step;
        }
        // A block at a time: the read loop joins those that lie in a row.
        let span = &mut self.journal.newest;
        *span = Span::stored(Position(unit * block), unit.bytes().into(), copy);
        if record.kind() == Kind::EscapedCopy {
            match span.start + SECTOR {
                second if at < second => (span.end, span.source) = (second, Source::EscapedSector),
                second => span.start = second,
            }
        }
        Ok(())
    }

    /// Checks a record's first copy, at `copy`, against its tag. Doing so at first use, and not
    /// when mounting, saves reading the whole log.
    async fn verify_copy(&mut self, record: &Record, copy: Offset) -> Outcome<()> {
        let header = self.address(self.journal.log.block_at(record.header)).await?;
        let (log, mut tag) = (&self.journal.log, [0; _]);
        self.disk.copy(head_mut(&mut tag, to_usize(log.tag_size())), header + record.tag()).await?;
        let seed = crc32c(log.seed, &log.sequence_of(record.transaction()).to_be_bytes());
        let sum = self.disk.checksum(seed, copy, self.fs.block.bytes(), Checksum::Crc32c).await?;
        ensure(log.tag_matches(RawTag(&tag), sum), Damage::JournalBlockChecksum)
    }

    /// Where the volume stores the journal's block `index`.
    async fn address(&mut self, index: FileBlock) -> Outcome<Offset> {
        let map: &mut BlockMap = &mut self.journal.map;
        self.disk.map_unjournalled(map, self.fs, index).await?;
        map.address(self.fs, index).ok_or(Fault::from(Damage::JournalMap))
    }
}
