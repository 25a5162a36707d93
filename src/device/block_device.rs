//! The device trait, and its implementations that read the same blocking and async.
//!
//! Like the engine, this file is compiled once for each.

use super::{io, maybe_async};
use crate::Sector;
use crate::device::{Counting, DeviceError, Failing, Io, Memory, Sparse};
use crate::format::units::SECTOR;

/// Storage that is read in whole sectors of 512 bytes.
#[maybe_async]
#[allow(async_fn_in_trait)]
pub trait BlockDevice {
    /// What the driver reports. It comes back in [`Error`](crate::Error).
    type Error: core::fmt::Debug;

    /// The alignment that buffers must have, for DMA: a power of two, at most 512. A volume
    /// passes no other buffer, whatever its caller gave it.
    const ALIGN: usize = 1;

    /// Fills `sectors` from the sector `first` on.
    ///
    /// A volume asks for at least one sector and never for any past the end, but may ask for very
    /// many at once. Use one multi-block command where the card allows, and split where it must.
    ///
    /// # Errors
    /// The driver's. The buffer may then hold anything.
    async fn read(&mut self, first: u64, sectors: &mut [Sector]) -> Result<(), Self::Error>;

    /// How many sectors there are. Each mount asks once, before it reads anything, so this is
    /// where a driver can bring up a new card.
    ///
    /// # Errors
    /// The driver's.
    async fn sector_count(&mut self) -> Result<u64, Self::Error>;
}

#[maybe_async]
impl<D: BlockDevice> BlockDevice for &mut D {
    type Error = D::Error;
    const ALIGN: usize = D::ALIGN;

    async fn read(&mut self, first: u64, sectors: &mut [Sector]) -> Result<(), Self::Error> {
        D::read(self, first, sectors).await
    }

    async fn sector_count(&mut self) -> Result<u64, Self::Error> {
        D::sector_count(self).await
    }
}

/// A slot for a card. It lets a volume be made, in a `static` say, before its driver exists.
#[maybe_async]
impl<D: BlockDevice> BlockDevice for Option<D> {
    type Error = DeviceError<D::Error>;
    const ALIGN: usize = D::ALIGN;

    async fn read(&mut self, first: u64, sectors: &mut [Sector]) -> Result<(), Self::Error> {
        let card = self.as_mut().ok_or(DeviceError::NoCard)?;
        card.read(first, sectors).await.map_err(DeviceError::Driver)
    }

    async fn sector_count(&mut self) -> Result<u64, Self::Error> {
        let card = self.as_mut().ok_or(DeviceError::NoCard)?;
        card.sector_count().await.map_err(DeviceError::Driver)
    }
}

#[maybe_async]
impl<T: AsRef<[u8]>> BlockDevice for Memory<T> {
    type Error = DeviceError;

    async fn read(&mut self, first: u64, sectors: &mut [Sector]) -> Result<(), Self::Error> {
        self.copy_out(first, sectors).ok_or(DeviceError::OutOfRange)
    }

    async fn sector_count(&mut self) -> Result<u64, Self::Error> {
        Ok(self.sectors())
    }
}

#[maybe_async]
impl<T: AsRef<[u8]>> BlockDevice for Sparse<'_, T> {
    type Error = DeviceError;

    async fn read(&mut self, first: u64, sectors: &mut [Sector]) -> Result<(), Self::Error> {
        self.copy_out(first, sectors).ok_or(DeviceError::OutOfRange)
    }

    async fn sector_count(&mut self) -> Result<u64, Self::Error> {
        Ok(self.sectors)
    }
}

#[maybe_async]
impl<T: io::Read + io::Seek> BlockDevice for Io<T> {
    type Error = DeviceError<T::Error>;

    async fn read(&mut self, first: u64, sectors: &mut [Sector]) -> Result<(), Self::Error> {
        let at = first.checked_mul(SECTOR.into()).ok_or(DeviceError::OutOfRange)?;
        self.0.seek(io::SeekFrom::Start(at)).await.map_err(DeviceError::Driver)?;
        // `read_exact` would panic if the source claimed more than it was given.
        let mut rest = sectors.as_flattened_mut();
        while !rest.is_empty() {
            match self.0.read(rest).await.map_err(DeviceError::Driver)? {
                0 => return Err(DeviceError::OutOfRange),
                len => rest = crate::base::num::tail_mut(rest, len),
            }
        }
        Ok(())
    }

    async fn sector_count(&mut self) -> Result<u64, Self::Error> {
        let len = self.0.seek(io::SeekFrom::End(0)).await.map_err(DeviceError::Driver)?;
        Ok(crate::format::units::Offset(len).sectors())
    }
}

#[maybe_async]
impl<D: BlockDevice> BlockDevice for Counting<D> {
    type Error = D::Error;
    const ALIGN: usize = D::ALIGN;

    async fn read(&mut self, first: u64, sectors: &mut [Sector]) -> Result<(), Self::Error> {
        self.count(sectors.len());
        self.inner_mut().read(first, sectors).await
    }

    async fn sector_count(&mut self) -> Result<u64, Self::Error> {
        self.inner_mut().sector_count().await
    }
}

#[maybe_async]
impl<D: BlockDevice> BlockDevice for Failing<D> {
    type Error = DeviceError<D::Error>;
    const ALIGN: usize = D::ALIGN;

    async fn read(&mut self, first: u64, sectors: &mut [Sector]) -> Result<(), Self::Error> {
        if self.is_due() {
            sectors.as_flattened_mut().fill(0xA5);
            return Err(DeviceError::Injected);
        }
        self.inner_mut().read(first, sectors).await.map_err(DeviceError::Driver)
    }

    async fn sector_count(&mut self) -> Result<u64, Self::Error> {
        self.inner_mut().sector_count().await.map_err(DeviceError::Driver)
    }
}
