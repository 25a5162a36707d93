//! FAT12, FAT16, FAT32 and exFAT, after Microsoft's specifications.

mod classic;
mod exfat;
mod heap;
mod names;
mod upcase;

pub(super) use classic::Fat;
pub(super) use exfat::Exfat;

use super::{Entry, Time};
use crate::{Attributes, Timestamp};

const SLOT: u64 = crate::format::fat::SLOT_SIZE as u64;
/// The media byte and the drive number of anything but a floppy.
const FIXED_MEDIA: u8 = 0xF8;
const FIXED_DRIVE: u8 = 0x80;
/// The x86 instruction that fills boot code which boots nothing.
const HALT: u8 = 0xF4;

/// A time as both families store it.
struct Packed {
    /// The date in the high half, and the time of day in steps of 2 s in the low half.
    stamp: u32,
    /// Steps of 10 ms to add.
    increment: u8,
    utc_offset: u8,
}

impl Packed {
    /// Modified, accessed and created.
    fn times(entry: &Entry) -> [Self; 3] {
        let [modified, accessed, created, _] = entry.times();
        [modified, accessed, created].map(Self::new)
    }

    fn new(time: Time) -> Self {
        const OFFSET_IS_VALID: u8 = 0x80;
        let local = Timestamp::new(time.local_seconds(), 0, None).local();
        let [month, day, hour, minute, second] =
            [local.month, local.day, local.hour, local.minute, local.second].map(u32::from);
        let date = u32::from(local.year - 1980) << 9 | month << 5 | day;
        Self {
            stamp: date << 16 | hour << 11 | minute << 5 | (second / 2),
            increment: (second % 2 * 100 + time.nanoseconds / 10_000_000) as u8,
            utc_offset: time.utc_offset.map_or(0, |minutes| (minutes / 15) as u8 | OFFSET_IS_VALID),
        }
    }
}

fn attributes(entry: &Entry) -> Attributes {
    if entry.is_dir() {
        entry.attributes.unwrap_or_default() | Attributes::DIRECTORY
    } else {
        entry.attributes.unwrap_or(Attributes::ARCHIVE)
    }
}
