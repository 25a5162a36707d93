//! The card's bytes, however they were handed over: plain, split, packed or through a pipe.

mod android;
mod codec;
mod fault;
mod format;
mod layers;
mod open;
mod plain;
mod scratch;
mod split;
mod spool;
mod stream;
mod xz_index;
mod zip;
mod zstd;

use std::io;
use std::path::Path;

use anyhow::{Result, ensure};
use cardfs::{BlockDevice, ErrorKind, SECTOR_SIZE, Sector};

pub use self::fault::{Cause, Fault};
use self::open::Opener;
pub use self::open::is_standard_input;
use self::plain::Plain;
use self::split::Parts;
pub use self::split::is_later_part;
use self::spool::{Spool, Trust};

const SECTOR: u64 = SECTOR_SIZE as u64;
/// What a mount is told while the end has not been seen. It lies behind every real end, so that
/// the reads decide.
const UNKNOWN_LEN: u64 = 1 << 62;

enum Store {
    Plain(Plain),
    Files(Parts),
    Spooled(Box<Spool>),
}

pub struct Image {
    store: Store,
    /// Where in the plain bytes the card begins.
    start: u64,
}

impl Image {
    pub fn open(path: &Path, start: Option<u64>, ignores_checksums: bool) -> Result<Self> {
        let store = Opener { path, start }.open()?;
        let mut image = Self { store, start: start.unwrap_or(0) };
        if let Some(spool) = image.spool().filter(|_| ignores_checksums) {
            spool.trust = Trust::Blind;
        }
        if let Some(start @ 1..) = start {
            ensure!(image.holds(SECTOR)?, "--start {start} leaves nothing of the image");
        }
        Ok(image)
    }

    fn spool(&mut self) -> Option<&mut Spool> {
        match &mut self.store {
            Store::Spooled(spool) => Some(spool),
            _ => None,
        }
    }

    /// Whether [`BlockDevice::sector_count`] is true. If not, it is too high.
    pub fn knows_len(&mut self) -> bool {
        self.spool().is_none_or(|spool| spool.known_len().is_some())
    }

    /// The true length, though that may take unpacking it all.
    pub fn len(&mut self) -> io::Result<u64> {
        if !self.knows_len() {
            self.unpack_all()?;
        }
        Ok(self.sector_count()?.saturating_mul(SECTOR))
    }

    /// Whether it has `len` bytes. No more than those are unpacked.
    pub fn holds(&mut self, len: u64) -> io::Result<bool> {
        let end = self.start.saturating_add(len);
        match self.spool() {
            Some(spool) => Ok(spool.holds(end)?),
            None => Ok(self.len()? >= len),
        }
    }

    pub fn unpack_all(&mut self) -> Result<(), Fault> {
        self.spool().map_or(Ok(()), |spool| spool.unpack_all().map(drop))
    }

    /// Whether reads wait for the archive's checksums. If so, the earlier ones are checked now.
    pub fn demand_checksums(&mut self, demands: bool) -> Result<(), Fault> {
        let Some(spool) = self.spool().filter(|spool| spool.trust != Trust::Blind) else {
            return Ok(());
        };
        spool.trust = if demands { Trust::Checked } else { Trust::Hopeful };
        if demands { spool.review_reads() } else { Ok(()) }
    }

    /// Makes reads fail that would have to unpack much more.
    pub fn limit_effort(&mut self) {
        if let Some(spool) = self.spool() {
            spool.limit_effort();
        }
    }

    /// Checks what has been read, where that takes little. Returns whether all of it is checked.
    pub fn close(&mut self) -> Result<bool, Fault> {
        self.spool().map_or(Ok(true), |spool| spool.close().map(|()| spool.is_used_checked()))
    }
}

impl BlockDevice for Image {
    type Error = io::Error;

    fn read(&mut self, first: u64, sectors: &mut [Sector]) -> io::Result<()> {
        let at = first.saturating_mul(SECTOR).saturating_add(self.start);
        let len = size_of_val(sectors);
        let is_there = match &mut self.store {
            Store::Plain(file) => return file.read_at(at, sectors),
            Store::Files(files) => files.read_at(at, sectors.as_flattened_mut())? == len,
            Store::Spooled(spool) => spool.read_at(at, sectors.as_flattened_mut())?,
        };
        if !is_there {
            return Err(Fault::new(Cause::CutShort, ErrorKind::PastEndOfDevice).into());
        }
        Ok(())
    }

    fn sector_count(&mut self) -> io::Result<u64> {
        let len = match &mut self.store {
            Store::Plain(file) => file.measure()?,
            Store::Files(files) => files.len(),
            Store::Spooled(spool) => spool.known_len().unwrap_or(UNKNOWN_LEN),
        };
        Ok(len.saturating_sub(self.start) / SECTOR)
    }
}
