//! The packed local times of FAT and exFAT.

use crate::Timestamp;

/// An entry's times as stored: a date in the high half, a time of day in the low half.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Times {
    pub(crate) created: u32,
    pub(crate) modified: u32,
    pub(crate) accessed: u32,
    /// Steps of 10 ms to add to the created and modified time.
    pub(crate) increments: [u8; 2],
    /// exFAT's UTC offsets of the created, modified and accessed time.
    pub(crate) offsets: [u8; 3],
    /// The root directory has no entry, and so no times.
    pub(crate) present: bool,
}

impl Times {
    pub(crate) const NONE: Self = Self {
        created: 0,
        modified: 0,
        accessed: 0,
        increments: [0; _],
        offsets: [0; _],
        present: false,
    };

    pub(crate) fn modified(&self) -> Option<Timestamp> {
        let ([_, increment], [_, offset, _]) = (self.increments, self.offsets);
        self.present.then(|| decode(self.modified, increment, offset))
    }

    // These two are optional, and a writer that does not keep them leaves zeros.

    pub(crate) fn created(&self) -> Option<Timestamp> {
        let ([increment, _], [offset, ..]) = (self.increments, self.offsets);
        (self.created != 0).then(|| decode(self.created, increment, offset))
    }

    pub(crate) fn accessed(&self) -> Option<Timestamp> {
        let [.., offset] = self.offsets;
        (self.accessed != 0).then(|| decode(self.accessed, 0, offset))
    }
}

/// The minutes east of UTC that an exFAT offset byte stands for.
fn offset_minutes(byte: u8) -> Option<i16> {
    let quarter_hours = (byte << 1).cast_signed() >> 1;
    (byte & 0x80 != 0).then_some(i16::from(quarter_hours).wrapping_mul(15))
}

/// As on Linux, a month or day of 0 counts as the first, and other impossible values carry over.
// Every field has at most eight bits, so nothing overflows.
#[allow(clippy::arithmetic_side_effects)]
fn decode(packed: u32, increment: u8, offset: u8) -> Timestamp {
    /// From 1 March 1600, which starts a cycle of leap years, to 1970.
    const DAYS_TO_EPOCH: u32 = 135_080;
    let field = |shift: u32, mask: u32| packed.wrapping_shr(shift) & mask;
    // With years that start in March, the leap day comes last.
    let months = (field(25, 127) + 380) * 12 + field(21, 15).max(1) - 3;
    let (years, month) = (months / 12, months % 12);
    let days = years * 365 + years / 4 - years / 100 + years / 400 + (month * 153 + 2) / 5;
    let days = days + field(16, 31).max(1) - 1 - DAYS_TO_EPOCH;
    let increment = u32::from(increment);
    let seconds = field(11, 31) * 3600 + field(5, 63) * 60 + field(0, 31) * 2 + increment / 100;

    let minutes = offset_minutes(offset);
    let since_midnight_utc = seconds.cast_signed() - i32::from(minutes.unwrap_or(0)) * 60;
    let seconds = i64::from(days) * 86_400 + i64::from(since_midnight_utc);
    Timestamp::new(seconds, increment % 100 * 10_000_000, minutes)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Bytes that Windows wrote, from M. Ludha's thesis on exFAT (Comenius University, 2009).
    #[test]
    fn offset_bytes_are_signed_quarter_hours() {
        let zones = [0x80, 0x84, 0x88, 0x92, 0x96, 0x97, 0xB4, 0xFC, 0xD0];
        assert_eq!(
            zones.map(offset_minutes),
            [0, 60, 120, 270, 330, 345, 780, -60, -720].map(Some)
        );
        assert_eq!(offset_minutes(0x00), None);
    }

    /// The seconds are from `date -u +%s`.
    #[test]
    fn dates_span_1980_to_2107() {
        let midnight = |years: u32, month: u32, day: u32| {
            decode(years << 25 | month << 21 | day << 16, 0, 0).unix_seconds()
        };
        assert_eq!(midnight(0, 0, 0), 315_532_800);
        assert_eq!(midnight(20, 2, 29), 951_782_400);
        assert_eq!(midnight(120, 3, 1), 4_107_542_400);
        assert_eq!(midnight(127, 12, 31), 4_354_732_800);
    }
}
