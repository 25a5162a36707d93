//! An open card, and the way from a typed path to what it names.

mod code_page;
mod find;
mod flags;
mod packed;
mod source;
mod suggest;

use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use cardfs::device::Counting;
use cardfs::{Contents, ErrorKind, HeapCache, Location, Partition, Partitions, Volume};

pub use find::{Links, Node};
pub use flags::MountFlags;
pub use source::Source;
pub use suggest::NearMiss;

use crate::image::Image;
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
    pub volume: Volume<Counting<Image>, HeapCache>,
    /// Where relative paths start.
    pub working_dir: CardPath,
    pub image: PathBuf,
    flags: MountFlags,
    len: Option<u64>,
    /// Whether the volume was mounted before the end of a packed image had been seen.
    lacks_len: bool,
}

impl Card {
    fn new(image: &Path, file: Image, flags: MountFlags) -> Self {
        let cache = HeapCache::new(flags.cache_sectors, JOURNAL_SLOTS);
        let volume = Volume::new(Counting::new(file), cache);
        Self {
            volume,
            working_dir: CardPath::root(),
            image: image.to_owned(),
            flags,
            len: None,
            lacks_len: false,
        }
    }

    pub fn mount(&mut self) -> Result<()> {
        self.mount_with(&self.flags.clone()).with_context(|| self.image.display().to_string())
    }

    fn mount_with(&mut self, flags: &MountFlags) -> Result<(), CardError> {
        let outcome = self.with_true_len(|card| card.volume.remount(flags.options()));
        self.lacks_len = !self.device().knows_len();
        outcome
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
        let partitions = self.with_true_len(|card| {
            let cache = HeapCache::new(card.flags.cache_sectors, 0);
            let all: Vec<_> = Partitions::read(card.volume.device_mut(), cache)?.collect();
            // A card with no table is one partition, of the card's own size.
            if matches!(all.as_slice(), [Ok(only)] if only.number() == 0) {
                card.device_len()?;
            }
            anyhow::Ok(all)
        });
        partitions.with_context(|| self.image.display().to_string())
    }

    /// Says which partitions there are, if the user chose none of several or one that is not there.
    pub fn partition_hint(&mut self) -> Option<String> {
        let mounted = self.volume.info().ok().map(|info| info.partition_number());
        if mounted.is_some() && self.flags.chooses_partition() {
            return None;
        }
        self.device().limit_effort();
        let partitions = self.partitions().ok()?;
        let is_far = |error: &CardError| error.kind() == ErrorKind::Device;
        if partitions.iter().any(|found| found.as_ref().is_err_and(is_far)) {
            let place = mounted.map(|number| format!("in partition {number}; "));
            return Some(format!(
                "{}`cardfs parts` lists what -p can be",
                place.unwrap_or_default()
            ));
        }
        let readable = partitions
            .iter()
            .flatten()
            .filter(|found| matches!(found.contents(), Contents::FileSystem(_)));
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
        if let Err(error) = self.mount_with(&flags) {
            self.mount()?;
            return Err(error).with_context(|| format!("partition {number}"));
        }
        (self.flags, self.working_dir) = (flags, CardPath::root());
        Ok(())
    }

    /// The size of the whole card, which nothing that is stored on it can exceed. A packed image
    /// may have to be unpacked to its end for it: [`Self::holds`] does less.
    pub fn device_len(&mut self) -> Result<u64> {
        let len = match self.len {
            Some(len) => len,
            None => self.device().len()?,
        };
        Ok(*self.len.insert(len))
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
