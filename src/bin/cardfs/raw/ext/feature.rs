//! The feature bits of a superblock that the tool asks about.

#[derive(Clone, Copy)]
pub enum Feature {
    Compat(u64),
    Incompat(u64),
    RoCompat(u64),
}

impl Feature {
    pub const IMAGIC_INODES: Self = Self::Compat(0x2);
    pub const HAS_JOURNAL: Self = Self::Compat(0x4);
    pub const EXT_ATTR: Self = Self::Compat(0x8);
    pub const RESIZE_INODE: Self = Self::Compat(0x10);
    pub const DIR_INDEX: Self = Self::Compat(0x20);
    pub const FAST_COMMIT: Self = Self::Compat(0x400);
    pub const ORPHAN_FILE: Self = Self::Compat(0x1000);
    pub const FILETYPE: Self = Self::Incompat(0x2);
    pub const NEEDS_RECOVERY: Self = Self::Incompat(0x4);
    pub const META_BG: Self = Self::Incompat(0x10);
    pub const EXTENTS: Self = Self::Incompat(0x40);
    pub const BIT64: Self = Self::Incompat(0x80);
    pub const MMP: Self = Self::Incompat(0x100);
    pub const FLEX_BG: Self = Self::Incompat(0x200);
    pub const EA_INODE: Self = Self::Incompat(0x400);
    pub const INLINE_DATA: Self = Self::Incompat(0x8000);
    pub const ENCRYPT: Self = Self::Incompat(0x1_0000);
    pub const CASEFOLD: Self = Self::Incompat(0x2_0000);
    pub const HUGE_FILE: Self = Self::RoCompat(0x8);
    pub const UNINIT_BG: Self = Self::RoCompat(0x10);
    pub const DIR_NLINK: Self = Self::RoCompat(0x20);
    pub const QUOTA: Self = Self::RoCompat(0x100);
    pub const BIGALLOC: Self = Self::RoCompat(0x200);
    pub const METADATA_CSUM: Self = Self::RoCompat(0x400);
    pub const SHARED_BLOCKS: Self = Self::RoCompat(0x4000);

    pub(super) const FIELDS: [&str; 3] =
        ["feature_compat", "feature_incompat", "feature_ro_compat"];

    pub(super) fn is_in(self, [compat, incompat, ro_compat]: &[u64; 3]) -> bool {
        match self {
            Self::Compat(bit) => compat & bit != 0,
            Self::Incompat(bit) => incompat & bit != 0,
            Self::RoCompat(bit) => ro_compat & bit != 0,
        }
    }
}
