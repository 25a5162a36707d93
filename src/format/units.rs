//! Addresses and sizes, typed so that they cannot be mixed up.

use core::ops::{Add, AddAssign};

use crate::base::num::{low32, to_usize};

/// The sector size as a length on the card.
pub(crate) const SECTOR: u32 = 512;

/// A byte address from the start of a volume.
///
/// Mounting keeps a volume under 2^63 bytes, so sums do not wrap; and the disk checks every
/// address against the partition, so one that did would only fail.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Offset(pub(crate) u64);

impl Offset {
    /// The whole sectors before this byte.
    pub(crate) const fn sectors(self) -> u64 {
        self.0 >> SECTOR.trailing_zeros()
    }

    pub(crate) const fn within_sector(self) -> usize {
        to_usize(low32(self.0) % SECTOR)
    }
}

impl<T: Into<u64>> Add<T> for Offset {
    type Output = Self;

    #[inline(always)]
    fn add(self, bytes: T) -> Self {
        Self(self.0.wrapping_add(bytes.into()))
    }
}

impl<T: Into<u64>> AddAssign<T> for Offset {
    #[inline(always)]
    fn add_assign(&mut self, bytes: T) {
        *self = self.add(bytes);
    }
}

/// A size that is a power of two below 2^32: a sector, block or cluster. Converting with it
/// needs no division.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Unit(u32);

impl Unit {
    pub(crate) const SECTOR: Self = Self(SECTOR);
    pub(crate) const LARGE_SECTOR: Self = Self(4096);

    pub(crate) const fn from_shift(shift: u32) -> Self {
        Self(1u32.wrapping_shl(shift))
    }

    /// The unit of `bytes`, if that is a power of two from `min` to `max`.
    pub(crate) fn within(bytes: u32, min: u32, max: u32) -> Option<Self> {
        let is_power_of_two = bytes & bytes.wrapping_sub(1) == 0;
        (is_power_of_two && min <= bytes && bytes <= max).then_some(Self(bytes))
    }

    pub(crate) fn shift(self) -> u32 {
        self.0.trailing_zeros() % 32
    }

    pub(crate) fn bytes(self) -> u32 {
        self.0
    }

    /// The size of `count` units.
    #[inline(always)]
    pub(crate) fn times(self, count: impl Into<u64>) -> u64 {
        count.into().wrapping_mul(self.0.into())
    }

    /// How many whole units fit in `bytes`.
    pub(crate) fn count(self, bytes: u64) -> u64 {
        bytes >> self.shift()
    }

    /// How far `bytes` reaches into its last unit.
    pub(crate) fn remainder(self, bytes: u64) -> u32 {
        low32(bytes) & self.0.wrapping_sub(1)
    }
}

/// A sector number on the device.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Lba(pub(crate) u64);

impl Lba {
    pub(crate) const fn plus(self, sectors: u64) -> Self {
        Self(self.0.wrapping_add(sectors))
    }
}

/// Where a stretch of a file's bytes comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Source {
    #[default]
    Zeros,
    Volume(Offset),
    /// The journal's magic number, which the journal blanks in the blocks that start with it.
    JournalMagic,
}

/// The bytes `start..end` of a file, all from one source.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Span {
    pub(crate) start: u64,
    pub(crate) end: u64,
    /// The source of the byte at `start`.
    pub(crate) source: Source,
}

impl Span {
    pub(crate) fn stored(start: u64, len: u64, at: Offset) -> Self {
        Self { start, end: start.wrapping_add(len), source: Source::Volume(at) }
    }

    pub(crate) fn zeros_from(start: u64) -> Self {
        Self { start, end: u64::MAX, source: Source::Zeros }
    }

    pub(crate) fn contains(&self, position: u64) -> bool {
        (self.start..self.end).contains(&position)
    }

    pub(crate) fn len_from(&self, position: u64) -> u64 {
        self.end.wrapping_sub(position)
    }

    /// Where the volume stores the byte at `position`.
    pub(crate) fn address(&self, position: u64) -> Option<Offset> {
        match self.source {
            Source::Volume(at) => Some(at + position.wrapping_sub(self.start)),
            Source::Zeros | Source::JournalMagic => None,
        }
    }

    /// Whether `next`, which holds the byte after this span, carries straight on from it.
    pub(crate) fn continues_in(&self, next: &Self) -> bool {
        match self.address(self.end) {
            Some(end) => next.address(self.end) == Some(end),
            None => self.source == Source::Zeros && next.source == Source::Zeros,
        }
    }
}
