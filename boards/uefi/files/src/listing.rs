//! Reading a directory.

use cardfs::{Dir, MAX_NAME_LEN};

use crate::mount::Mount;
use crate::name::Name;
use crate::{Error, Firmware, Output, Result};

impl<F: Firmware> Mount<F> {
    /// Writes the next entry that leads to a file or a directory, or nothing at the end. `dir`
    /// stays at an entry that was not delivered.
    ///
    /// Loaders stop at the first error, so damage waits in `met_damage` until the sound entries
    /// have been read.
    #[inline(never)]
    pub(crate) fn list(&mut self, dir: &mut Dir, met_damage: &mut bool, to: &mut Output) -> Result {
        let (mut bytes, mut name, mut metadata) = ([0; MAX_NAME_LEN], Name::new(), None);
        loop {
            let before = dir.clone();
            let outcome = match self.next_entry(dir, &mut bytes, &mut name) {
                Ok(Some(entry)) => self
                    .describe(&entry, &mut metadata)
                    .and_then(|_| self.file_info(metadata.as_ref(), &name, to)),
                Ok(None) if core::mem::take(met_damage) => return Err(Error::VOLUME_CORRUPTED),
                Ok(None) => return Ok(()),
                Err(error) => Err(error),
            };
            match outcome {
                Ok(()) => return Ok(()),
                Err(Error::VOLUME_CORRUPTED) => *met_damage = true,
                // A special file, or a link that dangles, loops or is encrypted.
                Err(Error::NOT_FOUND | Error::ACCESS_DENIED) => {}
                Err(error) => {
                    *dir = before;
                    return Err(error);
                }
            }
        }
    }
}
