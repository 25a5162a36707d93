//! The same API for async drivers.
//!
//! It is compiled from the same source as the blocking one and shares every type that does no
//! I/O, so the examples there hold here with `.await` added.
//!
//! Any future may be dropped. The volume and the handles are then as they were before the call,
//! except that a dropped [`Volume::remount`] leaves nothing mounted. Whether the card can take the
//! next command is up to its driver.
//!
//! The futures are `Send` when the device's own are. That can be known only of a concrete device,
//! so code that is generic over [`BlockDevice`] needs an executor that does not ask for it.
//!
//! ```
//! use cardfs::{Cache, asynch::Volume, device::Memory};
//!
//! # embassy_futures::block_on(async {
//! # let image = include_bytes!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/sample.img"));
//! let card = Memory::new(image); // or `BlockDriver::new(sd_card)`
//! let mut volume = Volume::mount(card, Cache::<4>::new()).await?;
//! let mut file = volume.open("/etc/hostname").await?;
//! let mut text = [0; 11];
//! volume.read_exact(&mut file, &mut text).await?;
//! assert_eq!(&text, b"cardfs-demo");
//! # Ok::<(), Box<dyn std::error::Error>>(()) }).unwrap();
//! ```
#![allow(clippy::duplicate_mod)]

use cardfs_macros::small_futures as maybe_async;
use embedded_io_async as io;

#[path = "device/block_device.rs"]
mod block_device;
#[path = "engine/mod.rs"]
mod engine;

pub use block_device::BlockDevice;
pub use embedded_io_async;
pub use engine::{Inspector, Partitions, ReadDir, Reader, Volume};

use crate::{Buffer, DirEntry, Error, Partition};

/// Leaves out an example that is written for the blocking API.
macro_rules! example {
    ($code:literal) => {
        ""
    };
}
use example;

impl<D: BlockDevice, C: Buffer> ReadDir<'_, D, C> {
    /// The next entry, or `None` after the last.
    pub async fn next(&mut self) -> Option<Result<DirEntry, Error<D::Error>>> {
        self.advance().await
    }
}

impl<D: BlockDevice, C: Buffer> Partitions<D, C> {
    /// The next partition, or `None` after the last.
    pub async fn next(&mut self) -> Option<Result<Partition, Error<D::Error>>> {
        self.advance().await
    }
}
