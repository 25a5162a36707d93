//! exfat-slim's blocking API.

use aligned::{A4, Aligned};
use cardfs::{SECTOR_SIZE, Sector};
use exfat_slim::blocking::BlockDevice;
use exfat_slim::blocking::directory::MAX_NAME_LEN;
use exfat_slim::blocking::file::{File, OpenOptions};
use exfat_slim::blocking::file_system::FileSystem;

use super::{Mounted, Names, describe};
use crate::card::{Card, Refused, SECTOR};
use crate::job::Job;

/// As in its examples.
const CACHE_SLOTS: usize = 4;

type Volume = FileSystem<Card, SECTOR_SIZE, CACHE_SLOTS>;

pub fn run(job: &mut Job<'_>) -> crate::Result {
    let mut volume = Volume::new(job.card.clone());
    volume.mount().map_err(describe)?;
    job.perform(&mut volume)
}

impl BlockDevice<SECTOR_SIZE> for Card {
    type Error = Refused;
    type Align = A4;

    fn read(&mut self, first: u32, blocks: &mut [Aligned<A4, Sector>]) -> Result<(), Refused> {
        // It never asks for more, and splitting a longer read would overcharge it.
        let [block] = blocks else { return Err(Refused) };
        self.command(u64::from(first) * SECTOR, &mut **block)
    }

    fn write(&mut self, _: u32, _: &[Aligned<A4, Sector>]) -> Result<(), Refused> {
        Err(Refused)
    }

    fn size(&mut self) -> Result<u64, Refused> {
        Ok(self.sectors() * SECTOR)
    }
}

impl Mounted for Volume {
    type File = File;

    fn open(&mut self, path: &str) -> crate::Result<File> {
        Volume::open(self, path, OpenOptions::new().read(true)).map_err(describe)
    }

    fn read(&mut self, file: &mut File, buffer: &mut [u8]) -> crate::Result<usize> {
        Ok(file.read(self, buffer).map_err(describe)?.unwrap_or(0))
    }

    fn seek(&mut self, file: &mut File, offset: u64) -> crate::Result {
        file.seek(self, offset).map_err(describe)
    }

    fn list(&mut self, path: &str, names: &mut Names) -> crate::Result {
        let mut dir = self.read_dir(path).map_err(describe)?;
        let mut name = [0; MAX_NAME_LEN];
        while let Some(entry) = dir.next_entry(self, &mut name).map_err(describe)? {
            names.push(entry.name.as_bytes());
        }
        Ok(())
    }
}
