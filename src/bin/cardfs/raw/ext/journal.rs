//! Every transaction that the journal still holds, the checkpointed ones too.

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};
use cardfs::inspect::Layout;
use cardfs::inspect::ext::{self, LogItem, LoggedBlock};
use cardfs::{File, SeekFrom};

use super::{Block, Ext};
use crate::card::Card;
use crate::raw::View;

const SUPERBLOCK_SIZE: usize = 1024;

/// A sequence number less that of the journal's superblock, so that it sorts across a wrap.
/// It is negative for a transaction that has been checkpointed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Age(pub i32);

impl Age {
    /// Of the volume as it is, which is later than any transaction.
    pub const NOW: Self = Self(i32::MAX);
}

#[derive(Default)]
pub struct Transaction {
    pub sequence: u32,
    pub copies: Vec<LoggedBlock>,
    pub revoked: Vec<Block>,
    pub commit: Option<View>,
    commit_at: Option<u32>,
}

pub struct Journal {
    pub superblock: View,
    pub(super) format: ext::Journal,
    file: File,
    block_size: u64,
}

impl Journal {
    /// `None` if the volume has no journal of its own.
    pub fn open(card: &mut Card, ext: &Ext) -> Result<Option<Self>> {
        let Some((superblock, file)) = Self::read_superblock(card, ext)? else { return Ok(None) };
        let format = ext::Journal::new(&ext.geometry, &superblock.bytes, file.len())?;
        Ok(Some(Self { superblock, format, file, block_size: ext.block_size }))
    }

    /// The superblock as it is, however damaged, and the file that it starts.
    pub fn read_superblock(card: &mut Card, ext: &Ext) -> Result<Option<(View, File)>> {
        let number @ 1.. = ext.superblock.number("journal_inum") else { return Ok(None) };
        let inode = card.volume.inspect().inode(number)?;
        let (mut file, mut bytes) = (card.volume.open(inode)?, [0; SUPERBLOCK_SIZE]);
        card.volume.read_exact(&mut file, &mut bytes)?;
        Ok(Some((View::new(Layout::JOURNAL_SUPERBLOCK, bytes), file)))
    }

    pub fn is_empty(&self) -> bool {
        self.superblock.number("start") == 0
    }

    pub fn age(&self, sequence: u32) -> Age {
        Age(sequence.wrapping_sub(self.superblock.number("sequence") as u32).cast_signed())
    }

    /// Bounds the work of reading it all.
    pub(super) fn ensure_fits(&self, card: &mut Card) -> Result<()> {
        let len = self.superblock.number("maxlen") * self.block_size;
        ensure!(len <= card.device_len()?, "damaged: the journal is larger than the card");
        Ok(())
    }

    pub(super) fn read_block(&mut self, card: &mut Card, at: u32) -> Result<Vec<u8>> {
        let mut bytes = vec![0; self.block_size as usize];
        self.file.seek(SeekFrom::Start(u64::from(at) * self.block_size))?;
        let read = card.volume.read_exact(&mut self.file, &mut bytes);
        read.with_context(|| format!("block {at} of the journal"))?;
        Ok(bytes)
    }

    /// A copy's bytes, or `None` if a later transaction has been written over them.
    pub fn read_copy(&mut self, card: &mut Card, copy: &LoggedBlock) -> Result<Option<Vec<u8>>> {
        let mut bytes = self.read_block(card, copy.journal_block)?;
        Ok(self.format.restore(copy, &mut bytes).then_some(bytes))
    }

    /// Reads the whole ring, as old transactions are linked from nowhere.
    pub fn transactions(&mut self, card: &mut Card) -> Result<BTreeMap<Age, Transaction>> {
        self.ensure_fits(card)?;
        let mut transactions = BTreeMap::<Age, Transaction>::new();
        let mut headers = Vec::new();
        for at in self.format.log_blocks() {
            let (bytes, mut items) = (self.read_block(card, at)?, Vec::new());
            let Some(sequence) = self.format.parse_block(at, &bytes, |item| items.push(item))
            else {
                continue;
            };
            headers.push(at);
            let transaction = transactions.entry(self.age(sequence)).or_default();
            transaction.sequence = sequence;
            for item in items {
                match item {
                    LogItem::Copy(copy) => transaction.copies.push(copy),
                    LogItem::Revoke(block) => transaction.revoked.push(Block(block)),
                    LogItem::Commit => {
                        transaction.commit = Some(View::new(Layout::JOURNAL_HEADER, &bytes[..64]));
                        transaction.commit_at = Some(at);
                    }
                    _ => {}
                }
            }
        }
        for Transaction { copies, commit_at, .. } in transactions.values_mut() {
            // Where a transaction wraps, its later part lies at the start of the ring.
            let seam = commit_at.unwrap_or(self.superblock.number("start") as u32);
            copies.sort_by_key(|copy| (copy.journal_block < seam, copy.journal_block));
            // No copy starts with the magic, so a header among them is a later transaction's.
            let overwritten =
                copies.iter().position(|copy| headers.binary_search(&copy.journal_block).is_ok());
            copies.truncate(overwritten.unwrap_or(copies.len()));
        }
        Ok(transactions)
    }
}
