//! The crate's only `as` casts, each named for what it keeps.
#![allow(clippy::as_conversions)]

const _: () = assert!(usize::BITS >= 32, "cardfs needs a target with 32-bit pointers or wider");

pub(crate) const fn low8(value: u32) -> u8 {
    value as u8
}

pub(crate) const fn low16(value: u32) -> u16 {
    value as u16
}

pub(crate) const fn low32(value: u64) -> u32 {
    value as u32
}

pub(crate) const fn to_usize(value: u32) -> usize {
    value as usize
}

pub(crate) const fn to_u64(value: usize) -> u64 {
    value as u64
}

/// The length of a slice that is known to be short, such as a part of a sector or a name.
pub(crate) const fn short_len<T>(slice: &[T]) -> u32 {
    slice.len() as u32
}

/// The smaller of the two, which therefore fits.
pub(crate) const fn at_most(value: u64, limit: usize) -> usize {
    if value < limit as u64 { value as usize } else { limit }
}

pub(crate) fn join(high: impl Into<u32>, low: u32) -> u64 {
    u64::from(high.into()) << 32 | u64::from(low)
}

pub(crate) fn join_halves(high: u16, low: u16) -> u32 {
    u32::from(high) << 16 | u32::from(low)
}

/// Copies as much as both slices hold, and returns that length.
pub(crate) fn copy_prefix(to: &mut [u8], from: &[u8]) -> usize {
    let len = to.len().min(from.len());
    if let (Some(to), Some(from)) = (to.get_mut(..len), from.get(..len)) {
        to.copy_from_slice(from);
    }
    len
}

/// The first `len` items, or all if there are fewer.
pub(crate) fn head<T>(slice: &[T], len: usize) -> &[T] {
    slice.get(..len).unwrap_or(slice)
}

pub(crate) fn head_mut<T>(slice: &mut [T], len: usize) -> &mut [T] {
    let len = len.min(slice.len());
    slice.get_mut(..len).unwrap_or_default()
}

/// What follows the first `len` items, if anything.
pub(crate) fn tail<T>(slice: &[T], len: usize) -> &[T] {
    slice.get(len..).unwrap_or_default()
}

pub(crate) fn tail_mut<T>(slice: &mut [T], len: usize) -> &mut [T] {
    slice.get_mut(len..).unwrap_or_default()
}
