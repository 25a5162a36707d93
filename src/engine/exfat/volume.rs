//! An exFAT volume as a whole: mounting it, and its free space.

use super::super::probe::Probe;
use super::{BlockDevice, Fat, Medium, maybe_async};
use crate::base::num::low32;
use crate::error::{Outcome, ensure};
use crate::format::Field;
use crate::format::crc::{agree, rotating_sum32};
use crate::format::exfat::bitmap::FreeClusters;
use crate::format::exfat::boot::{self, BootSector, Flags};
use crate::format::exfat::directory::{self, AnySlot};
use crate::format::fat::Cluster;
use crate::format::fat::entry::Allocation;
use crate::format::fat::scan::FirstSlot;
use crate::format::units::SECTOR;
use crate::state::fat::{DirCursor, UpcaseTable};
use crate::values::options::Settings;
use crate::{Buffer, Damage};

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Fat<'_, D, C> {
    /// Fills in the state of a volume, and returns its fingerprint.
    pub(in super::super) async fn mount_exfat(
        &mut self,
        probe: &Probe,
        settings: &Settings,
    ) -> Outcome<u32> {
        let mut at = probe.header;
        let boot = BootSector(self.disk.sector(at).await?);
        let (sector, exfat) = (boot.sector().ok_or(Damage::BootSector)?, &mut self.fs.exfat);
        // The flags are outside the checksum, and only the main region keeps them up.
        exfat.flags = Flags(probe.exfat_flags);
        (exfat.serial, exfat.active_bitmap) = (boot.serial(), exfat.flags.active(boot.tables()));
        (exfat.ignores_checksums, self.fs.boot_sector) = (settings.ignore_checksums, low32(at.0));
        // Of the two errors, a wrong checksum says more.
        let parsed = boot.load(&mut self.fs.geometry, sector, exfat.flags);
        let (mut sum, stored_at) = (boot.checksum(), at + sector * boot::CHECKED_SECTORS);
        let stored = loop {
            at += SECTOR;
            self.disk.expect(low32(stored_at + SECTOR - at));
            let bytes = self.disk.sector(at).await?;
            if at == stored_at {
                break Field::little_endian(bytes);
            }
            sum = rotating_sum32(sum, bytes);
        };
        ensure(agree(sum, stored) || settings.ignore_boot_checksum, Damage::BootChecksum)?;
        parsed?;
        let mut table = FirstSlot::new(directory::of_type(directory::UPCASE_TABLE));
        self.scan_root(&mut table).await?;
        self.fs.exfat.upcase = UpcaseTable::of(table.found().map(AnySlot));
        Ok(sum)
    }

    pub(in super::super) async fn exfat_free_clusters(&mut self) -> Outcome<u32> {
        let clusters = self.fs.geometry.clusters;
        let mut first = FirstSlot::new(directory::bitmap(self.fs.exfat.active_bitmap));
        self.scan_root(&mut first).await?;
        let size = clusters.div_ceil(8);
        let slot = first.found().map(AnySlot).filter(|slot| slot.size() >= size.into());
        let start = Cluster(slot.ok_or(Damage::AllocationBitmap)?.first_cluster());
        let mut count = FreeClusters::among(clusters);
        self.scan(&mut DirCursor::table(start, Allocation::Chain, size), &mut count).await?;
        Ok(count.free)
    }
}
