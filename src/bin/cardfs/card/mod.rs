//! An open card, and the way from a typed path to what it names.

mod find;
mod source;

use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use cardfs::device::{Counting, HostFile};
use cardfs::{HeapCache, Location, Partition, Partitions, Volume};

pub use find::{Links, Node};
pub use source::{MountFlags, Source};

use crate::path::CardPath;

pub type CardError = cardfs::Error<io::Error>;

/// One for each block of the largest journal that mke2fs makes unasked.
const JOURNAL_SLOTS: usize = 1 << 18;
const ROOT_INODE: u64 = 2;
/// An ext link fits one block.
const MAX_TARGET_LEN: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Family {
    Ext,
    Exfat,
    Fat,
}

pub struct Card {
    pub volume: Volume<Counting<HostFile>, HeapCache>,
    /// Where relative paths start.
    pub working_dir: CardPath,
    pub image: PathBuf,
    flags: MountFlags,
}

impl Card {
    fn new(image: &Path, file: HostFile, flags: MountFlags) -> Self {
        let cache = HeapCache::new(flags.cache_sectors, JOURNAL_SLOTS);
        let volume = Volume::new(Counting::new(file), cache);
        Self { volume, working_dir: CardPath::root(), image: image.to_owned(), flags }
    }

    pub fn mount(&mut self) -> Result<()> {
        self.volume.remount(self.flags.options()).with_context(|| self.image.display().to_string())
    }

    /// Told by what the volume can answer: `info` would cost reads, and fail with the label.
    pub fn family(&mut self) -> Family {
        let mut inspector = self.volume.inspect();
        if inspector.inode(ROOT_INODE).is_ok() {
            Family::Ext
        } else if inspector.name_hash("").is_ok() {
            Family::Exfat
        } else {
            Family::Fat
        }
    }

    pub fn partitions(&mut self) -> Result<Vec<Result<Partition, CardError>>> {
        let cache = HeapCache::new(self.flags.cache_sectors, 0);
        let partitions = Partitions::read(self.volume.device_mut(), cache);
        Ok(partitions.with_context(|| self.image.display().to_string())?.collect())
    }

    pub fn link_target(&mut self, link: Location<'_>) -> Result<Vec<u8>, CardError> {
        let mut buffer = vec![0; MAX_TARGET_LEN];
        Ok(self.volume.read_link(link, &mut buffer)?.as_bytes().to_vec())
    }
}
