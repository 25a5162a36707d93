//! A stretch of a file whose bytes all come from one place.

use super::units::{Offset, Position};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Source {
    Zeros,
    Volume,
    /// One sector of the journal, which has blanked the magic number that it started with.
    EscapedSector,
}

/// The bytes `start..end` of a file.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    pub(crate) start: Position,
    pub(crate) end: Position,
    /// Where the file's first byte would be, if all of it lay as these do. 0 for zeros.
    origin: Offset,
    pub(crate) source: Source,
}

impl Span {
    pub(crate) const EMPTY: Self =
        Self { start: Position(0), end: Position(0), origin: Offset(0), source: Source::Zeros };

    pub(crate) fn stored(start: Position, len: u64, at: Offset) -> Self {
        Self { start, end: start + len, origin: at - start.0, source: Source::Volume }
    }

    pub(crate) fn zeros(start: Position, end: Position) -> Self {
        Self { start, end, ..Self::EMPTY }
    }

    pub(crate) fn zeros_from(start: Position) -> Self {
        Self::zeros(start, Position(u64::MAX))
    }

    pub(crate) fn contains(&self, position: Position) -> bool {
        (self.start..self.end).contains(&position)
    }

    /// Where the byte at `position` is stored, unless these are zeros.
    pub(crate) fn address(&self, position: Position) -> Offset {
        self.origin + position.0
    }

    /// Whether `next`, which holds the byte after this span, carries straight on from it.
    pub(crate) fn continues_in(&self, next: &Self) -> bool {
        (self.source, self.origin) == (next.source, next.origin)
            && self.source != Source::EscapedSector
    }

    /// Follows the bytes around `position` to where `newest`, a span of the volume, has them.
    pub(crate) fn redirect(&mut self, position: Position, newest: &Self) {
        let at = Position(self.address(position).0);
        self.start = position - (position - self.start).min(at - newest.start);
        self.end = position + (self.end - position).min(newest.end - at);
        (self.origin, self.source) = (self.origin + newest.origin.0, newest.source);
    }
}
