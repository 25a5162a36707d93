//! An open card, and the way from a typed path to what it names.

mod code_page;
mod find;
mod source;

use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use cardfs::device::{Counting, HostFile};
use cardfs::{
    BlockDevice, Contents, HeapCache, Location, Partition, Partitions, SECTOR_SIZE, Volume,
};

pub use find::{Links, Node};
pub use source::{MountFlags, Source};

use crate::path::CardPath;

pub type CardError = cardfs::Error<io::Error>;

/// One for each block of the largest journal that mke2fs makes unasked.
const JOURNAL_SLOTS: usize = 1 << 18;
const ROOT_INODE: u64 = 2;
/// An ext link fits one block.
const MAX_TARGET_LEN: usize = 1 << 16;
/// Linux's limit for a value, and for a list of names.
const MAX_XATTR_LEN: usize = 1 << 16;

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
    sectors: Option<u64>,
}

impl Card {
    fn new(image: &Path, file: HostFile, flags: MountFlags) -> Self {
        let cache = HeapCache::new(flags.cache_sectors, JOURNAL_SLOTS);
        let volume = Volume::new(Counting::new(file), cache);
        Self {
            volume,
            working_dir: CardPath::root(),
            image: image.to_owned(),
            flags,
            sectors: None,
        }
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

    /// Says which partitions there are, if the user chose none of several or one that is not there.
    pub fn partition_hint(&mut self) -> Option<String> {
        let mounted = self.volume.info().ok().map(|info| info.partition_number());
        if mounted.is_some() && self.flags.chooses_partition() {
            return None;
        }
        let partitions = self.partitions().ok()?.into_iter().flatten();
        let readable =
            partitions.filter(|found| matches!(found.contents(), Contents::FileSystem(_)));
        let numbers: Vec<_> = readable.map(|found| found.number().to_string()).collect();
        let choices = format!("-p can be {}", numbers.join(", "));
        match mounted {
            Some(number) => {
                (numbers.len() > 1).then(|| format!("in partition {number}; {choices}"))
            }
            None => (!numbers.is_empty()).then_some(choices),
        }
    }

    /// Mounts another partition. If that fails, the present one is mounted again.
    pub fn change_partition(&mut self, number: u32) -> Result<()> {
        let flags = self.flags.for_partition(number);
        if let Err(error) = self.volume.remount(flags.options()) {
            self.mount()?;
            return Err(error).with_context(|| format!("partition {number}"));
        }
        (self.flags, self.working_dir) = (flags, CardPath::root());
        Ok(())
    }

    /// The size of the whole card, which nothing that is stored on it can exceed.
    pub fn device_len(&mut self) -> Result<u64> {
        let sectors = match self.sectors {
            Some(sectors) => sectors,
            None => *self.sectors.insert(self.volume.device_mut().sector_count()?),
        };
        Ok(sectors.saturating_mul(SECTOR_SIZE as u64))
    }

    /// The name and value of each extended attribute.
    pub fn xattrs(&mut self, of: Location<'_>) -> Result<Vec<(Vec<u8>, Vec<u8>)>> {
        let mut buffer = vec![0; MAX_XATTR_LEN];
        let names = self.volume.xattr_names(of, &mut buffer)?;
        let names: Vec<_> = names.map(|name| name.as_bytes().to_vec()).collect();
        let with_value = |name: Vec<u8>| {
            let value = self.volume.read_xattr(of, &name, &mut buffer)?;
            Ok((name, value.unwrap_or_default().to_vec()))
        };
        names.into_iter().map(with_value).collect()
    }

    pub fn link_target(&mut self, link: Location<'_>) -> Result<Vec<u8>, CardError> {
        let mut buffer = vec![0; MAX_TARGET_LEN];
        Ok(self.volume.read_link(link, &mut buffer)?.as_bytes().to_vec())
    }
}
