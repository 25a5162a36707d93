//! The part of the device that may be read.

use crate::error::{Outcome, fail};
use crate::format::units::{Lba, Offset};
use crate::{Damage, ErrorKind};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Window {
    start: Lba,
    /// The sectors that are both in the partition and on the device.
    sectors: u64,
    reaches_device_end: bool,
}

impl Window {
    pub(crate) const CLOSED: Self = Self { start: Lba(0), sectors: 0, reaches_device_end: false };

    pub(crate) fn new(start: Lba, sectors: u64, device_sectors: u64) -> Self {
        let on_device = device_sectors.saturating_sub(start.0);
        Self { start, sectors: sectors.min(on_device), reaches_device_end: on_device <= sectors }
    }

    pub(crate) fn sectors(&self) -> u64 {
        self.sectors
    }

    /// The device's sector that holds `at`, and how many may be read from it on.
    #[inline(always)]
    pub(crate) fn locate(&self, at: Offset) -> Outcome<(Lba, u64)> {
        if at.sectors() < self.sectors {
            Ok((self.start.plus(at.sectors()), self.sectors.wrapping_sub(at.sectors())))
        } else if self.reaches_device_end {
            fail(ErrorKind::PastEndOfDevice)
        } else {
            fail(Damage::OutsidePartition)
        }
    }
}
