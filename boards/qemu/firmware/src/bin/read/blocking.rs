//! The read through the blocking API, with a cache of one sector.

use cardfs::{BlockDevice, Cache, Error, SeekFrom, Volume};

use crate::request::Request;
use crate::tally::Tally;

pub fn read<D: BlockDevice>(
    card: D,
    request: &Request<'_>,
    chunk: &mut [u8],
) -> Result<Tally, Error<D::Error>> {
    let mut volume = Volume::mount_with(card, Cache::<1>::new(), request.partition)?;
    defmt::info!("blocking: {}", volume.info()?);
    let mut file = volume.open(request.path)?;
    file.seek(SeekFrom::Start(request.offset))?;
    let mut tally = Tally::up_to(request.max_len);
    while let len @ 1.. = volume.read(&mut file, tally.limit(chunk))? {
        tally.add(&chunk[..len]);
    }
    Ok(tally)
}
