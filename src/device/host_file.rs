//! An image file or a drive on a host.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::vec::Vec;

use crate::base::num::{at_most, copy_prefix, head_mut, tail, tail_mut, to_u64};
use crate::format::units::{Offset, SECTOR};
use crate::{BlockDevice, SECTOR_SIZE, Sector};

/// The largest sectors that drives have.
const LARGEST_UNIT: usize = 4096;
/// The most that is asked of a drive at once.
const TRANSFER: usize = 256 * LARGEST_UNIT;

/// An image file or a drive on a host, such as `/dev/sdb`, `/dev/rdisk4` or `\\.\PhysicalDrive1`.
///
/// A drive is read in whole sectors of its own size, as Windows and macOS demand. Where the system
/// does not tell its size, that is found by trying reads.
#[derive(Debug)]
pub struct HostFile {
    file: File,
    /// `None` for an image file, which takes any read.
    drive: Option<Drive>,
}

impl HostFile {
    /// Opens `path`, for reading only.
    ///
    /// # Errors
    /// Those of [`File::open`].
    pub fn open(path: impl AsRef<Path>) -> io::Result<Self> {
        File::open(path).map(Self::from)
    }
}

impl From<File> for HostFile {
    fn from(file: File) -> Self {
        // On Windows a drive has no metadata, or that of an empty file.
        let is_image = file.metadata().is_ok_and(|metadata| {
            metadata.is_file() && (metadata.len() != 0 || cfg!(not(windows)))
        });
        Self { file, drive: (!is_image).then(Drive::default) }
    }
}

impl BlockDevice for HostFile {
    type Error = io::Error;

    fn read(&mut self, first: u64, sectors: &mut [Sector]) -> io::Result<()> {
        let at = first.checked_mul(SECTOR.into()).ok_or(io::ErrorKind::UnexpectedEof)?;
        match &mut self.drive {
            Some(drive) => drive.read(&mut self.file, at, sectors.as_flattened_mut()),
            #[cfg(unix)]
            None => std::os::unix::fs::FileExt::read_exact_at(
                &self.file,
                sectors.as_flattened_mut(),
                at,
            ),
            #[cfg(not(unix))]
            None => read_at(&mut self.file, at, sectors.as_flattened_mut()),
        }
    }

    fn sector_count(&mut self) -> io::Result<u64> {
        let len = match (self.file.seek(SeekFrom::End(0)), &mut self.drive) {
            (Ok(0) | Err(_), Some(drive)) => drive.search_len(&mut self.file),
            (len, _) => len,
        };
        Ok(Offset(len?).sectors())
    }
}

fn read_at(file: &mut (impl Read + Seek), at: u64, buffer: &mut [u8]) -> io::Result<()> {
    file.seek(SeekFrom::Start(at))?;
    file.read_exact(buffer)
}

/// Aligns the offset, the length and the memory of each read.
#[derive(Default)]
struct Drive {
    unit: Option<usize>,
    scratch: Vec<u8>,
}

impl Drive {
    fn transfer(
        &mut self,
        file: &mut (impl Read + Seek),
        at: u64,
        len: usize,
    ) -> io::Result<&[u8]> {
        self.scratch.resize(const { TRANSFER + LARGEST_UNIT }, 0);
        let padding = self.scratch.as_ptr().addr().wrapping_neg() % LARGEST_UNIT;
        let buffer = head_mut(tail_mut(&mut self.scratch, padding), len);
        read_at(file, at, buffer)?;
        Ok(buffer)
    }

    /// The drive's sector size, which is the smallest read that it takes.
    fn unit(&mut self, file: &mut (impl Read + Seek)) -> io::Result<usize> {
        let mut unit = SECTOR_SIZE;
        while self.unit.is_none() {
            match self.transfer(file, 0, unit) {
                Ok(_) => self.unit = Some(unit),
                Err(error) if unit == LARGEST_UNIT => return Err(error),
                Err(_) => unit <<= 1,
            }
        }
        Ok(self.unit.unwrap_or(unit))
    }

    fn read(
        &mut self,
        file: &mut (impl Read + Seek),
        mut at: u64,
        mut to: &mut [u8],
    ) -> io::Result<()> {
        let unit = self.unit(file)?;
        while !to.is_empty() {
            let start = at & to_u64(unit).wrapping_neg();
            let skip = at_most(at.wrapping_sub(start), unit);
            let len = skip.saturating_add(to.len()).min(TRANSFER).next_multiple_of(unit);
            let copied = copy_prefix(to, tail(self.transfer(file, start, len)?, skip));
            (at, to) = (at.saturating_add(to_u64(copied)), tail_mut(to, copied));
        }
        Ok(())
    }

    /// Finds the last sector that can be read, a bit of its offset at a time.
    fn search_len(&mut self, file: &mut (impl Read + Seek)) -> io::Result<u64> {
        let (unit, mut last) = (self.unit(file)?, 0);
        for bit in (unit.trailing_zeros()..62).rev() {
            let probe = last | 1 << bit;
            if self.transfer(file, probe, unit).is_ok() {
                last = probe;
            }
        }
        Ok(last.saturating_add(to_u64(unit)))
    }
}

impl core::fmt::Debug for Drive {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Drive").field("unit", &self.unit).finish_non_exhaustive()
    }
}

#[cfg(test)]
#[allow(clippy::arithmetic_side_effects, clippy::as_conversions, clippy::indexing_slicing)]
mod tests {
    use super::*;

    /// Refuses what a raw drive on Windows refuses.
    struct Strict {
        bytes: io::Cursor<Vec<u8>>,
        unit: usize,
    }

    impl Read for Strict {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            let all = self.bytes.position() as usize | buffer.len() | buffer.as_ptr().addr();
            if !all.is_multiple_of(self.unit) {
                return Err(io::ErrorKind::InvalidInput.into());
            }
            self.bytes.read(buffer)
        }
    }

    impl Seek for Strict {
        fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
            self.bytes.seek(to)
        }
    }

    #[test]
    fn a_drive_that_takes_only_whole_sectors_is_measured_and_read() {
        for (unit, count) in [(512, 1), (512, 4099), (2048, 1024), (4096, 515)] {
            let bytes: Vec<u8> = (0..unit * count).map(|index| (index % 251) as u8).collect();
            let mut file = Strict { bytes: io::Cursor::new(bytes.clone()), unit };
            let (mut drive, len) = (Drive::default(), bytes.len());
            assert_eq!(drive.search_len(&mut file).unwrap(), len as u64);
            for span in [0..512, len - 512..len, 512..len] {
                let mut read = std::vec![0; span.len()];
                drive.read(&mut file, span.start as u64, &mut read).unwrap();
                assert!(read == bytes[span], "sectors of {unit}");
            }
            assert!(drive.read(&mut file, len as u64, &mut [0; 512]).is_err());
        }
    }
}
