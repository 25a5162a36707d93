//! The read through the async API, from a device that is as demanding as one with DMA.

use cardfs::asynch::{BlockDevice, Volume};
use cardfs::{Cache, Error, Sector, SeekFrom};
use embassy_futures::yield_now;

use crate::request::Request;
use crate::tally::Tally;

const WORD: usize = 4;

/// Suspends in every read, and insists on aligned buffers.
struct LikeDma<D>(D);

impl<D: cardfs::BlockDevice> BlockDevice for LikeDma<D> {
    type Error = D::Error;
    const ALIGN: usize = WORD;

    async fn read(&mut self, first: u64, sectors: &mut [Sector]) -> Result<(), D::Error> {
        assert!(sectors.as_ptr().addr().is_multiple_of(WORD), "the buffer is misaligned");
        yield_now().await;
        self.0.read(first, sectors)
    }

    async fn sector_count(&mut self) -> Result<u64, D::Error> {
        self.0.sector_count()
    }
}

pub async fn read<D: cardfs::BlockDevice>(
    card: D,
    request: &Request<'_>,
    chunk: &mut [u8],
) -> Result<Tally, Error<D::Error>> {
    // An odd address, which the volume must keep from the device.
    let skip = usize::from(chunk.as_ptr().addr().is_multiple_of(2));
    let chunk = &mut chunk[skip..];

    let mut volume = Volume::new(LikeDma(card), Cache::<1>::new());
    volume.remount(request.partition).await?;
    defmt::info!("async: {}", volume.info().await?);
    let mut file = volume.open(request.path).await?;
    file.seek(SeekFrom::Start(request.offset))?;
    let mut tally = Tally::up_to(request.max_len);
    while let len @ 1.. = volume.read(&mut file, tally.limit(chunk)).await? {
        tally.add(&chunk[..len]);
    }
    Ok(tally)
}
