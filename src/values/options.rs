//! The choices that can be made when mounting.

use crate::Uuid;
use crate::format::fat::directory::CodePage;

/// Which partition to mount.
///
/// Of the partitions that match, the first with a file system that this build reads is taken, and
/// an EFI system partition only when there is no other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Select<'a> {
    /// Any partition, or the whole card if it has no table.
    #[default]
    Any,
    /// By [number](crate::Partition::number).
    Number(u32),
    /// By the volume's label. Case matters only on ext.
    Label(&'a str),
    /// By the volume's UUID or serial number, or by the partition's own UUID.
    Uuid(Uuid),
    /// By the partition's name in a GPT.
    GptName(&'a str),
    /// By the partition's type in a GPT.
    GptType(Uuid),
    /// By the partition's type byte in an MBR.
    MbrType(u8),
    /// By the [boot flag](crate::Partition::is_bootable), or else an EFI system partition.
    Bootable,
}

/// How to mount a volume. A [`Select`] converts into one.
///
/// ```
/// # use cardfs::{Cache, MountOptions, Select, Volume, device::Memory};
/// # let card = Memory::new(include_bytes!("../examples/sample.img"));
/// let options = MountOptions::new().select(Select::Label("rootfs")).skip_journal(true);
/// let volume = Volume::mount_with(card, Cache::<1>::new(), options)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct MountOptions<'a> {
    pub(crate) select: Select<'a>,
    pub(crate) code_page: CodePage,
    pub(crate) backup_superblock: Option<u64>,
    pub(crate) skip_journal: bool,
}

impl<'a> MountOptions<'a> {
    /// The options that [`Volume::mount`](crate::Volume::mount) uses.
    pub const fn new() -> Self {
        Self {
            select: Select::Any,
            code_page: CodePage(None),
            backup_superblock: None,
            skip_journal: false,
        }
    }

    /// Chooses the partition.
    #[must_use]
    pub const fn select(self, select: Select<'a>) -> Self {
        Self { select, ..self }
    }

    /// Decodes the bytes from 0x80 up in FAT short names and labels, in place of code page 437.
    #[must_use]
    pub const fn code_page(self, decode: fn(u8) -> char) -> Self {
        Self { code_page: CodePage(Some(decode)), ..self }
    }

    /// Mounts an ext volume from the backup superblock in `block`, as `e2fsck -b` does.
    ///
    /// The first backup is usually in block 32768 with 4 KiB blocks, and in block 8193 with 1 KiB
    /// blocks. The group descriptors behind it are used too, so the free space is out of date.
    #[must_use]
    pub const fn backup_superblock(self, block: u64) -> Self {
        Self { backup_superblock: Some(block), ..self }
    }

    /// Reads an ext volume as it lies on the card, even if it needs recovery.
    ///
    /// After a power cut, files may then be missing, stale or half replaced. This is for volumes
    /// that are refused otherwise: the journal is external, damaged or compiled out.
    #[must_use]
    pub const fn skip_journal(self, skip_journal: bool) -> Self {
        Self { skip_journal, ..self }
    }
}

impl<'a> From<Select<'a>> for MountOptions<'a> {
    fn from(select: Select<'a>) -> Self {
        Self::new().select(select)
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for MountOptions<'_> {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "MountOptions {{ select: {}, .. }}", self.select);
    }
}
