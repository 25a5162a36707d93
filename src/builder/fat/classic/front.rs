//! What lies in front of a FAT volume's directories: the boot sector and the tables.

use std::string::ToString;

use super::{Fat, Front, TABLES};
use crate::Sector;
use crate::builder::fat::heap::{FIRST, Heap};
use crate::builder::fat::{FIXED_DRIVE, FIXED_MEDIA, HALT, SLOT};
use crate::builder::image::Image;
use crate::builder::{BOOT_SIGNATURE, SECTOR, padded};
use crate::format::fat::boot::{BootSector, Identity, InfoSector};
use crate::format::fat::geometry::Variant;

const INFO_SECTOR: u64 = 1;
const BACKUP_SECTOR: u64 = 6;

impl Fat<'_> {
    fn boot_sector(&self, front: &Front, unit: u64, sectors: u64) -> Sector {
        const HAS_SERIAL_AND_LABEL: u8 = 0x29;
        let identity = Identity::draft()
            .drive(FIXED_DRIVE)
            .state(self.volume.dirty.into())
            .signature(HAS_SERIAL_AND_LABEL)
            .serial(self.serial)
            .label(self.label.unwrap_or(*b"NO NAME    "));
        let name: [u8; 8] =
            padded(self.volume.file_system.to_string().to_uppercase().as_bytes(), b' ');
        let tail = padded(&[&identity.0[..], &name, &[HALT, 0xEB, 0xFD]].concat(), 0);
        let boot = BootSector::draft()
            .maker(*b"MSWIN4.1")
            .sector_size(SECTOR as u16)
            .sectors_per_cluster((unit / SECTOR) as u8)
            .reserved_sectors(front.reserved as u16)
            .tables(TABLES as u8)
            .root_slots((front.root * SECTOR / SLOT) as u16)
            .media(FIXED_MEDIA)
            // mtools wants whole tracks.
            .sectors_per_track(1 << sectors.trailing_zeros().min(5))
            .heads(64)
            .partition_start(self.start.try_into().unwrap_or(0))
            .signature(BOOT_SIGNATURE);
        let boot = match u16::try_from(sectors) {
            Ok(sectors) => boot.sectors_16(sectors),
            Err(_) => boot.sectors_32(sectors as u32),
        };
        if !self.is_fat32() {
            return boot
                .jump([0xEB, 0x3C, 0x90])
                .table_sectors_16(front.table as u16)
                .tail_16(tail)
                .0;
        }
        boot.jump([0xEB, 0x58, 0x90])
            .table_sectors_32(front.table as u32)
            .root_cluster(FIRST as u32)
            .info_sector(INFO_SECTOR as u16)
            .backup_sector(BACKUP_SECTOR as u16)
            .tail_32(tail)
            .0
    }

    pub(super) fn write_front(&self, image: &mut Image, front: &Front, heap: &Heap, sectors: u64) {
        let clean_bit = match self.variant {
            Variant::Fat16 => 0x8000,
            Variant::Fat32 => 0x0800_0000,
            _ => 0,
        };
        let table = heap.table(self.variant, if self.volume.dirty { clean_bit } else { 0 });
        for copy in 0..TABLES {
            image.put((front.reserved + copy * front.table) * SECTOR, &table);
        }
        let boot = self.boot_sector(front, heap.unit, sectors);
        image.write(0, boot);
        if self.is_fat32() {
            let info = InfoSector::draft()
                .lead_signature(*b"RRaA")
                .signature(*b"rrAa")
                .free_clusters((heap.clusters - heap.used_clusters()) as u32)
                .next_free(FIRST as u32)
                .trail_signature(BOOT_SIGNATURE);
            image.write(INFO_SECTOR * SECTOR, info.0);
            image.write(BACKUP_SECTOR * SECTOR, boot);
            image.write((BACKUP_SECTOR + INFO_SECTOR) * SECTOR, info.0);
        }
    }
}
