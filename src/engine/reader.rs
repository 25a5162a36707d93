//! A file behind the `embedded-io` traits.

use super::{BlockDevice, Volume, io, maybe_async};
use crate::base::num::to_u64;
use crate::{Buffer, Error, File, RunSlot, SeekFrom};

/// A file and its volume, borrowed together, from [`Volume::reader`].
///
/// It implements `Read`, `BufRead` and `Seek` of `embedded-io`, or of `embedded-io-async` in the
/// async API. `BufRead` shows the volume's own cache, and copies nothing.
pub struct Reader<'a, D: BlockDevice, C, T = [RunSlot; 0]> {
    volume: &'a mut Volume<D, C>,
    file: &'a mut File<T>,
}

impl<'a, D: BlockDevice, C, T> Reader<'a, D, C, T> {
    pub(super) fn new(volume: &'a mut Volume<D, C>, file: &'a mut File<T>) -> Self {
        Self { volume, file }
    }
}

impl<D: BlockDevice, C, T> io::ErrorType for Reader<'_, D, C, T> {
    type Error = Error<D::Error>;
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer, T: AsRef<[RunSlot]>> io::Read for Reader<'_, D, C, T> {
    async fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Self::Error> {
        self.volume.read(self.file, buffer).await
    }

    // The provided one has a path that panics.
    async fn read_exact(
        &mut self,
        buffer: &mut [u8],
    ) -> Result<(), io::ReadExactError<Self::Error>> {
        self.volume.read_exact(self.file, buffer).await.map_err(|error| match error.kind() {
            crate::ErrorKind::UnexpectedEof => io::ReadExactError::UnexpectedEof,
            _ => io::ReadExactError::Other(error),
        })
    }
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer, T: AsRef<[RunSlot]>> io::BufRead for Reader<'_, D, C, T> {
    async fn fill_buf(&mut self) -> Result<&[u8], Self::Error> {
        let stream = self.volume.stream_of(self.file);
        let outcome = self.volume.peek(stream).await;
        let len = self.volume.finish(outcome)?;
        Ok(self.volume.peeked(stream, len))
    }

    fn consume(&mut self, len: usize) {
        let stream = &mut self.file.stream;
        stream.position.0 = stream.position.0.saturating_add(to_u64(len));
        stream.read_ahead.consumed(len);
    }
}

#[maybe_async]
impl<D: BlockDevice, C, T> io::Seek for Reader<'_, D, C, T> {
    async fn seek(&mut self, to: SeekFrom) -> Result<u64, Self::Error> {
        Ok(self.file.seek(to)?)
    }
}

crate::base::features::opaque_debug!([D: BlockDevice, C, T] Reader<'_, D, C, T>, "Reader");
