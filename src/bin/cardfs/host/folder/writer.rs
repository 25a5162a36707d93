//! Filling a new file, and leaving its holes.

use std::fs::File;
use std::io::{Seek, SeekFrom, Write};

use anyhow::{Context, Result};

const FAILURE: &str = "cannot write the copy";

pub struct SparseWriter {
    file: File,
    position: u64,
    len: u64,
}

impl SparseWriter {
    /// Gives the empty `file` a length of `len`. What `fill` leaves out is a hole.
    pub(super) fn fill(
        file: File,
        len: u64,
        fill: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<File> {
        let mut writer = Self { file, position: 0, len: 0 };
        fill(&mut writer)?;
        if writer.len != len {
            writer.file.set_len(len).context(FAILURE)?;
        }
        Ok(writer.file)
    }

    pub fn write_at(&mut self, offset: u64, bytes: &[u8]) -> Result<()> {
        if bytes.is_empty() {
            return Ok(());
        }
        if offset != self.position {
            self.file.seek(SeekFrom::Start(offset)).context(FAILURE)?;
        }
        self.file.write_all(bytes).context(FAILURE)?;
        self.position = offset + bytes.len() as u64;
        self.len = self.len.max(self.position);
        Ok(())
    }
}
