//! On-disk structures: bytes in, checked values out. Nothing here does I/O.

pub(crate) mod bisection;
pub(crate) mod crc;
pub(crate) mod exfat;
pub(crate) mod ext;
pub(crate) mod fat;
pub(crate) mod gpt;
pub(crate) mod journal;
mod layout;
pub(crate) mod mbr;
pub(crate) mod shown;
pub(crate) mod signature;
pub(crate) mod span;
pub(crate) mod text;
pub(crate) mod units;

#[cfg(feature = "builder")]
pub(crate) use layout::draft;
pub(crate) use layout::{Field, layout};

/// A cheap digest of a volume's first structure, to tell one volume's handles from another's.
pub(crate) fn fingerprint(sector: &crate::Sector) -> u32 {
    let mix = |sum: u32, word: &[u8; 4]| {
        (sum.rotate_left(13) ^ u32::from_le_bytes(*word)).wrapping_mul(0x9E37_79B1)
    };
    sector.as_chunks().0.iter().fold(0, mix)
}
