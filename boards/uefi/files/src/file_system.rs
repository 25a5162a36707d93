//! The simple file system protocol: recognising a volume, mounting it, and noticing that it left.

use crate::mount::{Journal, Mount};
use crate::table::Table;
use crate::{Error, Firmware, Handle, Result};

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
#[repr(C)]
pub struct FileSystem<F: Firmware> {
    id: MountId,
    mount: Mount<F>,
}

/// Tells the handles of one medium from those of the next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct MountId(pub(crate) u64);

impl<F: Firmware> FileSystem<F> {
    /// Reads nothing, so a volume that no loader opens costs little memory and no look at its
    /// journal.
    pub fn new(firmware: F) -> Self {
        Self { mount: Mount::new(firmware, Journal::Skipped), id: MountId(0) }
    }

    /// Whether the device holds ext or exFAT. A damaged volume counts, so that opening it can say so.
    #[inline(never)]
    pub fn recognise(firmware: F) -> Result<Claim> {
        match Mount::new(firmware, Journal::Skipped).mount(Journal::Skipped) {
            Ok(Table::None) | Err(Error::VOLUME_CORRUPTED) => Ok(Claim::IfFree),
            Ok(_) => Ok(Claim::OverPartitions),
            Err(error) => Err(error),
        }
    }

    /// `OpenVolume`: opens `root` on the medium that is in the device now.
    pub fn open_volume(&mut self, root: &mut Handle<F>) -> Result {
        let mount = &mut self.mount;
        if mount.info.is_none() || !mount.volume.device_mut().has_same_media() {
            self.id.0 += 1;
            let mut outcome = mount.mount(Journal::Indexed);
            // Only a new volume gives the index up.
            if mount.info.as_ref().is_some_and(|info| !info.replayed_journal()) {
                outcome = mount.mount(Journal::Unindexed);
            }
            outcome.inspect_err(|_| mount.reset(Journal::Skipped))?;
        }
        root.find(self.id, mount)
    }

    /// The mount, if it is still the one from which a handle came.
    #[inline(never)]
    pub(crate) fn mount(&mut self, id: MountId) -> Result<&mut Mount<F>> {
        if id != self.id {
            return Err(Error::MEDIA_CHANGED);
        }
        self.mount.volume.device_mut().check_media().map(|()| &mut self.mount)
    }
}
