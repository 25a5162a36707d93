//! Ready-made [`BlockDevice`](crate::BlockDevice)s.
//!
//! Those that do no I/O of their own, and [`Io`], serve the async API too. So do `&mut D`, with
//! which volumes take turns on one card, and `Option<D>`, a slot that may have no card in it.

#[cfg(feature = "block-device-driver")]
mod block_driver;
#[cfg(feature = "std")]
mod host_file;
mod io;
mod memory;
#[cfg(feature = "embedded-sdmmc")]
mod sdmmc;
mod testing;

use core::fmt;

#[cfg(feature = "block-device-driver")]
pub use block_driver::BlockDriver;
#[cfg(feature = "std")]
pub use host_file::HostFile;
pub use io::Io;
pub use memory::{Memory, Sparse};
#[cfg(feature = "embedded-sdmmc")]
pub use sdmmc::Sdmmc;
pub use testing::{Counting, Failing};

/// The error of the devices in this module: that of the driver `E`, or one of their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum DeviceError<E = core::convert::Infallible> {
    /// The driver failed.
    Driver(E),
    /// The sectors lie past the end, or past what the driver can address.
    OutOfRange,
    /// The buffer is not aligned as the driver needs. A volume never passes such a one.
    Misaligned,
    /// The `Option` holds no device.
    NoCard,
    /// [`Failing`] was told to fail this read.
    Injected,
}

impl<E: fmt::Debug> fmt::Display for DeviceError<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Driver(error) => return write!(f, "the driver failed: {error:?}"),
            Self::OutOfRange => "the sectors are out of range",
            Self::Misaligned => "the buffer is misaligned",
            Self::NoCard => "there is no card",
            Self::Injected => "a failure was injected",
        })
    }
}

impl<E: fmt::Debug> core::error::Error for DeviceError<E> {}

/// `first` for a driver that numbers sectors in 32 bits, if none of `count` would wrap.
#[cfg(any(feature = "embedded-sdmmc", feature = "block-device-driver"))]
fn narrow<E>(first: u64, count: usize) -> Result<u32, DeviceError<E>> {
    let last = first.saturating_add(crate::base::num::to_u64(count.saturating_sub(1)));
    u32::try_from(last).map(|_| crate::base::num::low32(first)).map_err(|_| DeviceError::OutOfRange)
}
