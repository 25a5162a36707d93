//! The slots of an exFAT directory.

use crate::base::num::head;
use crate::format::crc::rotating_sum16;
use crate::format::fat::Slot;
use crate::format::{Field, layout};

pub(crate) const BITMAP: u8 = 0x81;
pub(crate) const UPCASE_TABLE: u8 = 0x82;
pub(crate) const LABEL: u8 = 0x83;
pub(crate) const FILE: u8 = 0x85;
pub(crate) const STREAM: u8 = 0xC0;
pub(crate) const NAME: u8 = 0xC1;

const IN_USE_SECONDARY: u8 = 0xC0;
pub(crate) const BENIGN: u8 = 0x20;
pub(crate) const UNITS_PER_SLOT: usize = 15;
pub(crate) const NO_CHAIN: u8 = 2;

layout! {
    /// The fields that many types of slot have in one place.
    AnySlot: [u8; 32], little_endian {
        slot_type: u8 = 0x00 => named("entry_type"),
        /// In the slot of a bitmap, its flags.
        label_units: u8 = 0x01 => named("bitmap_flags"),
        units: [u8; 30] = 0x02 => hidden(),
        table_checksum: u32 = 0x04,
        first_cluster: u32 = 0x14,
        size: u64 = 0x18 => named("data_length"),
    }
}

layout! {
    FileSlot: [u8; 32], little_endian {
        slot_type: u8 = 0x00 => named("entry_type"),
        secondaries: u8 = 0x01 => named("secondary_count"),
        set_checksum: u16 = 0x02,
        attributes: u16 = 0x04 => named("file_attributes"),
        created: u32 = 0x08 => named("create_timestamp"),
        modified: u32 = 0x0C => named("last_modified_timestamp"),
        accessed: u32 = 0x10 => named("last_accessed_timestamp"),
        /// The next two together.
        increments: [u8; 2] = 0x14 => hidden(),
        create_10ms_increment: u8 = 0x14,
        last_modified_10ms_increment: u8 = 0x15,
        /// The next three together.
        offsets: [u8; 3] = 0x16 => hidden(),
        create_utc_offset: u8 = 0x16,
        last_modified_utc_offset: u8 = 0x17,
        last_accessed_utc_offset: u8 = 0x18,
    }
}

layout! {
    StreamSlot: [u8; 32], little_endian {
        slot_type: u8 = 0x00 => named("entry_type"),
        flags: u8 = 0x01 => named("general_secondary_flags"),
        name_units: u8 = 0x03 => named("name_length"),
        name_hash: u16 = 0x04,
        valid_size: u64 = 0x08 => named("valid_data_length"),
        first_cluster: u32 = 0x14,
        size: u64 = 0x18 => named("data_length"),
    }
}

/// Picks out the slots whose first two bytes have certain bits.
fn with_bits(mask: u16, bits: u16) -> impl Fn(&Slot) -> bool {
    move |slot| u16::little_endian(slot) & mask == bits
}

pub(crate) fn of_type(slot_type: u8) -> impl Fn(&Slot) -> bool {
    with_bits(0xFF, slot_type.into())
}

pub(crate) fn bitmap(number: u8) -> impl Fn(&Slot) -> bool {
    with_bits(0x1FF, u16::from_le_bytes([BITMAP, number]))
}

/// The UTF-16 of a name slot or a label.
pub(crate) fn units(slot: &Slot) -> &[[u8; 2]; UNITS_PER_SLOT] {
    slot.as_chunks().0.last_chunk().unwrap_or(&[[0; _]; _])
}

/// Windows Vista and old formatters wrote up to 15 units. The specification has room for 11, and
/// those are what Linux shows.
pub(crate) fn label(slot: &Slot) -> &[[u8; 2]] {
    head(units(slot), AnySlot(slot).label_units().min(11).into())
}

/// Copies the units of a name slot, of a name that has up to `left` more. Returns how many it may
/// have after these: none if it ends at a 0.
pub(crate) fn copy_units(slot: &Slot, left: u8, to: &mut [u16]) -> u8 {
    for (unit, bytes) in to.iter_mut().zip(head(units(slot), left.into())) {
        *unit = u16::from_le_bytes(*bytes);
        if *unit == 0 {
            return 0;
        }
    }
    left.saturating_sub(15)
}

/// Adds up-cased `units` to a name hash, which starts at 0.
pub(crate) fn hash_units(hash: u16, units: &[u16]) -> u16 {
    units.iter().fold(hash, |hash, unit| rotating_sum16(hash, &unit.to_le_bytes()))
}

pub(crate) fn is_secondary(slot: &Slot) -> bool {
    AnySlot(slot).slot_type() & IN_USE_SECONDARY == IN_USE_SECONDARY
}

/// Values that Windows wrote, from M. Ludha's thesis on exFAT (Comenius University, 2009).
#[cfg(test)]
mod tests {
    extern crate std;
    use std::vec::Vec;

    use super::*;

    #[test]
    fn name_hashes_are_those_of_windows() {
        for (name, hash) in [
            ("B", 0x0021),
            ("C", 0x8021),
            ("0@", 0x0026),
            ("DA", 0x0029),
            ("CCCBBB", 0x800B),
            ("ĽŠ", 0xE038),
            ("Α + Β = Γ", 0x7A36),
            ("EXFAT.SYS", 0x495A),
            ("FMIFS.DLL", 0x3177),
            ("IFSUTIL.DLL", 0xB6D0),
        ] {
            assert_eq!(hash_units(0, &name.encode_utf16().collect::<Vec<_>>()), hash, "{name}");
        }
    }
}
