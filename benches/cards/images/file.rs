//! Reads and writes an image at given offsets.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::Path;

use crate::Result;

pub struct ImageFile(File);

impl ImageFile {
    pub fn open(image: &Path) -> Result<Self> {
        Ok(Self(File::options().read(true).write(true).open(image)?))
    }

    pub fn read(&self, at: u64, len: usize) -> Result<Vec<u8>> {
        let mut bytes = vec![0; len];
        self.at(at)?.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    /// A little-endian number of `len` bytes.
    pub fn number(&self, at: u64, len: usize) -> Result<u64> {
        Ok(self.read(at, len)?.iter().rfold(0, |high, byte| high << 8 | u64::from(*byte)))
    }

    pub fn write(&self, at: u64, bytes: &[u8]) -> Result {
        Ok(self.at(at)?.write_all(bytes)?)
    }

    fn at(&self, offset: u64) -> Result<&File> {
        (&self.0).seek(SeekFrom::Start(offset))?;
        Ok(&self.0)
    }
}

pub fn put(record: &mut [u8], at: usize, field: &[u8]) {
    record[at..][..field.len()].copy_from_slice(field);
}
