//! The block groups of a volume.
//!
//! Each starts with a header: in some groups the superblock and the descriptors, and in all the
//! block bitmap, the inode bitmap and the inodes.

use core::ops::Range;

use super::INODE_SIZE;
use crate::builder::KIB;
use crate::builder::error::{Result, require};
use crate::format::ext::InodeNumber;
use crate::format::ext::superblock::PRIMARY;

pub(super) const DESCRIPTOR_SIZE: u64 = 32;

#[derive(Clone, Copy)]
pub(super) struct Geometry {
    pub(super) block: u64,
    pub(super) blocks: u64,
    pub(super) groups: u64,
    pub(super) inodes_per_group: u64,
}

/// A bitmap has one block, and a descriptor counts in 16 bits.
pub(super) fn blocks_per_group(block: u64) -> u64 {
    (8 * block).min(65_528)
}

impl Geometry {
    /// Block numbers have 32 bits, and the descriptors may take half a group.
    pub(super) fn most_blocks(block: u64) -> u64 {
        let per_group = blocks_per_group(block);
        (per_group / 2 * (block / DESCRIPTOR_SIZE) * per_group).min(u32::MAX.into())
    }

    pub(super) fn new(block: u64, size: u64, used_inodes: u64) -> Result<Self> {
        // Some are spare, for a system that goes on to write.
        let inodes = used_inodes + (size / (64 * KIB)).min(1 << 16);
        let whole = Self::with_blocks(block, size / block, inodes);
        let last = whole.groups - 1;
        // A last group that has no room for data is left out.
        let geometry = match whole.data(last).is_empty() && last != 0 {
            true => Self::with_blocks(block, whole.start(last), inodes),
            false => whole,
        };
        let has_room = !geometry.data(0).is_empty();
        require!(
            has_room,
            NoSpace,
            "the volume is too small: ext's own tables fill its {size} bytes"
        );
        Ok(geometry)
    }

    fn with_blocks(block: u64, blocks: u64, inodes: u64) -> Self {
        let per_group = blocks_per_group(block);
        let groups = blocks.saturating_sub(PRIMARY.0 / block).div_ceil(per_group).max(1);
        let step = (block / INODE_SIZE).max(8);
        let wanted = inodes.div_ceil(groups).max(16).next_multiple_of(step);
        Self { block, blocks, groups, inodes_per_group: wanted.min(per_group / step * step) }
    }

    pub(super) fn inodes(&self) -> u64 {
        self.groups * self.inodes_per_group
    }

    /// The first block of a group.
    pub(super) fn start(&self, group: u64) -> u64 {
        PRIMARY.0 / self.block + group * blocks_per_group(self.block)
    }

    pub(super) fn has_superblock(&self, group: u64) -> bool {
        group == 0 || [3u64, 5, 7].iter().any(|base| base.pow(group.ilog(*base)) == group)
    }

    pub(super) fn block_bitmap(&self, group: u64) -> u64 {
        let copies = 1 + (self.groups * DESCRIPTOR_SIZE).div_ceil(self.block);
        self.start(group) + if self.has_superblock(group) { copies } else { 0 }
    }

    pub(super) fn inode_bitmap(&self, group: u64) -> u64 {
        self.block_bitmap(group) + 1
    }

    pub(super) fn inode_table(&self, group: u64) -> u64 {
        self.block_bitmap(group) + 2
    }

    /// The blocks of a group that follow its header.
    pub(super) fn data(&self, group: u64) -> Range<u64> {
        let first = self.inode_table(group) + self.inodes_per_group * INODE_SIZE / self.block;
        first..self.start(group + 1).min(self.blocks)
    }

    pub(super) fn inode_address(&self, InodeNumber(number): InodeNumber) -> Result<u64> {
        let (index, inodes) = (u64::from(number) - 1, self.inodes());
        require!(
            index < inodes,
            NoSpace,
            "the volume is too small: its {inodes} inodes are used up"
        );
        let table = self.inode_table(index / self.inodes_per_group);
        Ok(table * self.block + index % self.inodes_per_group * INODE_SIZE)
    }
}
