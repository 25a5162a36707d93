//! Finding the file or directory that a path names.
//!
//! Names are looked for in listings, and not by the library's paths. Only a listing finds a name
//! that differs in case or is shown with escapes, and tells how it is spelt.

use cardfs::{Dir, DirEntry, File, MAX_NAME_LEN, Metadata};

use crate::mount::Mount;
use crate::name::{self, Name};
use crate::path::Path;
use crate::{Error, Firmware, Result};

/// All that UEFI knows. Links are followed, and nothing else can be opened.
pub(crate) enum Node {
    File(File),
    Dir(Dir),
    Nothing,
}

/// What a name leads to.
pub(crate) struct Target {
    pub(crate) node: Node,
    /// The root has none, as on FAT.
    pub(crate) metadata: Option<Metadata>,
}

impl Target {
    pub(crate) const NOTHING: Self = Self { node: Node::Nothing, metadata: None };
}

pub(crate) type Entry<'a> = DirEntry<cardfs::Name<'a>>;

impl<F: Firmware> Mount<F> {
    /// Walks `path` from the root, and respells each name as it is listed.
    #[inline(never)]
    pub(crate) fn resolve(&mut self, path: &mut Path<F>, target: &mut Target) -> Result {
        self.open_root(target)?;
        for name in path.names() {
            self.step(name, target)?;
        }
        Ok(())
    }

    #[inline(never)]
    fn open_root(&mut self, target: &mut Target) -> Result {
        target.metadata = None;
        target.node = Node::Dir(self.volume.open_dir("")?);
        Ok(())
    }

    /// Moves `target` to its entry that is listed as `name`, or else to the first that differs
    /// from that only in case.
    fn step(&mut self, name: &mut [u16], target: &mut Target) -> Result {
        let (mut bytes, mut listed) = ([0; MAX_NAME_LEN], Name::new());
        let (mut ignores_case, mut missing) = (false, Error::NOT_FOUND);
        loop {
            let Node::Dir(dir) = &mut target.node else { return Err(Error::NOT_FOUND) };
            match self.next_entry(dir, &mut bytes, &mut listed) {
                Ok(Some(entry)) if name::are_equal(&listed, name, ignores_case) => {
                    name.iter_mut().zip(&listed).for_each(|(asked, listed)| *asked = *listed);
                    return self.open(&entry, target);
                }
                Ok(Some(_)) => {}
                // Damage may hide the exact name, and a similar one is then the wrong file.
                Ok(None) if ignores_case || missing != Error::NOT_FOUND => return Err(missing),
                Ok(None) => {
                    ignores_case = true;
                    rewind(dir);
                }
                Err(damage @ Error::VOLUME_CORRUPTED) => missing = damage,
                Err(error) => return Err(error),
            }
        }
    }

    /// The next entry, with the name that callers see in `name`. After damage `dir` has moved on.
    #[inline(never)]
    pub(crate) fn next_entry<'a>(
        &mut self,
        dir: &mut Dir,
        bytes: &'a mut [u8; MAX_NAME_LEN],
        name: &mut Name,
    ) -> Result<Option<Entry<'a>>> {
        let entry = self.volume.next_entry(dir, bytes)?;
        if let Some(entry) = &entry {
            name::show(entry.name().as_bytes(), name);
        }
        Ok(entry)
    }

    /// Of the file or directory that an entry leads to.
    #[inline(never)]
    pub(crate) fn describe(&mut self, entry: &Entry, to: &mut Option<Metadata>) -> Result<bool> {
        let metadata = to.insert(self.volume.metadata(entry)?);
        if metadata.is_dir() || metadata.is_file() {
            Ok(metadata.is_dir())
        } else {
            Err(Error::NOT_FOUND)
        }
    }

    #[inline(never)]
    fn open(&mut self, entry: &Entry, target: &mut Target) -> Result {
        if self.describe(entry, &mut target.metadata)? {
            target.node = Node::Dir(self.volume.open_dir(entry)?);
        } else {
            target.node = Node::File(self.volume.open(entry)?);
        }
        Ok(())
    }
}

#[inline(never)]
pub(crate) fn rewind(dir: &mut Dir) {
    dir.rewind();
}
