//! The marks by which formats are recognised. Every build knows them, to name what it cannot read.

use super::ext::superblock::Superblock;
use super::units::{Offset, Unit};
use super::{exfat, fat};
use crate::base::features::PROBE;
use crate::{FileSystem, Foreign, Sector};

/// The file systems that share a signature, and so a reader.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Family {
    #[default]
    Ext,
    Exfat,
    Fat,
}

impl Family {
    pub(crate) const fn of(file_system: FileSystem) -> Self {
        match file_system {
            FileSystem::Ext2 | FileSystem::Ext3 | FileSystem::Ext4 => Self::Ext,
            FileSystem::Exfat => Self::Exfat,
            FileSystem::Fat12 | FileSystem::Fat16 | FileSystem::Fat32 => Self::Fat,
        }
    }
}

/// A set of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Families(u8);

impl Families {
    pub(crate) const ALL: Self = Self(7);

    pub(crate) const fn only(family: Family) -> Self {
        Self(match family {
            Family::Ext => 1,
            Family::Exfat => 2,
            Family::Fat => 4,
        })
    }

    pub(crate) fn has(self, family: Family) -> bool {
        self.0 & Self::only(family).0 != 0
    }
}

/// What a sector is the boot sector of. For FAT this is the test that Linux makes, which asks for
/// neither a jump nor the 0xAA55 signature.
pub(crate) fn boot_sector(sector: &Sector) -> Option<Family> {
    let boot = fat::boot::BootSector(sector);
    let is_fat = Unit::within(boot.sector_size().into(), 512, 4096).is_some()
        && Unit::within(boot.sectors_per_cluster().into(), 1, 128).is_some()
        && boot.reserved_sectors() != 0
        && boot.tables() != 0
        && matches!(boot.media(), 0xF0 | 0xF8..);
    // exFAT has zeros in those fields, and a formatter may keep its name.
    if is_fat {
        return Some(Family::Fat);
    }
    (exfat::boot::BootSector(sector).name() == exfat::boot::NAME).then_some(Family::Exfat)
}

/// Where a backup boot sector may be: FAT32's is its volume's sector 6, and exFAT's is sector 12.
pub(crate) const BACKUPS: core::ops::RangeInclusive<u32> = 6 * 512..=12 * 4096;

/// Whether the boot sector of `family` that was found at `at` is a backup in its own place.
pub(crate) fn is_backup(sector: &Sector, family: Family, at: u32) -> bool {
    if family == Family::Exfat {
        let shift = exfat::boot::BootSector(sector).sector_shift();
        at.unbounded_shr(shift.into()) == exfat::boot::REGION_SECTORS
    } else {
        let boot = fat::boot::BootSector(sector);
        PROBE && boot.table_sectors_16() == 0 && u32::from(boot.sector_size()) == at / 6
    }
}

pub(crate) const SUPERBLOCK: Offset = super::ext::superblock::PRIMARY;

pub(crate) fn is_superblock(sector: &Sector) -> bool {
    Superblock(sector).magic() == super::ext::superblock::MAGIC
}

/// Whether the bytes at the start of a FAT are as every formatter writes them: a media byte, and
/// then set bits.
pub(crate) fn starts_table(bytes: &[u8]) -> bool {
    matches!(bytes, [0xF0 | 0xF8.., 0xFF, ..])
}

/// BitLocker To Go starts with a FAT32 volume, which holds only a program to unlock the rest.
pub(crate) fn is_bitlocker_to_go(sector: &Sector) -> bool {
    const GUID: [u8; 16] = *b"\x3B\xD6\x67\x49\x29\x2E\xD8\x4A\x83\x99\xF6\xA3\x39\xE3\xD0\x01";
    crate::base::num::tail(sector, 424).starts_with(&GUID)
}

/// A foreign format is there if the volume has `magic` at byte `at`. No mark crosses a sector.
pub(crate) struct Signature {
    pub(crate) at: u32,
    pub(crate) magic: &'static [u8],
    pub(crate) format: Foreign,
}

const fn mark(at: u32, magic: &'static [u8], format: Foreign) -> Signature {
    Signature { at, magic, format }
}

/// In order of address, so that each sector is read once.
pub(crate) static FOREIGN: [Signature; 17] = [
    mark(0, b"LUKS\xBA\xBE", Foreign::Luks),
    mark(0, b"XFSB", Foreign::Xfs),
    mark(0, b"hsqs", Foreign::Squashfs),
    mark(3, b"NTFS    ", Foreign::Ntfs),
    mark(3, b"-FVE-FS-", Foreign::BitLocker),
    mark(32, b"NXSB", Foreign::Apfs),
    mark(512, b"LABELONE", Foreign::Lvm),
    mark(1024, b"\x10\x20\xF5\xF2", Foreign::F2fs),
    mark(1024, b"\xE2\xE1\xF5\xE0", Foreign::Erofs),
    mark(1024, b"H+\0\x04", Foreign::HfsPlus),
    mark(1024, b"HX\0\x05", Foreign::HfsPlus),
    // Swap is marked at the end of its first page, whichever size that has.
    mark(4096 - 10, b"SWAP", Foreign::Swap),
    mark(8192 - 10, b"SWAP", Foreign::Swap),
    mark(16384 - 10, b"SWAP", Foreign::Swap),
    mark(32769, b"CD001", Foreign::Iso9660),
    mark(65536 - 10, b"SWAP", Foreign::Swap),
    mark(65536 + 64, b"_BHRfS_M", Foreign::Btrfs),
];
