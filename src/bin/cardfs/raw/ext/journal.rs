//! Every transaction that the journal still holds, the checkpointed ones too.

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};
use cardfs::inspect::Layout;
use cardfs::{File, SeekFrom};

use super::{Block, Ext, crc32c};
use crate::card::Card;
use crate::raw::{View, le32};

const MAGIC: [u8; 4] = [0xC0, 0x3B, 0x39, 0x98];
const HEADER_SIZE: usize = 12;
const SUPERBLOCK_SIZE: usize = 1024;
const SUPERBLOCK_CHECKSUM: usize = 0xFC;

const DESCRIPTOR: u64 = 1;
const COMMIT: u64 = 2;
const REVOKE: u64 = 5;

const WIDE: u64 = 0x2;
const CHECKSUM_V2: u64 = 0x8;
const CHECKSUM_V3: u64 = 0x10;
const FAST_COMMIT: u64 = 0x20;
const DEFAULT_FAST_COMMIT_BLOCKS: u64 = 256;

const TAG_ESCAPED: u32 = 0x1;
const TAG_SAME_UUID: u32 = 0x2;
const TAG_LAST: u32 = 0x8;

/// A sequence number less that of the journal's superblock, so that it sorts across a wrap.
/// It is negative for a transaction that has been checkpointed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Age(pub i32);

impl Age {
    /// Of the volume as it is, which is later than any transaction.
    pub const NOW: Self = Self(i32::MAX);
}

/// A copy of one of the volume's blocks.
#[derive(Clone, Copy)]
pub struct Logged {
    pub block: Block,
    /// Its block in the journal.
    pub at: u64,
    pub sequence: u32,
    pub escaped: bool,
    checksum: u32,
}

#[derive(Default)]
pub struct Transaction {
    pub sequence: u32,
    pub copies: Vec<Logged>,
    pub revoked: Vec<Block>,
    pub commit: Option<View>,
    commit_at: Option<u64>,
}

pub struct Journal {
    pub superblock: View,
    file: File,
    block_size: u64,
    first: u64,
    end: u64,
}

fn be32(bytes: &[u8], at: usize) -> u32 {
    le32(bytes, at).swap_bytes()
}

impl Journal {
    /// `None` if the volume has no journal of its own.
    pub fn open(card: &mut Card, ext: &Ext) -> Result<Option<Self>> {
        let number @ 1.. = ext.superblock.number("journal_inum") else { return Ok(None) };
        let inode = card.volume.inspect().inode(number)?;
        let (mut file, mut bytes) = (card.volume.open(inode)?, [0; SUPERBLOCK_SIZE]);
        card.volume.read_exact(&mut file, &mut bytes)?;
        let superblock = View::new(Layout::JOURNAL_SUPERBLOCK, bytes);
        let fast_commit_blocks = match superblock.number("num_fc_blks") {
            _ if !superblock.has("feature_incompat", FAST_COMMIT) => 0,
            0 => DEFAULT_FAST_COMMIT_BLOCKS,
            blocks => blocks,
        };
        let (first, len) = (superblock.number("first"), superblock.number("maxlen"));
        let end = len.saturating_sub(fast_commit_blocks);
        let fits = len * ext.block_size <= file.len().min(card.device_len()?);
        let journal = Self { superblock, file, block_size: ext.block_size, first, end };
        bytes[SUPERBLOCK_CHECKSUM..][..4].fill(0);
        let is_intact = !journal.has(CHECKSUM_V2 | CHECKSUM_V3)
            || u64::from(crc32c(!0, &bytes)) == journal.superblock.number("checksum");
        ensure!(
            bytes.starts_with(&MAGIC) && fits && (1..end).contains(&first) && is_intact,
            "damaged: the journal's superblock is malformed or fails its checksum"
        );
        Ok(Some(journal))
    }

    fn has(&self, features: u64) -> bool {
        self.superblock.has("feature_incompat", features)
    }

    pub fn age(&self, sequence: u32) -> Age {
        Age(sequence.wrapping_sub(self.superblock.number("sequence") as u32).cast_signed())
    }

    fn read_block(&mut self, card: &mut Card, at: u64) -> Result<Vec<u8>> {
        let mut bytes = vec![0; self.block_size as usize];
        self.file.seek(SeekFrom::Start(at * self.block_size))?;
        let read = card.volume.read_exact(&mut self.file, &mut bytes);
        read.with_context(|| format!("block {at} of the journal"))?;
        Ok(bytes)
    }

