//! The drivers that implement `block-device-driver`.

use core::num::NonZeroUsize;

use super::{DeviceError, narrow};
use crate::asynch::BlockDevice;
use crate::format::units::Offset;
use crate::{SECTOR_SIZE, Sector};

/// The DMA of STM32 parts counts 65,535 words at most, which is just under 512 sectors.
const DEFAULT_MAX_SECTORS: NonZeroUsize = NonZeroUsize::new(256).unwrap();

/// A `block_device_driver::BlockDevice<512>`, such as Embassy's SDMMC driver or `sdspi`, as an
/// async device.
///
/// It takes its alignment from the driver, unless [`aligned_to`](Self::aligned_to) asks for more,
/// and splits reads into transfers of 256 sectors. The driver numbers sectors in 32 bits; a read
/// past that fails with [`OutOfRange`](DeviceError::OutOfRange) and does not wrap.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct BlockDriver<B, const ALIGN: usize = 1> {
    driver: B,
    max_sectors: NonZeroUsize,
}

impl<B> BlockDriver<B> {
    /// Reads through `driver`.
    pub const fn new(driver: B) -> Self {
        Self { driver, max_sectors: DEFAULT_MAX_SECTORS }
    }
}

impl<B, const ALIGN: usize> BlockDriver<B, ALIGN> {
    /// For a driver whose largest transfer is not 256 sectors. The trait has no way to say.
    #[must_use]
    pub const fn max_sectors(mut self, max_sectors: NonZeroUsize) -> Self {
        self.max_sectors = max_sectors;
        self
    }

    /// For hardware that needs more alignment than its driver declares. Embassy's SDMMC driver
    /// declares 4 bytes, while DMA bursts on the STM32F2, F4 and F7 need 16, and the lines of a
    /// Cortex-M7's data cache have 32.
    pub fn aligned_to<const BYTES: usize>(self) -> BlockDriver<B, BYTES> {
        BlockDriver { driver: self.driver, max_sectors: self.max_sectors }
    }

    /// The driver.
    pub fn inner_mut(&mut self) -> &mut B {
        &mut self.driver
    }

    /// Gives the driver back.
    pub fn into_inner(self) -> B {
        self.driver
    }
}

impl<B: block_device_driver::BlockDevice<SECTOR_SIZE>, const ALIGN: usize> BlockDevice
    for BlockDriver<B, ALIGN>
{
    type Error = DeviceError<B::Error>;
    const ALIGN: usize =
        if ALIGN > align_of::<B::Align>() { ALIGN } else { align_of::<B::Align>() };

    async fn read(&mut self, first: u64, mut sectors: &mut [Sector]) -> Result<(), Self::Error> {
        let mut first = narrow(first, sectors.len())?;
        while !sectors.is_empty() {
            let count = sectors.len().min(self.max_sectors.get());
            let transfer = sectors.split_off_mut(..count).unwrap_or_default().as_flattened_mut();
            // The conversion below would panic.
            if !transfer.as_ptr().addr().is_multiple_of(Self::ALIGN) {
                return Err(DeviceError::Misaligned);
            }
            let blocks = block_device_driver::slice_to_blocks_mut(transfer);
            let next = first.wrapping_add(crate::base::num::short_len(blocks));
            self.driver.read(first, blocks).await.map_err(DeviceError::Driver)?;
            first = next;
        }
        Ok(())
    }

    async fn sector_count(&mut self) -> Result<u64, Self::Error> {
        self.driver.size().await.map(|bytes| Offset(bytes).sectors()).map_err(DeviceError::Driver)
    }
}
