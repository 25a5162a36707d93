//! The slots of exFAT directories.

use std::vec;
use std::vec::Vec;

use crate::builder::fat::upcase::upcased;
use crate::builder::fat::{Packed, SLOT, attributes};
use crate::builder::{Entry, Flaw, padded, utf16_bytes};
use crate::format::crc::{rotating_sum16, rotating_sum32};
use crate::format::exfat::directory::{
    AnySlot, BITMAP, FILE, FileSlot, LABEL, NAME, NO_CHAIN, STREAM, StreamSlot, UNITS_PER_SLOT,
    UPCASE_TABLE,
};
use crate::format::fat::Slot;

/// Where a file or directory is stored.
#[derive(Clone, Copy)]
pub(super) struct Stream {
    pub(super) first_cluster: u32,
    pub(super) size: u64,
    pub(super) has_no_chain: bool,
}

pub(super) fn set_bytes(name: &[u16]) -> u64 {
    (2 + name.len().div_ceil(UNITS_PER_SLOT) as u64) * SLOT
}

fn text_field(units: &[u16]) -> [u8; 2 * UNITS_PER_SLOT] {
    padded(&utf16_bytes(units.iter().copied()), 0)
}

/// What the root directory starts with.
pub(super) fn volume_slots(
    label: &[u16],
    bitmap: Stream,
    upcase: Stream,
    table: &[u8],
) -> [Slot; 3] {
    let slot = |slot_type, Stream { first_cluster, size, .. }| {
        AnySlot::draft().slot_type(slot_type).first_cluster(first_cluster).size(size)
    };
    [
        AnySlot::draft().slot_type(LABEL).label_units(label.len() as u8).units(text_field(label)).0,
        slot(BITMAP, bitmap).0,
        slot(UPCASE_TABLE, upcase).table_checksum(rotating_sum32(0, table)).0,
    ]
}

pub(super) fn set(name: &[u16], entry: &Entry, stream: Stream) -> Vec<Slot> {
    const MAY_HAVE_CLUSTERS: u8 = 1;
    let stream = StreamSlot::draft()
        .slot_type(STREAM)
        .flags(MAY_HAVE_CLUSTERS | if stream.has_no_chain { NO_CHAIN } else { 0 })
        .name_units(name.len() as u8)
        .name_hash(rotating_sum16(0, &utf16_bytes(upcased(name))))
        .valid_size(entry.valid_len.unwrap_or(stream.size))
        .first_cluster(stream.first_cluster)
        .size(stream.size);
    let mut slots = vec![stream.0];
    let name_slot = |part| AnySlot::draft().slot_type(NAME).units(text_field(part)).0;
    slots.extend(name.chunks(UNITS_PER_SLOT).map(name_slot));

    let [modified, accessed, created] = Packed::times(entry);
    let file = FileSlot::draft()
        .slot_type(FILE)
        .secondaries(slots.len() as u8)
        .attributes(attributes(entry).bits())
        .created(created.stamp)
        .modified(modified.stamp)
        .accessed(accessed.stamp)
        .increments([created.increment, modified.increment])
        .offsets([created.utc_offset, modified.utc_offset, accessed.utc_offset]);
    let [slot_type, secondaries, _, _, after_checksum @ ..] = file.0;
    let covered = [&[slot_type, secondaries], after_checksum.as_slice(), slots.as_flattened()];
    let checksum = covered.into_iter().fold(0, rotating_sum16);
    slots.insert(0, file.set_checksum(checksum ^ u16::from(entry.flaw == Some(Flaw::Entry))).0);
    slots
}
