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
mod text;
mod xattr;

use super::{BlockDevice, Disk, Medium, maybe_async};
use crate::Buffer;
use crate::base::num::{at_most, low32, tail};
use crate::error::Outcome;
use crate::format::ext::geometry::Geometry;
use crate::format::journal::MAGIC;
use crate::format::units::Offset;
use crate::state::ext::{Memory, Mounted};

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
    #[inline]
    async fn bytes(&mut self, mut at: Offset, mut ahead: u32) -> Outcome<&[u8]> {
        if let Some(mut replay) = self.replay() {
            let newest = replay.newest(at).await?;
            ahead = low32(newest.len_from(at.0).min(ahead.into()));
            at = match newest.address(at.0) {
                Some(at) => at,
                None => return Ok(tail(&MAGIC, at_most(at.0.wrapping_sub(newest.start), 3))),
            };
        }
        self.disk.bytes(at, ahead).await
    }
}
