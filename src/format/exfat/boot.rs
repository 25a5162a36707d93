//! The boot region: twelve sectors, of which the last repeats a checksum of the others.

use crate::base::num::{head, tail};
use crate::error::{Outcome, ensure};
use crate::format::crc::rotating_sum32;
use crate::format::fat::Cluster;
use crate::format::fat::geometry::{Geometry, Variant};
use crate::format::layout;
use crate::format::units::{Offset, Unit};
use crate::{Damage, Unsupported};

/// The backup region follows the main one.
pub(crate) const REGION_SECTORS: u32 = 12;
pub(crate) const CHECKED_SECTORS: u32 = 11;
pub(crate) const NAME: [u8; 8] = *b"EXFAT   ";

const FLAGS: usize = 0x6A;
const PERCENT_IN_USE: usize = 0x70;
pub(crate) const MAX_CLUSTER_SHIFT: u8 = 25;

layout! {
    BootSector: [u8; 512], little_endian {
        jump: [u8; 3] = 0x00 => bytes("jump_boot"),
        name: [u8; 8] = 0x03 => text("file_system_name"),
        partition_start: u64 = 0x40 => named("partition_offset"),
        sectors: u64 = 0x48 => named("volume_length"),
        table_start: u32 = 0x50 => named("fat_offset"),
        table_sectors: u32 = 0x54 => named("fat_length"),
        heap_start: u32 = 0x58 => named("cluster_heap_offset"),
        clusters: u32 = 0x5C => named("cluster_count"),
        root_cluster: u32 = 0x60 => named("first_cluster_of_root_directory"),
        serial: u32 = 0x64 => named("volume_serial_number"),
        file_system_revision: u16 = 0x68,
        major_revision: u8 = 0x69 => hidden(),
        flags: u16 = FLAGS => named("volume_flags"),
        sector_shift: u8 = 0x6C => named("bytes_per_sector_shift"),
        cluster_shift: u8 = 0x6D => named("sectors_per_cluster_shift"),
        tables: u8 = 0x6E => named("number_of_fats"),
        drive: u8 = 0x6F => named("drive_select"),
        percent_in_use: u8 = PERCENT_IN_USE,
        boot_code: [u8; 390] = 0x78 => hidden(),
        signature: u16 = 0x1FE => named("boot_signature"),
    }
}

/// The flags that change while the volume is in use. The backup's copy of them is stale.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Flags(pub(crate) u16);

impl Flags {
    pub(crate) fn is_dirty(self) -> bool {
        self.0 & 2 != 0
    }

    /// Which of `tables` tables, and of as many bitmaps, is in use.
    pub(crate) fn active(self, tables: u8) -> u8 {
        (self.0 & 1 != 0 && tables == 2).into()
    }
}

impl BootSector<'_> {
    pub(crate) fn sector(self) -> Option<Unit> {
        let sizes = &const {
            [Unit::SECTOR, Unit::from_shift(10), Unit::from_shift(11), Unit::LARGE_SECTOR]
        };
        sizes.get(usize::from(self.sector_shift().checked_sub(9)?)).copied()
    }

    /// The checksum of these 512 bytes, which leaves out the fields that change.
    pub(crate) fn checksum(self) -> u32 {
        let sum = rotating_sum32(0, head(self.0, FLAGS));
        let sum = rotating_sum32(sum, tail(head(self.0, PERCENT_IN_USE), const { FLAGS + 2 }));
        rotating_sum32(sum, tail(self.0, const { PERCENT_IN_USE + 1 }))
    }

    pub(crate) fn load(self, geometry: &mut Geometry, sector: Unit, flags: Flags) -> Outcome<()> {
        // Linux never looks at the revision, so a formatter may get away with leaving it 0.
        ensure(self.major_revision() <= 1, Unsupported::ExfatRevision)?;
        let cluster_shift = self.sector_shift().saturating_add(self.cluster_shift());
        let table_bytes = sector * self.table_sectors();
        let inactive_bytes = if flags.active(self.tables()) == 1 { table_bytes } else { 0 };
        *geometry = Geometry {
            table: Offset(sector * self.table_start()) + inactive_bytes,
            heap: Offset(sector * self.heap_start()),
            clusters: self.clusters(),
            root: self.root_cluster(),
            cluster: Unit::from_shift(cluster_shift.into()),
            variant: Variant::Exfat,
        };
        let is_valid = cluster_shift <= MAX_CLUSTER_SHIFT
            && matches!(self.tables(), 1 | 2)
            && self.clusters() <= Variant::Exfat.max_clusters()
            && u64::from((Cluster::FIRST + self.clusters()).0) <= table_bytes / 4;
        ensure(is_valid, Damage::BootSector)
    }
}
