//! Picking out the entry sets that may have a name, in one pass over their directory.

use super::directory::{self, AnySlot, NAME, STREAM, StreamSlot};
use crate::base::num::head;
use crate::format::fat::scan::{END, Visitor};
use crate::format::fat::{SLOT_SIZE, Slot};
use crate::format::units::Within;

/// What is compared of a name before the name itself is.
#[derive(Default)]
pub(crate) struct Profile {
    pub(crate) hash: u16,
    units: u8,
    /// The names in a directory differ most just before their extension. This is the unit there,
    /// or the last of the first slot, and its index.
    telling_index: u8,
    telling_unit: u16,
    has_had_dot: bool,
    digest: u32,
}

/// Leaves out the bit that tells most letters from their capitals.
fn caseless(unit: u16) -> u16 {
    unit | 0x20
}

fn digest(before: u32, unit: u16) -> u32 {
    (before ^ u32::from(caseless(unit))).wrapping_mul(0x0100_0193)
}

impl Profile {
    /// Takes the next unit, as it is spelt.
    pub(crate) fn take(&mut self, unit: u16) {
        self.has_had_dot |= unit == b'.'.into() && self.units != 0;
        if !self.has_had_dot && self.units < 15 {
            (self.telling_index, self.telling_unit) = (self.units, caseless(unit));
        }
        (self.units, self.digest) = (self.units.wrapping_add(1), digest(self.digest, unit));
    }
}

/// Stops at each set that has the wanted length and hash. As some writers get the hash wrong, it
/// also stops where the name has the wanted digest. One unit rules nearly all others out first.
#[derive(Default)]
pub(crate) struct Search {
    pub(crate) wanted: Profile,
    /// No set starts here or later.
    end: Within,
    /// The stream slot that was met last, and the length that it gives.
    pub(crate) stream: Within,
    pub(crate) stored_units: u8,
    /// How many units of that set's name remain to be digested; 0 if it is ruled out.
    undigested: u8,
    pub(crate) has_candidate: bool,
    /// Whether the candidate has turned out to have exactly the name.
    pub(crate) is_exact: bool,
    digest: u32,
}

impl Search {
    pub(crate) fn new(end: Within) -> Self {
        Self { end, ..Self::default() }
    }

    /// Where the candidate starts.
    pub(crate) fn start(&self) -> Within {
        self.stream - SLOT_SIZE
    }

    /// Returns whether the name has ended, and has the digest.
    fn take_name(&mut self, slot: &Slot) -> bool {
        let (left, units) = (core::mem::take(&mut self.undigested), directory::units(slot));
        if left == self.stored_units {
            let telling = units.get(usize::from(self.wanted.telling_index));
            if telling
                .is_some_and(|unit| caseless(u16::from_le_bytes(*unit)) != self.wanted.telling_unit)
            {
                return false;
            }
            self.digest = 0;
        }
        self.undigested = left.saturating_sub(15);
        for unit in head(units, left.into()).iter().map(|unit| u16::from_le_bytes(*unit)) {
            if unit == 0 {
                self.undigested = 0;
                break;
            }
            self.digest = digest(self.digest, unit);
        }
        self.undigested == 0 && self.digest == self.wanted.digest
    }
}

impl Visitor for Search {
    fn visit(&mut self, slots: &[Slot], position: &mut Within) -> bool {
        let mut here = *position;
        for slot in slots {
            let is_candidate = match AnySlot(slot).slot_type() {
                NAME => self.undigested != 0 && self.take_name(slot),
                STREAM if here - SLOT_SIZE < self.end => {
                    let (stream, units) = (StreamSlot(slot), StreamSlot(slot).name_units());
                    (self.stream, self.stored_units) = (here, units);
                    let has_hash =
                        stream.name_hash() == self.wanted.hash && units == self.wanted.units;
                    self.undigested =
                        if units >= self.wanted.units && !has_hash { units } else { 0 };
                    has_hash
                }
                END => return false,
                _ => false,
            };
            if is_candidate {
                self.has_candidate = true;
                return false;
            }
            here += SLOT_SIZE;
        }
        *position = here;
        true
    }
}
