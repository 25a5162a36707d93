//! The description of a volume.

use std::path::Path;
use std::string::String;
use std::vec::Vec;

use super::error::{BuildError, Result, error};
use super::image::Image;
use super::tree::Tree;
use super::{Card, Entry, ext, fat, host, limits, sizing};
use crate::{FileSystem, Uuid};

/// Describes one volume: a whole card with no table, or a partition for a
/// [`TableBuilder`](super::TableBuilder).
///
/// Paths are bytes with `/` between their names, and UTF-8 on FAT and exFAT. The directories on
/// the way are made as needed. Files are listed and stored in the order in which they are
/// described. Mistakes are reported by [`build`](Self::build).
#[derive(Clone, Debug)]
#[must_use]
pub struct CardBuilder {
    pub(super) file_system: FileSystem,
    pub(super) tree: Tree,
    pub(super) label: String,
    pub(super) uuid: Option<Uuid>,
    pub(super) size: Option<u64>,
    pub(super) block_size: Option<u32>,
    pub(super) dirty: bool,
    first_mistake: Option<BuildError>,
}

macro_rules! shorthands {
    ($($(#[$doc:meta])* $name:ident => $file_system:ident,)*) => {$(
        $(#[$doc])*
        pub fn $name() -> Self {
            Self::new(FileSystem::$file_system)
        }
    )*};
}

impl CardBuilder {
    /// An empty volume of any file system but ext3.
    pub fn new(file_system: FileSystem) -> Self {
        let empty = Self {
            file_system,
            tree: Tree::new(),
            label: String::new(),
            uuid: None,
            size: None,
            block_size: None,
            dirty: false,
            first_mistake: None,
        };
        if empty.is_ext() {
            empty.entry(ext::LOST_AND_FOUND, Entry::dir().mode(0o700))
        } else {
            empty
        }
    }

    shorthands! {
        /// An ext2 volume that has only `/lost+found`.
        ext2 => Ext2,
        /// An ext4 volume that has only `/lost+found`: with extents and checksums, and no journal.
        ext4 => Ext4,
        /// An empty exFAT volume.
        exfat => Exfat,
        /// An empty FAT12 volume.
        fat12 => Fat12,
        /// An empty FAT16 volume.
        fat16 => Fat16,
        /// An empty FAT32 volume.
        fat32 => Fat32,
    }

    /// Adds a file that holds `bytes`.
    pub fn file(self, path: impl AsRef<[u8]>, bytes: impl Into<Vec<u8>>) -> Self {
        self.entry(path, Entry::file(bytes))
    }

    /// Adds a directory.
    pub fn dir(self, path: impl AsRef<[u8]>) -> Self {
        self.entry(path, Entry::dir())
    }

    /// Adds a symbolic link at `path`, on ext.
    pub fn symlink(self, path: impl AsRef<[u8]>, target: impl AsRef<[u8]>) -> Self {
        self.entry(path, Entry::symlink(target))
    }

    /// Adds `path` as another name of a file that has been described, on ext.
    pub fn hard_link(self, path: impl AsRef<[u8]>, existing: impl AsRef<[u8]>) -> Self {
        self.change(path.as_ref(), |tree, path| tree.add_hard_link(path, existing.as_ref()))
    }

    /// Adds a file, directory or link with details. A directory may be described again, and then
    /// keeps its contents and has the later details.
    pub fn entry(self, path: impl AsRef<[u8]>, entry: Entry) -> Self {
        self.change(path.as_ref(), |tree, path| tree.add(path, entry).map(drop))
    }

    /// Reads the host's directory `source` into memory, as the directory `path`.
    ///
    /// Names are taken in sorted order, with their bytes and times of modification. ext also gets
    /// modes, owners and hard links from a Unix host, and holes for long stretches of zeros. Links
    /// are not followed, and a pipe, socket or device is an error.
    pub fn host_dir(self, path: impl AsRef<[u8]>, source: impl AsRef<Path>) -> Self {
        let is_ext = self.is_ext();
        self.change(path.as_ref(), |tree, path| host::copy(tree, path, source.as_ref(), is_ext))
    }

    /// The volume's label: up to 16 bytes on ext, 11 UTF-16 units on exFAT, and 11 ASCII
    /// characters on FAT.
    pub fn label(self, label: impl Into<String>) -> Self {
        Self { label: label.into(), ..self }
    }

    /// A full UUID on ext, and a serial number such as `1234-ABCD` on FAT and exFAT. The default is
    /// derived from the description.
    pub fn uuid(self, uuid: Uuid) -> Self {
        Self { uuid: Some(uuid), ..self }
    }

    /// The size in bytes, a multiple of 512. Free space takes next to no memory. By default the
    /// volume is a little larger than its contents, or as small as its format allows.
    pub fn size(self, bytes: u64) -> Self {
        Self { size: Some(bytes), ..self }
    }

    /// The bytes in a block or cluster: a power of two from 1 KiB to 64 KiB on ext, and from 512 to
    /// 64 KiB on FAT or to 32 MiB on exFAT. The default suits the size and the contents.
    pub fn block_size(self, bytes: u32) -> Self {
        Self { block_size: Some(bytes), ..self }
    }

    /// Marks the volume as not unmounted cleanly.
    pub fn dirty(self) -> Self {
        Self { dirty: true, ..self }
    }

    /// Makes a card that has this volume and no table.
    ///
    /// # Errors
    /// The first thing that the format cannot hold, with its path and the cause.
    pub fn build(&self) -> core::result::Result<Card, BuildError> {
        self.image(0).map(Card::new)
    }

    /// The volume, for a partition that starts at the sector `start`.
    pub(super) fn image(&self, start: u64) -> Result<Image> {
        self.first_mistake.clone().map_or(Ok(()), Err)?;
        limits::check(self)?;
        match self.file_system {
            FileSystem::Ext3 => Err(error!(Unsupported, "ext3 is not built: choose ext2 or ext4")),
            FileSystem::Ext2 | FileSystem::Ext4 => sizing::fit(self, &ext::Ext::new(self, start)?),
            FileSystem::Exfat => sizing::fit(self, &fat::Exfat::new(self, start)?),
            _ => sizing::fit(self, &fat::Fat::new(self, start)?),
        }
    }

    pub(super) fn is_ext(&self) -> bool {
        matches!(self.file_system, FileSystem::Ext2 | FileSystem::Ext3 | FileSystem::Ext4)
    }

    fn change(mut self, path: &[u8], change: impl FnOnce(&mut Tree, &[u8]) -> Result) -> Self {
        if self.first_mistake.is_none() {
            self.first_mistake = change(&mut self.tree, path).err().map(|error| error.at(path));
        }
        self
    }
}
