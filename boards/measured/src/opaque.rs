//! Values and drivers of which the optimiser knows nothing, so that it keeps every path of the
//! library that some input could take. Programs that use them are linked and never run.

use core::fmt::{self, Write};
use core::hint::black_box;

use aligned::{A4, Aligned};
use cardfs::Sector;
use embedded_sdmmc::{Block, BlockCount, BlockIdx};

/// Any value of a type, as far as the optimiser can tell.
pub fn any<T: Default>() -> T {
    black_box(T::default())
}

/// Formats a value, which keeps its `Display` in the program.
pub fn show(value: impl fmt::Display) {
    struct Sink;
    impl Write for Sink {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            black_box(text);
            black_box(Ok(()))
        }
    }
    let _ = black_box(write!(Sink, "{value}"));
}

/// A driver of every kind.
#[derive(Default)]
pub struct Driver;

type Result<T> = core::result::Result<T, embedded_io::ErrorKind>;

fn answer<T: Default>(request: impl Sized) -> Result<T> {
    black_box(request);
    black_box(Ok(any()))
}

impl embedded_sdmmc::BlockDevice for Driver {
    type Error = embedded_io::ErrorKind;

    fn read(&self, blocks: &mut [Block], first: BlockIdx) -> Result<()> {
        answer((blocks, first))
    }

    fn write(&self, _: &[Block], _: BlockIdx) -> Result<()> {
        Err(embedded_io::ErrorKind::Unsupported)
    }

    fn num_blocks(&self) -> Result<BlockCount> {
        answer(()).map(BlockCount)
    }
}

impl block_device_driver::BlockDevice<512> for Driver {
    type Error = embedded_io::ErrorKind;
    type Align = A4;

    async fn read(&mut self, first: u32, blocks: &mut [Aligned<A4, Sector>]) -> Result<()> {
        core::future::poll_fn(|_| black_box(core::task::Poll::Ready(()))).await;
        answer((blocks, first))
    }

    async fn write(&mut self, _: u32, _: &[Aligned<A4, Sector>]) -> Result<()> {
        Err(embedded_io::ErrorKind::Unsupported)
    }

    async fn size(&mut self) -> Result<u64> {
        answer(())
    }
}

impl embedded_io::ErrorType for Driver {
    type Error = embedded_io::ErrorKind;
}

impl embedded_io::Read for Driver {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        answer(buffer)
    }
}

impl embedded_io::Seek for Driver {
    fn seek(&mut self, to: embedded_io::SeekFrom) -> Result<u64> {
        answer(to)
    }
}
