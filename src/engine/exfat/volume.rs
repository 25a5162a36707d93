//! An exFAT volume as a whole: mounting it, its label and its free space.

use super::{BlockDevice, Disk, Fat, Medium, maybe_async};
use crate::base::num::{head, low32, short_len, to_usize};
use crate::error::{Outcome, ensure, optional};
use crate::format::crc::{agree, rotating_sum32};
use crate::format::exfat::boot::{self, BootSector, Flags};
use crate::format::exfat::directory::{self, AnySlot, Pattern};
use crate::format::exfat::upcase;
use crate::format::fat::Cluster;
use crate::format::fat::entry::Entry;
use crate::format::text::utf16::Writer;
use crate::format::units::{Offset, SECTOR, Unit};
use crate::state::fat::{ClusterMap, UpcaseTable};
use crate::{Buffer, Damage};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Disk<D, C> {
    /// Where the backup boot region is. That depends on the sector size, so each is tried.
    pub(in super::super) async fn find_exfat_backup(&mut self) -> Outcome<Option<Offset>> {
        for shift in boot::SECTOR_SHIFTS {
            let sector = Unit::from_shift(shift.into());
            let at = Offset(sector.times(boot::REGION_SECTORS));
            if optional(self.sector(at, 0).await)?
                .is_some_and(|boot| BootSector(boot).sector() == Some(sector))
            {
                return Ok(Some(at));
            }
        }
        Ok(None)
    }
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Fat<'_, D, C> {
    /// Fills in the blank state of a volume, and returns its fingerprint.
    pub(in super::super) async fn mount_exfat(&mut self) -> Outcome<u32> {
        let checksum = match self.read_boot_region(Offset(0)).await {
            Ok(checksum) => checksum,
            Err(fault) => {
                fault.unless_device()?;
                let backup = self.disk.find_exfat_backup().await?.ok_or(fault)?;
                self.fs.exfat.used_backup = true;
                optional(self.read_boot_region(backup).await)?.ok_or(fault)?
            }
        };
        let slot = self.find_in_root(&Pattern::of_type(directory::UPCASE_TABLE)).await?;
        self.fs.exfat.upcase = match slot.filter(|slot| slot.size() <= upcase::MAX_SIZE.into()) {
            Some(slot) => UpcaseTable {
                first: Cluster(slot.first_cluster()),
                size: low32(slot.size()),
                checksum: slot.table_checksum(),
                verified: false,
            },
            // Linux assumes the usual table. Of that, only what it does to ASCII is known here.
            None => {
                UpcaseTable { checksum: upcase::RECOMMENDED_CHECKSUM, ..UpcaseTable::default() }
            }
        };
        Ok(checksum)
    }

    /// Returns the region's checksum.
    async fn read_boot_region(&mut self, at: Offset) -> Outcome<u32> {
        let boot = BootSector(self.disk.sector(at, 0).await?);
        let (sector, exfat) = (boot.sector().ok_or(Damage::BootSector)?, &mut self.fs.exfat);
        // The flags are outside the checksum, and only the main region keeps them up.
        if !exfat.used_backup {
            exfat.flags = Flags(boot.flags());
        }
        (exfat.serial, exfat.active_bitmap) = (boot.serial(), exfat.flags.active(boot.tables()));
        // Of the two errors, a wrong checksum says more.
        let parsed = boot.geometry(sector, exfat.flags).map(|geometry| self.fs.geometry = geometry);
        let (sum, checked) = (boot.checksum(), low32(sector.times(boot::CHECKED_SECTORS)));
        let rest = checked.wrapping_sub(SECTOR);
        self.disk.bytes(at + SECTOR, checked).await?;
        let sum = self.disk.checksum(rotating_sum32, sum, at + SECTOR, rest).await?;
        ensure(agree(sum, self.disk.word(at + checked).await?), Damage::BootChecksum)?;
        parsed.map(|()| sum)
    }

    async fn find_in_root(&mut self, pattern: &Pattern) -> Outcome<Option<AnySlot<'_>>> {
        let (mut map, mut position) = (ClusterMap::new(self.fs.geometry.root()), 0);
        if !self.find_slot(&mut map, &mut position, pattern).await? {
            return Ok(None);
        }
        Ok(self.slots(&mut map, &mut position).await?.first().map(AnySlot))
    }

    pub(in super::super) async fn exfat_label(&mut self, label: &mut Writer<'_>) -> Outcome<()> {
        if let Some(slot) = self.find_in_root(&Pattern::of_type(directory::LABEL)).await? {
            label.push_units(directory::label(slot));
        }
        Ok(())
    }

    pub(in super::super) async fn exfat_free_clusters(&mut self) -> Outcome<u32> {
        let clusters = self.fs.geometry.clusters;
        let size = clusters.div_ceil(8);
        let slot = self.find_in_root(&Pattern::bitmap(self.fs.exfat.active_bitmap)).await?;
        let slot = slot.filter(|slot| slot.size() >= size.into());
        let first = Cluster(slot.ok_or(Damage::AllocationBitmap)?.first_cluster());
        let mut map = ClusterMap::new(Entry::chain(first, size.into()));
        let (mut offset, mut uncounted, mut free) = (0, clusters, clusters);
        while offset < size {
            for byte in self.table_bytes(&mut map, &mut offset).await? {
                // The bits past the last cluster may be anything.
                let valid = byte & !0xFFu8.unbounded_shl(uncounted);
                (free, uncounted) =
                    (free.wrapping_sub(valid.count_ones()), uncounted.saturating_sub(8));
            }
        }
        Ok(free)
    }

    /// The next bytes of the bitmap or the up-case table, which are read from start to end.
    pub(super) async fn table_bytes(
        &mut self,
        map: &mut ClusterMap,
        offset: &mut u32,
    ) -> Outcome<&[u8]> {
        let (at, len) = self.locate_in(map, (*offset).into()).await?.ok_or(Damage::ShortChain)?;
        let len = low32(len.min(low32(map.entry.size).wrapping_sub(*offset).into()));
        let bytes = head(self.disk.bytes(at, len).await?, to_usize(len));
        *offset = offset.wrapping_add(short_len(bytes));
        Ok(bytes)
    }
}
