//! Open directories and their entries.

use core::fmt;

use crate::state::{DirCursor, Node, VolumeId};
use crate::{FileType, Location, Name, NameBuf};

/// An open directory, and a position among its entries.
///
/// It borrows nothing and needs no closing. A clone remembers the position, so cloning is also
/// the way to come back to an entry.
#[derive(Clone)]
pub struct Dir {
    pub(crate) volume: VolumeId,
    pub(crate) cursor: DirCursor,
}

impl Dir {
    /// A path from this directory. One that starts with a slash is from the root all the same.
    ///
    /// exFAT records no parents, so on it and on FAT a directory remembers the way from the root.
    /// A `..` that leads out of it fails with [`TooDeep`](crate::ErrorKind::TooDeep) if the parent
    /// is more than 16 levels down, or the way passes 65,534 slots into one directory. A `..` that
    /// stays within the path has no such limit.
    #[inline]
    pub fn join<'a>(&self, path: &'a (impl AsRef<[u8]> + ?Sized)) -> Location<'a> {
        Location { start: Some((self.volume, self.cursor.node())), path: path.as_ref() }
    }

    /// Goes back to the first entry.
    pub fn rewind(&mut self) {
        self.cursor.rewind();
    }
}

/// One entry of a directory, with its name in `N`: a borrowed [`Name`], or a [`NameBuf`].
///
/// Pass `&entry` wherever a path goes, to open it or read its metadata without a look-up.
#[derive(Clone, Copy)]
pub struct DirEntry<N = NameBuf> {
    pub(crate) name: N,
    pub(crate) volume: VolumeId,
    pub(crate) node: Node,
    pub(crate) file_type: FileType,
}

impl<N: AsRef<[u8]>> DirEntry<N> {
    /// Its name. On FAT that is the long name, if there is one.
    pub fn name(&self) -> Name<'_> {
        Name(self.name.as_ref())
    }

    /// What it is. A link is not followed.
    pub fn file_type(&self) -> FileType {
        self.file_type
    }

    /// A copy that borrows nothing, if the name fits `LEN` bytes.
    pub fn to_buf<const LEN: usize>(&self) -> Option<DirEntry<NameBuf<LEN>>> {
        let Self { volume, node, file_type, .. } = *self;
        Some(DirEntry { name: self.name().to_buf()?, volume, node, file_type })
    }
}

crate::base::features::opaque_debug!([] Dir, "Dir");

impl<N: AsRef<[u8]>> fmt::Debug for DirEntry<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("DirEntry").field(&self.name()).field(&self.file_type).finish()
    }
}

#[cfg(feature = "defmt")]
impl<N: AsRef<[u8]>> defmt::Format for DirEntry<N> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "DirEntry({}, {})", self.name(), self.file_type);
    }
}
