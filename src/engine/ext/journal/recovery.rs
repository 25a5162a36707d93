//! The one pass over the log at mount: it finds the last commit and fills the user's index.

use super::log::LogCursor;
use super::{BlockDevice, Ext, Medium, Replay, find_extent, maybe_async};
use crate::base::features::trace;
use crate::error::{Outcome, ensure};
use crate::format::crc::{agree, crc32_big_endian, crc32c};
use crate::format::ext::InodeNumber;
use crate::format::journal::record::Kind;
use crate::format::journal::{self, BlockType, Checksums, Commit, Header, Log, Step, Superblock};
use crate::format::units::Offset;
use crate::state::ext::BlockMap;
use crate::state::journal::Journal;
use crate::{Buffer, Damage};

/// What is known of the transaction that is being read.
struct Transaction {
    sequence: u32,
    /// When the one before it was committed.
    previous_seconds: u64,
    /// The running version 1 checksum.
    sum: u32,
    is_damaged: bool,
    has_revokes: bool,
}

impl Transaction {
    fn new(sequence: u32, previous_seconds: u64) -> Self {
        Self { sequence, previous_seconds, sum: !0, is_damaged: false, has_revokes: false }
    }
}

/// How far the index reaches. It takes a block's records only if it has room for all.
#[derive(Default)]
struct Indexed {
    slots: usize,
    until: Step,
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Ext<'_, D, C> {
    /// Makes later reads go through the journal, unless nothing in it is committed.
    pub(in super::super) async fn open_journal(&mut self, inode: InodeNumber) -> Outcome<()> {
        let fs = self.fs;
        let mut map = BlockMap::new(self.inode(inode).await?);
        let start = find_extent(self.disk, fs, &mut map, 0).await?.start;
        let at = fs.locate(start, 1).map_err(|_| Damage::JournalMap)?;
        let raw = Superblock(self.disk.sector(at, journal::SUPERBLOCK_SIZE).await?);
        let (log, stored) =
            (Log::parse(raw, fs.block, fs.block.count(map.inode.size))?, raw.checksum());
        if log.has_block_checksums() {
            let (size, field) = (journal::SUPERBLOCK_SIZE, journal::SUPERBLOCK_CHECKSUM);
            ensure(
                agree(self.disk.crc_around(!0, at, size, field).await?, stored),
                Damage::JournalSuperblock,
            )?;
        }
        if log.is_empty() {
            return Ok(());
        }
        let Some(journal) = self.memory.start_replay(Journal::new(log, map)) else { return Ok(()) };
        let mut replay = Replay { disk: self.disk, fs, journal };
        let next_sequence = replay.find_last_commit().await?;
        replay.find_last_fast_commit(next_sequence).await?;
        trace!("ext: replaying {=u32} blocks of log", journal.end.0);
        if journal.end == Step(0) && journal.fast_commit_bytes == 0 {
            self.memory.stop_replay();
        }
        Ok(())
    }
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Replay<'_, D, C> {
    /// Returns the number of the first transaction that is not committed.
    async fn find_last_commit(&mut self) -> Outcome<u32> {
        let log = self.journal.log;
        let mut transaction = Transaction::new(log.first_sequence, 0);
        let (mut step, mut indexed) = (Step(0), Indexed::default());
        // The copies behind a damaged descriptor cannot be counted, and are stepped over.
        let mut uncounted = 0u32;
        while step < log.limit() {
            let at = self.step_address(step).await?;
            match self.block_type(at, transaction.sequence).await? {
                None if uncounted == 0 => break,
                None => (step, uncounted) = (step.plus(1), uncounted.wrapping_sub(1)),
                Some(BlockType::Commit) => {
                    let Some(seconds) = self.check_commit(step, &transaction).await? else { break };
                    step = self.index_block(step, &mut transaction, &mut indexed).await?;
                    self.journal.end = step;
                    (self.journal.indexed, self.journal.unindexed) = (indexed.slots, indexed.until);
                    transaction = Transaction::new(transaction.sequence.wrapping_add(1), seconds);
                }
                Some(block_type) if self.is_intact(at, block_type).await? => {
                    let next = self.index_block(step, &mut transaction, &mut indexed).await?;
                    if log.checksums == Checksums::V1 && block_type == BlockType::Descriptor {
                        transaction.sum =
                            self.sum_blocks(transaction.sum, step, next.min(log.limit())).await?;
                    }
                    step = next;
                }
                Some(_) => {
                    transaction.is_damaged = true;
                    (step, uncounted) = (step.plus(1), self.fs.block.bytes() / 8);
                }
            }
        }
        Ok(transaction.sequence)
    }

