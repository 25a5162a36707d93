//! ext2, ext3 and ext4, after `Documentation/filesystems/ext4` in Linux.

mod descriptor;
pub(crate) mod directory;
pub(crate) mod extent;
pub(crate) mod geometry;
pub(crate) mod hash;
pub(crate) mod inode;
pub(crate) mod superblock;
pub(crate) mod xattr;

use super::units::point;

point! {
    /// A block of the volume.
    Block(u64), moved by u32, u64
}

impl Block {
    /// No file is stored in block 0, so maps use it for "reads as zeros".
    pub(crate) const HOLE: Self = Self(0);
    /// Past the blocks of any volume.
    pub(crate) const LIMIT: Self = Self(1 << 48);
}

point! {
    /// A block's place among those of its file.
    FileBlock(u32), moved by u32
}

impl FileBlock {
    pub(crate) const LAST: Self = Self(u32::MAX);
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct InodeNumber(pub(crate) u32);

impl InodeNumber {
    /// What an unused directory entry has.
    pub(crate) const NONE: Self = Self(0);
    pub(crate) const BAD_BLOCKS: Self = Self(1);
    pub(crate) const ROOT: Self = Self(2);
}

/// A block group.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Group(pub(crate) u32);
