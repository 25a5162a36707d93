//! The async device of most tests, as each type of device compiles the engine again.

use cardfs::device::DeviceError;
use cardfs::{Sector, asynch};

use crate::support::volume::Image;

pub struct Stalling<'a> {
    card: &'a (dyn Image + Sync),
    pub reads: u64,
    /// The number of the read that spoils its buffer and never finishes.
    pub stall_at: Option<u64>,
    /// Whether every read spoils its buffer and is pending once, before it finishes.
    yields: bool,
}

impl<'a> Stalling<'a> {
    pub fn new(card: &'a (dyn Image + Sync)) -> Self {
        Self { card, reads: 0, stall_at: None, yields: false }
    }

    pub fn at_each_read(card: &'a (dyn Image + Sync)) -> Self {
        Self { yields: true, ..Self::new(card) }
    }
}

impl asynch::BlockDevice for Stalling<'_> {
    type Error = DeviceError;

    async fn read(&mut self, first: u64, sectors: &mut [Sector]) -> Result<(), DeviceError> {
        self.reads += 1;
        if self.stall_at == Some(self.reads - 1) {
            sectors.as_flattened_mut().fill(0x5A);
            std::future::pending::<()>().await;
        } else if self.yields {
            sectors.as_flattened_mut().fill(0xA5);
            embassy_futures::yield_now().await;
        }
        self.card.read(first, sectors)
    }

    async fn sector_count(&mut self) -> Result<u64, DeviceError> {
        Ok(self.card.sectors())
    }
}
