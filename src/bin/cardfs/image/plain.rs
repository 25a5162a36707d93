//! An image file or a drive that needs no unpacking.

use std::fs::File;
use std::io;

use cardfs::device::HostFile;
use cardfs::{BlockDevice, SECTOR_SIZE, Sector};

use super::SECTOR;

/// The host fetches so many sectors at once in any case.
const PAGE_SECTORS: usize = 8;

pub struct Plain {
    file: HostFile,
    /// Inodes and chains are read a sector at a time, and mostly in order. This saves seven system
    /// calls of eight.
    page: Box<[Sector; PAGE_SECTORS]>,
    page_start: Option<u64>,
}

impl From<File> for Plain {
    fn from(file: File) -> Self {
        Self { file: file.into(), page: Box::new([[0; _]; _]), page_start: None }
    }
}

impl Plain {
    /// Each mount asks, and may find another card in the drive.
    pub fn measure(&mut self) -> io::Result<u64> {
        self.page_start = None;
        Ok(self.file.sector_count()?.saturating_mul(SECTOR))
    }

    pub fn read_at(&mut self, at: u64, sectors: &mut [Sector]) -> io::Result<()> {
        let (first, skip) = (at / SECTOR, (at % SECTOR) as usize);
        if skip != 0 {
            let mut around = vec![[0; SECTOR_SIZE]; sectors.len() + 1];
            self.file.read(first, &mut around)?;
            let to = sectors.as_flattened_mut();
            to.copy_from_slice(&around.as_flattened()[skip..][..to.len()]);
        } else if let [only] = sectors
            && let Some(sector) = self.through_page(first)
        {
            *only = *sector;
        } else {
            self.file.read(first, sectors)?;
        }
        Ok(())
    }

    /// `None` if the page crosses the end, or has a bad sector, which may be another.
    fn through_page(&mut self, sector: u64) -> Option<&Sector> {
        let index = sector % PAGE_SECTORS as u64;
        if self.page_start != Some(sector - index) {
            let read = self.file.read(sector - index, &mut *self.page);
            self.page_start = read.ok().map(|()| sector - index);
        }
        self.page_start.map(|_| &self.page[index as usize])
    }
}
