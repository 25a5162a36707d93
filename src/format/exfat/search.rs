//! Picking out the entry sets that may have a name, in one pass over their directory.

use super::directory::{self, AnySlot, FILE, NAME, STREAM, StreamSlot};
use super::upcase::Batch;
use crate::base::num::{head, short_len, tail};
use crate::format::Field;
use crate::format::fat::scan::{END, Visitor};
use crate::format::fat::{SLOT_SIZE, Slot};
use crate::format::text::case::CASE;
use crate::format::units::Within;

/// What is compared of a name before the name itself is.
pub(crate) struct Profile {
    pub(crate) hash: u16,
    units: u8,
    /// The names in a directory differ most just before their extension. These are the two units
    /// there, or the last of the first slot; the bits of them that count; and where they lie.
    telling: u32,
    telling_bits: u32,
    telling_place: u8,
    has_had_dot: bool,
    digest: u32,
}

fn digest(before: u32, unit: u16) -> u32 {
    (before ^ u32::from(unit | CASE)).wrapping_mul(0x0100_0193)
}

impl Profile {
    const BLANK: Self = Self {
        hash: 0,
        units: 0,
        telling: 0,
        telling_bits: 0,
        telling_place: 0,
        has_had_dot: false,
        digest: 0,
    };

    /// Takes the next unit, as it is spelt.
    #[inline(never)]
    pub(crate) fn take(&mut self, unit: u16) {
        self.has_had_dot |= unit == b'.'.into() && self.units != 0;
        if !self.has_had_dot && self.units < 15 {
            self.telling = self.telling >> 16 | u32::from(unit) << 16;
            self.telling_bits = self.telling_bits >> 16 | u32::from(!CASE) << 16;
            self.telling_place = self.units << 1;
        }
        (self.units, self.digest) = (self.units.wrapping_add(1), digest(self.digest, unit));
    }

    /// Whether a glance at a set's first name slot shows that it has another name.
    fn rules_out(&self, name: &Slot) -> bool {
        let telling = u32::little_endian(tail(name, self.telling_place.min(28).into()));
        (telling ^ self.telling) & self.telling_bits != 0
    }

    /// Passes over the slots that plainly have nothing to do with this name.
    fn skip_others<'s>(&self, mut slots: &'s [Slot]) -> &'s [Slot] {
        loop {
            slots = match slots {
                [[FILE, ..], stream @ [STREAM, ..], name @ [NAME, ..], rest @ ..]
                    if StreamSlot(stream).name_hash() != self.hash && self.rules_out(name) =>
                {
                    rest
                }
                [] | [[STREAM | END, ..], ..] => return slots,
                [_, rest @ ..] => rest,
            };
        }
    }
}

/// Stops at each set that has the wanted length and hash. As some writers get the hash wrong, it
/// also stops where the name has the wanted digest. Two units rule nearly all others out first.
#[repr(C)]
pub(crate) struct Search {
    pub(crate) wanted: Profile,
    /// No set starts here or later.
    pub(crate) end: Within,
    /// The stream slot that was met last, and the length that it gives.
    pub(crate) stream: Within,
    pub(crate) stored_units: u8,
    /// How many units of that set's name remain to be digested; 0 if it is ruled out.
    undigested: u8,
    pub(crate) has_candidate: bool,
    /// Whether the candidate has turned out to have exactly the name.
    pub(crate) is_exact: bool,
    digest: u32,
    /// The units that are being hashed or compared.
    pub(crate) batch: Batch,
}

impl Search {
    pub(crate) const BLANK: Self = Self {
        wanted: Profile::BLANK,
        end: Within(0),
        stream: Within(0),
        stored_units: 0,
        undigested: 0,
        has_candidate: false,
        is_exact: false,
        digest: 0,
        batch: [0; _],
    };

    /// Where the candidate starts.
    pub(crate) fn start(&self) -> Within {
        self.stream - SLOT_SIZE
    }

    /// Returns whether the name has ended, and has the digest.
    fn take_name(&mut self, slot: &Slot) -> bool {
        let (left, units) = (core::mem::take(&mut self.undigested), directory::units(slot));
        if left == self.stored_units && self.wanted.rules_out(slot) {
            return false;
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
    #[inline(never)]
    fn visit(&mut self, mut slots: &[Slot], position: &mut Within) -> bool {
        *position += short_len(slots.as_flattened());
        loop {
            if self.undigested == 0 {
                slots = self.wanted.skip_others(slots);
            }
            let here = *position - short_len(slots.as_flattened());
            let Some(slot) = slots.split_off_first() else { return true };
            let is_candidate = match AnySlot(slot).slot_type() {
                NAME => self.undigested != 0 && self.take_name(slot),
                STREAM if here - SLOT_SIZE < self.end => {
                    let (stream, units) = (StreamSlot(slot), StreamSlot(slot).name_units());
                    (self.stream, self.stored_units, self.digest) = (here, units, 0);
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
        }
    }
}
