//! One type of volume for any card. Each pair of a device's type and a cache's type compiles the
//! engine again, so a test uses this one unless it is about those types.

use std::num::NonZeroUsize;
use std::sync::Mutex;

use cardfs::device::{Counting, DeviceError, Failing};
use cardfs::{BlockDevice, HeapCache, Sector, Volume};

use super::Card;

pub type TestDevice<'a> = Counting<Failing<AnyCard<'a>>>;
pub type TestVolume<'a> = Volume<TestDevice<'a>, HeapCache>;

pub fn device(card: &dyn Image) -> TestDevice<'_> {
    Counting::new(Failing::new(AnyCard(card)))
}

pub fn cache(sectors: usize, journal_slots: usize) -> HeapCache {
    HeapCache::new(NonZeroUsize::new(sectors).unwrap(), journal_slots)
}

pub trait Image {
    fn read(&self, first: u64, sectors: &mut [Sector]) -> Result<(), DeviceError>;
    fn sectors(&self) -> u64;
}

impl Image for Card {
    fn read(&self, first: u64, sectors: &mut [Sector]) -> Result<(), DeviceError> {
        self.device().read(first, sectors)
    }

    fn sectors(&self) -> u64 {
        self.device().sector_count().unwrap()
    }
}

/// Any other device, which must not fail.
impl<D: BlockDevice> Image for Mutex<D> {
    fn read(&self, first: u64, sectors: &mut [Sector]) -> Result<(), DeviceError> {
        self.lock().unwrap().read(first, sectors).unwrap();
        Ok(())
    }

    fn sectors(&self) -> u64 {
        self.lock().unwrap().sector_count().unwrap()
    }
}

pub struct AnyCard<'a>(&'a dyn Image);

impl BlockDevice for AnyCard<'_> {
    type Error = DeviceError;

    fn read(&mut self, first: u64, sectors: &mut [Sector]) -> Result<(), DeviceError> {
        self.0.read(first, sectors)
    }

    fn sector_count(&mut self) -> Result<u64, DeviceError> {
        Ok(self.0.sectors())
    }
}
