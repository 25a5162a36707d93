//! The constants of [`Layout`], each made of the structures that `format` declares.

use super::layout::{Layout, Part};
use crate::SECTOR_SIZE;
use crate::base::num::to_usize;
use crate::format::exfat::directory::{AnySlot, FileSlot, StreamSlot};
use crate::format::ext::geometry::Descriptor;
use crate::format::ext::inode::{BASE_SIZE, RawExtra, RawInode};
use crate::format::ext::superblock::{Superblock, SuperblockTail};
use crate::format::ext::xattr;
use crate::format::fat::boot::{BootSector, Identity, SHARED_SIZE};
use crate::format::fat::directory::ShortSlot;
use crate::format::{exfat, gpt, journal, mbr};

impl Layout {
    /// One of the four 16-byte entries from byte 446 of an MBR or extended boot record.
    pub const MBR_ENTRY: Self = Self(&[Part::of(mbr::Entry::FIELDS)]);

    /// The header of a GPT, or its backup.
    pub const GPT_HEADER: Self = Self(&[Part::of(gpt::RawHeader::FIELDS)]);

    /// One partition of a GPT.
    pub const GPT_ENTRY: Self = Self(&[Part::of(gpt::Entry::FIELDS)]);

    /// The 1,024 bytes of an ext superblock.
    pub const EXT_SUPERBLOCK: Self =
        Self(&[Part::of(Superblock::FIELDS), Part::of(SuperblockTail::FIELDS).at(SECTOR_SIZE)]);

    /// An ext group descriptor, of 32 bytes or more.
    pub const EXT_GROUP_DESCRIPTOR: Self = Self(&[Part::of(Descriptor::FIELDS)]);

    /// An ext inode. Only its first 128 bytes, and `extra_isize` more, are fields.
    pub const EXT_INODE: Self =
        Self(&[Part::of(RawInode::FIELDS), Part::of(RawExtra::FIELDS).at(to_usize(BASE_SIZE))]);

    /// The start of a block of ext's extended attributes.
    pub const EXT_XATTR_HEADER: Self = Self(&[Part::of(xattr::BlockHeader::FIELDS)]);

    /// The first block of an ext journal.
    pub const JOURNAL_SUPERBLOCK: Self = Self(&[Part::of(journal::Superblock::FIELDS)]);

    /// The start of a journal's descriptor, revoke or commit block. Only a commit block has the
    /// fields after `sequence`.
    pub const JOURNAL_HEADER: Self =
        Self(&[Part::of(journal::Header::FIELDS), Part::of(journal::Commit::FIELDS)]);

    /// What the boot sectors of FAT12, FAT16 and FAT32 share.
    pub const FAT_BOOT_SECTOR: Self = Self(&[Part::of(BootSector::FIELDS).before(SHARED_SIZE)]);

    /// What only FAT32 has, from byte 36 of its boot sector.
    pub const FAT32_PARAMETERS: Self =
        Self(&[Part::of(BootSector::FIELDS).starting_with(SHARED_SIZE)]);

    /// The rest of a FAT boot sector's fields: from byte 36, or from byte 64 on FAT32.
    pub const FAT_IDENTITY: Self = Self(&[Part::of(Identity::FIELDS)]);

    /// The slot of a FAT directory that has the 8.3 name.
    pub const FAT_SHORT_SLOT: Self = Self(&[Part::of(ShortSlot::FIELDS)]);

    /// The boot sector of exFAT.
    pub const EXFAT_BOOT_SECTOR: Self = Self(&[Part::of(exfat::boot::BootSector::FIELDS)]);

    /// The first slot of a file's entry set on exFAT, of type 0x85.
    pub const EXFAT_FILE_SLOT: Self = Self(&[Part::of(FileSlot::FIELDS)]);

    /// The second slot of a file's entry set on exFAT, of type 0xC0.
    pub const EXFAT_STREAM_SLOT: Self = Self(&[Part::of(StreamSlot::FIELDS)]);

    /// The slot of exFAT's allocation bitmap (type 0x81) or up-case table (0x82).
    pub const EXFAT_TABLE_SLOT: Self = Self(&[Part::of(AnySlot::FIELDS)]);
}
