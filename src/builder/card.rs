//! The finished card.

use core::fmt;
use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::Arc;
use std::vec;

use super::SECTOR;
use super::image::{Image, Piece, within};
use crate::Sector;
use crate::device::DeviceError;

/// A card in memory: a blocking and an async device. Clones share its bytes.
#[derive(Clone)]
pub struct Card {
    size: u64,
    pieces: Arc<[Piece]>,
}

impl Card {
    pub(super) fn new(Image { size, mut pieces }: Image) -> Self {
        pieces.sort_unstable_by_key(|piece| piece.at);
        Self { size, pieces: pieces.into() }
    }

    /// Its size in bytes.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// Writes it to a new image file, or over an old one. Zeros are left as holes where the host
    /// makes files sparse by itself, as Linux and macOS do.
    ///
    /// # Errors
    /// The host's, and [`InvalidInput`](io::ErrorKind::InvalidInput) if `path` is a device or
    /// anything else but a regular file.
    pub fn save(&self, path: impl AsRef<Path>) -> io::Result<()> {
        self.save_to(path.as_ref())
    }

    fn save_to(&self, path: &Path) -> io::Result<()> {
        const CHUNK: usize = 64 << 10;
        let is_drive_on_windows = path.as_os_str().as_encoded_bytes().starts_with(br"\\.\");
        if is_drive_on_windows || fs::metadata(path).is_ok_and(|found| !found.is_file()) {
            let cause = "a card can be saved only to a regular file";
            return Err(io::Error::new(io::ErrorKind::InvalidInput, cause));
        }
        let mut file = File::create(path)?;
        file.set_len(self.size)?;
        let (zeros, mut buffer) = (vec![0; CHUNK], vec![0; CHUNK]);
        for piece in self.pieces.iter() {
            for offset in (0..piece.len).step_by(CHUNK) {
                let chunk = &mut buffer[..(piece.len - offset).min(CHUNK as u64) as usize];
                chunk.fill(0);
                piece.fill(offset, chunk);
                if *chunk != zeros[..chunk.len()] {
                    file.seek(SeekFrom::Start(piece.at + offset))?;
                    file.write_all(chunk)?;
                }
            }
        }
        Ok(())
    }

    fn copy_out(&self, first: u64, sectors: &mut [Sector]) -> Result<(), DeviceError> {
        let end = first.saturating_add(sectors.len() as u64);
        if end > self.size / SECTOR {
            return Err(DeviceError::OutOfRange);
        }
        let (start, buffer) = (first * SECTOR, sectors.as_flattened_mut());
        buffer.fill(0);
        for piece in within(&self.pieces, start..end * SECTOR) {
            piece.fill(0, &mut buffer[(piece.at - start) as usize..][..piece.len as usize]);
        }
        Ok(())
    }
}

impl crate::BlockDevice for Card {
    type Error = DeviceError;

    fn read(&mut self, first: u64, sectors: &mut [Sector]) -> Result<(), DeviceError> {
        self.copy_out(first, sectors)
    }

    fn sector_count(&mut self) -> Result<u64, DeviceError> {
        Ok(self.size / SECTOR)
    }
}

#[cfg(feature = "async")]
impl crate::asynch::BlockDevice for Card {
    type Error = DeviceError;

    async fn read(&mut self, first: u64, sectors: &mut [Sector]) -> Result<(), DeviceError> {
        self.copy_out(first, sectors)
    }

    async fn sector_count(&mut self) -> Result<u64, DeviceError> {
        Ok(self.size / SECTOR)
    }
}

impl fmt::Debug for Card {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Card({} sectors)", self.size / SECTOR)
    }
}
