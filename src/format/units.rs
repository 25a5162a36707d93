//! Addresses and sizes, typed so that they cannot be mixed up.
//!
//! They carry their own arithmetic, which wraps and so cannot panic. Mounting keeps a volume under
//! 2^63 bytes, so on a healthy card nothing wraps; and the disk checks every address against the
//! partition, so one that did would only fail.

use core::ops::{Div, Mul, Rem};

use crate::Sector;
use crate::base::num::{low32, tail, to_usize};

/// The sector size as a length on the card.
pub(crate) const SECTOR: u32 = 512;

/// Declares a point on a scale. Adding or taking a distance gives another point, and two points
/// give the distance between them.
macro_rules! point {
    ($(#[$doc:meta])* $name:ident($number:ty), moved by $($distance:ty),+) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
        pub(crate) struct $name(pub(crate) $number);

        impl core::ops::Sub for $name {
            type Output = $number;

            fn sub(self, earlier: Self) -> $number {
                self.0.wrapping_sub(earlier.0)
            }
        }

        impl From<$name> for $number {
            fn from(point: $name) -> Self {
                point.0
            }
        }

        $(
            impl core::ops::Add<$distance> for $name {
                type Output = Self;

                fn add(self, distance: $distance) -> Self {
                    Self(self.0.wrapping_add($crate::format::units::Distance::widen(distance)))
                }
            }

            impl core::ops::Sub<$distance> for $name {
                type Output = Self;

                fn sub(self, distance: $distance) -> Self {
                    Self(self.0.wrapping_sub($crate::format::units::Distance::widen(distance)))
                }
            }

            impl core::ops::AddAssign<$distance> for $name {
                fn add_assign(&mut self, distance: $distance) {
                    *self = core::ops::Add::add(*self, distance);
                }
            }
        )+
    };
}
pub(crate) use point;

/// What a point that is stored as a `T` can be moved by.
pub(crate) trait Distance<T> {
    fn widen(self) -> T;
}

macro_rules! distances {
    ($($from:ty => $to:ty: $convert:expr,)*) => {$(
        impl Distance<$to> for $from {
            fn widen(self) -> $to {
                $convert(self)
            }
        }
    )*};
}
distances! {
    u32 => u32: u32::from,
    u32 => u64: u64::from,
    u64 => u64: u64::from,
    usize => u64: crate::base::num::to_u64,
    Within => u64: |within: Within| u64::from(within.0),
}

point! {
    /// A byte address from the start of a volume.
    Offset(u64), moved by u32, u64, usize, Within
}

point! {
    /// A byte's place in a file.
    Position(u64), moved by u32, u64, usize
}

point! {
    /// A byte's place in something small, such as a block or a FAT directory.
    Within(u32), moved by u32
}

point! {
    /// A sector number on the device.
    Lba(u64), moved by u64
}

impl Offset {
    /// The whole sectors before this byte.
    pub(crate) const fn sectors(self) -> u64 {
        self.0 >> SECTOR.trailing_zeros()
    }

    pub(crate) const fn within_sector(self) -> usize {
        to_usize(low32(self.0) % SECTOR)
    }

    /// The bytes of `sector`, which holds this address, from here on.
    pub(crate) fn rest_of(self, sector: &Sector) -> &[u8] {
        tail(sector, self.within_sector())
    }
}

/// A size that is a power of two below 2^32: a sector, block or cluster. Converting with it
/// needs no division.
///
/// `unit * count` is the size of `count` units, `bytes / unit` how many whole ones fit, and
/// `bytes % unit` how far `bytes` reaches into its last one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Unit(u32);

impl Unit {
    /// For a volume that is not mounted yet.
    pub(crate) const NONE: Self = Self(0);
    pub(crate) const SECTOR: Self = Self(SECTOR);
    pub(crate) const LARGE_SECTOR: Self = Self(4096);

    /// The unit of 2^`shift` of these.
    pub(crate) const fn doubled(self, shift: u32) -> Self {
        Self(self.0.wrapping_shl(shift))
    }

    pub(crate) const fn from_shift(shift: u32) -> Self {
        Self(1).doubled(shift)
    }

    /// The unit of `bytes`, if that is a power of two from `min` to `max`.
    pub(crate) fn within(bytes: u32, min: u32, max: u32) -> Option<Self> {
        (bytes & Self(bytes).mask() == 0 && min <= bytes && bytes <= max).then_some(Self(bytes))
    }

    pub(crate) fn shift(self) -> u32 {
        self.0.trailing_zeros() % 32
    }

    pub(crate) fn bytes(self) -> u32 {
        self.0
    }

    /// The place just past a unit's last byte.
    pub(crate) fn end(self) -> Within {
        Within(self.0)
    }

    /// How many units it takes to hold `bytes`, where that is known to fit 32 bits.
    pub(crate) fn to_hold(self, bytes: u64) -> u32 {
        low32(bytes.wrapping_add(self.mask().into()) >> self.shift())
    }

    fn mask(self) -> u32 {
        self.0.wrapping_sub(1)
    }
}

impl<T: Into<u64>> Mul<T> for Unit {
    type Output = u64;

    fn mul(self, count: T) -> u64 {
        count.into().wrapping_mul(self.0.into())
    }
}

macro_rules! divisions {
    ($($bytes:ty => $count:ty,)*) => {$(
        impl Div<Unit> for $bytes {
            type Output = $count;

            #[allow(clippy::suspicious_arithmetic_impl)]
            fn div(self, unit: Unit) -> $count {
                self.0 >> unit.shift()
            }
        }

        impl Rem<Unit> for $bytes {
            type Output = u32;

            #[allow(clippy::suspicious_arithmetic_impl)]
            fn rem(self, unit: Unit) -> u32 {
                low32(self.0.into()) & unit.mask()
            }
        }
    )*};
}
divisions! {
    Offset => u64,
    Position => u64,
    Within => u32,
}
