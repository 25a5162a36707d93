//! The Cargo features, as constants and macros.
//!
//! All code is compiled and type-checked in every build, which keeps `#[cfg]` out of functions.
//! The optimiser drops what a `false` constant makes unreachable, except for an `.await`: the
//! compiler has by then made it a state of its future, which the optimiser takes to be possible.
//! So a branch that awaits is guarded by [`enabled!`].

macro_rules! features {
    ($($name:ident: $condition:meta,)*) => {
        $(
            #[allow(dead_code)]
            pub(crate) const $name: bool = cfg!($condition);
        )*

        /// Like the constant of that name. Where it is `false`, the compiler also sees at once
        /// that the branch which it guards cannot be reached.
        macro_rules! enabled_feature {
            $(($name) => {
                (cfg!($condition) && {
                    #[cfg(not($condition))]
                    $crate::base::features::never();
                    #[allow(unreachable_code)]
                    true
                })
            };)*
        }
    };
}

features! {
    EXT: feature = "ext",
    EXFAT: feature = "exfat",
    FAT: feature = "fat",
    ANY_FAT: any(feature = "fat", feature = "exfat"),
    GPT: feature = "gpt",
    JOURNAL: feature = "journal",
    CHECKSUMS: feature = "checksums",
    HASHED_LOOKUP: feature = "hashed-lookup",
    INLINE_DATA: feature = "inline-data",
    CASEFOLD: feature = "casefold",
    PROBE: feature = "probe",
    READS_BACKUP_BOOT: any(feature = "probe", feature = "exfat"),
    // Whether FAT's table is looked at, and ext's root, where two signatures disagree.
    WEIGHS_FAT: any(feature = "probe", feature = "fat"),
    WEIGHS_EXT: any(feature = "probe", all(feature = "fat", feature = "ext")),
}
pub(crate) use enabled_feature as enabled;

/// Stands behind a `false &&`, for its type alone.
#[allow(dead_code, clippy::empty_loop)]
pub(crate) fn never() -> ! {
    loop {}
}

/// The length of an array that takes RAM only when `feature` is on.
pub(crate) const fn room_for(feature: bool) -> usize {
    if feature { 1 } else { 0 }
}

/// Implements `Debug` and `defmt::Format` as the bare name, for a type that has nothing to show.
macro_rules! opaque_debug {
    ([$($generics:tt)*] $type:ty, $name:literal) => {
        impl<$($generics)*> core::fmt::Debug for $type {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.write_str(concat!($name, " { .. }"))
            }
        }

        #[cfg(feature = "defmt")]
        impl<$($generics)*> defmt::Format for $type {
            fn format(&self, f: defmt::Formatter<'_>) {
                defmt::write!(f, "{=str} {{ .. }}", $name);
            }
        }
    };
}
pub(crate) use opaque_debug;

/// Logs through `defmt`, and is nothing at all without that feature.
macro_rules! trace {
    ($($arguments:tt)*) => {
        #[cfg(feature = "defmt")]
        defmt::trace!($($arguments)*);
    };
}
pub(crate) use trace;
