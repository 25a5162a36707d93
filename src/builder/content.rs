//! The bytes of a file.

use core::ops::Range;
use std::vec::Vec;

use super::error::{Result, require};
use super::image::Piece;

/// No volume is larger, and sums of a few such sizes are far from overflowing.
pub(super) const MOST_BYTES: u64 = 1 << 56;

/// `len` bytes, which are zeros outside the pieces.
#[derive(Clone, Debug, Default)]
pub(super) struct Content {
    pub(super) len: u64,
    /// In rising order, and none is empty.
    pub(super) pieces: Vec<Piece>,
}

impl Content {
    pub(super) fn zeros(len: u64) -> Self {
        Self { len, pieces: Vec::new() }
    }

    pub(super) fn whole(piece: Piece) -> Self {
        let mut content = Self::zeros(piece.len);
        content.add(piece);
        content
    }

    pub(super) fn add(&mut self, piece: Piece) {
        if piece.len != 0 {
            self.pieces.insert(self.pieces.partition_point(|other| other.at < piece.at), piece);
        }
    }

    pub(super) fn check(&self) -> Result {
        let (len, mut end) = (self.len, 0);
        require!(len <= MOST_BYTES, Unsupported, "no format holds a file of {len} bytes");
        for piece @ Piece { at, .. } in &self.pieces {
            require!(*at >= end, Invalid, "the data at {at} overlaps other data");
            end = piece.end();
            require!(end <= len, Invalid, "the data at {at} ends past the file's {len} bytes");
        }
        Ok(())
    }

    /// The blocks that are not holes.
    pub(super) fn stored_blocks(&self, block: u64) -> Vec<Range<u64>> {
        covering(self.pieces.iter().map(|piece| piece.at..piece.end()), block)
    }
}

/// The units of `unit` items that rising `ranges` of items touch, joined where they meet.
pub(super) fn covering(ranges: impl Iterator<Item = Range<u64>>, unit: u64) -> Vec<Range<u64>> {
    let mut joined = Vec::<Range<u64>>::new();
    for range in ranges.map(|range| range.start / unit..range.end.div_ceil(unit)) {
        match joined.last_mut() {
            Some(last) if last.end >= range.start => last.end = range.end,
            _ => joined.push(range),
        }
    }
    joined
}
