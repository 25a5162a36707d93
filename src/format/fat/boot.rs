//! The boot sector of FAT12, FAT16 and FAT32.

use super::SLOT_SIZE;
use super::geometry::{Geometry, Variant};
use crate::base::num::{low32, tail};
use crate::format::layout;
use crate::format::units::{Offset, Unit, Within};

pub(crate) const MOST_FAT12_CLUSTERS: u32 = 4084;
/// The start of the boot sector, which all three variants have in common.
pub(crate) const SHARED_SIZE: usize = 0x24;
const TAIL_32: usize = 0x40;

layout! {
    BootSector: [u8; 512], little_endian {
        jump: [u8; 3] = 0x00 => bytes("jump_boot"),
        maker: [u8; 8] = 0x03 => text("oem_name"),
        sector_size: u16 = 0x0B => named("bytes_per_sector"),
        sectors_per_cluster: u8 = 0x0D,
        reserved_sectors: u16 = 0x0E,
        tables: u8 = 0x10 => named("number_of_fats"),
        root_slots: u16 = 0x11 => named("root_entries"),
        sectors_16: u16 = 0x13 => named("total_sectors_16"),
        media: u8 = 0x15,
        table_sectors_16: u16 = 0x16 => named("fat_size_16"),
        sectors_per_track: u16 = 0x18,
        heads: u16 = 0x1A => named("number_of_heads"),
        partition_start: u32 = 0x1C => named("hidden_sectors"),
        sectors_32: u32 = 0x20 => named("total_sectors_32"),
        table_sectors_32: u32 = 0x24 => named("fat_size_32"),
        /// The [`Identity`], the name of the type, and the start of the boot code.
        tail_16: [u8; 30] = SHARED_SIZE => hidden(),
        mirroring: u16 = 0x28 => named("ext_flags"),
        fs_version: u16 = 0x2A,
        root_cluster: u32 = 0x2C,
        info_sector: u16 = 0x30 => named("fs_info_sector"),
        backup_sector: u16 = 0x32 => named("backup_boot_sector"),
        tail_32: [u8; 30] = TAIL_32 => hidden(),
        signature: u16 = 0x1FE => hidden(),
    }
}

layout! {
    /// The fields that FAT32 moved further back.
    Identity: [u8; 18], little_endian {
        drive: u8 = 0x00 => named("drive_number"),
        state: u8 = 0x01 => named("flags"),
        signature: u8 = 0x02 => named("boot_signature"),
        serial: u32 = 0x03 => named("volume_id"),
        label: [u8; 11] = 0x07 => text("volume_label"),
    } beyond {
        file_system_type: [u8; 8] = 0x12 => text("file_system_type"),
    }
}

layout! {
    /// FAT32's hints for writers.
    InfoSector: [u8; 512], little_endian {
        lead_signature: [u8; 4] = 0x000,
        signature: [u8; 4] = 0x1E4,
        free_clusters: u32 = 0x1E8,
        next_free: u32 = 0x1EC,
        trail_signature: u16 = 0x1FE,
    }
}

impl<'a> BootSector<'a> {
    /// Whether this sector has neither a jump nor the remains of one, and yet names its type. Its
    /// formatter then kept the code, and so the table, of an older boot record.
    pub(crate) fn was_written_into_other_code(self) -> bool {
        let name = tail(self.0, if self.is_fat32() { 0x52 } else { 0x36 });
        !matches!(self.0, [0xEB | 0xE9, ..] | [_, _, 0x90, ..]) && name.starts_with(b"FAT")
    }

    fn is_fat32(self) -> bool {
        self.table_sectors_16() == 0
    }

    pub(crate) fn identity(self) -> Option<Identity<'a>> {
        tail(self.0, if self.is_fat32() { TAIL_32 } else { SHARED_SIZE })
            .first_chunk()
            .map(Identity)
    }

    /// `None` if the values contradict each other.
    pub(crate) fn load(self, geometry: &mut Geometry) -> Option<()> {
        let sector = Unit::within(self.sector_size().into(), 512, 4096)?;
        let per_cluster = Unit::within(self.sectors_per_cluster().into(), 1, 128)?;
        let sectors =
            if self.sectors_16() != 0 { self.sectors_16().into() } else { self.sectors_32() };
        let table_sectors =
            if self.is_fat32() { self.table_sectors_32() } else { self.table_sectors_16().into() };
        let root_bytes = Within(u32::from(self.root_slots()) << SLOT_SIZE.ilog2());
        let root_sectors = (root_bytes + sector.bytes() - 1) / sector;
        let first_table = Within(self.reserved_sectors().into());
        let heap = table_sectors
            .checked_mul(self.tables().into())?
            .checked_add((first_table + root_sectors).0)?;
        let clusters = Within(sectors.checked_sub(heap)?) / per_cluster;

        geometry.table = Offset(sector * first_table.0);
        geometry.heap = Offset(sector * heap);
        geometry.cluster = sector.doubled(per_cluster.shift());
        geometry.root = low32(sector * root_sectors);
        geometry.variant =
            if clusters > MOST_FAT12_CLUSTERS { Variant::Fat16 } else { Variant::Fat12 };
        if self.is_fat32() {
            (geometry.variant, geometry.root) = (Variant::Fat32, self.root_cluster());
            geometry.table += sector * table_sectors.wrapping_mul(self.active_table().into());
        }
        // Some formatters make the table too short; Linux then ignores the last clusters.
        let table_nibbles = table_sectors.saturating_mul(sector.doubled(1).bytes());
        let links = table_nibbles.checked_div(geometry.variant.nibbles())?;
        geometry.clusters = clusters.min(links.checked_sub(2)?);
        (geometry.clusters <= geometry.variant.max_clusters()).then_some(())
    }

    fn active_table(self) -> u8 {
        const MIRRORING_OFF: u8 = 0x80;
        let [flags, _] = self.mirroring().to_le_bytes();
        // Linux reads the first table whatever this says, so a number that no table has is no error.
        if flags & MIRRORING_OFF != 0 && flags & 0xF < self.tables() { flags & 0xF } else { 0 }
    }
}

impl Identity<'_> {
    pub(crate) fn is_dirty(self) -> bool {
        self.state() & 1 != 0
    }

    pub(crate) fn has_serial(self) -> bool {
        matches!(self.signature(), 0x28 | 0x29)
    }
}

/// Whether the second entry of the table says that the volume is in use, as Windows marks it.
pub(crate) fn table_marks_dirty(variant: Variant, second_link: u32) -> bool {
    match variant {
        Variant::Fat16 => second_link & 0x8000 == 0,
        Variant::Fat32 => second_link & 0x0800_0000 == 0,
        Variant::Fat12 | Variant::Exfat => false,
    }
}
