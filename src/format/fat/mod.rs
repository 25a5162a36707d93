//! FAT12, FAT16 and FAT32 after Microsoft's specification, and what exFAT shares with them.

pub(crate) mod boot;
pub(crate) mod directory;
pub(crate) mod entry;
pub(crate) mod geometry;
pub(crate) mod name;
pub(crate) mod reader;
pub(crate) mod scan;
pub(crate) mod time;

use super::units::point;

/// Directories of both families are arrays of these.
pub(crate) type Slot = [u8; 32];
pub(crate) const SLOT_SIZE: u32 = 32;

point! {
    /// A cluster's number. The heap starts with number 2.
    Cluster(u32), moved by u32
}

point! {
    /// A cluster's place among those of its file.
    FileCluster(u32), moved by u32
}

impl Cluster {
    pub(crate) const FIRST: Self = Self(2);
}
