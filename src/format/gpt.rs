//! The GUID partition table.

use super::units::{Lba, Offset, Unit};
use super::{crc, layout};
use crate::base::num::{head, to_usize};
use crate::format::crc::Checksum;
use crate::{Sector, Uuid};

/// Linux gives up on a larger array of entries. The usual one has 16 KiB.
const MAX_ARRAY_BYTES: u32 = 4 << 20;
const HEADER_CRC: usize = 0x10;

pub(crate) const NAME_OFFSET: u32 = 0x38;
pub(crate) const NAME_UNITS: usize = 36;
pub(crate) const LEGACY_BIOS_BOOTABLE: u64 = 1 << 2;

layout! {
    RawHeader: [u8; 512], little_endian {
        signature: [u8; 8] = 0x00 => text("signature"),
        revision: u32 = 0x08,
        size: u32 = 0x0C => named("header_size"),
        crc: u32 = HEADER_CRC => named("header_crc32"),
        own_sector: u64 = 0x18 => named("my_lba"),
        other_sector: u64 = 0x20 => named("alternate_lba"),
        first_usable: u64 = 0x28 => named("first_usable_lba"),
        last_usable: u64 = 0x30 => named("last_usable_lba"),
        disk_guid: [u8; 16] = 0x38 => guid("disk_guid"),
        array_sector: u64 = 0x48 => named("entries_lba"),
        entry_count: u32 = 0x50,
        entry_size: u32 = 0x54,
        array_crc: u32 = 0x58 => named("entries_crc32"),
    }
}

layout! {
    /// The part of an entry before its name.
    Entry: [u8; 0x38], little_endian {
        type_guid: [u8; 16] = 0x00 => guid("type_guid"),
        guid: [u8; 16] = 0x10 => guid("unique_guid"),
        first: u64 = 0x20 => named("first_lba"),
        last: u64 = 0x28 => named("last_lba"),
        attributes: u64 = 0x30,
    } beyond {
        name: [u8; 72] = to_usize(NAME_OFFSET) => utf16("name"),
    }
}

/// Where the entries lie.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Array {
    pub(crate) at: Offset,
    pub(crate) count: u32,
    pub(crate) entry_size: u32,
}

/// A header whose values are possible.
pub(crate) struct Header {
    pub(crate) array: Array,
    pub(crate) array_bytes: u32,
    pub(crate) array_crc: u32,
    pub(crate) other_sector: u64,
    pub(crate) has_its_crc: bool,
}

impl Array {
    pub(crate) fn entry_address(&self, slot: u32) -> Offset {
        self.at + slot.wrapping_mul(self.entry_size)
    }
}

impl Header {
    /// Checks the header found at `sector`, counted in `unit`s.
    pub(crate) fn parse(bytes: &Sector, sector: u64, unit: Unit) -> Option<Self> {
        let raw = RawHeader(bytes);
        let (count, entry_size) = (raw.entry_count(), raw.entry_size());
        let array_bytes = count.checked_mul(entry_size)?;
        let plausible = raw.signature() == *b"EFI PART"
            && (92..=512).contains(&raw.size())
            && raw.own_sector() == sector
            && entry_size >= 128
            && array_bytes <= MAX_ARRAY_BYTES;
        if !plausible {
            return None;
        }
        let covered = head(bytes, to_usize(raw.size()));
        let crc = Checksum::Crc32.step_around(!0, covered, HEADER_CRC..const { HEADER_CRC + 4 });
        Some(Self {
            array: Array { at: Offset(unit * raw.array_sector()), count, entry_size },
            array_bytes,
            array_crc: raw.array_crc(),
            other_sector: raw.other_sector(),
            has_its_crc: crc::agree(!crc, raw.crc()),
        })
    }
}

impl Entry<'_> {
    pub(crate) fn is_used(self) -> bool {
        // The bound keeps every byte address in a `u64`.
        self.type_guid() != [0; 16] && self.first() <= self.last() && self.last() < 1 << 51
    }

    pub(crate) fn sectors(self) -> u64 {
        Lba(self.last()) + 1 - Lba(self.first())
    }

    pub(crate) fn is_bootable(self) -> bool {
        self.attributes() & LEGACY_BIOS_BOOTABLE != 0
    }

    pub(crate) fn is_efi_system(self) -> bool {
        self.type_guid() == const { swap_groups(Uuid::EFI_SYSTEM.bytes()) }
    }
}

pub(crate) fn uuid(stored: [u8; 16]) -> Uuid {
    Uuid::from_bytes(swap_groups(stored))
}

/// A GUID is stored with its first three groups little-endian.
const fn swap_groups(mut bytes: [u8; 16]) -> [u8; 16] {
    let [a, b, c, d, e, f, g, h, ..] = &mut bytes;
    [*a, *b, *c, *d, *e, *f, *g, *h] = [*d, *c, *b, *a, *f, *e, *h, *g];
    bytes
}
