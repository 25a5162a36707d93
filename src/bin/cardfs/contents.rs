//! Reading a whole file in constant memory, without its holes.

use std::io;

use anyhow::{Error, Result, ensure};
use cardfs::{BlockDevice, ErrorKind, File, Location, Run, RunSource, SECTOR_SIZE, SeekFrom};

use crate::card::Card;
use crate::image::Fault;

/// The most that is read at once.
pub const CHUNK: u64 = 1 << 20;
const SECTOR: u64 = SECTOR_SIZE as u64;

/// The runs of a file.
pub struct Runs {
    file: File,
    /// A damaged map can name the same blocks billions of times.
    stored: u64,
}

impl Runs {
    pub fn open(card: &mut Card, file: Location<'_>) -> Result<Self> {
        Ok(Self::of(card.volume.open(file)?))
    }

    pub fn of(file: File) -> Self {
        Self { file, stored: 0 }
    }

    pub fn next(&mut self, card: &mut Card) -> Result<Option<Run>> {
        let run = card.volume.next_run(&mut self.file)?;
        let stored = run.filter(|run| run.source() != RunSource::Zeros).map_or(0, |run| run.len());
        self.stored = self.stored.saturating_add(stored);
        ensure!(card.holds(self.stored)?, "damaged: it has more data than the card holds");
        Ok(run)
    }
}

/// The stored bytes of a file.
pub struct Contents(Runs);

impl Contents {
    pub fn open(card: &mut Card, file: Location<'_>) -> Result<Self> {
        Runs::open(card, file).map(Self)
    }

    /// Passes on each chunk with its offset, in order. What lies between is zeros.
    pub fn for_each(
        mut self,
        card: &mut Card,
        mut take: impl FnMut(u64, &[u8]) -> Result<()>,
    ) -> Result<()> {
        let mut file = self.0.file.clone();
        let sectors = file.len().min(CHUNK).div_ceil(SECTOR);
        let mut buffer = vec![[0; SECTOR_SIZE]; sectors as usize];
        while let Some(run) = self.0.next(card)? {
            if run.source() == RunSource::Zeros {
                continue;
            }
            for done in (0..run.len()).step_by(CHUNK as usize) {
                let (offset, len) = (run.offset() + done, (run.len() - done).min(CHUNK) as usize);
                if let RunSource::Sectors(first) = run.source() {
                    // The volume would fetch a last, partial sector apart, through its cache.
                    let whole = &mut buffer[..len.div_ceil(SECTOR_SIZE)];
                    card.volume
                        .device_mut()
                        .read(first + done / SECTOR, whole)
                        .map_err(of_device)?;
                } else {
                    file.seek(SeekFrom::Start(offset))?;
                    card.volume.read_exact(&mut file, &mut buffer.as_flattened_mut()[..len])?;
                }
                take(offset, &buffer.as_flattened()[..len])?;
            }
        }
        Ok(())
    }
}

/// Worded as if the volume had made the read.
fn of_device(error: io::Error) -> Error {
    match Fault::inside(&error) {
        Some(_) => error.into(),
        None => Error::new(error).context(ErrorKind::Device),
    }
}