    /// A copy's bytes, or `None` if a later transaction has been written over them.
    pub fn read_copy(&mut self, card: &mut Card, copy: &Logged) -> Result<Option<Vec<u8>>> {
        let mut bytes = self.read_block(card, copy.at)?;
        let seed = crc32c(crc32c(!0, &self.superblock.slice("uuid")), &copy.sequence.to_be_bytes());
        let mask = match (self.has(CHECKSUM_V3), self.has(CHECKSUM_V2)) {
            (true, _) => u32::MAX,
            (_, true) => 0xFFFF,
            _ => 0,
        };
        let is_intact = (crc32c(seed, &bytes) ^ copy.checksum) & mask == 0;
        if copy.escaped {
            bytes[..4].copy_from_slice(&MAGIC);
        }
        Ok(is_intact.then_some(bytes))
    }

    /// Reads the whole ring, as old transactions are linked from nowhere.
    pub fn transactions(&mut self, card: &mut Card) -> Result<BTreeMap<Age, Transaction>> {
        let mut transactions = BTreeMap::<Age, Transaction>::new();
        let mut headers = Vec::new();
        for at in self.first..self.end {
            let bytes = self.read_block(card, at)?;
            if !bytes.starts_with(&MAGIC) {
                continue;
            }
            headers.push(at);
            let header = View::new(Layout::JOURNAL_HEADER, &bytes[..64]);
            let sequence = header.number("sequence") as u32;
            let transaction = transactions.entry(self.age(sequence)).or_default();
            transaction.sequence = sequence;
            match header.number("blocktype") {
                DESCRIPTOR => transaction.copies.extend(self.tags(&bytes, at, sequence)),
                REVOKE => transaction.revoked.extend(self.revoked(&bytes)),
                COMMIT => (transaction.commit, transaction.commit_at) = (Some(header), Some(at)),
                _ => {}
            }
        }
        for Transaction { copies, commit_at, .. } in transactions.values_mut() {
            // Where a transaction wraps, its later part lies at the start of the ring.
            let seam = commit_at.unwrap_or(self.superblock.number("start"));
            copies.sort_by_key(|copy| (copy.at < seam, copy.at));
            // No copy starts with the magic, so a header among them is a later transaction's.
            let overwritten =
                copies.iter().position(|copy| headers.binary_search(&copy.at).is_ok());
            copies.truncate(overwritten.unwrap_or(copies.len()));
        }
        Ok(transactions)
    }

    fn tags(&self, descriptor: &[u8], mut at: u64, sequence: u32) -> Vec<Logged> {
        let (is_v3, is_v2, is_wide) =
            (self.has(CHECKSUM_V3), self.has(CHECKSUM_V2), self.has(WIDE));
        let size = if is_v3 { 16 } else { 8 + 4 * usize::from(is_wide) + 2 * usize::from(is_v2) };
        let end = descriptor.len() - if is_v3 || is_v2 { 4 } else { 0 };
        let (mut copies, mut offset) = (Vec::new(), HEADER_SIZE);
        while let Some(tag) = descriptor[..end].get(offset..offset + size) {
            let (flags, high) = (be32(tag, 4) & 0xFFFF, if is_wide { be32(tag, 8) } else { 0 });
            at = if at + 1 == self.end { self.first } else { at + 1 };
            copies.push(Logged {
                block: Block(u64::from(high) << 32 | u64::from(be32(tag, 0))),
                at,
                sequence,
                escaped: flags & TAG_ESCAPED != 0,
                checksum: if is_v3 { be32(tag, 12) } else { be32(tag, 4) >> 16 },
            });
            if flags & TAG_LAST != 0 {
                break;
            }
            offset += size + if flags & TAG_SAME_UUID == 0 { 16 } else { 0 };
        }
        copies
    }

    fn revoked(&self, block: &[u8]) -> Vec<Block> {
        let list =
            block.get(HEADER_SIZE + 4..be32(block, HEADER_SIZE) as usize).unwrap_or_default();
        let number = |bytes: &[u8]| bytes.iter().fold(0, |sum, &byte| sum << 8 | u64::from(byte));
        list.chunks_exact(if self.has(WIDE) { 8 } else { 4 }).map(number).map(Block).collect()
    }
}
