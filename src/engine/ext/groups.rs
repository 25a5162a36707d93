//! Group descriptors: where the inodes are, and how much is free.

use super::{BlockDevice, Ext, Medium, maybe_async};
use crate::base::features::enabled;
use crate::base::num::{head, short_len, to_usize};
use crate::error::{Outcome, ensure};
use crate::format::crc::agree;
use crate::format::ext::geometry::Descriptor;
use crate::format::ext::{Block, Group, InodeNumber};
use crate::format::units::Offset;
use crate::state::ext::KnownGroup;
use crate::{Buffer, Damage};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Ext<'_, D, C> {
    /// Makes `number` the known group.
    pub(super) async fn read_group(&mut self, number: Group) -> Outcome<()> {
        let (fs, known) = (self.fs, &self.memory.group);
        if known.number == number && known.inode_table != Block::HOLE {
            return Ok(());
        }
        let at = fs.descriptor_address(number);
        let bytes = head(at.rest_of(self.sector(at).await?), to_usize(fs.descriptor.bytes()));
        let start = Descriptor::padded(bytes);
        let descriptor = Descriptor(&start);
        if enabled!(CHECKSUMS)
            && let Some((kind, sum)) = fs.start_descriptor_checksum(number, bytes)
        {
            let (rest, len) = (at + bytes.len(), fs.descriptor.end() - short_len(bytes));
            let sum = self.checksum(sum, rest, len.0, kind).await?;
            let is_intact = agree(sum & 0xFFFF, descriptor.checksum().into());
            ensure(is_intact, Damage::GroupDescriptorChecksum)?;
        }
        let (inode_table, free_clusters) = (descriptor.inode_table(), descriptor.free_clusters());
        self.memory.group = KnownGroup { inode_table, number, free_clusters };
        Ok(())
    }

    /// Where an inode lies in its table.
    pub(super) async fn inode_address(&mut self, number: InodeNumber) -> Outcome<Offset> {
        let (group, index) = self.fs.place_of(number)?;
        self.read_group(group).await?;
        self.fs.inode_address(self.memory.group.inode_table, index)
    }

    /// Adds up the groups, as Linux does. The superblock's own count lags behind.
    pub(in super::super) async fn free_bytes(&mut self) -> Outcome<u64> {
        let (fs, mut free) = (self.fs, 0u64);
        ensure(fs.cluster.bytes() != 0, Damage::Superblock)?;
        for group in (0..fs.groups()).map(Group) {
            self.expect((fs.block.end() - fs.descriptor_address(group) % fs.block).0);
            self.read_group(group).await?;
            free = free.saturating_add(fs.cluster * self.memory.group.free_clusters);
        }
        self.disk.take_expected();
        Ok(free.min(fs.block * fs.blocks))
    }
}
