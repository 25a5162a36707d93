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
        inodes: u32 = 0x00 => named("inodes_count"),
        blocks_low: u32 = 0x04 => named("blocks_count"),
        r_blocks_count_low: u32 = 0x08 => named("r_blocks_count"),
        free_blocks_low: u32 = 0x0C => named("free_blocks_count"),
        free_inodes: u32 = 0x10 => named("free_inodes_count"),
        first_data_block: u32 = 0x14,
        log_block_size: u32 = 0x18,
        log_cluster_size: u32 = 0x1C,
        blocks_per_group: u32 = 0x20,
        clusters_per_group: u32 = 0x24,
        inodes_per_group: u32 = 0x28,
        mtime_low: u32 = 0x2C => named("mtime"),
        written: u32 = 0x30 => named("wtime"),
        mnt_count: u16 = 0x34,
        most_mounts: u16 = 0x36 => named("max_mnt_count"),
        magic: u16 = 0x38,
        state: u16 = 0x3A,
        on_errors: u16 = 0x3C => named("errors"),
        minor_rev_level: u16 = 0x3E,
        checked: u32 = 0x40 => named("lastcheck"),
        checkinterval: u32 = 0x44,
        creator_os: u32 = 0x48,
        revision: u32 = 0x4C => named("rev_level"),
        def_resuid: u16 = 0x50,
        def_resgid: u16 = 0x52,
        first_inode: u32 = 0x54 => named("first_ino"),
        inode_size: u16 = 0x58,
        own_group: u16 = 0x5A => named("block_group_nr"),
        compat: u32 = 0x5C => named("feature_compat"),
        incompat: u32 = 0x60 => named("feature_incompat"),
        ro_compat: u32 = 0x64 => named("feature_ro_compat"),
        uuid: [u8; 16] = 0x68 => uuid("uuid"),
        label: [u8; 16] = 0x78 => text("volume_name"),
        last_mounted: [u8; 64] = 0x88 => text("last_mounted"),
        algorithm_usage_bitmap: u32 = 0xC8,
        prealloc_blocks: u8 = 0xCC,
        prealloc_dir_blocks: u8 = 0xCD,
        reserved_gdt_blocks: u16 = 0xCE,
        journal_uuid: [u8; 16] = 0xD0 => uuid("journal_uuid"),
        journal_inode: u32 = 0xE0 => named("journal_inum"),
        journal_dev: u32 = 0xE4,
        last_orphan: u32 = 0xE8,
        hash_seed: [u8; 16] = 0xEC => uuid("hash_seed"),
        def_hash_version: u8 = 0xFC,
        jnl_backup_type: u8 = 0xFD,
        descriptor_size: u16 = 0xFE => named("desc_size"),
        default_mount_opts: u32 = 0x100,
        first_meta_group: u32 = 0x104 => named("first_meta_bg"),
        made: u32 = 0x108 => named("mkfs_time"),
        jnl_blocks: [u8; 68] = 0x10C => bytes("jnl_blocks"),
        blocks_high: u32 = 0x150 => high_half_of("blocks_count"),
        r_blocks_count_high: u32 = 0x154 => high_half_of("r_blocks_count"),
        free_blocks_count_high: u32 = 0x158 => high_half_of("free_blocks_count"),
        least_extra_size: u16 = 0x15C => named("min_extra_isize"),
        wanted_extra_size: u16 = 0x15E => named("want_extra_isize"),
        flags: u32 = 0x160,
        raid_stride: u16 = 0x164,
        mmp_interval: u16 = 0x166,
        mmp_block: u64 = 0x168,
        raid_stripe_width: u32 = 0x170,
        log_groups_per_flex: u8 = 0x174,
        checksum_type: u8 = 0x175,
        encryption_level: u8 = 0x176,
        kbytes_written: u64 = 0x178,
        snapshot_inum: u32 = 0x180,
        snapshot_id: u32 = 0x184,
        snapshot_r_blocks_count: u64 = 0x188,
        snapshot_list: u32 = 0x190,
        error_count: u32 = 0x194,
        first_error_time_low: u32 = 0x198 => named("first_error_time"),
        first_error_ino: u32 = 0x19C,
        first_error_block: u64 = 0x1A0,
        first_error_func: [u8; 32] = 0x1A8 => text("first_error_func"),
        first_error_line: u32 = 0x1C8,
        last_error_time_low: u32 = 0x1CC => named("last_error_time"),
        last_error_ino: u32 = 0x1D0,
        last_error_line: u32 = 0x1D4,
        last_error_block: u64 = 0x1D8,
        last_error_func: [u8; 32] = 0x1E0 => text("last_error_func"),
    }
}

layout! {
    /// The second sector.
    SuperblockTail: [u8; 512], little_endian {
        mount_opts: [u8; 64] = 0x00 => text("mount_opts"),
        usr_quota_inum: u32 = 0x40,
        grp_quota_inum: u32 = 0x44,
        overhead_clusters: u32 = 0x48,
        first_backup_group: u32 = 0x4C => named("first_backup_bg"),
        second_backup_group: u32 = 0x50 => named("second_backup_bg"),
        encrypt_algos: [u8; 4] = 0x54 => bytes("encrypt_algos"),
        encrypt_pw_salt: [u8; 16] = 0x58 => bytes("encrypt_pw_salt"),
        lpf_ino: u32 = 0x68,
        prj_quota_inum: u32 = 0x6C,
        checksum_seed: u32 = 0x70,
        wtime_high: u8 = 0x74 => high_half_of("wtime"),
        mtime_high: u8 = 0x75 => high_half_of("mtime"),
        mkfs_time_high: u8 = 0x76 => high_half_of("mkfs_time"),
        lastcheck_high: u8 = 0x77 => high_half_of("lastcheck"),
        first_error_time_high: u8 = 0x78 => high_half_of("first_error_time"),
        last_error_time_high: u8 = 0x79 => high_half_of("last_error_time"),
        first_error_errcode: u8 = 0x7A,
        last_error_errcode: u8 = 0x7B,
        encoding: u16 = 0x7C,
        encoding_flags: u16 = 0x7E,
        orphan_file_inum: u32 = 0x80,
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
