//! The shape of a volume.

use core::ops::Range;

use super::Inode;
use crate::format::crc::crc32c;
use crate::format::ext::{Group, InodeNumber, geometry};

/// The shape of an ext volume, as it was mounted.
#[derive(Clone, Copy)]
pub struct Geometry(pub(crate) geometry::Geometry);

impl Geometry {
    /// In bytes.
    pub fn block_size(&self) -> u32 {
        self.0.block.bytes()
    }

    /// The bytes that are allocated at a time: a block, or more with `bigalloc`. A damaged volume
    /// may have less than a block here.
    pub fn cluster_size(&self) -> u32 {
        self.0.cluster.bytes()
    }

    /// The bytes of each slot in an inode table.
    pub fn inode_size(&self) -> u32 {
        self.0.inode.bytes()
    }

    /// How many block groups there are.
    pub fn groups(&self) -> u32 {
        self.0.groups()
    }

    /// The blocks of a group. The last may have fewer than the others.
    pub fn group_blocks(&self, group: u32) -> Range<u64> {
        let start_of = |group| self.0.first_block_of(group).0.min(self.0.blocks);
        start_of(group)..start_of(group.saturating_add(1))
    }

    /// The blocks at the start of a group that hold the superblock and descriptors, or copies of
    /// them. Blocks that are reserved for more descriptors follow these.
    pub fn descriptor_blocks(&self, group: u32) -> Range<u64> {
        self.group_blocks(group).start..self.0.end_of_descriptors(Group(group)).0
    }

    /// What a descriptor should have as the checksum of a bitmap, given one bit for each cluster
    /// or inode of a whole group. `None` on a volume without `metadata_csum`.
    pub fn bitmap_checksum(&self, bitmap: &[u8]) -> Option<u32> {
        // A short descriptor has room for half of it.
        let mask = if self.0.descriptor.bytes() >= 64 { !0 } else { 0xFFFF };
        self.0.has_checksums().then(|| crc32c(self.0.seed, bitmap) & mask)
    }

    /// The inode `number`, from the bytes of its slot or of any copy of that.
    pub fn inode<'a>(&'a self, number: u32, slot: &'a [u8]) -> Inode<'a> {
        Inode { fs: &self.0, number: InodeNumber(number), slot }
    }
}

crate::base::features::opaque_debug!([] Geometry, "Geometry");
