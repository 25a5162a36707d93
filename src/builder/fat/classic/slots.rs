//! The slots of FAT directories.

use std::vec::Vec;

use super::short_name::ShortName;
use crate::builder::fat::{Packed, SLOT, attributes};
use crate::builder::{Entry, Flaw, padded, utf16_bytes};
use crate::format::fat::Slot;
use crate::format::fat::directory::{LABEL, LAST_PART, LONG_NAME, LongSlot, PART_UNITS, ShortSlot};

pub(super) fn entry_bytes(long: &[u16], short: ShortName) -> u64 {
    let parts = if short.case.is_some() { 0 } else { long.len().div_ceil(PART_UNITS) };
    (1 + parts as u64) * SLOT
}

pub(super) fn label(label: [u8; 11]) -> Slot {
    let [modified, ..] = Packed::times(&Entry::dir());
    ShortSlot::draft().name(label).attributes(LABEL).modified(modified.stamp).0
}

/// `.` and `..`.
pub(super) fn dots(directory: &Entry, own: u32, parent: u32) -> [Slot; 2] {
    let plain = directory.clone().attributes(crate::Attributes::empty());
    [(".", own), ("..", parent)].map(|(name, cluster)| {
        short_slot(ShortName { bytes: padded(name.as_bytes(), b' '), case: None }, &plain, cluster)
    })
}

pub(super) fn entry(long: &[u16], short: ShortName, entry: &Entry, cluster: u32) -> Vec<Slot> {
    let last = short_slot(short, entry, cluster);
    let mut slots = Vec::new();
    if short.case.is_none() {
        let checksum = ShortSlot(&last).checksum();
        let parts = long.chunks(PART_UNITS).enumerate().rev();
        for (index, part) in parts {
            let order = (index as u8 + 1) | if slots.is_empty() { LAST_PART } else { 0 };
            slots.push(long_slot(part, order, checksum));
        }
    }
    slots.push(last);
    slots
}

fn short_slot(name: ShortName, entry: &Entry, cluster: u32) -> Slot {
    let [modified, accessed, created] = Packed::times(entry);
    // No reader would look at the cluster of an empty file.
    let least_size = u64::from(entry.flaw == Some(Flaw::Entry) && !entry.is_dir());
    ShortSlot::draft()
        .name(name.bytes)
        .case(name.case.unwrap_or(0))
        .attributes(attributes(entry).bits() as u8)
        .created(created.stamp)
        .created_increment(created.increment)
        .accessed_date((accessed.stamp >> 16) as u16)
        .modified(modified.stamp)
        .cluster_high((cluster >> 16) as u16)
        .cluster_low(cluster as u16)
        .size(entry.content.len.max(least_size) as u32)
        .0
}

fn long_slot(part: &[u16], order: u8, checksum: u8) -> Slot {
    let bytes: [u8; 2 * PART_UNITS] = padded(&utf16_bytes(part.iter().copied().chain([0])), 0xFF);
    let mut rest = bytes.into_iter();
    let mut next = |_| rest.next().unwrap_or_default();
    LongSlot::draft()
        .order(order)
        .attributes(LONG_NAME)
        .checksum(checksum)
        .first_units(core::array::from_fn(&mut next))
        .middle_units(core::array::from_fn(&mut next))
        .last_units(core::array::from_fn(&mut next))
        .0
}
