//! The flags that say which volume to mount, and how.

use std::num::NonZeroUsize;

use anyhow::{Context, Result, bail, ensure};
use cardfs::{FileSystem, MountOptions, Select, Uuid};

use super::code_page::CodePage;

/// Half a gibibyte, so that a slip of the finger cannot exhaust the memory.
const MAX_CACHE_SECTORS: usize = 1 << 20;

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
    /// The card or volume begins at this byte of the image, in decimal or after 0x
    #[arg(long, global = true, value_name = "BYTES", value_parser = parse_offset)]
    pub(super) start: Option<u64>,
    /// Mount only this file system, where a card has the marks of several
    #[arg(long, global = true, value_name = "TYPE", value_parser = parse_file_system)]
    fs: Option<FileSystem>,
    /// The code page of FAT's short names, such as 850, 866, 932 or 936 [default: 437]
    #[arg(long, global = true, value_name = "N", value_parser = CodePage::parse)]
    code_page: Option<CodePage>,
    /// Read on where a checksum fails; what is read may then be wrong
    #[arg(long, global = true)]
    pub(super) ignore_checksums: bool,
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

fn parse_offset(text: &str) -> Result<u64> {
    Ok(text.strip_prefix("0x").map_or(text.parse(), |hex| u64::from_str_radix(hex, 16))?)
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
