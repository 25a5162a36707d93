//! The choices that can be made when mounting.

use crate::format::signature::{Families, Family};
use crate::format::text::code_page::CodePage;
use crate::{FileSystem, Uuid};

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
    /// By [number](crate::Partition::number). 0 is the whole card, even if it has a table.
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
/// # let card = Memory::new(include_bytes!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/sample.img")));
/// let options = MountOptions::new().select(Select::Label("rootfs")).skip_journal(true);
/// let volume = Volume::mount_with(card, Cache::<1>::new(), options)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct MountOptions<'a> {
    pub(crate) select: Select<'a>,
    pub(crate) backup_superblock: Option<u64>,
    pub(crate) settings: Settings,
}

/// The options that concern a volume, once its partition has been chosen.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    pub(crate) code_page: CodePage,
    pub(crate) families: Families,
    pub(crate) skip_journal: bool,
    pub(crate) ignore_checksums: bool,
    /// Set only once neither of exFAT's boot regions has passed.
    pub(crate) ignore_boot_checksum: bool,
}

impl Settings {
    pub(crate) const DEFAULT: Self = Self {
        code_page: CodePage::IBM_437,
        families: Families::ALL,
        skip_journal: false,
        ignore_checksums: false,
        ignore_boot_checksum: false,
    };
}

impl Default for Settings {
    fn default() -> Self {
        Self::DEFAULT
    }
}

impl<'a> MountOptions<'a> {
    /// The options that [`Volume::mount`](crate::Volume::mount) uses.
    pub const fn new() -> Self {
        Self { select: Select::Any, backup_superblock: None, settings: Settings::DEFAULT }
    }

    /// Chooses the partition.
    #[must_use]
    pub const fn select(self, select: Select<'a>) -> Self {
        Self { select, ..self }
    }

    /// Decodes the bytes from 0x80 up in FAT short names and labels, in place of code page 437.
    #[must_use]
    pub const fn code_page(mut self, decode: fn(u8) -> char) -> Self {
        self.settings.code_page = self.settings.code_page.with_single_bytes(decode);
        self
    }

    /// Decodes pairs of bytes in FAT short names and labels, as code pages 932, 936, 949 and 950
    /// have them.
    ///
    /// `decode` is given a byte from 0x80 up and the one after it. Where it returns `None`, the
    /// first is a character by itself, and goes to [`code_page`](Self::code_page).
    ///
    /// ```
    /// # use cardfs::MountOptions;
    /// let options = MountOptions::new().double_byte_code_page(|pair| match pair {
    ///     [0x95, 0x5C] => Some('表'),
    ///     _ => None,
    /// });
    /// ```
    #[must_use]
    pub const fn double_byte_code_page(mut self, decode: fn([u8; 2]) -> Option<char>) -> Self {
        self.settings.code_page = self.settings.code_page.with_pairs(decode);
        self
    }

    /// Mounts only this file system, and passes over the marks of any other. That settles
    /// [`AmbiguousVolume`](crate::ErrorKind::AmbiguousVolume).
    ///
    /// ext2, ext3 and ext4 count as one here, and so do FAT12, FAT16 and FAT32.
    #[must_use]
    pub const fn file_system(mut self, file_system: FileSystem) -> Self {
        self.settings.families = Families::only(Family::of(file_system));
        self
    }

    /// Reads on where a checksum fails, to get at the data of a damaged card. What is read may
    /// then be wrong, with no error.
    ///
    /// A backup that passes its checksum is still preferred, and a journal's last transaction is
    /// still left out if it is torn.
    #[must_use]
    pub const fn ignore_checksums(mut self, ignore_checksums: bool) -> Self {
        self.settings.ignore_checksums = ignore_checksums;
        self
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
    pub const fn skip_journal(mut self, skip_journal: bool) -> Self {
        self.settings.skip_journal = skip_journal;
        self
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
