//! The structures whose place a volume knows.

/// Something that [`Inspector::locate`](super::Inspector::locate) can find.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Structure {
    /// The ext superblock or the FAT or exFAT boot sector from which the volume was mounted.
    Header,
    /// On ext, the descriptor of a block group, counted from 0.
    GroupDescriptor(u32),
    /// On ext, an inode's slot in its table, whether it is in use or not.
    Inode(u64),
    /// On FAT and exFAT, a cluster of the heap, counted from 2.
    Cluster(u32),
}
