//! The Cargo features, as constants and macros.
//!
//! All code is compiled and type-checked in every build, and the optimiser drops what a `false`
//! here makes unreachable. That keeps `#[cfg]` out of functions.

pub(crate) const EXT: bool = cfg!(feature = "ext");
pub(crate) const EXFAT: bool = cfg!(feature = "exfat");
pub(crate) const FAT: bool = cfg!(feature = "fat");
pub(crate) const ANY_FAT: bool = FAT || EXFAT;
pub(crate) const GPT: bool = cfg!(feature = "gpt");
pub(crate) const JOURNAL: bool = cfg!(feature = "journal");
pub(crate) const CHECKSUMS: bool = cfg!(feature = "checksums");
pub(crate) const HASHED_LOOKUP: bool = cfg!(feature = "hashed-lookup");
pub(crate) const INLINE_DATA: bool = cfg!(feature = "inline-data");
pub(crate) const CASEFOLD: bool = cfg!(feature = "casefold");
pub(crate) const PROBE: bool = cfg!(feature = "probe");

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
