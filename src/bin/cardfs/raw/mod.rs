//! On-disk structures below the level of files, which `inspect`, `check` and `recover` share.

mod bitmap;
pub mod ext;
pub mod fat;
mod view;

use std::ops::Range;

use anyhow::Result;
use cardfs::inspect::Structure;

pub use bitmap::Bitmap;
pub use view::{View, le16, le32};

use crate::card::Card;

impl Card {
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
