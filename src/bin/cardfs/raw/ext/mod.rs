//! An ext volume's superblock and the numbers that follow from it.

mod groups;
mod inode;
mod journal;
mod map;

use std::fmt;

use anyhow::{Context, Result, ensure};
use cardfs::inspect::{Layout, Structure};
use crc::{CRC_32_ISCSI, Crc};

pub use groups::{Allocation, Group, GroupBitmap};
pub use inode::{Inode, InodeNumber};
pub use journal::{Age, Journal, Logged};
pub use map::BlockMap;

use super::View;
use crate::card::{Card, Family};

const COMPAT_FAST_COMMIT: u64 = 0x400;
const INCOMPAT_CSUM_SEED: u64 = 0x2000;
const RO_COMPAT_GDT_CSUM: u64 = 0x10;
const RO_COMPAT_BIGALLOC: u64 = 0x200;
const RO_COMPAT_METADATA_CSUM: u64 = 0x400;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Block(pub u64);

impl fmt::Display for Block {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "block {}", self.0)
    }
}

/// CRC-32C as ext chains it: from `state`, and with no inversion at the end.
pub fn crc32c(state: u32, bytes: &[u8]) -> u32 {
    static CRC: Crc<u32> = Crc::<u32>::new(&CRC_32_ISCSI);
    let mut digest = CRC.digest_with_initial(state.reverse_bits());
    digest.update(bytes);
    !digest.finalize()
}

pub struct Ext {
    pub superblock: View,
    pub block_size: u64,
    pub blocks: u64,
    pub groups: u32,
    pub inode_size: u64,
    pub inodes_per_group: u64,
    pub blocks_per_cluster: u64,
    /// Where every checksum starts, if the volume has them.
    pub seed: Option<u32>,
    /// Fast commits change files and leave the stored maps and bitmaps behind.
    pub may_have_fast_commits: bool,
    first_block: u64,
    blocks_per_group: u64,
}

impl Ext {
    pub fn read(card: &mut Card) -> Result<Self> {
        ensure!(card.family() == Family::Ext, "the volume is not ext2, ext3 or ext4");
        let info = card.volume.info()?;
        let superblock = View::new(Layout::EXT_SUPERBLOCK, card.read_structure(Structure::Header)?);
        let number = |name| superblock.number(name);
        let block_size = u64::from(info.block_size());
        let blocks = info.total_bytes() / block_size;
        let (first_block, blocks_per_group) =
            (number("first_data_block"), number("blocks_per_group"));
        let cluster_shift = match superblock.has("feature_ro_compat", RO_COMPAT_BIGALLOC) {
            true => number("log_cluster_size").wrapping_sub(number("log_block_size")),
            false => 0,
        };
        let fits_a_bitmap = |bits: u64| (1..=block_size * 8).contains(&bits);
        ensure!(
            cluster_shift <= 20
                && fits_a_bitmap(blocks_per_group >> cluster_shift)
                && fits_a_bitmap(number("inodes_per_group")),
            "damaged: the ext superblock has impossible group sizes"
        );
        let seed = match superblock.has("feature_incompat", INCOMPAT_CSUM_SEED) {
            true => number("checksum_seed") as u32,
            false => crc32c(!0, &superblock.slice("uuid")),
        };
        // A superblock may claim billions of groups. Only those on the card can be looked at.
        let present = blocks.min(card.device_len()? / block_size);
        Ok(Self {
            block_size,
            blocks,
            groups: u32::try_from(present.saturating_sub(first_block).div_ceil(blocks_per_group))?,
            inode_size: if number("rev_level") == 0 { 128 } else { number("inode_size") },
            inodes_per_group: number("inodes_per_group"),
            blocks_per_cluster: 1 << cluster_shift,
            seed: superblock.has("feature_ro_compat", RO_COMPAT_METADATA_CSUM).then_some(seed),
            may_have_fast_commits: info.replayed_journal()
                && superblock.has("feature_compat", COMPAT_FAST_COMMIT),
            first_block,
            blocks_per_group,
            superblock,
        })
    }

    pub fn read_block(&self, card: &mut Card, block: Block) -> Result<Vec<u8>> {
        ensure!(block.0 < self.blocks, "damaged: {block} is outside the volume");
        let start = block.0 * self.block_size;
        card.read_range(start..start.saturating_add(self.block_size)).context(block)
    }

    /// Whether descriptors can say that a bitmap or part of an inode table was never written.
    fn has_lazy_groups(&self) -> bool {
        self.superblock.has("feature_ro_compat", RO_COMPAT_GDT_CSUM | RO_COMPAT_METADATA_CSUM)
    }
}
