//! On-disk structures below the level of files, which `inspect`, `check` and `recover` share.

mod bitmap;
pub mod ext;
pub mod fat;
pub mod gpt;
mod view;

use std::ops::Range;

use anyhow::{Context, Result};
use cardfs::inspect::Structure;
use cardfs::{BlockDevice, SECTOR_SIZE};

pub use bitmap::Bitmap;
pub use view::{View, le16, le32};

use crate::card::Card;

pub const MBR_ENTRIES: Range<usize> = 446..510;
/// The type of the entry that announces a GPT.
pub const MBR_GPT_TYPE: u64 = 0xEE;

impl Card {
    /// `len` bytes of the whole card. The caller has bounded it.
    pub fn read_sectors(&mut self, first: u64, len: u64) -> Result<Vec<u8>> {
        let mut sectors = vec![[0; SECTOR_SIZE]; (len as usize).div_ceil(SECTOR_SIZE)];
        let read = self.volume.device_mut().read(first, &mut sectors);
        read.with_context(|| format!("cannot read sector {first}"))?;
        Ok(sectors.as_flattened()[..len as usize].to_vec())
    }

    /// The volume's bytes. The caller has bounded the range.
    pub fn read_range(&mut self, range: Range<u64>) -> Result<Vec<u8>> {
        let mut bytes = vec![0; (range.end - range.start) as usize];
        self.volume.inspect().read(range.start, &mut bytes)?;
        Ok(bytes)
    }

    pub fn read_structure(&mut self, structure: Structure) -> Result<Vec<u8>> {
        let range = self.volume.inspect().locate(structure)?;
        self.read_range(range)
    }
}
