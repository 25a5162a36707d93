//! A FAT volume as a whole: mounting it, its label and its free space.

use super::{BlockDevice, Fat, Medium, maybe_async};
use crate::base::num::head;
use crate::error::Outcome;
use crate::format::fat::boot::{BootSector, table_marks_dirty};
use crate::format::fat::directory::{CodePage, END, ShortSlot, unpadded_len};
use crate::format::fat::{Cluster, SLOT_SIZE};
use crate::format::fingerprint;
use crate::format::text::utf16::Writer;
use crate::format::units::Offset;
use crate::state::fat::ClusterMap;
use crate::values::info::MAX_LABEL_LEN;
use crate::{Buffer, Damage, NameBuf, Uuid, VolumeInfo};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Fat<'_, D, C> {
    /// Fills in the blank state of a volume, and returns its fingerprint.
    pub(in super::super) async fn mount_fat(&mut self, code_page: CodePage) -> Outcome<u32> {
        let boot = self.disk.sector(Offset(0), 0).await?;
        self.fs.geometry = BootSector(boot).geometry().ok_or(Damage::BootSector)?;
        self.fs.code_page = code_page;
        Ok(fingerprint(boot))
    }

    pub(in super::super) async fn info(&mut self, partition_number: u32) -> Outcome<VolumeInfo> {
        let (fs, exfat) = (self.fs.geometry, self.fs.exfat);
        let mut buffer = [0; MAX_LABEL_LEN];
        let mut label = Writer::new(&mut buffer);
        let (serial, dirty) = if fs.is_exfat() {
            self.exfat_label(&mut label).await?;
            (Some(exfat.serial), exfat.flags.is_dirty())
        } else {
            self.fat_identity(&mut label).await?
        };
        Ok(VolumeInfo {
            file_system: fs.variant.file_system(),
            label: NameBuf::fitting(label.finish()),
            uuid: serial.map(Uuid::from_serial),
            total_bytes: fs.cluster.times(fs.clusters),
            block_size: fs.cluster.bytes(),
            partition_number,
            dirty,
            replayed_journal: false,
            used_backup: exfat.used_backup,
        })
    }

    /// Writes the label, and returns the serial number and whether the volume is dirty.
    async fn fat_identity(&mut self, label: &mut Writer<'_>) -> Outcome<(Option<u32>, bool)> {
        let identity = BootSector(self.disk.sector(Offset(0), 0).await?).identity();
        let identity = identity.ok_or(Damage::BootSector)?;
        let serial = identity.has_serial().then(|| identity.serial());
        let (marked, boot_label) =
            (identity.is_dirty(), identity.has_label().then(|| identity.label()));
        // Windows changes only the label in the root directory.
        if let Some(name) = self.label_in_root().await?.or(boot_label) {
            for (index, &byte) in head(&name, unpadded_len(&name)).iter().enumerate() {
                label.push(self.fs.code_page.decode(index, byte));
            }
        }
        Ok((
            serial,
            marked || table_marks_dirty(self.fs.geometry.variant, self.link(Cluster(1)).await?),
        ))
    }

    async fn label_in_root(&mut self) -> Outcome<Option<[u8; 11]>> {
        let (mut map, mut position) = (ClusterMap::new(self.fs.geometry.root()), 0);
        while let slots @ [_, ..] = self.slots(&mut map, &mut position).await? {
            for slot in slots.iter().map(ShortSlot) {
                if slot.first_byte() == END || slot.is_label() {
                    return Ok(slot
                        .name()
                        .first_chunk()
                        .copied()
                        .filter(|_| slot.first_byte() != END));
                }
                position = position.wrapping_add(SLOT_SIZE);
            }
        }
        Ok(None)
    }

    /// Counts the table or the bitmap. FAT32's own count is only a hint, and often wrong.
    pub(in super::super) async fn free_bytes(&mut self) -> Outcome<u64> {
        let fs = self.fs.geometry;
        if fs.is_exfat() {
            return self.exfat_free_clusters().await.map(|free| fs.cluster.times(free));
        }
        let (end, mut free) = (fs.link_address(Cluster::FIRST.plus(fs.clusters)), 0u32);
        for cluster in (0..fs.clusters).map(|index| Cluster::FIRST.plus(index)) {
            let at = fs.link_address(cluster);
            self.disk.bytes(at, crate::base::num::low32(end.0.wrapping_sub(at.0))).await?;
            free = free.wrapping_add((self.link(cluster).await? == 0).into());
        }
        Ok(fs.cluster.times(free))
    }
}
