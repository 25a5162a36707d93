//! Grouping the slots of exFAT, and undoing deletion.

use super::slots::{Shape, SlotData, SlotKind, leading};
use crate::base::num::{head, head_mut, tail};
use crate::format::exfat::directory::{
    self, AnySlot, BENIGN, BITMAP, FILE, FileSlot, LABEL, NAME, NO_CHAIN, STREAM, StreamSlot,
    UPCASE_TABLE,
};
use crate::format::exfat::set::SetReader;
use crate::format::fat::Slot;
use crate::format::fat::entry::Entry;
use crate::format::fat::scan::Visitor;
use crate::format::units::Within;

const IN_USE: u8 = 0x80;
const SECONDARY: u8 = 0x40;
const ALLOCATION_POSSIBLE: u8 = 0x01;

// Compiled only where it is called, so that it does not move the reader in firmware.
#[inline]
pub(super) fn first_group(slots: &mut [Slot], active_bitmap: u8) -> Option<Shape> {
    let first = *slots.first()?;
    let slot_type = AnySlot(&first).slot_type();
    let single = |kind| Shape::single(kind, slot_type & IN_USE == 0);
    let table = |kind| Shape { data: data_of(&first, 0), ..single(kind) };
    let kind = match slot_type | IN_USE {
        BITMAP => {
            let is_active = directory::bitmap(active_bitmap)(&first);
            return Some(table(SlotKind::Bitmap { is_active }));
        }
        UPCASE_TABLE => return Some(table(SlotKind::UpcaseTable)),
        LABEL => return Some(single(SlotKind::Label)),
        FILE => SlotKind::Entry,
        other if other & (SECONDARY | BENIGN) == BENIGN => SlotKind::Benign,
        STREAM | NAME => return Some(single(SlotKind::Part)),
        other if other & BENIGN != 0 => return Some(single(SlotKind::Part)),
        _ => return Some(single(SlotKind::Invalid)),
    };
    let count = usize::from(FileSlot(&first).secondaries());
    let belongs = |slot: &Slot| {
        AnySlot(slot).slot_type() & (IN_USE | SECONDARY) == slot_type & IN_USE | SECONDARY
    };
    let present = leading(head(tail(slots, 1), count), belongs);
    if kind == SlotKind::Entry && (present != count || count < 2) {
        return Some(single(SlotKind::Part));
    }
    let mut shape = Shape { len: present.saturating_add(1), ..single(kind) };
    if kind == SlotKind::Entry {
        let (set, mut entry) = (head_mut(slots, shape.len), Entry::BLANK);
        set.iter_mut().for_each(|[slot_type, ..]| *slot_type |= IN_USE);
        SetReader::new(&mut [], &mut entry, Within(1)).visit(set, &mut Within(0));
        // The reader drops this flag where there is nothing to read.
        let is_contiguous = StreamSlot(set.get(1)?).flags() & NO_CHAIN != 0;
        shape.data = SlotData { is_contiguous, ..SlotData::of(&entry) };
    }
    Some(shape)
}

/// The clusters of a benign slot, if it has any.
pub(super) fn benign_data(slot: &Slot) -> Option<SlotData> {
    let [slot_type, secondary_flags, _, _, primary_flags, ..] = *slot;
    let flags = if slot_type & SECONDARY == 0 { primary_flags } else { secondary_flags };
    let data = data_of(slot, flags);
    (slot_type & BENIGN != 0 && flags & ALLOCATION_POSSIBLE != 0 && data.size != 0).then_some(data)
}

fn data_of(slot: &Slot, flags: u8) -> SlotData {
    let (first_cluster, size) = (AnySlot(slot).first_cluster(), AnySlot(slot).size());
    SlotData { first_cluster, size, valid_size: size, is_contiguous: flags & NO_CHAIN != 0 }
}
