//! What flags and codes are called. Those of ext are spelled as e2fsprogs does.

/// The names of bits or codes from 0 up, with `-` for one that has none.
#[derive(Clone, Copy)]
pub struct Names(&'static str);

pub const COMPAT: Names = Names(
    "dir_prealloc imagic_inodes has_journal ext_attr resize_inode dir_index lazy_bg - \
     snapshot_bitmap sparse_super2 fast_commit stable_inodes orphan_file",
);
pub const INCOMPAT: Names = Names(
    "compression filetype needs_recovery journal_dev meta_bg - extent 64bit mmp flex_bg ea_inode - \
     dirdata metadata_csum_seed large_dir inline_data encrypt casefold",
);
pub const RO_COMPAT: Names = Names(
    "sparse_super large_file - huge_file uninit_bg dir_nlink extra_isize - quota bigalloc \
     metadata_csum replica read-only project shared_blocks verity orphan_present",
);
pub const STATE: Names = Names("clean errors orphans");
pub const SUPERBLOCK_FLAGS: Names =
    Names("signed_directory_hash unsigned_directory_hash test_filesystem");
pub const MOUNT_OPTIONS: Names = Names(
    "debug bsdgroups user_xattr acl uid16 journal_data journal_data_ordered - nobarrier \
     block_validity discard nodelalloc",
);
pub const ERROR_BEHAVIOUR: Names = Names("- continue remount-ro panic");
pub const CREATOR: Names = Names("Linux Hurd Masix FreeBSD Lites");
pub const HASH: Names = Names("legacy half_md4 tea - - - siphash");
pub const GROUP_FLAGS: Names = Names("INODE_UNINIT BLOCK_UNINIT ITABLE_ZEROED");
pub const INODE_FORMAT: Names = Names("- fifo char - dir - block - file - symlink - socket");
pub const JOURNAL_COMPAT: Names = Names("journal_checksum");
pub const JOURNAL_INCOMPAT: Names = Names(
    "journal_incompat_revoke journal_64bit journal_async_commit journal_checksum_v2 \
     journal_checksum_v3 journal_fast_commit",
);
pub const EXFAT_VOLUME_FLAGS: Names = Names("active_fat volume_dirty media_failure clear_to_zero");
pub const EXFAT_STREAM_FLAGS: Names = Names("allocation_possible no_fat_chain");

impl Names {
    pub fn of_code(self, code: u64) -> Option<&'static str> {
        self.0.split(' ').nth(code.try_into().ok()?).filter(|name| *name != "-")
    }

    /// A bit that has no name is shown as a number.
    pub fn of_bits(self, bits: u64) -> Vec<String> {
        let name =
            |bit| self.of_code(bit).map_or_else(|| format!("{:#x}", 1u64 << bit), String::from);
        (0..64).filter(|bit| bits >> bit & 1 != 0).map(name).collect()
    }
}
