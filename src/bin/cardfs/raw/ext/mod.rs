//! An ext volume's superblock and the numbers that follow from it.

mod directory;
mod fast_commits;
mod feature;
mod groups;
mod inode;
mod journal;
mod map;

use std::fmt;
use std::ops::Range;

use anyhow::{Context, Result, ensure};
use cardfs::inspect::ext::Geometry;
use cardfs::inspect::{Layout, Structure};

pub use directory::entries;
pub use feature::Feature;
pub use groups::{Allocation, Group, GroupBitmap};
pub use inode::{Inode, InodeNumber};
pub use journal::{Age, Journal};
pub use map::BlockMap;

use super::View;
use crate::card::{Card, Family};

/// The reserved inodes of a volume that does not say how many it has.
const FIRST_ORDINARY_INODE: u64 = 11;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Block(pub u64);

impl fmt::Display for Block {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "block {}", self.0)
    }
}

pub struct Ext {
    pub geometry: Geometry,
    pub superblock: View,
    pub block_size: u64,
    pub blocks: u64,
    pub inodes_per_group: u64,
    pub blocks_per_cluster: u64,
    /// Fast commits change files and leave the stored maps and bitmaps behind.
    pub may_have_fast_commits: bool,
    features: [u64; 3],
    first_block: u64,
    blocks_per_group: u64,
}

impl Ext {
    pub fn read(card: &mut Card) -> Result<Self> {
        ensure!(card.family() == Family::Ext, "the volume is not ext2, ext3 or ext4");
        let (info, geometry) = (card.volume.info()?, card.volume.inspect().ext_geometry()?);
        let superblock = View::new(Layout::EXT_SUPERBLOCK, card.read_structure(Structure::Header)?);
        let number = |name| superblock.number(name);
        let block_size = u64::from(geometry.block_size());
        let blocks_per_cluster = u64::from(geometry.cluster_size()) / block_size;
        let (blocks_per_group, inodes_per_group) =
            (number("blocks_per_group"), number("inodes_per_group"));
        let fits_a_bitmap = |bits: u64| (1..=block_size * 8).contains(&bits);
        ensure!(
            blocks_per_group.checked_div(blocks_per_cluster).is_some_and(fits_a_bitmap)
                && fits_a_bitmap(inodes_per_group),
            "damaged: the ext superblock has impossible group sizes"
        );
        let mut ext = Self {
            geometry,
            block_size,
            blocks: info.total_bytes() / block_size,
            inodes_per_group,
            blocks_per_cluster,
            may_have_fast_commits: false,
            features: Feature::FIELDS.map(number),
            first_block: number("first_data_block"),
            blocks_per_group,
            superblock,
        };
        ext.may_have_fast_commits = info.replayed_journal() && ext.has(Feature::FAST_COMMIT);
        Ok(ext)
    }

    pub fn has(&self, feature: Feature) -> bool {
        feature.is_in(&self.features)
    }

    /// A superblock may claim billions of groups. Only those on the card can be looked at.
    pub fn groups_on(&self, card: &mut Card) -> Result<Range<u32>> {
        let blocks = (card.device_len()? / self.block_size).saturating_sub(self.first_block);
        let room = u32::try_from(blocks.div_ceil(self.blocks_per_group)).unwrap_or(u32::MAX);
        Ok(0..self.geometry.groups().min(room))
    }

    fn group_of(&self, block: u64) -> u32 {
        (block.saturating_sub(self.first_block) / self.blocks_per_group) as u32
    }

    /// The blocks that a group's copies of the superblock and descriptors take, or may grow into.
    pub fn header_blocks(&self, group: u32) -> Range<u64> {
        let used = self.geometry.descriptor_blocks(group);
        let reserves = !used.is_empty() && !self.has(Feature::META_BG);
        let reserved = if reserves { self.superblock.number("reserved_gdt_blocks") } else { 0 };
        used.start..self.geometry.group_blocks(group).end.min(used.end + reserved)
    }

    pub fn is_among_headers(&self, blocks: &Range<u64>) -> bool {
        blocks.end <= self.header_blocks(self.group_of(blocks.start)).end
    }

    /// The inodes before it, but for the root, are the file system's own.
    pub fn first_ordinary_inode(&self) -> InodeNumber {
        let stored =
            self.superblock.number("first_ino") * self.superblock.number("rev_level").min(1);
        InodeNumber(stored.max(FIRST_ORDINARY_INODE))
    }

    pub fn read_block(&self, card: &mut Card, block: Block) -> Result<Vec<u8>> {
        ensure!(block.0 < self.blocks, "damaged: {block} is outside the volume");
        let start = block.0 * self.block_size;
        card.read_range(start..start.saturating_add(self.block_size)).context(block)
    }

    /// Whether descriptors can say that a bitmap or part of an inode table was never written.
    pub fn has_lazy_groups(&self) -> bool {
        self.has(Feature::UNINIT_BG) || self.has(Feature::METADATA_CSUM)
    }
}
