//! The feature bits of a superblock that the tool asks about.

#[derive(Clone, Copy)]
pub enum Feature {
    Compat(u64),
    Incompat(u64),
    RoCompat(u64),
}

impl Feature {
    pub const FAST_COMMIT: Self = Self::Compat(0x400);
    pub const META_BG: Self = Self::Incompat(0x10);
    pub const HUGE_FILE: Self = Self::RoCompat(0x8);
    pub const UNINIT_BG: Self = Self::RoCompat(0x10);
    pub const METADATA_CSUM: Self = Self::RoCompat(0x400);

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
