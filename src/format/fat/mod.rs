//! FAT12, FAT16 and FAT32 after Microsoft's specification, and what exFAT shares with them.

pub(crate) mod boot;
pub(crate) mod directory;
pub(crate) mod entry;
pub(crate) mod geometry;
pub(crate) mod name;
pub(crate) mod time;

/// Directories of both families are arrays of these.
pub(crate) type Slot = [u8; 32];
pub(crate) const SLOT_SIZE: u32 = 32;

/// A cluster's number. The heap starts with number 2.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Cluster(pub(crate) u32);

impl Cluster {
    pub(crate) const FIRST: Self = Self(2);

    pub(crate) fn plus(self, clusters: u32) -> Self {
        Self(self.0.wrapping_add(clusters))
    }
}
