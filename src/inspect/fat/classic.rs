//! Grouping the slots of FAT12, FAT16 and FAT32, and undoing deletion.

use super::slots::{Shape, SlotData, SlotKind, leading};
use crate::base::num::head;
use crate::format::fat::Slot;
use crate::format::fat::directory::{DELETED, LAST_PART, LongSlot, ShortSlot};
use crate::format::fat::entry::Entry;
use crate::format::fat::geometry::Variant;
use crate::format::fat::scan::END;

/// Those that a name of 255 units takes.
const MAX_PARTS: usize = 20;
const LOST_CHARACTER: u8 = b'_';

pub(super) fn first_group(slots: &mut [Slot], variant: Variant) -> Option<Shape> {
    let first = *slots.first()?;
    let (is_deleted, checksum) = (is_marked(&first), LongSlot(&first).checksum());
    let is_alike = |slot: &Slot| is_marked(slot) == is_deleted && !matches!(slot, [END, ..]);
    let is_part = |slot: &Slot| {
        is_alike(slot) && ShortSlot(slot).is_long_name() && LongSlot(slot).checksum() == checksum
    };
    let count = leading(head(slots, MAX_PARTS), is_part);
    let stray = if is_sound_part(&first) { SlotKind::Part } else { SlotKind::Invalid };
    let stray = Shape::single(stray, is_deleted);
    let (parts, [short, ..]) = slots.split_at_mut_checked(count)? else { return Some(stray) };
    if !is_alike(short) || ShortSlot(short).is_long_name() {
        return Some(stray);
    }
    let kind = kind_of(short);
    let has_whole_name = match kind {
        SlotKind::Entry if is_deleted && count == 0 => {
            set_first_byte(short, LOST_CHARACTER);
            false
        }
        SlotKind::Entry if is_deleted => match erased_byte(*short, checksum) {
            Some(byte) => {
                set_first_byte(short, byte);
                parts.iter_mut().zip(orders(count)).for_each(|(part, n)| set_first_byte(part, n));
                true
            }
            None => return Some(stray),
        },
        _ if count == 0 => true,
        SlotKind::Entry => {
            ShortSlot(short).checksum() == checksum
                && parts.iter().all(is_sound_part)
                && parts.iter().map(|part| LongSlot(part).order()).eq(orders(count))
        }
        _ => return Some(stray),
    };
    let mut entry = Entry::BLANK;
    ShortSlot(short).fill_in(&mut entry, variant);
    let (len, data) = (count.saturating_add(1), SlotData::of(&entry));
    Some(Shape { kind, len, is_deleted, has_whole_name, data })
}

fn is_marked(slot: &Slot) -> bool {
    ShortSlot(slot).first_byte() == DELETED
}

/// A part of a long name has zeros where a short slot has its case flags and its cluster.
fn is_sound_part(slot: &Slot) -> bool {
    let short = ShortSlot(slot);
    short.is_long_name() && short.case() == 0 && short.cluster_low() == 0
}

fn set_first_byte([first, ..]: &mut Slot, byte: u8) {
    *first = byte;
}

fn kind_of(short: &Slot) -> SlotKind {
    let mut unmarked = *short;
    if is_marked(short) {
        set_first_byte(&mut unmarked, LOST_CHARACTER);
    }
    match ShortSlot(&unmarked) {
        slot if slot.names_a_file() => SlotKind::Entry,
        slot if slot.is_label() => SlotKind::Label,
        ShortSlot([b'.', b'.', ..]) => SlotKind::ParentDir,
        ShortSlot([b'.', ..]) => SlotKind::ThisDir,
        _ => SlotKind::Invalid,
    }
}

/// The numbers of a name's parts, as they are stored: the last part first.
fn orders(count: usize) -> impl Iterator<Item = u8> {
    let last = u8::try_from(count).unwrap_or(0);
    (1..=last).rev().map(move |order| if order == last { order | LAST_PART } else { order })
}

/// Exactly one first byte gives the checksum. If no short name starts so, the parts are another's.
fn erased_byte(mut short: Slot, checksum: u8) -> Option<u8> {
    let byte = (0..=u8::MAX).find(|&byte| {
        set_first_byte(&mut short, byte);
        ShortSlot(&short).checksum() == checksum
    })?;
    let is_barred = byte.is_ascii_lowercase() || b"\"*+,./:;<=>?[\\]|\xE5".contains(&byte);
    (byte > b' ' && !is_barred).then_some(byte)
}
