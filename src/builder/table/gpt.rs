//! The GUID partition table and its backup.

use std::collections::BTreeSet;
use std::vec::Vec;

use super::{Placed, mbr};
use crate::Uuid;
use crate::builder::error::{Result, require};
use crate::builder::identity::full;
use crate::builder::image::{Image, Piece};
use crate::builder::{SECTOR, padded, utf16_bytes};
use crate::format::crc::crc32;
use crate::format::gpt::{self, Entry, LEGACY_BIOS_BOOTABLE, NAME_UNITS, RawHeader};

pub(super) const ENTRIES: usize = 128;
const ENTRY_SIZE: usize = 128;
const HEADER_SIZE: usize = 92;
const ARRAY_SECTORS: u64 = (ENTRIES * ENTRY_SIZE) as u64 / SECTOR;
/// A header and its array.
pub(super) const COPY_SECTORS: u64 = 1 + ARRAY_SECTORS;

/// Swapping the bytes of a GUID is its own inverse.
fn stored(uuid: [u8; 16]) -> [u8; 16] {
    padded(gpt::uuid(uuid).as_bytes(), 0)
}

fn entry(placed: &Placed<'_>, taken: &mut BTreeSet<[u8; 16]>) -> Result<[u8; ENTRY_SIZE]> {
    let partition = placed.partition;
    require!(partition.mbr_type.is_none(), Unsupported, "a partition in a GPT has no type byte");
    let name = partition.gpt_name.as_deref().unwrap_or_default();
    let is_valid = name.encode_utf16().count() <= NAME_UNITS && !name.contains('\0');
    require!(
        is_valid,
        BadName,
        "the name {name:?} is not up to {NAME_UNITS} UTF-16 units without a NUL"
    );
    let usual = if partition.volume.is_ext() { Uuid::LINUX_DATA } else { Uuid::BASIC_DATA };
    let type_guid = full(partition.gpt_type.unwrap_or(usual))?;
    require!(type_guid != [0; 16], Invalid, "a type of all zeros marks an unused entry");
    let guid = placed.seed.with(b"partition").uuid(partition.uuid)?;
    require!(
        taken.insert(guid),
        Collision,
        "another partition has the UUID {}",
        Uuid::from_bytes(guid)
    );
    let entry = Entry::draft()
        .type_guid(stored(type_guid))
        .guid(stored(guid))
        .first(placed.start)
        .last(placed.end - 1)
        .attributes(if partition.bootable { LEGACY_BIOS_BOOTABLE } else { 0 });
    Ok(padded(&[&entry.0[..], &utf16_bytes(name.encode_utf16())].concat(), 0))
}

pub(super) fn write(image: &mut Image, placed: &[Placed<'_>], disk: [u8; 16]) -> Result {
    let (mut array, mut taken) = (Vec::new(), BTreeSet::new());
    for placed in placed {
        array.extend(entry(placed, &mut taken).map_err(|error| error.in_partition(placed.number))?);
    }
    array.resize(ENTRIES * ENTRY_SIZE, 0);
    let last = image.size / SECTOR - 1;
    let header = RawHeader::draft()
        .signature(*b"EFI PART")
        .revision(0x1_0000)
        .size(HEADER_SIZE as u32)
        .first_usable(1 + COPY_SECTORS)
        .last_usable(last - COPY_SECTORS)
        .disk_guid(stored(disk))
        .entry_count(ENTRIES as u32)
        .entry_size(ENTRY_SIZE as u32)
        .array_crc(!crc32(!0, &array));
    let array = Piece::bytes(array);
    image.write(0, mbr::protective(last + 1));
    for (own, other, array_sector) in [(1, last, 2), (last, 1, last - ARRAY_SECTORS)] {
        let header = header.own_sector(own).other_sector(other).array_sector(array_sector);
        image.write(own * SECTOR, header.crc(!crc32(!0, &header.0[..HEADER_SIZE])).0);
        image.put(array_sector * SECTOR, &array);
    }
    Ok(())
}
