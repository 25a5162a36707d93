//! Reading a whole file in constant memory, without its holes.

use anyhow::{Result, ensure};
use cardfs::{File, Location, Run, RunSource, SeekFrom};

use crate::card::Card;

/// The most that is read at once.
pub const CHUNK: u64 = 1 << 20;

/// The runs of a file.
pub struct Runs {
    file: File,
    /// A damaged map can name the same blocks billions of times.
    room_on_card: u64,
}

impl Runs {
    pub fn open(card: &mut Card, file: Location<'_>) -> Result<Self> {
        let file = card.volume.open(file)?;
        Self::of(card, file)
    }

    pub fn of(card: &mut Card, file: File) -> Result<Self> {
        Ok(Self { file, room_on_card: card.device_len()? })
    }

    pub fn next(&mut self, card: &mut Card) -> Result<Option<Run>> {
        let run = card.volume.next_run(&mut self.file)?;
        let stored = run.filter(|run| run.source() != RunSource::Zeros).map_or(0, |run| run.len());
        ensure!(stored <= self.room_on_card, "damaged: it has more data than the card holds");
        self.room_on_card -= stored;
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
        let mut buffer = vec![0; file.len().min(CHUNK) as usize];
        while let Some(run) = self.0.next(card)? {
            if run.source() == RunSource::Zeros {
                continue;
            }
            let (mut offset, end) =
                (file.seek(SeekFrom::Start(run.offset()))?, run.offset() + run.len());
            while offset < end {
                let chunk = &mut buffer[..(end - offset).min(CHUNK) as usize];
                card.volume.read_exact(&mut file, chunk)?;
                take(offset, chunk)?;
                offset = file.position();
            }
        }
        Ok(())
    }
}
