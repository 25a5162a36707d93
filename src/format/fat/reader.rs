//! Following the slots of a FAT directory to its next entry, or to the one with a certain name.

use super::directory::{DELETED, LAST_PART, LongSlot, PART_UNITS, ShortName, ShortSlot};
use super::entry::Entry;
use super::geometry::Variant;
use super::name::{NameSink, Text};
use super::scan::{END, Visitor};
use super::{SLOT_SIZE, Slot};
use crate::ErrorKind;
use crate::base::num::head;
use crate::error::{Outcome, ensure};
use crate::format::text::Likeness;
use crate::format::text::code_page::CodePage;
use crate::format::text::utf16::MAX_NAME_UNITS;
use crate::format::units::Within;

#[repr(C)]
pub(crate) struct Reader<'a, 'e> {
    pub(crate) name: NameSink<'a>,
    /// The part that came last of a long name that is intact so far; 0 if there is none.
    order: u8,
    checksum: u8,
    /// Whether what there is of that name is neither empty nor too long.
    has_fair_length: bool,
    /// Whether the name that is wanted could be a short one.
    pub(crate) reads_short_names: bool,
    variant: Variant,
    /// How well `entry` matches; `Different` until there is one.
    found: Likeness,
    entry: &'e mut Entry,
    /// Where that entry's short slot lies.
    pub(crate) position: Within,
    code_page: CodePage,
}

impl<'a, 'e> Reader<'a, 'e> {
    pub(crate) fn new(
        text: Text<'a>,
        entry: &'e mut Entry,
        variant: Variant,
        code_page: CodePage,
    ) -> Self {
        Self {
            name: NameSink::new(text),
            order: 0,
            checksum: 0,
            has_fair_length: false,
            reads_short_names: true,
            variant,
            found: Likeness::Different,
            entry,
            position: Within(0),
            code_page,
        }
    }

    /// Whether there is an entry, once the slots have ended.
    pub(crate) fn outcome(&self) -> Outcome<()> {
        ensure(self.found != Likeness::Different, ErrorKind::NotFound)
    }

    fn take_part(&mut self, slot: LongSlot<'_>, previous_order: u8, units: &mut [u16; PART_UNITS]) {
        let (order, is_last) = (slot.order() & !LAST_PART, slot.order() & LAST_PART != 0);
        if is_last {
            self.checksum = slot.checksum();
        } else if previous_order != order.wrapping_add(1) || slot.checksum() != self.checksum {
            return;
        }
        self.order = order;
        let len = slot.copy_units(units);
        // As on Linux, the name ends at its first 0, whatever later parts hold.
        if is_last || len < PART_UNITS {
            let total =
                usize::from(order.wrapping_sub(1)).wrapping_mul(PART_UNITS).wrapping_add(len);
            self.has_fair_length = (1..=MAX_NAME_UNITS).contains(&total);
            self.name.begin();
        }
        self.name.push_front(head(units, len));
    }

    /// How well an entry matches. Only the name that a listing shows can be the `Same`.
    fn likeness(&mut self, slot: ShortSlot<'_>, previous_order: u8) -> Likeness {
        let mut best = Likeness::Same;
        if previous_order == 1 && self.has_fair_length {
            let likeness = self.name.end();
            // Most entries of a search are ruled out with no need for the checksum.
            let matters = likeness != Likeness::Different || self.reads_short_names;
            if matters && self.checksum == slot.checksum() {
                if likeness != Likeness::Different {
                    return likeness;
                }
                best = Likeness::Folded;
            }
        }
        if !self.reads_short_names {
            return Likeness::Different;
        }
        let mut units = ShortName::default();
        slot.decode_name(&self.code_page, &mut units);
        self.name.begin();
        self.name.push_front(units.units());
        self.name.end().min(best)
    }
}

impl Visitor for Reader<'_, '_> {
    #[inline(never)]
    fn visit(&mut self, slots: &[Slot], position: &mut Within) -> bool {
        let mut units = [0; _];
        for slot in slots {
            let (short, here) = (ShortSlot(slot), *position);
            if short.first_byte() == END {
                return false;
            }
            *position += SLOT_SIZE;
            let previous_order = core::mem::take(&mut self.order);
            if short.first_byte() == DELETED {
                continue;
            }
            if short.is_long_name() {
                self.take_part(LongSlot(slot), previous_order, &mut units);
                continue;
            }
            let likeness = self.likeness(short, previous_order);
            // A search goes on after a name in another case, as the exact one may follow.
            if likeness > self.found && short.names_a_file() {
                (self.found, self.position) = (likeness, here);
                short.fill_in(self.entry, self.variant);
                if likeness == Likeness::Same {
                    return false;
                }
            }
        }
        true
    }
}