    /// What the block at `at` is, if it belongs to the transaction `sequence`.
    async fn block_type(&mut self, at: Offset, sequence: u32) -> Outcome<Option<BlockType>> {
        let header = self.disk.array(at).await?;
        Ok(Header(&header).log_block_type().filter(|_| Header(&header).sequence() == sequence))
    }

    /// Checks a descriptor or revoke block.
    async fn is_intact(&mut self, at: Offset, block_type: BlockType) -> Outcome<bool> {
        let (log, size) = (self.journal.log, self.fs.block.bytes());
        let payload_size = log.payload_size(self.fs.block);
        if block_type == BlockType::Revoke
            && Header(&*self.disk.array(at).await?).bytes_used() > payload_size
        {
            return Ok(false);
        }
        if !log.has_block_checksums() {
            return Ok(true);
        }
        let computed = self.disk.crc_around(log.seed, at, size, payload_size).await?;
        Ok(agree(computed, self.disk.word(at + payload_size).await?.swap_bytes()))
    }

    /// Returns the time of a commit that counts, and `None` where the log ends.
    async fn check_commit(
        &mut self,
        step: Step,
        transaction: &Transaction,
    ) -> Outcome<Option<u64>> {
        let at = self.step_address(step).await?;
        let bytes = self.disk.array(at).await?;
        let commit = Commit(&bytes);
        let is_intact = match self.journal.log.checksums {
            Checksums::None => true,
            Checksums::V1 => agree(transaction.sum, commit.checksum()) || commit.has_no_checksum(),
            Checksums::V2 | Checksums::V3 => self.commit_has_crc(at, commit).await?,
        };
        if is_intact && !transaction.is_damaged {
            return Ok(Some(commit.seconds()));
        }
        // A journal is not wiped when it is made, so this may be left from an older volume.
        if commit.seconds() < transaction.previous_seconds {
            return Ok(None);
        }
        // Only the last transaction can be torn. Anywhere else, stopping would lose later ones.
        let next = self.step_address(step.plus(1).min(self.journal.log.last_step())).await?;
        let is_last = self.block_type(next, transaction.sequence.wrapping_add(1)).await?.is_none();
        ensure(
            is_last && (!is_intact || self.journal.log.commits_early),
            Damage::JournalTransaction,
        )?;
        Ok(None)
    }

    /// All but the start of a commit block is zeros. Assuming so saves reading it, and accepts a
    /// block of which only the first sector was written, as Linux does.
    async fn commit_has_crc(&mut self, at: Offset, commit: Commit<'_>) -> Outcome<bool> {
        let (seed, size, field) =
            (self.journal.log.seed, self.fs.block.bytes(), journal::COMMIT_CHECKSUM);
        let start = self.disk.crc_around(seed, at, 64, field).await?;
        let assumed = (1..size / 64).fold(start, |sum, _| crc32c(sum, &[0; 64]));
        Ok(agree(assumed, commit.checksum())
            || agree(self.disk.crc_around(seed, at, size, field).await?, commit.checksum()))
    }

    async fn sum_blocks(&mut self, mut sum: u32, from: Step, until: Step) -> Outcome<u32> {
        for step in (from.0..until.0).map(Step) {
            let at = self.step_address(step).await?;
            sum = self.disk.checksum(crc32_big_endian, sum, at, self.fs.block.bytes()).await?;
        }
        Ok(sum)
    }

    /// Reads the records of the block at `step` into the index. Returns the next such block.
    async fn index_block(
        &mut self,
        step: Step,
        transaction: &mut Transaction,
        indexed: &mut Indexed,
    ) -> Outcome<Step> {
        let mut slots = (indexed.until == step).then_some(indexed.slots);
        let mut cursor = LogCursor::at(step);
        while cursor.header == step {
            let Some(record) = self.next_record(&mut cursor).await? else { continue };
            transaction.has_revokes |= record.kind == Kind::Revoke;
            // To a search, a commit only matters as the end of its revokes.
            if record.kind != Kind::Commit || transaction.has_revokes {
                slots = slots.and_then(|used| {
                    self.disk.cache.journal_index().get_mut(used)?.0 = record;
                    Some(used.wrapping_add(1))
                });
            }
        }
        if let Some(slots) = slots {
            *indexed = Indexed { slots, until: cursor.header };
        }
        Ok(cursor.header)
    }
}
