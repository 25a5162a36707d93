//! An image file or a drive on a host.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use crate::format::units::{Offset, SECTOR};
use crate::{BlockDevice, Sector};

/// An image file or a block device on a host.
#[derive(Debug)]
pub struct HostFile(File);

impl HostFile {
    /// Opens `path`, for reading only.
    ///
    /// # Errors
    /// Those of [`File::open`].
    pub fn open(path: impl AsRef<Path>) -> io::Result<Self> {
        File::open(path).map(Self)
    }
}

impl From<File> for HostFile {
    fn from(file: File) -> Self {
        Self(file)
    }
}

impl BlockDevice for HostFile {
    type Error = io::Error;

    fn read(&mut self, first: u64, sectors: &mut [Sector]) -> io::Result<()> {
        let at = first.checked_mul(SECTOR.into()).ok_or(io::ErrorKind::UnexpectedEof)?;
        self.0.seek(SeekFrom::Start(at))?;
        self.0.read_exact(sectors.as_flattened_mut())
    }

    fn sector_count(&mut self) -> io::Result<u64> {
        // The metadata of a block device gives no length.
        Ok(Offset(self.0.seek(SeekFrom::End(0))?).sectors())
    }
}
