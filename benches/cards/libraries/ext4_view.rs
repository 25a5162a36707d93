//! ext4-view, with the block cache that it sets up by itself.

use std::error::Error;

use ext4_view::{Ext4, Ext4Read, File};

use super::{Mounted, Names};
use crate::Result;
use crate::card::Card;
use crate::job::Job;

pub fn run(job: &mut Job<'_>) -> Result {
    job.perform(&mut Ext4::load(Box::new(job.card.clone()))?)
}

impl Ext4Read for Card {
    fn read(
        &mut self,
        at: u64,
        buffer: &mut [u8],
    ) -> std::result::Result<(), Box<dyn Error + Send + Sync>> {
        Ok(self.command(at, buffer)?)
    }
}

impl Mounted for Ext4 {
    type File = File;

    fn open(&mut self, path: &str) -> Result<File> {
        Ok(Ext4::open(self, path)?)
    }

    fn read(&mut self, file: &mut File, buffer: &mut [u8]) -> Result<usize> {
        Ok(file.read_bytes(buffer)?)
    }

    fn seek(&mut self, file: &mut File, offset: u64) -> Result {
        Ok(file.seek_to(offset)?)
    }

    fn list(&mut self, path: &str, names: &mut Names) -> Result {
        for entry in self.read_dir(path)? {
            names.push(entry?.file_name().as_ref());
        }
        Ok(())
    }
}
