//! ext2, ext3 and ext4, after `Documentation/filesystems/ext4` in Linux.

pub(crate) mod directory;
pub(crate) mod extent;
pub(crate) mod geometry;
pub(crate) mod hash;
pub(crate) mod inode;
pub(crate) mod superblock;
pub(crate) mod xattr;

/// A block of the volume.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Block(pub(crate) u64);

impl Block {
    /// No file is stored in block 0, so maps use it for "reads as zeros".
    pub(crate) const HOLE: Self = Self(0);

    pub(crate) fn plus(self, blocks: u32) -> Self {
        Self(self.0.wrapping_add(blocks.into()))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct InodeNumber(pub(crate) u32);

impl InodeNumber {
    pub(crate) const ROOT: Self = Self(2);
}

/// A block group.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Group(pub(crate) u32);
