//! The simple file system protocol: recognising a volume, mounting it, and noticing that it left.

use cardfs::{Cache, JournalSlot, MountOptions, Select, VolumeInfo};
use r_efi::efi::Status;

use crate::disk::Disk;
use crate::status::status;
use crate::table::Table;
use crate::{Firmware, Handle, Result, Role};

/// As many as a journal of 128 MiB has blocks. A log that outgrows them is only slower.
const JOURNAL_SLOTS: usize = 32_768;

/// The cache has one sector, as the disk has its own lines.
pub(crate) type Volume<F> = cardfs::Volume<Disk<F>, Cache<1, Index<F>>>;
type Index<F> = <F as Firmware>::Memory<JournalSlot>;

/// How sure the driver is that a device is its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Claim {
    /// It takes the device unless another driver has it.
    IfFree,
    /// A sound volume lies in a partition whose first sector looks like a table. Linux would
    /// ignore that table, so a firmware that has followed it must let go.
    OverPartitions,
}

/// The volume on one device, or whichever follows it there.
pub struct FileSystem<F: Firmware> {
    firmware: F,
    mounted: Option<Mounted<F>>,
    mounts: MountId,
}

/// Tells the handles of one medium from those of the next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct MountId(u64);

pub(crate) struct Mounted<F: Firmware> {
    pub(crate) volume: Volume<F>,
    pub(crate) info: VolumeInfo,
}

impl<F: Firmware> FileSystem<F> {
    /// Reads nothing, so a volume that no loader opens costs no memory and no look at its journal.
    pub fn new(firmware: F) -> Self {
        Self { firmware, mounted: None, mounts: MountId(0) }
    }

    /// Whether the device holds ext or exFAT. A damaged volume counts, so that opening it can say so.
    pub fn recognise(firmware: &F) -> Result<Claim> {
        let (disk, table) = open_disk(firmware)?;
        match Mounted::new(disk, Index::<F>::default(), true) {
            Ok(_) if table != Table::None => Ok(Claim::OverPartitions),
            Ok(_) | Err(Status::VOLUME_CORRUPTED) => Ok(Claim::IfFree),
            Err(status) => Err(status),
        }
    }

    /// `OpenVolume`: the root directory of the medium that is in the device now.
    pub fn open_volume(&mut self) -> Result<Handle> {
        if !self.mounted.as_mut().is_some_and(|old| old.volume.device_mut().has_same_media()) {
            self.mounted = None;
            self.mounts.0 += 1;
            self.mounted = Some(self.mount()?);
        }
        Handle::new(self.mounts, Default::default(), self)
    }

    /// The volume, if it is still the one from which a handle came.
    pub(crate) fn mounted(&mut self, id: MountId) -> Result<&mut Mounted<F>> {
        match &mut self.mounted {
            Some(mounted) if id == self.mounts => {
                mounted.volume.device_mut().check_media().map(|()| mounted)
            }
            _ => Err(Status::MEDIA_CHANGED),
        }
    }

    fn mount(&self) -> Result<Mounted<F>> {
        let (disk, _) = open_disk(&self.firmware)?;
        let mounted = Mounted::new(disk, self.largest_index(), false)?;
        if mounted.info.replayed_journal() {
            return Ok(mounted);
        }
        // Only a new volume gives the index up. The disk's lines still hold what that reads.
        Mounted::new(mounted.volume.into_device(), Index::<F>::default(), false)
    }

    fn largest_index(&self) -> Index<F> {
        let mut sizes = (0..4).map(|step| JOURNAL_SLOTS >> (2 * step));
        let index = sizes.find_map(|slots| self.firmware.allocate(JournalSlot::EMPTY, slots));
        index.unwrap_or_default()
    }
}

/// Refuses a device whose partitions the firmware serves. An old volume's superblock may well
/// survive behind the table.
fn open_disk<F: Firmware>(firmware: &F) -> Result<(Disk<F>, Table)> {
    let mut disk = Disk::new(firmware.clone())?;
    match (firmware.role(), disk.hide_table()?) {
        (Role::Disk, Table::Fitting | Table::Oversized)
        | (Role::PossibleContainer, Table::Fitting) => Err(Status::UNSUPPORTED),
        (_, table) => Ok((disk, table)),
    }
}

impl<F: Firmware> Mounted<F> {
    #[inline(never)]
    fn new(disk: Disk<F>, index: Index<F>, skip_journal: bool) -> Result<Self> {
        let mut volume = cardfs::Volume::new(disk, Cache::with_journal_index(index));
        let options = MountOptions::new().select(Select::Number(0)).skip_journal(skip_journal);
        volume.remount(options).map_err(status)?;
        Ok(Self { info: volume.info().map_err(status)?, volume })
    }

    pub(crate) fn is_exfat(&self) -> bool {
        self.info.file_system() == cardfs::FileSystem::Exfat
    }
}
