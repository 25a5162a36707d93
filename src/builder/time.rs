//! The times that a description gives.

use std::time::{SystemTime, UNIX_EPOCH};

use crate::Timestamp;

/// A time for an [`Entry`](super::Entry). A `SystemTime` or a [`Timestamp`] converts into one.
///
/// It is rounded down to what the format keeps. A time outside the format's range is an error.
///
/// | | range | modified | created | accessed |
/// | --- | --- | --- | --- | --- |
/// | ext | 1901 to 2446 | 1 ns | 1 ns | 1 ns |
/// | exFAT | 1980 to 2107 | 10 ms | 10 ms | 2 s |
/// | FAT | 1980 to 2107 | 2 s | 10 ms | a day |
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Time {
    pub(super) seconds: i64,
    pub(super) nanoseconds: u32,
    pub(super) utc_offset: Option<i16>,
}

impl Time {
    /// The start of 2020.
    pub(super) const DEFAULT: Self = Self::from_unix(1_577_836_800, 0);

    /// Seconds since the start of 1970, on a clock that shows UTC. Whole seconds in `nanoseconds`
    /// carry over.
    pub const fn from_unix(seconds: i64, nanoseconds: u32) -> Self {
        Self {
            seconds: seconds.saturating_add((nanoseconds / 1_000_000_000) as i64),
            nanoseconds: nanoseconds % 1_000_000_000,
            utc_offset: Some(0),
        }
    }

    /// The same instant on a clock that is `minutes` east of UTC, in whole quarter hours. Only
    /// exFAT records that. With `None` it stores UTC and leaves the zone unknown, as cameras do.
    #[must_use]
    pub const fn utc_offset_minutes(self, minutes: Option<i16>) -> Self {
        Self { utc_offset: minutes, ..self }
    }

    /// The seconds that the clock showed.
    pub(super) fn local_seconds(self) -> i64 {
        self.seconds.saturating_add(i64::from(self.utc_offset.unwrap_or(0)) * 60)
    }
}

impl From<SystemTime> for Time {
    fn from(time: SystemTime) -> Self {
        let nanoseconds = match time.duration_since(UNIX_EPOCH) {
            Ok(after) => after.as_nanos() as i128,
            Err(before) => -(before.duration().as_nanos() as i128),
        };
        let seconds = nanoseconds.div_euclid(1_000_000_000).try_into().unwrap_or(i64::MAX);
        Self::from_unix(seconds, nanoseconds.rem_euclid(1_000_000_000) as u32)
    }
}

impl From<Timestamp> for Time {
    fn from(time: Timestamp) -> Self {
        Self::from_unix(time.unix_seconds(), time.nanoseconds())
            .utc_offset_minutes(time.utc_offset_minutes())
    }
}
