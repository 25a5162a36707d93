//! What is known of a whole volume.

use crate::{Name, NameBuf, Uuid};

/// Eleven characters of four bytes, which a user's code page could make of a FAT label.
pub(crate) const MAX_LABEL_LEN: usize = 44;

/// A file system that this crate reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum FileSystem {
    /// ext without a journal or later features. The three are told apart as `blkid` does.
    Ext2,
    /// ext with a journal and without later features.
    Ext3,
    /// ext with extents or any other later feature.
    Ext4,
    /// exFAT.
    Exfat,
    /// FAT with at most 4,084 clusters.
    Fat12,
    /// FAT with 16-bit cluster numbers.
    Fat16,
    /// FAT with 28-bit cluster numbers.
    Fat32,
}

/// In lower case, as `ext4` or `exfat`.
impl core::fmt::Display for FileSystem {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.pad(match self {
            Self::Ext2 => "ext2",
            Self::Ext3 => "ext3",
            Self::Ext4 => "ext4",
            Self::Exfat => "exfat",
            Self::Fat12 => "fat12",
            Self::Fat16 => "fat16",
            Self::Fat32 => "fat32",
        })
    }
}

/// A mounted volume's identity, size and state, from [`Volume::info`](crate::Volume::info).
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct VolumeInfo {
    pub(crate) file_system: FileSystem,
    pub(crate) label: NameBuf<MAX_LABEL_LEN>,
    pub(crate) uuid: Option<Uuid>,
    pub(crate) total_bytes: u64,
    pub(crate) block_size: u32,
    pub(crate) partition_number: u32,
    pub(crate) dirty: bool,
    pub(crate) replayed_journal: bool,
    pub(crate) used_backup: bool,
}

impl VolumeInfo {
    /// Which file system it is.
    pub fn file_system(&self) -> FileSystem {
        self.file_system
    }

    /// The label as `blkid` shows it, which is empty if there is none.
    pub fn label(&self) -> Name<'_> {
        self.label.as_name()
    }

    /// The UUID of an ext volume, or the serial number of a FAT or exFAT one.
    pub fn uuid(&self) -> Option<Uuid> {
        self.uuid
    }

    /// The size of all blocks on ext, and of all data clusters on FAT and exFAT.
    pub fn total_bytes(&self) -> u64 {
        self.total_bytes
    }

    /// The size of an ext block, or of a FAT or exFAT cluster.
    pub fn block_size(&self) -> u32 {
        self.block_size
    }

    /// The [number](crate::Partition::number) of the partition that holds the volume.
    pub fn partition_number(&self) -> u32 {
        self.partition_number
    }

    /// Whether the volume was not unmounted cleanly, or is marked as having errors.
    pub fn is_dirty(&self) -> bool {
        self.dirty
    }

    /// Whether reads go through the ext journal, and so see what Linux would after recovery.
    pub fn replayed_journal(&self) -> bool {
        self.replayed_journal
    }

    /// Whether the volume was mounted from a backup of its boot sector or superblock.
    pub fn used_backup(&self) -> bool {
        self.used_backup
    }
}
