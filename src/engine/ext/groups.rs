//! Group descriptors: where the inodes are, and how much is free.

use super::{BlockDevice, Ext, Medium, maybe_async};
use crate::base::features::CHECKSUMS;
use crate::base::num::{head_mut, to_usize};
use crate::error::{Outcome, ensure};
use crate::format::crc::{Checksum, agree, crc16, crc32c};
use crate::format::ext::geometry::{DESCRIPTOR_CHECKSUM, Descriptor};
use crate::format::ext::superblock::{Superblock, ro_compat};
use crate::format::ext::{Group, InodeNumber};
use crate::format::units::{Offset, Unit};
use crate::{Buffer, Damage};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Ext<'_, D, C> {
    /// Reads a group's descriptor into `to`, which starts as zeros.
    async fn descriptor(&mut self, group: Group, to: &mut [u8; 0x30]) -> Outcome<()> {
        const AFTER_CHECKSUM: u32 = DESCRIPTOR_CHECKSUM + 2;
        let fs = self.fs;
        let (at, size) = (fs.descriptor_address(group), fs.descriptor.bytes());
        self.copy(at, head_mut(to, to_usize(size))).await?;
        // CRC-32C counts the checksum's field as zeros, and CRC-16 leaves it out.
        let (step, field): (Checksum, &[u8]) = if fs.has_checksums() {
            (crc32c, &[0; 2])
        } else if CHECKSUMS && fs.ro_compat & ro_compat::GDT_CSUM != 0 {
            (crc16, &[])
        } else {
            return Ok(());
        };
        let seed = step(fs.seed, &group.0.to_le_bytes());
        let sum = step(self.checksum(step, seed, at, DESCRIPTOR_CHECKSUM).await?, field);
        let rest = size.wrapping_sub(AFTER_CHECKSUM);
        let sum = self.checksum(step, sum, at + AFTER_CHECKSUM, rest).await?;
        ensure(
            agree(sum & 0xFFFF, Descriptor(to).checksum().into()),
            Damage::GroupDescriptorChecksum,
        )
    }

    /// Where an inode lies in its table.
    pub(super) async fn inode_address(&mut self, number: InodeNumber) -> Outcome<Offset> {
        let (group, offset) = self.fs.place_of(number)?;
        if let Some((_, table)) = self.memory.inode_table.filter(|(known, _)| *known == group) {
            return Ok(table + offset);
        }
        let mut descriptor = [0; _];
        self.descriptor(group, &mut descriptor).await?;
        let table = self.fs.locate(Descriptor(&descriptor).inode_table(), 1)?;
        self.memory.inode_table = Some((group, table));
        Ok(table + offset)
    }

    /// Adds up the groups, as Linux does. The superblock's own count lags behind.
    pub(in super::super) async fn free_bytes(&mut self) -> Outcome<u64> {
        let fs = self.fs;
        let mut cluster = fs.block;
        if fs.ro_compat & ro_compat::BIGALLOC != 0 {
            let log_size = Superblock(self.sector(fs.superblock, 0).await?).log_cluster_size();
            ensure(log_size <= 20, Damage::Superblock)?;
            cluster = Unit::from_shift(log_size.wrapping_add(10));
        }
        let mut free = 0u64;
        for group in (0..fs.groups()).map(Group) {
            let at = fs.descriptor_address(group);
            self.bytes(at, fs.block.bytes().wrapping_sub(fs.block.remainder(at.0))).await?;
            let mut descriptor = [0; _];
            self.descriptor(group, &mut descriptor).await?;
            free = free.saturating_add(cluster.times(Descriptor(&descriptor).free_clusters()));
        }
        Ok(free.min(fs.block.times(fs.blocks)))
    }
}
