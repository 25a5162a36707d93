//! The flags that a file can carry.

/// The attributes of a file on FAT or exFAT.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Attributes(u16);

bitflags::bitflags! {
    impl Attributes: u16 {
        /// Not to be changed.
        const READ_ONLY = 0x01;
        /// Left out of ordinary listings on Windows. This crate lists it.
        const HIDDEN = 0x02;
        /// Belongs to the operating system.
        const SYSTEM = 0x04;
        /// A directory.
        const DIRECTORY = 0x10;
        /// Changed since the last backup.
        const ARCHIVE = 0x20;
    }
}

/// The flags of an ext inode. The letters are those of `lsattr`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct InodeFlags(u32);

bitflags::bitflags! {
    impl InodeFlags: u32 {
        /// `S`: changes are written at once.
        const SYNC = 0x8;
        /// `i`: cannot be changed.
        const IMMUTABLE = 0x10;
        /// `a`: can only grow.
        const APPEND_ONLY = 0x20;
        /// `d`: left out of backups.
        const NO_DUMP = 0x40;
        /// `A`: the access time is not kept up.
        const NO_ATIME = 0x80;
        /// `E`: encrypted.
        const ENCRYPTED = 0x800;
        /// `I`: a directory with a hash index.
        const INDEXED = 0x1000;
        /// `j`: its data goes through the journal.
        const JOURNAL_DATA = 0x4000;
        /// `e`: mapped by extents.
        const EXTENTS = 0x8_0000;
        /// `V`: protected by fs-verity.
        const VERITY = 0x10_0000;
        /// `N`: stored inside the inode.
        const INLINE_DATA = 0x1000_0000;
        /// `F`: a directory whose names ignore case.
        const CASEFOLD = 0x4000_0000;

        const _ = !0;
    }
}
