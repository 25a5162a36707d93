//! One mount of one medium.

use cardfs::{Cache, JournalSlot, MountOptions, Select, Volume, VolumeInfo};

use crate::disk::Disk;
use crate::table::Table;
use crate::{Error, Firmware, Result, Role};

/// As many as a journal of 128 MiB has blocks. A log that outgrows them is only slower.
const JOURNAL_SLOTS: usize = 32_768;

/// How a mount treats an ext journal that needs recovery.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Journal {
    Skipped,
    Indexed,
    Unindexed,
}

#[repr(C)]
pub(crate) struct Mount<F: Firmware> {
    pub(crate) is_exfat: bool,
    /// `None` until it is mounted.
    pub(crate) info: Option<VolumeInfo>,
    /// The cache has one sector, as the disk has its own lines.
    pub(crate) volume: Volume<Disk<F>, Cache<1, F::Memory<JournalSlot>>>,
}

impl<F: Firmware> Mount<F> {
    /// Not mounted, and with no memory but for an index that the pool may grant.
    #[inline(never)]
    pub(crate) fn new(firmware: F, journal: Journal) -> Self {
        let mut slots = if journal == Journal::Indexed { JOURNAL_SLOTS } else { 0 };
        let index = loop {
            match firmware.allocate(JournalSlot::EMPTY, slots) {
                None if slots != 0 => slots /= 4,
                index => break index.unwrap_or_default(),
            }
        };
        let volume = Volume::new(Disk::new(firmware), Cache::with_journal_index(index));
        Self { volume, info: None, is_exfat: false }
    }

    /// Gives the memory of the last mount back.
    #[inline(never)]
    pub(crate) fn reset(&mut self, journal: Journal) {
        *self = Self::new(self.volume.device().firmware().clone(), journal);
    }

    /// Starts afresh on the medium that is in the device now. Returns what its first sector holds.
    #[inline(never)]
    pub(crate) fn mount(&mut self, journal: Journal) -> Result<Table> {
        self.reset(journal);
        let table = self.volume.device_mut().open()?;
        // The firmware serves such partitions. An old superblock may well survive behind the table.
        if let (Role::Disk, Table::Fitting | Table::Oversized)
        | (Role::PossibleContainer, Table::Fitting) =
            (self.volume.device().firmware().role(), table)
        {
            return Err(Error::UNSUPPORTED);
        }
        self.remount(journal == Journal::Skipped)?;
        self.read_info()?;
        Ok(table)
    }

    #[inline(never)]
    fn remount(&mut self, skip_journal: bool) -> Result {
        // The number 0 is the whole device, whatever its first sector looks like.
        let options = MountOptions::new().select(Select::Number(0)).skip_journal(skip_journal);
        self.volume.remount(options).map_err(Error::from)
    }

    #[inline(never)]
    fn read_info(&mut self) -> Result {
        let info = self.info.insert(self.volume.info()?);
        self.is_exfat = info.file_system() == cardfs::FileSystem::Exfat;
        Ok(())
    }

    pub(crate) fn info(&self) -> Result<&VolumeInfo> {
        self.info.as_ref().ok_or(Error::MEDIA_CHANGED)
    }
}
