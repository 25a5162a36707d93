//! The detail behind an [`ErrorKind`](super::ErrorKind): which structure, feature or format.

/// Declares an enum whose variants each have one message, used for both its docs and `Display`.
macro_rules! causes {
    ($(#[$doc:meta])* $name:ident { $($variant:ident => $message:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[cfg_attr(feature = "defmt", derive(defmt::Format))]
        #[non_exhaustive]
        pub enum $name {
            $(#[doc = $message] $variant,)*
        }

        impl $name {
            #[allow(clippy::as_conversions)]
            pub(super) const fn code(self) -> u8 {
                self as u8
            }

            pub(super) fn from_code(code: u8) -> Option<Self> {
                [$(Self::$variant),*].get(usize::from(code)).copied()
            }
        }

        impl core::fmt::Display for $name {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.write_str(match self {
                    $(Self::$variant => $message,)*
                })
            }
        }
    };
}

causes! {
    /// What is wrong on the card, and in which structure.
    Damage {
        ExtendedBootRecord => "an extended boot record has no signature",
        ExtendedBootRecordCycle => "the chain of extended boot records does not end",
        Gpt => "neither the GPT nor its backup is valid",
        OutsidePartition => "the file system points past the end of its partition",
        Superblock => "the ext superblock has impossible values",
        SuperblockChecksum => "the ext superblock fails its checksum",
        GroupDescriptorChecksum => "an ext group descriptor fails its checksum",
        BlockNumber => "an ext block number is outside the volume",
        InodeNumber => "an ext inode number is outside the volume",
        InodeChecksum => "an ext inode fails its checksum",
        InodeType => "an ext inode has no valid file type",
        InodeSize => "an ext inode has an impossible size",
        DeletedInode => "an ext directory entry names a deleted inode",
        ExtentTree => "an ext extent tree is malformed",
        ExtentChecksum => "an ext extent block fails its checksum",
        IndirectBlockCycle => "an ext indirect block points to itself",
        DirectoryEntry => "an ext directory entry is malformed",
        DirectoryChecksum => "an ext directory block fails its checksum",
        HashIndex => "the hash index of an ext directory is malformed or fails its checksum",
        Xattr => "an ext extended attribute is malformed",
        XattrChecksum => "an ext extended attribute fails its checksum",
        JournalSuperblock => "the journal's superblock is malformed or fails its checksum",
        JournalMap => "the journal has a hole",
        JournalTransaction => "a committed journal transaction is malformed or fails its checksum",
        JournalBlockChecksum => "a block in the journal fails its checksum",
        BootSector => "the boot sector has impossible values",
        BootChecksum => "the exFAT boot region fails its checksum, and its backup is unusable",
        ClusterNumber => "a cluster chain leads to a free, bad or impossible cluster",
        ClusterCycle => "a cluster chain loops",
        FileSize => "a file is larger than its volume",
        ShortChain => "a cluster chain ends before its file does",
        EntrySet => "an exFAT entry set is malformed",
        EntrySetChecksum => "an exFAT entry set fails its checksum",
        UpcaseTable => "the exFAT up-case table is missing or fails its checksum",
        AllocationBitmap => "the exFAT allocation bitmap is missing or too short",
    }
}

causes! {
    /// Something that a card uses and that no build of this crate reads.
    Unsupported {
        ExtCompression => "the ext feature `compression`",
        ExtDirData => "the ext feature `dirdata`",
        ExternalJournal => "an ext volume that needs recovery from an external journal",
        JournalFeature => "an ext volume that needs recovery from a journal with unknown features",
        ExfatRevision => "an exFAT revision later than 1",
        ExfatEntry => "an exFAT entry set with an unknown critical entry",
    }
}

causes! {
    /// A Cargo feature that a card needs.
    Feature {
        Ext => "the volume is ext2, ext3 or ext4, which needs the `ext` feature",
        Exfat => "the volume is exFAT, which needs the `exfat` feature",
        Fat => "the volume is FAT, which needs the `fat` feature",
        Gpt => "the card has a GPT, which needs the `gpt` feature",
        Journal => "the volume was not unmounted cleanly, and recovery needs the `journal` feature",
        InlineData => "the volume uses `inline_data`, which needs the `inline-data` feature",
        Casefold => "the volume uses `casefold`, which needs the `casefold` feature",
    }
}

causes! {
    /// A format that this crate recognises and does not read.
    Foreign {
        Ntfs => "NTFS",
        BitLocker => "BitLocker",
        Swap => "Linux swap",
        Luks => "LUKS",
        Lvm => "LVM",
        Btrfs => "btrfs",
        Xfs => "XFS",
        F2fs => "F2FS",
        Squashfs => "squashfs",
        Erofs => "EROFS",
        Apfs => "APFS",
        HfsPlus => "HFS+",
        Iso9660 => "ISO 9660",
        ExtJournal => "an external ext journal",
    }
}
