//! The superblock's fields and feature bits.

use crate::base::features::{CASEFOLD, INLINE_DATA};
use crate::base::num::low8;
use crate::error::{Outcome, ensure, fail};
use crate::format::layout;
use crate::format::units::Offset;
use crate::{ErrorKind, Feature, FileSystem, Foreign, Unsupported};

pub(crate) const PRIMARY: Offset = Offset(1024);
pub(crate) const SIZE: u32 = 1024;
pub(crate) const MAGIC: u16 = 0xEF53;
/// Blocks have 1 KiB, doubled at most this often.
pub(crate) const MAX_LOG_BLOCK_SIZE: u32 = 6;
/// The checksum covers all that comes before it.
pub(crate) const CHECKSUM: u32 = 0x3FC;

layout! {
    /// The first of the superblock's two sectors.
    Superblock: [u8; 512], little_endian {
        inodes: u32 = 0x00,
        blocks_low: u32 = 0x04,
        first_data_block: u32 = 0x14,
        log_block_size: u32 = 0x18,
        log_cluster_size: u32 = 0x1C,
        blocks_per_group: u32 = 0x20,
        inodes_per_group: u32 = 0x28,
        magic: u16 = 0x38,
        state: u16 = 0x3A,
        creator_os: u32 = 0x48,
        revision: u32 = 0x4C,
        inode_size: u16 = 0x58,
        compat: u32 = 0x5C,
        incompat: u32 = 0x60,
        ro_compat: u32 = 0x64,
        uuid: [u8; 16] = 0x68,
        label: [u8; 16] = 0x78,
        journal_inode: u32 = 0xE0,
        hash_seed: [u8; 16] = 0xEC,
        descriptor_size: u16 = 0xFE,
        first_meta_group: u32 = 0x104,
        blocks_high: u32 = 0x150,
        flags: u32 = 0x160,
    } write_only {
        free_blocks_low: u32 = 0x0C,
        free_inodes: u32 = 0x10,
        clusters_per_group: u32 = 0x24,
        written: u32 = 0x30,
        most_mounts: u16 = 0x36,
        on_errors: u16 = 0x3C,
        checked: u32 = 0x40,
        first_inode: u32 = 0x54,
        own_group: u16 = 0x5A,
        made: u32 = 0x108,
        least_extra_size: u16 = 0x15C,
        wanted_extra_size: u16 = 0x15E,
        checksum_type: u8 = 0x175,
    }
}

layout! {
    /// The second sector.
    SuperblockTail: [u8; 512], little_endian {
        first_backup_group: u32 = 0x4C,
        second_backup_group: u32 = 0x50,
        checksum_seed: u32 = 0x70,
        checksum: u32 = 0x1FC,
    }
}

pub(crate) mod compat {
    pub(crate) const HAS_JOURNAL: u32 = 0x4;
    pub(crate) const DIR_INDEX: u32 = 0x20;
    pub(crate) const SPARSE_SUPER2: u32 = 0x200;
}

pub(crate) mod incompat {
    pub(crate) const COMPRESSION: u32 = 0x1;
    pub(crate) const FILETYPE: u32 = 0x2;
    pub(crate) const RECOVER: u32 = 0x4;
    pub(crate) const JOURNAL_DEV: u32 = 0x8;
    pub(crate) const META_BG: u32 = 0x10;
    pub(crate) const EXTENTS: u32 = 0x40;
    pub(crate) const BIT64: u32 = 0x80;
    pub(crate) const MMP: u32 = 0x100;
    pub(crate) const FLEX_BG: u32 = 0x200;
    pub(crate) const EA_INODE: u32 = 0x400;
    pub(crate) const DIRDATA: u32 = 0x1000;
    pub(crate) const CSUM_SEED: u32 = 0x2000;
    pub(crate) const LARGE_DIR: u32 = 0x4000;
    pub(crate) const INLINE_DATA: u32 = 0x8000;
    pub(crate) const ENCRYPT: u32 = 0x1_0000;
    pub(crate) const CASEFOLD: u32 = 0x2_0000;

    pub(super) const ALWAYS_READ: u32 = FILETYPE
        | RECOVER
        | META_BG
        | EXTENTS
        | BIT64
        | MMP
        | FLEX_BG
        | EA_INODE
        | CSUM_SEED
        | LARGE_DIR
        | ENCRYPT;
}

pub(crate) mod ro_compat {
    pub(crate) const SPARSE_SUPER: u32 = 0x1;
    pub(crate) const LARGE_FILE: u32 = 0x2;
    pub(crate) const BTREE_DIR: u32 = 0x4;
    #[cfg(feature = "builder")]
    pub(crate) const HUGE_FILE: u32 = 0x8;
    pub(crate) const GDT_CSUM: u32 = 0x10;
    #[cfg(feature = "builder")]
    pub(crate) const EXTRA_ISIZE: u32 = 0x40;
    pub(crate) const BIGALLOC: u32 = 0x200;
    pub(crate) const METADATA_CSUM: u32 = 0x400;
}

impl Superblock<'_> {
    pub(crate) fn is_external_journal(self) -> bool {
        self.incompat() & incompat::JOURNAL_DEV != 0
    }

    pub(crate) fn was_unmounted_cleanly(self) -> bool {
        const VALID: u16 = 1;
        const ERRORS: u16 = 2;
        self.state() & (VALID | ERRORS) == VALID
    }

    /// Tells the generations apart as `blkid` does: by the features that each can mount.
    pub(crate) fn file_system(self) -> FileSystem {
        use {incompat::*, ro_compat::*};
        let journalled = self.compat() & compat::HAS_JOURNAL != 0;
        let old_incompat = FILETYPE | META_BG | if journalled { RECOVER } else { 0 };
        let old_ro_compat = SPARSE_SUPER | LARGE_FILE | BTREE_DIR;
        if self.incompat() & !old_incompat != 0 || self.ro_compat() & !old_ro_compat != 0 {
            FileSystem::Ext4
        } else if journalled {
            FileSystem::Ext3
        } else {
            FileSystem::Ext2
        }
    }
}

/// Refuses the incompat bits that this build cannot honour. No other bit stops a reader.
pub(crate) fn check_features(bits: u32) -> Outcome<()> {
    let optional = if INLINE_DATA { incompat::INLINE_DATA } else { 0 }
        | if CASEFOLD { incompat::CASEFOLD } else { 0 };
    let refused = bits & !(incompat::ALWAYS_READ | optional);
    ensure(refused & incompat::JOURNAL_DEV == 0, Foreign::ExtJournal)?;
    ensure(refused & incompat::COMPRESSION == 0, Unsupported::ExtCompression)?;
    ensure(refused & incompat::DIRDATA == 0, Unsupported::ExtDirData)?;
    ensure(refused & incompat::INLINE_DATA == 0, Feature::InlineData)?;
    ensure(refused & incompat::CASEFOLD == 0, Feature::Casefold)?;
    match refused {
        0 => Ok(()),
        _ => fail(ErrorKind::UnknownExtFeature(low8(refused.trailing_zeros()))),
    }
}
