//! The one pass over the log at mount: it finds the last commit and fills the index.

use super::{BlockDevice, Ext, Medium, Replay, maybe_async};
use crate::base::copy::assign;
use crate::base::features::trace;
use crate::base::num::to_usize;
use crate::error::{Outcome, ensure};
use crate::format::crc::{Checksum, agree};
use crate::format::ext::{Block, FileBlock};
use crate::format::journal::log_block::LogBlock;
use crate::format::journal::{self, BlockType, Checksums, Log, Step, Superblock, Transaction};
use crate::format::units::{Position, SECTOR, Within};
use crate::state::block_map::BlockMap;
use crate::state::journal::Journal;
use crate::{Buffer, Damage};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Ext<'_, D, C> {
    /// Makes later reads go through the journal, unless nothing in it is committed.
    pub(in super::super) async fn open_journal(&mut self) -> Outcome<()> {
        let mut map = BlockMap::BLANK;
        self.load(&mut map, self.fs.journal).await?;
        let mut replay = self.replay()?;
        *replay.journal = Journal::BLANK;
        assign(&mut replay.journal.map, &map);
        replay.read_superblock().await?;
        if replay.journal.log.is_empty() {
            return Ok(());
        }
        replay.find_last_commit().await?;
        replay.find_last_fast_commit().await?;
        trace!("ext: replaying {=u32} blocks of log", replay.journal.end.0);
        self.memory.is_replaying =
            replay.journal.end != Step(0) || replay.journal.fast_commits_end != Within(0);
        self.memory.group.inode_table = Block::HOLE;
        Ok(())
    }
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Replay<'_, D, C> {
    async fn read_superblock(&mut self) -> Outcome<()> {
        const FIELD: usize = to_usize(journal::SUPERBLOCK_CHECKSUM);
        let (fs, at) = (self.fs, self.address(FileBlock(0)).await?);
        self.disk.expect(journal::SUPERBLOCK_SIZE);
        let raw = Superblock(self.disk.sector(at).await?);
        self.journal.log =
            Log::parse(raw, fs.block, Position(self.journal.map.inode.size) / fs.block)?;
        if self.journal.log.has_block_checksums() && !fs.ignores_checksums {
            let (sum, stored) = (
                Checksum::Crc32c.step_around(!0, raw.0, FIELD..const { FIELD + 4 }),
                raw.checksum(),
            );
            let sum = self.disk.checksum(sum, at + SECTOR, SECTOR, Checksum::Crc32c).await?;
            ensure(agree(sum, stored), Damage::JournalSuperblock)?;
        }
        Ok(())
    }

    async fn find_last_commit(&mut self) -> Outcome<()> {
        let forgives = self.fs.ignores_checksums;
        let (mut step, mut transaction) = (Step(0), Transaction(0));
        // Of the transaction that is being read: its version 1 checksum, and its state.
        let (mut sum, mut is_damaged, mut follows_torn_one) = (!0, false, false);
        let (mut previous_type, mut previous_seconds) = (None, 0);
        // The copies behind a damaged descriptor cannot be counted, and are stepped over.
        let mut uncounted_until = Step(0);
        while step < self.journal.log.limit() {
            let mut block =
                LogBlock::to_verify(step, transaction, &self.journal.log, previous_type);
            self.read_log_block(&mut block, None).await?;
            let log = &self.journal.log;
            let Some(block_type) = block.block_type else {
                step += 1;
                if step > uncounted_until { break } else { continue }
            };
            // Only the last transaction can be torn. Anywhere else, stopping would lose later ones.
            // But where commit blocks do not wait, the next may have begun.
            if follows_torn_one && (block_type == BlockType::Commit || !log.commits_early) {
                // Linux then stops before the torn one, if the checksums are not of version 1.
                let stops = log.commits_early && log.has_block_checksums() && block.is_intact;
                return ensure(stops || forgives, Damage::JournalTransaction);
            }
            (previous_type, step) = (Some(block_type), block.next_step());
            if block_type == BlockType::Commit {
                let is_intact = block.is_intact && block.has_sum_of_transaction(log, sum);
                if is_intact && !is_damaged {
                    (self.journal.end, self.journal.uncommitted) = (step, transaction + 1);
                } else if block.seconds < previous_seconds {
                    // A journal is not wiped when it is made, so this is left from an older volume.
                    break;
                } else {
                    ensure(!is_intact || log.commits_early, Damage::JournalTransaction)?;
                    follows_torn_one = true;
                }
                (transaction, previous_seconds) = (transaction + 1, block.seconds);
                (sum, is_damaged, uncounted_until) = (!0, false, Step(0));
            } else if !block.is_intact && (!forgives || log.commits_early) {
                (step, is_damaged) = (block.step + 1, true);
                uncounted_until = step + self.fs.block.bytes() / 8;
            } else if log.checksums == Checksums::V1 && block_type == BlockType::Descriptor {
                sum = self.sum_blocks(sum, block.step, step.min(log.limit())).await?;
            }
        }
        Ok(())
    }

    async fn sum_blocks(&mut self, mut sum: u32, mut step: Step, until: Step) -> Outcome<u32> {
        while step < until {
            let at = self.address(self.journal.log.block_at(step)).await?;
            sum = self
                .disk
                .checksum(sum, at, self.fs.block.bytes(), Checksum::Crc32BigEndian)
                .await?;
            step += 1;
        }
        Ok(sum)
    }
}
