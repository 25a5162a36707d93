//! Allocation bitmaps.

use std::ops::Range;

/// A set bit means in use. So does one past the end, as nothing there is free.
pub struct Bitmap {
    pub bytes: Vec<u8>,
    pub len: u64,
}

impl Bitmap {
    pub fn is_used(&self, index: u64) -> bool {
        let byte = self.bytes.get((index / 8) as usize).filter(|_| index < self.len);
        byte.is_none_or(|byte| byte >> (index % 8) & 1 != 0)
    }

    pub fn mark_used(&mut self, index: u64) {
        if let Some(byte) = self.bytes.get_mut((index / 8) as usize) {
            *byte |= 1 << (index % 8);
        }
    }

    pub fn free(&self) -> impl Iterator<Item = u64> {
        (0..self.len).filter(|&index| !self.is_used(index))
    }

    pub fn free_count(&self) -> u64 {
        let whole = &self.bytes[..self.bytes.len().min((self.len / 8) as usize)];
        let rest = (whole.len() as u64 * 8..self.len).filter(|&index| !self.is_used(index));
        whole.iter().map(|byte| u64::from(byte.count_zeros())).sum::<u64>() + rest.count() as u64
    }

    pub fn free_ranges(&self) -> Vec<Range<u64>> {
        let mut ranges = Vec::new();
        self.free().for_each(|index| Self::append(&mut ranges, index));
        ranges
    }

    /// Adds `index` to the last range if it carries on from there.
    pub fn append(ranges: &mut Vec<Range<u64>>, index: u64) {
        match ranges.last_mut() {
            Some(last) if last.end == index => last.end += 1,
            _ => ranges.push(index..index + 1),
        }
    }
}
