//! Group descriptors.

use super::Block;
use crate::base::num::{copy_prefix, join, join_halves};
use crate::format::layout;

pub(super) const DESCRIPTOR_CHECKSUM: core::ops::Range<usize> = 0x1E..0x20;

layout! {
    /// A group descriptor. The second half is zero where descriptors have only 32 bytes.
    Descriptor: [u8; 0x30], little_endian {
        block_bitmap_low: u32 = 0x00 => named("block_bitmap"),
        inode_bitmap_low: u32 = 0x04 => named("inode_bitmap"),
        inode_table_low: u32 = 0x08 => named("inode_table"),
        free_clusters_low: u16 = 0x0C => named("free_blocks_count"),
        free_inodes_low: u16 = 0x0E => named("free_inodes_count"),
        directories_low: u16 = 0x10 => named("used_dirs_count"),
        flags: u16 = 0x12,
        exclude_bitmap_low: u32 = 0x14 => named("exclude_bitmap"),
        block_bitmap_checksum_low: u16 = 0x18 => named("block_bitmap_csum"),
        inode_bitmap_checksum_low: u16 = 0x1A => named("inode_bitmap_csum"),
        unused_inodes_low: u16 = 0x1C => named("itable_unused"),
        checksum: u16 = DESCRIPTOR_CHECKSUM.start,
        block_bitmap_high: u32 = 0x20 => high_half_of("block_bitmap"),
        inode_bitmap_high: u32 = 0x24 => high_half_of("inode_bitmap"),
        inode_table_high: u32 = 0x28 => high_half_of("inode_table"),
        free_clusters_high: u16 = 0x2C => high_half_of("free_blocks_count"),
        free_inodes_count_high: u16 = 0x2E => high_half_of("free_inodes_count"),
    } beyond {
        used_dirs_count_high: u16 = 0x30 => high_half_of("used_dirs_count"),
        itable_unused_high: u16 = 0x32 => high_half_of("itable_unused"),
        exclude_bitmap_high: u32 = 0x34 => high_half_of("exclude_bitmap"),
        block_bitmap_csum_high: u16 = 0x38 => high_half_of("block_bitmap_csum"),
        inode_bitmap_csum_high: u16 = 0x3A => high_half_of("inode_bitmap_csum"),
    }
}

impl Descriptor<'_> {
    /// As much of a descriptor as the layout has room for.
    pub(crate) fn padded(bytes: &[u8]) -> [u8; 0x30] {
        let mut start = [0; _];
        copy_prefix(&mut start, bytes);
        start
    }

    pub(crate) fn inode_table(self) -> Block {
        Block(join(self.inode_table_high(), self.inode_table_low()))
    }

    pub(crate) fn free_clusters(self) -> u32 {
        join_halves(self.free_clusters_high(), self.free_clusters_low())
    }
}
