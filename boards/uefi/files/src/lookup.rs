//! Finding the file or directory that a path names.

use cardfs::{Dir, DirEntry, ErrorKind, File, Location, MAX_NAME_LEN, Metadata, NameBuf};
use r_efi::efi::Status;

use crate::file_system::Mounted;
use crate::name::{self, Name};
use crate::path::Path;
use crate::status::status;
use crate::{Firmware, Result};

/// All that UEFI knows. Links are followed, and nothing else can be opened.
pub(crate) enum Node {
    File(File),
    Dir(Dir),
}

/// An entry of a directory, with the name that callers see.
pub(crate) struct Entry {
    pub(crate) name: Name,
    pub(crate) target: DirEntry<NameBuf>,
}

impl<F: Firmware> Mounted<F> {
    /// Walks `path` from the root, and respells each name as it is listed.
    pub(crate) fn resolve(&mut self, path: &mut Path) -> Result<Node> {
        let mut node = self.node("/".into())?;
        for name in path.names_mut() {
            let Node::Dir(dir) = node else { return Err(Status::NOT_FOUND) };
            node = self.child(dir, name)?;
        }
        Ok(node)
    }

    #[inline(never)]
    pub(crate) fn metadata(&mut self, location: Location<'_>) -> Result<Metadata> {
        self.volume.metadata(location).map_err(status)
    }

    /// After damage `dir` has moved on, and after any other failure it has not.
    #[inline(never)]
    pub(crate) fn next_entry(&mut self, dir: &mut Dir) -> Result<Option<Entry>> {
        let mut bytes = [0; MAX_NAME_LEN];
        let entry = self.volume.next_entry(dir, &mut bytes).map_err(status)?;
        Ok(entry.and_then(|entry| {
            Some(Entry { name: name::shown(entry.name().as_bytes()), target: entry.to_buf()? })
        }))
    }

    fn child(&mut self, dir: Dir, name: &mut [u16]) -> Result<Node> {
        if name.len() > Name::new().capacity() {
            return Err(Status::NOT_FOUND);
        }
        let found = self.node(dir.join(&name::to_bytes(name)));
        match found {
            // Only a listing tells how exFAT spells the name.
            Ok(_) if self.is_exfat() => {}
            Err(Status::NOT_FOUND | Status::VOLUME_CORRUPTED) => {}
            _ => return found,
        }
        let Some(entry) = self.search(dir, name, found.is_ok())? else { return found };
        name.iter_mut().zip(&entry.name).for_each(|(asked, listed)| *asked = *listed);
        self.node((&entry.target).into())
    }

    /// The entry that is listed as `name`, or else the first that differs from it only in case.
    /// Damage may hide a better one, and is an error unless `is_unique` rules that out.
    fn search(&mut self, mut dir: Dir, name: &[u16], is_unique: bool) -> Result<Option<Entry>> {
        let (mut similar, mut outcome) = (None, Ok(()));
        loop {
            match self.next_entry(&mut dir) {
                Ok(Some(entry)) if name::equal_ignoring_case(&entry.name, name) => {
                    if entry.name == *name {
                        return Ok(Some(entry));
                    }
                    similar.get_or_insert(entry);
                }
                Ok(Some(_)) => {}
                Ok(None) => return outcome.map(|()| similar),
                Err(Status::VOLUME_CORRUPTED) if is_unique => {}
                Err(damage @ Status::VOLUME_CORRUPTED) => outcome = Err(damage),
                Err(status) => return Err(status),
            }
        }
    }

    #[inline(never)]
    fn node(&mut self, location: Location<'_>) -> Result<Node> {
        match self.volume.open(location) {
            Err(error) if error.kind() == ErrorKind::IsADirectory => {
                self.volume.open_dir(location).map(Node::Dir)
            }
            opened => opened.map(Node::File),
        }
        .map_err(status)
    }
}
