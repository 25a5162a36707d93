//! A FAT or exFAT volume as a whole: its label, its state and its free space.

use super::{BlockDevice, Fat, Medium, maybe_async};
use crate::base::features::enabled;
use crate::base::num::low32;
use crate::error::Outcome;
use crate::format::fat::Cluster;
use crate::format::fat::boot::{BootSector, table_marks_dirty};
use crate::format::fat::directory::ShortSlot;
use crate::format::fat::scan::{FirstSlot, Visitor};
use crate::format::text::utf16::Writer;
use crate::format::units::Offset;
use crate::format::{Field, exfat};
use crate::state::fat::DirCursor;
use crate::values::info::MAX_LABEL_LEN;
use crate::{Buffer, Damage, NameBuf, Uuid, VolumeInfo};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Fat<'_, D, C> {
    pub(in super::super) async fn scan_root(&mut self, visitor: &mut impl Visitor) -> Outcome<()> {
        let mut cursor = DirCursor::BLANK;
        self.fs.geometry.describe_root(&mut cursor.map.body);
        self.scan(&mut cursor, visitor).await
    }

    pub(in super::super) async fn info(&mut self) -> Outcome<VolumeInfo> {
        let fs = self.fs.geometry;
        // Windows changes only the label in the root directory, so FAT's boot sector has a stale one.
        let mut first = FirstSlot::new(|slot| {
            if fs.is_exfat() {
                exfat::directory::of_type(exfat::directory::LABEL)(slot)
            } else {
                ShortSlot(slot).is_label()
            }
        });
        self.scan_root(&mut first).await?;
        let (serial, dirty) = if enabled!(FAT) && !fs.is_exfat() {
            self.fat_state().await?
        } else {
            (Some(self.fs.exfat.serial), self.fs.exfat.flags.is_dirty())
        };
        let mut buffer = [0; MAX_LABEL_LEN];
        let mut label = Writer::new(&mut buffer);
        match first.found() {
            Some(slot) if fs.is_exfat() => label.push_units(exfat::directory::label(slot)),
            Some(slot) => ShortSlot(slot).write_label(&self.fs.code_page, &mut label),
            None => {}
        }
        Ok(VolumeInfo {
            file_system: fs.variant.file_system(),
            label: NameBuf::fitting(label.finish()),
            uuid: serial.map(Uuid::from_serial),
            total_bytes: fs.cluster * fs.clusters,
            block_size: fs.cluster.bytes(),
            partition_number: 0,
            dirty,
            replayed_journal: false,
            used_backup: self.fs.boot_sector != 0,
        })
    }

    /// The serial number, and whether the volume is dirty.
    async fn fat_state(&mut self) -> Outcome<(Option<u32>, bool)> {
        let boot = BootSector(self.disk.sector(Offset(self.fs.boot_sector.into())).await?);
        let identity = boot.identity().ok_or(Damage::BootSector)?;
        let (serial, is_marked) =
            (identity.has_serial().then(|| identity.serial()), identity.is_dirty());
        Ok((
            serial,
            is_marked || table_marks_dirty(self.fs.geometry.variant, self.link(Cluster(1)).await?),
        ))
    }

    /// Counts the table or the bitmap. FAT32's own count is only a hint, and often wrong.
    pub(in super::super) async fn free_bytes(&mut self) -> Outcome<u64> {
        let fs = self.fs.geometry;
        if enabled!(EXFAT) && fs.is_exfat() {
            return self.exfat_free_clusters().await.map(|free| fs.cluster * free);
        }
        let (mut cluster, end, mut free) = (Cluster::FIRST, Cluster::FIRST + fs.clusters, 0u32);
        while cluster < end {
            let at = fs.link_address(cluster);
            self.disk.expect(low32(fs.link_address(end) - at));
            let bytes = Field::little_endian(at.rest_of(self.disk.sector(at).await?));
            let is_whole = fs.link_size() == 4;
            let link =
                if is_whole { fs.link_value(cluster, bytes) } else { self.link(cluster).await? };
            (cluster, free) = (cluster + 1, free.wrapping_add((link == 0).into()));
        }
        Ok(fs.cluster * free)
    }
}
