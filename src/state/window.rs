//! The part of the device that may be read.

use crate::error::{Outcome, fail};
use crate::format::units::{Lba, Offset};
use crate::{Damage, ErrorKind};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Window {
    start: Lba,
    /// The end of the partition or of the device, whichever comes first.
    end: Lba,
    pub(crate) device_end: Lba,
}

impl Window {
    pub(crate) const CLOSED: Self = Self { start: Lba(0), end: Lba(0), device_end: Lba(0) };

    pub(crate) fn enter(&mut self, start: Lba, sectors: u64) {
        (self.start, self.end) = (start, (start + sectors).min(self.device_end));
    }

    /// Opens all of the device.
    pub(crate) fn leave(&mut self) {
        (self.start, self.end) = (Lba(0), self.device_end);
    }

    pub(crate) fn start(&self) -> Lba {
        self.start
    }

    /// The device's sector that holds `at`.
    pub(crate) fn sector_of(&self, at: Offset) -> Lba {
        self.start + at.sectors()
    }

    /// How many sectors may be read from `sector` on, which is at least one.
    pub(crate) fn room_from(&self, sector: Lba) -> Outcome<u64> {
        if sector < self.end {
            Ok(self.end - sector)
        } else if self.end == self.device_end {
            fail(ErrorKind::PastEndOfDevice)
        } else {
            fail(Damage::OutsidePartition)
        }
    }

    pub(crate) fn holds(&self, at: Offset) -> bool {
        self.sector_of(at) < self.end
    }
}
