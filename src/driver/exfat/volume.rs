//! An exFAT volume as a whole: mounting it, its label and its free space.

use super::{BlockDevice, Disk, Fat, Medium, maybe_async};
use crate::error::{Outcome, ensure, optional};
use crate::format::crc::{agree, rotating_sum32};
use crate::format::exfat::boot::{self, BootSector, Flags};
use crate::format::exfat::directory::{self, AnySlot, Pattern};
use crate::format::exfat::upcase;
use crate::format::fat::directory::CodePage;
use crate::format::fat::entry::Entry;
use crate::format::fat::{Cluster, Slot};
use crate::format::text::utf16::Writer;
use crate::format::units::{Offset, SECTOR, Unit};
use crate::num::{head, low32, short_len, to_usize};
use crate::state::fat::{ClusterMap, Exfat, Mounted, UpcaseTable};
use crate::{Buffer, Damage};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Disk<D, C> {
    /// Returns the volume and its fingerprint.
    pub(in super::super) async fn mount_exfat(&mut self) -> Outcome<(Mounted, u32)> {
        let main = BootSector(self.sector(Offset(0), 0).await?);
        // The flags are outside the checksum, and only the main region keeps them up.
        let flags = if main.is_exfat() { Flags(main.flags()) } else { Flags::default() };
        let mut region = self.read_exfat_region(Offset(0), flags).await;
        if let Err(fault) = region
            && !fault.is(crate::ErrorKind::Device)
            && let Some(backup) = self.find_exfat_backup().await?
        {
            region = optional(self.read_exfat_region(backup, flags).await)?.ok_or(fault);
        }
        let (mut mounted, checksum) = region?;
        Fat { disk: self, fs: &mut mounted }.find_upcase_table().await?;
        Ok((mounted, checksum))
    }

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

    async fn read_exfat_region(&mut self, at: Offset, flags: Flags) -> Outcome<(Mounted, u32)> {
        let boot = BootSector(self.sector(at, 0).await?);
        let sector = boot.sector().ok_or(Damage::BootSector)?;
        // Of the two errors, a wrong checksum says more.
        let geometry = boot.geometry(sector, flags);
        let (serial, active_bitmap, sum) =
            (boot.serial(), flags.active(boot.tables()), boot.checksum());
        let checked = low32(sector.times(boot::CHECKED_SECTORS));
        let sum =
            self.checksum(rotating_sum32, sum, at + SECTOR, checked.wrapping_sub(SECTOR)).await?;
        ensure(agree(sum, self.word(at + checked).await?), Damage::BootChecksum)?;
        let exfat = Exfat {
            serial,
            flags,
            active_bitmap,
            used_backup: at != Offset(0),
            ..Exfat::default()
        };
        Ok((Mounted { geometry: geometry?, code_page: CodePage::default(), exfat }, sum))
    }
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Fat<'_, D, C> {
    async fn find_in_root(&mut self, pattern: Pattern) -> Outcome<Option<Slot>> {
        self.find_slot(&mut ClusterMap::new(self.fs.geometry.root()), &mut 0, pattern).await
    }

    async fn find_upcase_table(&mut self) -> Outcome<()> {
        let slot = self.find_in_root(Pattern::of_type(directory::UPCASE_TABLE)).await?;
        let slot = slot.as_ref().map(AnySlot).filter(|slot| slot.size() <= upcase::MAX_SIZE.into());
        let slot = slot.ok_or(Damage::UpcaseTable)?;
        self.fs.exfat.upcase = UpcaseTable {
            first: Cluster(slot.first_cluster()),
            size: low32(slot.size()),
            checksum: slot.table_checksum(),
            verified: false,
        };
        Ok(())
    }

    pub(in super::super) async fn exfat_label(&mut self, label: &mut Writer<'_>) -> Outcome<()> {
        if let Some(slot) = self.find_in_root(Pattern::of_type(directory::LABEL)).await? {
            label.push_units(head(directory::units(&slot), AnySlot(&slot).label_units().into()));
        }
        Ok(())
    }

    pub(in super::super) async fn exfat_free_clusters(&mut self) -> Outcome<u32> {
        let clusters = self.fs.geometry.clusters;
        let size = clusters.div_ceil(8);
        let slot = self.find_in_root(Pattern::bitmap(self.fs.exfat.active_bitmap)).await?;
        let slot = slot.as_ref().map(AnySlot).filter(|slot| slot.size() >= size.into());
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
        let span = self.file_span(map, (*offset).into()).await?;
        let at = span.address((*offset).into()).ok_or(Damage::ShortChain)?;
        let len = low32(span.len_from((*offset).into()));
        let bytes = head(self.disk.bytes(at, len).await?, to_usize(len));
        *offset = offset.wrapping_add(short_len(bytes));
        Ok(bytes)
    }
}
