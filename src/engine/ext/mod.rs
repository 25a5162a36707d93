//! Reading ext2, ext3 and ext4. No block is ever held whole, and where a structure has a checksum,
//! it is verified before anything in the structure is used.

mod directory;
mod groups;
mod index;
mod inode;
mod inspect;
mod journal;
mod lookup;
mod map;
mod mount;
mod path;
mod xattr;

pub(super) use mount::{find_backup_superblock, mount_ext};

use super::{BlockDevice, Disk, Medium, maybe_async};
use crate::error::Outcome;
use crate::format::ext::geometry::Geometry;
use crate::format::units::Offset;
use crate::state::ext::{Memory, Mounted};
use crate::{Buffer, Sector};

/// A mounted volume, for the length of one call.
pub(super) struct Ext<'a, D: BlockDevice, C> {
    disk: &'a mut Disk<D, C>,
    fs: &'a Geometry,
    memory: &'a mut Memory,
}

impl<'a, D: BlockDevice, C: Buffer> Ext<'a, D, C> {
    pub(super) fn new(disk: &'a mut Disk<D, C>, mounted: &'a mut Mounted) -> Self {
        Self { disk, fs: &mounted.geometry, memory: &mut mounted.memory }
    }
}

/// The volume as it would be after recovery.
#[maybe_async]
impl<D: BlockDevice, C: Buffer> Medium for Ext<'_, D, C> {
    #[inline(always)]
    fn expect(&mut self, bytes: u32) {
        self.disk.expect(bytes);
    }

    fn sector(&mut self, at: Offset) -> impl Future<Output = Outcome<&Sector>> {
        // Without the journal, there is not even a future in between.
        #[cfg(feature = "journal")]
        return self.newest_sector(at);
        #[cfg(not(feature = "journal"))]
        self.disk.sector(at)
    }
}
