//! A `BlockDevice` for a controller whose DMA needs aligned buffers and moves few sectors at once.

use cardfs::{BlockDevice, Cache, Sector, Volume};

const DMA_ALIGN: usize = 4;
const DMA_MAX_SECTORS: usize = 4;

/// Stands for a vendor's driver.
struct Controller {
    card: &'static [Sector],
}

#[derive(Debug)]
enum ControllerError {
    BadBuffer,
    BadAddress,
}

impl Controller {
    fn transfer(&mut self, first: u32, to: &mut [Sector]) -> Result<(), ControllerError> {
        if to.len() > DMA_MAX_SECTORS || !to.as_ptr().addr().is_multiple_of(DMA_ALIGN) {
            return Err(ControllerError::BadBuffer);
        }
        let from = self.card.get(first as usize..).and_then(|rest| rest.get(..to.len()));
        to.copy_from_slice(from.ok_or(ControllerError::BadAddress)?);
        Ok(())
    }
}

impl BlockDevice for Controller {
    type Error = ControllerError;
    const ALIGN: usize = DMA_ALIGN;

    fn read(&mut self, first: u64, sectors: &mut [Sector]) -> Result<(), ControllerError> {
        let starts = (first..).step_by(DMA_MAX_SECTORS);
        for (start, chunk) in starts.zip(sectors.chunks_mut(DMA_MAX_SECTORS)) {
            // With `as u32`, a sector past 2 TiB would quietly become another.
            let start = u32::try_from(start).map_err(|_| ControllerError::BadAddress)?;
            self.transfer(start, chunk)?;
        }
        Ok(())
    }

    fn sector_count(&mut self) -> Result<u64, ControllerError> {
        Ok(self.card.len() as u64)
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let controller = Controller { card: include_bytes!("sample.img").as_chunks().0 };
    let mut volume = Volume::mount(controller, Cache::<1>::new())?;
    let mut file = volume.open("/boot/vmlinuz")?;

    // The caller's buffer need not be aligned.
    let mut buffer = [0; 8192];
    let unaligned = &mut buffer[1..];
    let len = volume.read(&mut file, unaligned)?;
    let last_line = str::from_utf8(&unaligned[..len])?.lines().last().unwrap_or_default();
    println!("{len} bytes, ending with {last_line:?}");
    Ok(())
}
