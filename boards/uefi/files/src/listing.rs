//! Reading a directory.

use cardfs::Dir;
use r_efi::efi::Status;

use crate::file_system::Mounted;
use crate::{Firmware, Output, Result};

impl<F: Firmware> Mounted<F> {
    /// Writes the next entry that leads to a file or a directory, or nothing at the end. `dir`
    /// stays at an entry that was not delivered.
    ///
    /// Loaders stop at the first error, so damage waits in `met_damage` until the sound entries
    /// have been read.
    pub(crate) fn list(&mut self, dir: &mut Dir, met_damage: &mut bool, to: &mut Output) -> Result {
        loop {
            let mut next = dir.clone();
            let outcome = match self.next_entry(&mut next) {
                Ok(Some(entry)) => self.file_info((&entry.target).into(), &entry.name, to),
                Ok(None) if core::mem::take(met_damage) => return Err(Status::VOLUME_CORRUPTED),
                Ok(None) => return Ok(()),
                Err(damage @ Status::VOLUME_CORRUPTED) => Err(damage),
                Err(status) => return Err(status),
            };
            match outcome {
                Err(Status::VOLUME_CORRUPTED) => *met_damage = true,
                // A special file, or a link that dangles, loops or is encrypted.
                Ok(()) | Err(Status::NOT_FOUND | Status::ACCESS_DENIED) => {}
                Err(status) => return Err(status),
            }
            *dir = next;
            if outcome.is_ok() {
                return outcome;
            }
        }
    }
}
