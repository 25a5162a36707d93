//! Picking out the entry sets that may have a name, in one pass over their directory.

use super::directory::{self, NAME, STREAM, StreamSlot, UNITS_PER_SLOT};
use crate::base::num::head;
use crate::format::fat::scan::{END, Visitor};
use crate::format::fat::{SLOT_SIZE, Slot};
use crate::format::text::utf16::Units;
use crate::format::units::Within;

/// The bit that tells most letters from their capitals.
const CASE: u16 = 0x20;

/// Stops at each set that has the name's length and hash. As some writers get the hash wrong, it
/// also stops where the name itself looks alike. One unit rules nearly all others out.
pub(crate) struct Search<'a> {
    name: &'a [u8],
    units: u8,
    hash: u16,
    /// The unit that is compared first, and its index.
    telling_unit: u16,
    telling_index: u8,
    /// No set starts here or later.
    end: Within,
    /// The stream slot that was met last, and the length that it gives.
    pub(crate) stream: Within,
    pub(crate) stored_units: u8,
    /// How many units of that set's name remain to be compared; 0 if it is ruled out.
    uncompared: u8,
    rest: Units<'a>,
    pub(crate) has_candidate: bool,
}

impl<'a> Search<'a> {
    /// `name` has `units` UTF-16 units.
    pub(crate) fn new(name: &'a [u8], units: u8, hash: u16, end: Within) -> Self {
        // The names in a directory differ most just before their extension.
        let stem = (0..).zip(Units::new(name)).take(UNITS_PER_SLOT);
        let stem = stem.take_while(|&(index, unit)| index == 0 || unit != b'.'.into());
        let (telling_index, telling_unit) = stem.last().unwrap_or_default();
        Self {
            name,
            units,
            hash,
            telling_unit,
            telling_index,
            end,
            stream: Within(0),
            stored_units: 0,
            uncompared: 0,
            rest: Units::new(name),
            has_candidate: false,
        }
    }

    /// Returns whether the name has now looked alike to its end.
    fn take_name(&mut self, slot: &Slot) -> bool {
        let (uncompared, units) = (core::mem::take(&mut self.uncompared), directory::units(slot));
        let differ =
            |stored: &[u8; 2], wanted: u16| (u16::from_le_bytes(*stored) ^ wanted) & !CASE != 0;
        if uncompared == self.stored_units {
            if units
                .get(usize::from(self.telling_index))
                .is_some_and(|unit| differ(unit, self.telling_unit))
            {
                return false;
            }
            self.rest = Units::new(self.name);
        }
        for stored in head(units, uncompared.into()) {
            match self.rest.next() {
                Some(wanted) if !differ(stored, wanted) => {}
                wanted => return wanted.is_none() && *stored == [0, 0],
            }
        }
        self.uncompared = uncompared.saturating_sub(15);
        self.uncompared == 0
    }
}

impl Visitor for Search<'_> {
    fn visit(&mut self, slots: &[Slot], position: &mut Within) -> bool {
        let mut next = *position;
        for slot in slots {
            next += SLOT_SIZE;
            let is_candidate = match directory::AnySlot(slot).slot_type() {
                NAME => self.uncompared != 0 && self.take_name(slot),
                STREAM if next - const { 2 * SLOT_SIZE } < self.end => {
                    let (stream, units) = (StreamSlot(slot), StreamSlot(slot).name_units());
                    let has_hash = stream.name_hash() == self.hash && units == self.units;
                    (self.stream, self.stored_units) = (next - SLOT_SIZE, units);
                    self.uncompared = if units >= self.units && !has_hash { units } else { 0 };
                    has_hash
                }
                END => return false,
                _ => false,
            };
            if is_candidate {
                (*position, self.has_candidate) = (next, true);
                return false;
            }
        }
        *position = next;
        true
    }
}
