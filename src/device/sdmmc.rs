//! The drivers of `embedded-sdmmc`.

use embedded_sdmmc::{Block, BlockIdx};

use super::{DeviceError, narrow};
use crate::{BlockDevice, Sector};

/// An `embedded_sdmmc::BlockDevice`, such as its `SdCard` on SPI, as a device.
///
/// Each read is one call of the driver, straight into the caller's buffer, so several sectors
/// become one multi-block command. The driver numbers sectors in 32 bits; a read past that fails
/// with [`OutOfRange`](DeviceError::OutOfRange) and does not wrap.
///
/// `SdCard` 0.10 does not stop a multi-block read that fails, and the card then ignores what
/// follows. Send it CMD12 or cycle its power before trying again; `docs/firmware.md` has more.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Sdmmc<B>(B);

impl<B> Sdmmc<B> {
    /// Reads through `driver`.
    pub const fn new(driver: B) -> Self {
        Self(driver)
    }

    /// The driver: to raise its clock once the card is up, or to mark the card as changed.
    pub fn inner_mut(&mut self) -> &mut B {
        &mut self.0
    }

    /// Gives the driver back.
    pub fn into_inner(self) -> B {
        self.0
    }
}

impl<B: embedded_sdmmc::BlockDevice> BlockDevice for Sdmmc<B> {
    type Error = DeviceError<B::Error>;

    fn read(&mut self, first: u64, sectors: &mut [Sector]) -> Result<(), Self::Error> {
        let first = BlockIdx(narrow(first, sectors.len())?);
        self.0.read(as_blocks(sectors), first).map_err(DeviceError::Driver)
    }

    fn sector_count(&mut self) -> Result<u64, Self::Error> {
        self.0.num_blocks().map(|count| count.0.into()).map_err(DeviceError::Driver)
    }
}

#[allow(unsafe_code)]
fn as_blocks(sectors: &mut [Sector]) -> &mut [Block] {
    // `Block` promises no layout, so the build fails if it stops being a bare sector.
    const {
        assert!(size_of::<Block>() == size_of::<Sector>());
        assert!(align_of::<Block>() == align_of::<Sector>());
        assert!(core::mem::offset_of!(Block, contents) == 0);
    }
    let _: fn(Sector) -> Block = |contents| Block { contents };
    // SAFETY: as checked above, a `Block` has one field, a `Sector`, and has its size and
    // alignment. So any sector is a valid block, and the result takes over the borrow.
    unsafe { core::slice::from_raw_parts_mut(sectors.as_mut_ptr().cast(), sectors.len()) }
}
