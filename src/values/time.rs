//! Points in time.

use core::cmp::Ordering;
use core::hash::{Hash, Hasher};

/// When something happened to a file.
///
/// FAT stores local time and not its zone, and exFAT may do the same. Such a time is taken as UTC,
/// so [`local`](Self::local) gives back the wall-clock time that was stored.
///
/// Timestamps compare as instants, whatever their offsets.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Timestamp {
    seconds: i64,
    nanoseconds: u32,
    utc_offset_minutes: Option<i16>,
}

/// A date and time of day in the Gregorian calendar.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct DateTime {
    /// From 1901 to 2446.
    pub year: u16,
    /// From 1 to 12.
    pub month: u8,
    /// From 1 to 31.
    pub day: u8,
    /// From 0 to 23.
    pub hour: u8,
    /// From 0 to 59.
    pub minute: u8,
    /// From 0 to 59.
    pub second: u8,
}

impl Timestamp {
    pub(crate) const fn new(seconds: i64, nanoseconds: u32, utc_offset: Option<i16>) -> Self {
        Self { seconds, nanoseconds, utc_offset_minutes: utc_offset }
    }

    /// Seconds since the start of 1970 in UTC, negative before it.
    pub const fn unix_seconds(&self) -> i64 {
        self.seconds
    }

    /// The fraction of a second, below 1,000,000,000.
    pub const fn nanoseconds(&self) -> u32 {
        self.nanoseconds
    }

    /// How far east of UTC the writer's clock was. Only exFAT records it.
    pub const fn utc_offset_minutes(&self) -> Option<i16> {
        self.utc_offset_minutes
    }

    /// The date and time that the writer's clock showed, or UTC where no offset is recorded.
    // No format reaches before 1901 or past 2446, so everything fits 32 bits once it is in days.
    #[allow(clippy::arithmetic_side_effects)]
    pub fn local(&self) -> DateTime {
        use crate::base::num::{low8, low16, low32};
        /// From 1 March 1600, which starts a cycle of leap years, to 1970.
        const SECONDS_TO_EPOCH: i64 = 135_080 * 86_400;
        let shift = SECONDS_TO_EPOCH + i64::from(self.utc_offset_minutes.unwrap_or(0)) * 60;
        let seconds = self.seconds.wrapping_add(shift).cast_unsigned();
        // A day is 128 × 675 seconds; dividing in two steps avoids a 64-bit division.
        let days = low32(seconds >> 7) / 675;
        let time = low32(seconds).wrapping_sub(days.wrapping_mul(86_400));

        // With years that start in March, the leap day comes last.
        let centuries = (days * 4 + 3) / 146_097;
        let quarter_days = ((days * 4 + 3) % 146_097) | 3;
        let (years, day_of_year) = (centuries * 100 + quarter_days / 1461, quarter_days % 1461 / 4);
        let (month, day) = ((day_of_year * 5 + 2) / 153, (day_of_year * 5 + 2) % 153 / 5);
        DateTime {
            year: low16(1600 + years + (month + 2) / 12),
            month: low8((month + 2) % 12 + 1),
            day: low8(day + 1),
            hour: low8(time / 3600),
            minute: low8(time / 60 % 60),
            second: low8(time % 60),
        }
    }
}

impl Ord for Timestamp {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.seconds, self.nanoseconds).cmp(&(other.seconds, other.nanoseconds))
    }
}

impl PartialOrd for Timestamp {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Timestamp {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Timestamp {}

impl Hash for Timestamp {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.seconds, self.nanoseconds).hash(state);
    }
}

/// As `2008-02-04 06:40:03`.
impl core::fmt::Display for DateTime {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        let Self { year, month, day, hour, minute, second } = self;
        write!(f, "{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
    }
}

#[cfg(test)]
mod tests {
    extern crate std;
    use std::string::ToString;

    use super::*;

    #[test]
    fn one_instant_in_two_zones_is_equal() {
        assert_eq!(Timestamp::new(100, 5, Some(60)), Timestamp::new(100, 5, None));
        assert!(Timestamp::new(100, 5, Some(60)) < Timestamp::new(100, 6, Some(-60)));
    }

    /// The texts are from `date -u -d @SECONDS`.
    #[test]
    fn local_time_covers_the_range_of_ext() {
        for (seconds, offset, text) in [
            (-2_147_483_648, None, "1901-12-13 20:45:52"),
            (-1, None, "1969-12-31 23:59:59"),
            (951_782_400, None, "2000-02-29 00:00:00"),
            (951_782_400, Some(-15), "2000-02-28 23:45:00"),
            (4_107_542_399, None, "2100-02-28 23:59:59"),
            (4_107_542_400, Some(345), "2100-03-01 05:45:00"),
            (15_032_385_535, None, "2446-05-10 22:38:55"),
        ] {
            assert_eq!(Timestamp::new(seconds, 0, offset).local().to_string(), text);
        }
    }
}
