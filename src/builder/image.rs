//! Bytes that are mostly zeros, or computed when they are read, and so take little memory.

use core::fmt;
use core::ops::Range;
use std::sync::Arc;
use std::vec::Vec;

/// Fills a buffer of zeros with the bytes from an offset on.
type Fill = dyn Fn(u64, &mut [u8]) + Send + Sync;

/// Where the bytes of a [`Piece`] come from.
#[derive(Clone)]
pub(super) struct Source(Arc<Fill>);

impl Source {
    pub(super) fn new(fill: impl Fn(u64, &mut [u8]) + Send + Sync + 'static) -> Self {
        Self(Arc::new(fill))
    }

    /// A table of little-endian numbers, each of `width` bytes.
    pub(super) fn words(width: u64, word: impl Fn(u64) -> u64 + Send + Sync + 'static) -> Self {
        Self::new(move |at, buffer| {
            let bytes = |index| word(index).to_le_bytes().into_iter().take(width as usize);
            let table = (at / width..).flat_map(bytes).skip((at % width) as usize);
            buffer.iter_mut().zip(table).for_each(|(to, byte)| *to = byte);
        })
    }

    /// A bitmap in which the bits of `ranges` are set. They rise, and do not overlap.
    pub(super) fn bits(ranges: Vec<Range<u64>>) -> Self {
        Self::new(move |at, buffer| {
            let (start, end) = (at * 8, (at + buffer.len() as u64) * 8);
            let reaching = &ranges[ranges.partition_point(|range| range.end <= start)..];
            for range in reaching.iter().take_while(|range| range.start < end) {
                let (first, past) = (range.start.max(start) - start, range.end.min(end) - start);
                for byte in first / 8..past.div_ceil(8) {
                    let below = |bit: u64| (1u16 << bit.saturating_sub(byte * 8).min(8)) - 1;
                    buffer[byte as usize] |= (below(past) & !below(first)) as u8;
                }
            }
        })
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}

/// The `len` bytes of a source from `skip` on, which belong at the offset `at`.
#[derive(Clone, Debug)]
pub(super) struct Piece {
    pub(super) at: u64,
    pub(super) len: u64,
    skip: u64,
    source: Source,
}

impl Piece {
    pub(super) fn new(len: u64, source: Source) -> Self {
        Self { at: 0, len, skip: 0, source }
    }

    pub(super) fn bytes(bytes: impl Into<Vec<u8>>) -> Self {
        let bytes = bytes.into();
        let len = bytes.len() as u64;
        let fill = move |at, to: &mut [u8]| to.copy_from_slice(&bytes[at as usize..][..to.len()]);
        Self::new(len, Source::new(fill))
    }

    pub(super) fn moved_to(&self, at: u64) -> Self {
        Self { at, ..self.clone() }
    }

    pub(super) fn end(&self) -> u64 {
        self.at.saturating_add(self.len)
    }

    /// `buffer` holds zeros, and is no longer than what is left of the piece from `offset` on.
    pub(super) fn fill(&self, offset: u64, buffer: &mut [u8]) {
        (self.source.0)(self.skip + offset, buffer);
    }
}

/// The parts of `pieces` that lie in `range`. The pieces rise, and do not overlap.
pub(super) fn within(pieces: &[Piece], range: Range<u64>) -> impl Iterator<Item = Piece> {
    let reaching = &pieces[pieces.partition_point(|piece| piece.end() <= range.start)..];
    reaching.iter().take_while(move |piece| piece.at < range.end).map(move |piece| {
        let at = piece.at.max(range.start);
        let len = piece.end().min(range.end) - at;
        Piece { at, len, skip: piece.skip + (at - piece.at), source: piece.source.clone() }
    })
}

/// A volume or a card that is being written. No byte is written twice.
pub(super) struct Image {
    pub(super) size: u64,
    pub(super) pieces: Vec<Piece>,
}

impl Image {
    pub(super) fn new(size: u64) -> Self {
        Self { size, pieces: Vec::new() }
    }

    pub(super) fn put(&mut self, at: u64, piece: &Piece) {
        if piece.len != 0 {
            self.pieces.push(piece.moved_to(at));
        }
    }

    pub(super) fn write(&mut self, at: u64, bytes: impl Into<Vec<u8>>) {
        self.put(at, &Piece::bytes(bytes));
    }

    pub(super) fn insert(&mut self, at: u64, inner: Self) {
        self.pieces.extend(inner.pieces.iter().map(|piece| piece.moved_to(at + piece.at)));
    }
}
