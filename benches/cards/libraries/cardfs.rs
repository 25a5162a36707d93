//! cardfs, plain and with a table of runs for each file.

use std::sync::Mutex;

use cardfs::{BlockDevice, Buffer, Cache, File, MAX_NAME_LEN, RunSlot, Sector, SeekFrom, Volume};

use super::{Mounted, Names};
use crate::Result;
use crate::card::{Card, Refused, SECTOR};
use crate::job::Job;

// As in firmware, the caches are statics, which cost nothing to set up.
pub static ONE_SECTOR: Mutex<Cache<1>> = Mutex::new(Cache::new());
pub static SIXTEEN_SECTORS: Mutex<Cache<16>> = Mutex::new(Cache::new());

pub fn run_with_static<const N: usize>(job: &mut Job<'_>, cache: &Mutex<Cache<N>>) -> Result {
    run_with_cache(job, &mut *cache.lock().unwrap())
}

pub fn run_with_cache(job: &mut Job<'_>, cache: impl Buffer) -> Result {
    job.perform(&mut Volume::mount(job.card.clone(), cache)?)
}

pub fn run_with_run_table<const N: usize>(job: &mut Job<'_>, slots: usize) -> Result {
    let volume = Volume::mount(job.card.clone(), Cache::<N>::new())?;
    job.perform(&mut WithRunTable { volume, slots })
}

impl BlockDevice for Card {
    type Error = Refused;

    fn read(&mut self, first: u64, sectors: &mut [Sector]) -> std::result::Result<(), Refused> {
        self.command(first * SECTOR, sectors.as_flattened_mut())
    }

    fn sector_count(&mut self) -> std::result::Result<u64, Refused> {
        Ok(self.sectors())
    }
}

impl<C: Buffer> Mounted for Volume<Card, C> {
    type File = File;

    fn open(&mut self, path: &str) -> Result<File> {
        Ok(Volume::open(self, path)?)
    }

    fn read(&mut self, file: &mut File, buffer: &mut [u8]) -> Result<usize> {
        Ok(Volume::read(self, file, buffer)?)
    }

    fn seek(&mut self, file: &mut File, offset: u64) -> Result {
        seek(file, offset)
    }

    fn list(&mut self, path: &str, names: &mut Names) -> Result {
        let mut dir = self.open_dir(path)?;
        let mut name = [0; MAX_NAME_LEN];
        while let Some(entry) = self.next_entry(&mut dir, &mut name)? {
            names.push(entry.name().as_bytes());
        }
        Ok(())
    }
}

struct WithRunTable<C> {
    volume: Volume<Card, C>,
    slots: usize,
}

impl<C: Buffer> Mounted for WithRunTable<C> {
    type File = File<Vec<RunSlot>>;

    fn open(&mut self, path: &str) -> Result<Self::File> {
        let file = self.volume.open(path)?;
        Ok(self.volume.index_runs(&file, vec![RunSlot::EMPTY; self.slots])?)
    }

    fn read(&mut self, file: &mut Self::File, buffer: &mut [u8]) -> Result<usize> {
        Ok(self.volume.read(file, buffer)?)
    }

    fn seek(&mut self, file: &mut Self::File, offset: u64) -> Result {
        seek(file, offset)
    }

    fn list(&mut self, path: &str, names: &mut Names) -> Result {
        self.volume.list(path, names)
    }
}

fn seek<T>(file: &mut File<T>, offset: u64) -> Result {
    file.seek(SeekFrom::Start(offset)).map(drop).map_err(super::describe)
}
