//! The blocking API: the engine's source, with every `async` and `.await` taken out.

use cardfs_macros::blocking as maybe_async;
use embedded_io as io;

#[path = "device/block_device.rs"]
mod block_device;
#[path = "engine/mod.rs"]
mod engine;

pub use block_device::BlockDevice;
pub use engine::{Inspector, Partitions, ReadDir, Reader, Volume};

use crate::{Buffer, DirEntry, Error, Partition};

/// Keeps an example in the docs of the blocking API.
macro_rules! example {
    ($code:literal) => {
        concat!(
            "```\n",
            "# use cardfs::{device::Memory, *};\n",
            "# let card = Memory::new(include_bytes!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/examples/sample.img\")));\n",
            "# let mut volume = Volume::mount(card, Cache::<1>::new())?;",
            $code,
            "# Ok::<(), Box<dyn std::error::Error>>(())\n```",
        )
    };
}
use example;

impl<D: BlockDevice, C: Buffer> Iterator for ReadDir<'_, D, C> {
    type Item = Result<DirEntry, Error<D::Error>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.advance()
    }
}

impl<D: BlockDevice, C: Buffer> Iterator for Partitions<D, C> {
    type Item = Result<Partition, Error<D::Error>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.advance()
    }
}
