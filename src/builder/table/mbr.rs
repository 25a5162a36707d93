//! The master boot record, and the extended boot records of logical partitions.

use core::ops::Range;
use std::vec::Vec;

use super::Placed;
use crate::builder::error::{Result, require};
use crate::builder::image::Image;
use crate::builder::{BOOT_SIGNATURE, SECTOR, padded};
use crate::format::mbr::{BootRecord, Entry, FIRST_LOGICAL_NUMBER};
use crate::{FileSystem, Sector};

/// fdisk stops at the number 60, and the container has one of them.
pub(super) const MOST_PARTITIONS: usize = 59;
const SLOTS: usize = 4;
const CONTAINER: u8 = 0x05;
const PROTECTIVE: u8 = 0xEE;

type Row = [u8; 16];

pub(super) fn number(index: usize, count: usize) -> u32 {
    index as u32 + if count > SLOTS && index >= SLOTS - 1 { 2 } else { 1 }
}

pub(super) fn is_logical(number: u32) -> bool {
    number >= FIRST_LOGICAL_NUMBER
}

/// With 255 heads and 63 sectors to a track, or the last address for a sector beyond them.
fn chs(sector: u64) -> [u8; 3] {
    let sector = sector.min(1024 * 255 * 63 - 1);
    let (cylinder, head) = (sector / (255 * 63), sector / 63 % 255);
    [head as u8, (cylinder >> 8 << 6 | (sector % 63 + 1)) as u8, cylinder as u8]
}

/// An entry for `sectors`, in a record that counts from the sector `base`.
fn row(type_byte: u8, bootable: bool, sectors: Range<u64>, base: u64) -> Row {
    Entry::draft()
        .status(if bootable { 0x80 } else { 0 })
        .type_byte(type_byte)
        .first_chs(chs(sectors.start))
        .last_chs(chs(sectors.end - 1))
        .start((sectors.start - base) as u32)
        .sectors((sectors.end - sectors.start).try_into().unwrap_or(u32::MAX))
        .0
}

fn record(rows: &[Row], disk_id: u32) -> Sector {
    let entries = padded(rows.as_flattened(), 0);
    BootRecord::draft().disk_id(disk_id).table(entries).signature(BOOT_SIGNATURE).0
}

/// What stands in front of a GPT.
pub(super) fn protective(card_sectors: u64) -> Sector {
    record(&[row(PROTECTIVE, false, 1..card_sectors, 0)], 0)
}

fn partition_row(&Placed { partition, start, end, .. }: &Placed<'_>, base: u64) -> Result<Row> {
    let is_plain = partition.gpt_name.is_none() && partition.gpt_type.or(partition.uuid).is_none();
    require!(is_plain, Unsupported, "a partition in an MBR has no name, GPT type or UUID");
    require!(end <= 1 << 32, Unsupported, "it ends past 2 TiB, which is as far as an MBR reaches");
    let type_byte = partition.mbr_type.unwrap_or(match partition.volume.file_system {
        FileSystem::Fat12 => 0x01,
        FileSystem::Fat16 => 0x0E,
        FileSystem::Fat32 => 0x0C,
        FileSystem::Exfat => 0x07,
        FileSystem::Ext2 | FileSystem::Ext3 | FileSystem::Ext4 => 0x83,
    });
    let row = row(type_byte, partition.bootable, start..end, base);
    let is_reserved = Entry(&row).is_container() || matches!(type_byte, 0 | PROTECTIVE);
    require!(!is_reserved, Invalid, "the type {type_byte:#04x} is not that of a volume");
    Ok(row)
}

pub(super) fn write(image: &mut Image, placed: &[Placed<'_>], disk_id: u32) -> Result {
    let row_of =
        |placed, base| partition_row(placed, base).map_err(|e| e.in_partition(placed.number));
    let (primary, logical) = placed.split_at(placed.partition_point(|p| !is_logical(p.number)));
    let mut rows = primary.iter().map(|placed| row_of(placed, 0)).collect::<Result<Vec<_>>>()?;
    if let [first, .., last] = logical {
        // Each logical partition has its record in the sector before it.
        let container = first.start - 1;
        rows.push(row(CONTAINER, false, container..last.end, 0));
        for (index, placed) in logical.iter().enumerate() {
            let link =
                |next: &Placed<'_>| row(CONTAINER, false, next.start - 1..next.end, container);
            let rows =
                [row_of(placed, placed.start - 1)?, logical.get(index + 1).map_or([0; _], link)];
            image.write((placed.start - 1) * SECTOR, record(&rows, 0));
        }
    }
    image.write(0, record(&rows, disk_id));
    Ok(())
}
