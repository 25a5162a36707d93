//! Opening the image or drive that the command line names.

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use cardfs::device::HostFile;
use cardfs::{ErrorKind, FileSystem, MountOptions, Select, Uuid};

use super::code_page::CodePage;
use super::{Card, CardError};

/// Half a gibibyte, so that a slip of the finger cannot exhaust the memory.
const MAX_CACHE_SECTORS: usize = 1 << 20;

const MAY_BE_STALE: &str = "the whole card holds an intact volume too, which may be the newer; \
    choose with -p N, or -p 0 for the whole card";

const HOW_TO_GET_RIGHTS: &str = if cfg!(windows) {
    "reading a drive needs a terminal that runs as administrator"
} else if cfg!(target_os = "macos") {
    "reading a drive needs sudo, and Full Disk Access for the terminal"
} else {
    "reading a drive needs sudo, or membership of the group that owns it (usually `disk`)"
};

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Global options")]
pub struct MountFlags {
    /// The partition, numbered as Linux does; 0 is the whole card [default: the first readable]
    #[arg(short, long, global = true, value_name = "N", conflicts_with_all = ["label", "uuid"])]
    partition: Option<u32>,
    /// Choose the volume by its label
    #[arg(long, global = true, conflicts_with = "uuid")]
    label: Option<String>,
    /// Choose the volume by its UUID, serial number or PARTUUID
    #[arg(long, global = true, value_parser = parse_uuid)]
    uuid: Option<Uuid>,
    /// Mount only this file system, where a card has the marks of several
    #[arg(long, global = true, value_name = "TYPE", value_parser = parse_file_system)]
    fs: Option<FileSystem>,
    /// The code page of FAT's short names, such as 850, 866, 932 or 936 [default: 437]
    #[arg(long, global = true, value_name = "N", value_parser = CodePage::parse)]
    code_page: Option<CodePage>,
    /// Read on where a checksum fails; what is read may then be wrong
    #[arg(long, global = true)]
    ignore_checksums: bool,
    /// Read an ext volume as it lies on the card, even if it needs recovery
    #[arg(long, global = true)]
    skip_journal: bool,
    /// Mount ext from the backup superblock in this block, as `e2fsck -b` does
    #[arg(long, global = true, value_name = "BLOCK")]
    superblock: Option<u64>,
    /// The size of the library's buffer, in sectors of 512 bytes
    #[arg(long, global = true, value_name = "N", default_value = "64", value_parser = parse_cache)]
    pub(super) cache_sectors: NonZeroUsize,
}

fn parse_uuid(text: &str) -> Result<Uuid> {
    Uuid::parse(text).context("expected a UUID or serial number as blkid prints it")
}

fn parse_file_system(text: &str) -> Result<FileSystem> {
    Ok(match text.to_ascii_lowercase().as_str() {
        "ext" | "ext2" | "ext3" | "ext4" => FileSystem::Ext4,
        "exfat" => FileSystem::Exfat,
        "fat" | "vfat" | "fat12" | "fat16" | "fat32" => FileSystem::Fat32,
        _ => bail!("expected ext, exfat or fat"),
    })
}

fn parse_cache(text: &str) -> Result<NonZeroUsize> {
    let sectors: NonZeroUsize = text.parse()?;
    ensure!(sectors.get() <= MAX_CACHE_SECTORS, "the most is {MAX_CACHE_SECTORS}");
    Ok(sectors)
}

impl MountFlags {
    /// A backup superblock belongs to one volume, so it is not carried over.
    pub(super) fn for_partition(&self, number: u32) -> Self {
        Self { partition: Some(number), superblock: None, ..self.clone() }
    }

    pub(super) fn chooses_partition(&self) -> bool {
        self.partition.is_some() || self.label.is_some() || self.uuid.is_some()
    }

    pub(super) fn options(&self) -> MountOptions<'_> {
        let select = (self.partition.map(Select::Number))
            .or(self.label.as_deref().map(Select::Label))
            .or(self.uuid.map(Select::Uuid));
        let options = MountOptions::new()
            .select(select.unwrap_or_default())
            .skip_journal(self.skip_journal)
            .ignore_checksums(self.ignore_checksums);
        let options = self.fs.map_or(options, |fs| options.file_system(fs));
        let options = self.code_page.map_or(options, |page| page.add_to(options));
        self.superblock.map_or(options, |block| options.backup_superblock(block))
    }
}

/// Keeps the card past the end of a command, so that its reads can be counted after a failure too.
pub struct Source {
    flags: MountFlags,
    card: Option<Card>,
}

impl Source {
    pub fn new(flags: MountFlags) -> Self {
        Self { flags, card: None }
    }

    /// Opens the image and mounts nothing.
    pub fn open(&mut self, image: &Path) -> Result<&mut Card> {
        ensure!(!image.is_dir(), "{}: is a directory, not an image or a drive", image.display());
        let file = HostFile::open(image).map_err(|error| match error.kind() {
            io::ErrorKind::PermissionDenied if !image.is_file() || cfg!(windows) => {
                anyhow!("{}: permission denied: {HOW_TO_GET_RIGHTS}", image.display())
            }
            _ => anyhow!("{}: {error}", image.display()),
        })?;
        Ok(self.card.insert(Card::new(image, file, self.flags.clone())))
    }

    pub fn mount(&mut self, image: &Path) -> Result<&mut Card> {
        let card = self.open(image)?;
        card.mount()?;
        if card.volume.may_be_stale() {
            // With standard error closed there is nobody left to tell.
            let _ = writeln!(io::stderr(), "cardfs: {MAY_BE_STALE}");
        }
        Ok(card)
    }

    /// Adds a hint to an error that another volume might not give.
    pub fn with_hint(&mut self, error: anyhow::Error) -> anyhow::Error {
        let kind = error.downcast_ref::<CardError>().map(CardError::kind);
        let is_missing = matches!(kind, Some(ErrorKind::NotFound | ErrorKind::NoSuchPartition));
        let hint = match kind {
            Some(ErrorKind::AmbiguousVolume) => Some("choose with --fs ext or --fs fat".into()),
            _ => self.card.as_mut().filter(|_| is_missing).and_then(Card::partition_hint),
        };
        match hint {
            Some(hint) => anyhow!("{} ({hint})", crate::console::explain(&error)),
            None => error,
        }
    }

    /// How many reads were made, and of how many sectors.
    pub fn reads(&self) -> (u64, u64) {
        let device = self.card.as_ref().map(|card| card.volume.device());
        device.map_or((0, 0), |device| (device.commands(), device.sectors()))
    }
}
