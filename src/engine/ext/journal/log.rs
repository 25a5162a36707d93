//! Reading the blocks of the log, and searching them for a block's newest copy.

use super::{BlockDevice, Medium, Replay, maybe_async};
use crate::error::{Outcome, ensure};
use crate::format::ext::Block;
use crate::format::journal::BlockType;
use crate::format::journal::log_block::LogBlock;
use crate::format::journal::record::{Kind, Rank, Record};
use crate::format::journal::search::Search;
use crate::{Buffer, Damage};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Replay<'_, D, C> {
    /// Gives the records of a descriptor or revoke block to `search`, or else to the index.
    pub(super) async fn read_log_block(
        &mut self,
        block: &mut LogBlock,
        mut search: Option<&mut Search>,
    ) -> Outcome<()> {
        let start = self.address(self.journal.log.block_at(block.step)).await?;
        while let Some(wanted) = block.wanted() {
            self.disk.expect(block.ahead(self.fs.block));
            self.disk.sector(start + wanted).await?;
            let (sector, lent) = self.disk.latest_with_index()?;
            let (log, mut index) = self.journal.log_and_index(lent);
            block.take(sector, log, self.fs.block, |record| match &mut search {
                Some(search) => search.take(record),
                None => index.add(record),
            });
        }
        Ok(())
    }

    /// Makes the newest answer the one for `block`. Where the index knows only that a stretch of
    /// the log may mention it, that stretch is read: the newest first, until none can do better.
    pub(super) async fn search(&mut self, block: Block) -> Outcome<()> {
        let mut search = Search::new(block);
        for record in self.journal.committed(self.disk.cache.journal_index()) {
            if record.kind() != Kind::Somewhere && record.covers(block) {
                search.take(record);
            }
        }
        let mut below = Rank::HIGHEST;
        while let Some(stretch) =
            search.next_stretch(self.journal.committed(self.disk.cache.journal_index()), below)
        {
            self.search_stretch(&mut search, &stretch).await?;
            below = stretch.rank();
        }
        for record in self.journal.committed(self.disk.cache.journal_index()) {
            if !record.covers(block) {
                search.take(record);
            }
        }
        self.journal.answers.add(search.answer(self.journal.log.tag_size()));
        Ok(())
    }

    /// Reads a stretch from its end, in parts that double, until the block has been found.
    async fn search_stretch(&mut self, search: &mut Search, stretch: &Record) -> Outcome<()> {
        // The stretch ends with a block that has one of its records, so the first part is short.
        let (mut end, mut len) = ((stretch.last_step() + 1).min(self.journal.end), 2);
        while end > stretch.header {
            search.start_part();
            let start = end - len.min(end - stretch.header);
            let (mut step, mut guess, mut oldest) = (start, None, None);
            while step < end {
                // A descriptor is nearly always followed by its commit block, which need not be
                // read if the next transaction is found behind it.
                let is_guess = guess.is_some();
                let mut block = LogBlock::to_search(step + u32::from(is_guess), guess.take());
                self.read_log_block(&mut block, Some(search)).await?;
                if block.block_type.is_some() {
                    (step, oldest) = (block.next_step(), oldest.or(Some(block.transaction)));
                    let may_commit =
                        block.block_type == Some(BlockType::Descriptor) && step < end - 1;
                    guess = may_commit.then_some(block.transaction + 1);
                } else if !is_guess {
                    // A part may start among copies. None of those looks like a block of the log.
                    ensure(
                        oldest.is_none() && start != stretch.header,
                        Damage::JournalTransaction,
                    )?;
                    step += 1;
                }
            }
            if oldest.is_some_and(|oldest| search.has_answer_after(oldest)) {
                break;
            }
            (end, len) = (start, len.saturating_mul(2).max(self.journal.usual_part_len()));
        }
        Ok(())
    }
}
