//! What a card needs besides, when it comes out of an archive or a pipe.

use anyhow::{Context, Result};

use super::Card;
use crate::image::Image;

impl Card {
    pub(super) fn device(&mut self) -> &mut Image {
        self.volume.device_mut().inner_mut()
    }

    /// Whether the card has room for `len` bytes.
    pub fn holds(&mut self, len: u64) -> Result<bool> {
        match self.device().knows_len() {
            true => Ok(len <= self.device_len()?),
            false => Ok(self.device().holds(len)?),
        }
    }

    /// Tries again if the attempt has met the end of the image. Without knowing where that is, the
    /// library takes a look behind it for a failure of the device, and finds no backup GPT.
    pub(super) fn with_true_len<T>(&mut self, attempt: impl Fn(&mut Self) -> T) -> T {
        let knew_len = self.device().knows_len();
        let outcome = attempt(self);
        if !knew_len && self.device().knows_len() { attempt(self) } else { outcome }
    }

    /// Looks up a file whose bytes will leave the tool. From then on, no read is answered before
    /// the archive's checksum of it has matched. A wrong path is told without that wait.
    pub fn for_copying<T>(&mut self, look_up: impl Fn(&mut Self) -> Result<T>) -> Result<T> {
        let found = look_up(self)?;
        self.device().demand_checksums(true).with_context(|| self.image.display().to_string())?;
        if self.remount_if_len_is_new()? { look_up(self) } else { Ok(found) }
    }

    /// For a command that judges the whole card: unpacks and checks all of an archive.
    pub fn unpacked(&mut self) -> Result<&mut Self> {
        self.device().unpack_all().with_context(|| self.image.display().to_string())?;
        self.remount_if_len_is_new()?;
        Ok(self)
    }

    /// Ends what [`Self::for_copying`] began.
    pub fn end_copying(&mut self) -> Result<()> {
        Ok(self.device().demand_checksums(false)?)
    }

    /// Returns whether it did, which ends all handles.
    fn remount_if_len_is_new(&mut self) -> Result<bool> {
        let is_new = self.lacks_len && self.device().knows_len();
        if is_new {
            self.mount()?;
        }
        Ok(is_new)
    }
}
