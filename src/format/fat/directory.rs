//! The slots of a FAT directory: short entries, and the long names in front of them.

use super::entry::{Allocation, Entry};
use super::geometry::Variant;
use super::name::NameSink;
use super::time::Times;
use super::{Cluster, Slot};
use crate::Attributes;
use crate::base::num::{copy_prefix, head, head_mut, join_halves, tail, tail_mut};
use crate::format::layout;
use crate::format::text::utf16::{self, MAX_NAME_UNITS, Unit};
use crate::format::text::{Character, case, cp437};

pub(crate) const END: u8 = 0x00;
pub(crate) const DELETED: u8 = 0xE5;
/// Stands for a first byte of 0xE5.
const ESCAPED_DELETED: u8 = 0x05;

pub(crate) const LABEL: u8 = 0x08;
pub(crate) const LONG_NAME: u8 = 0x0F;
pub(crate) const LAST_PART: u8 = 0x40;
pub(crate) const PART_UNITS: usize = 13;
pub(crate) const LOWER_BASE: u8 = 0x08;
pub(crate) const LOWER_EXTENSION: u8 = 0x10;

layout! {
    ShortSlot: [u8; 32], little_endian {
        first_byte: u8 = 0,
        attributes: u8 = 11,
        case: u8 = 12,
        created_increment: u8 = 13,
        created: u32 = 14,
        accessed_date: u16 = 18,
        cluster_high: u16 = 20,
        modified: u32 = 22,
        cluster_low: u16 = 26,
        size: u32 = 28,
    } write_only {
        name: [u8; 11] = 0,
    }
}

layout! {
    LongSlot: [u8; 32], little_endian {
        order: u8 = 0,
        checksum: u8 = 13,
    } write_only {
        first_units: [u8; 10] = 1,
        attributes: u8 = 11,
        middle_units: [u8; 12] = 14,
        last_units: [u8; 4] = 28,
    }
}

/// Decodes the bytes of short names and labels.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct CodePage(pub(crate) Option<fn(u8) -> char>);

impl CodePage {
    /// The character at `index` of an 11-byte name.
    pub(crate) fn decode(self, index: usize, byte: u8) -> Character {
        let byte = if (index, byte) == (0, ESCAPED_DELETED) { DELETED } else { byte };
        match self.0 {
            _ if byte.is_ascii() => byte.into(),
            Some(decode) => decode(byte).into(),
            None => cp437::decode(byte),
        }
    }
}

/// The length of a name field without its padding.
pub(crate) fn unpadded_len(mut field: &[u8]) -> usize {
    while let [rest @ .., b' ' | 0] = field {
        field = rest;
    }
    field.len()
}

impl<'a> ShortSlot<'a> {
    pub(crate) fn name(self) -> &'a [u8] {
        head(self.0, 11)
    }

    fn is_long_name(self) -> bool {
        self.attributes() & 0x3F == LONG_NAME
    }

    pub(crate) fn is_label(self) -> bool {
        self.first_byte() != DELETED && !self.is_long_name() && self.attributes() & 0x18 == LABEL
    }

    /// Whether this is neither a label, nor `.` or `..`, nor blank.
    fn names_a_file(self) -> bool {
        let [first, second, third, ..] = *self.0;
        let is_dots = matches!((first, second, third), (b'.', b'.' | b' ', b' '));
        self.attributes() & LABEL == 0
            && !is_dots
            && (first != b' ' || unpadded_len(self.name()) > 0)
    }

    pub(crate) fn checksum(self) -> u8 {
        self.name().iter().fold(0, |sum: u8, &byte| sum.rotate_right(1).wrapping_add(byte))
    }

    fn give_name(self, code_page: CodePage, sink: &mut impl NameSink) {
        let base = unpadded_len(head(self.name(), 8));
        let extension = unpadded_len(tail(self.name(), 8));
        let dot = usize::from(extension != 0);
        if !sink.begin(base.wrapping_add(dot).wrapping_add(extension)) {
            return;
        }
        for (index, &byte) in self.name().iter().enumerate().rev() {
            let (used, lower) = match index.checked_sub(8) {
                Some(index) => (index < extension, LOWER_EXTENSION),
                None => (index < base, LOWER_BASE),
            };
            if !used {
                continue;
            }
            let stored = code_page.decode(index, byte);
            let shown = if self.case() & lower != 0 { case::to_lowercase(stored) } else { stored };
            if !sink.push_front(shown) || index == 8 && !sink.push_front('.'.into()) {
                return;
            }
        }
    }

    pub(crate) fn entry(self, variant: Variant) -> Entry {
        let attributes = Attributes::from_bits_truncate(self.attributes().into());
        // Before FAT32, OS/2 kept other things in the high half.
        let high = if variant == Variant::Fat32 { self.cluster_high() } else { 0 };
        let size = if attributes.contains(Attributes::DIRECTORY) { 0 } else { self.size().into() };
        Entry {
            size,
            valid_size: size,
            first: Cluster(join_halves(high, self.cluster_low())),
            times: Times {
                created: self.created(),
                modified: self.modified(),
                accessed: join_halves(self.accessed_date(), 0),
                increments: [self.created_increment(), 0],
                offsets: [0; 3],
                present: true,
            },
            attributes,
            allocation: Allocation::Chain,
        }
    }
}

impl LongSlot<'_> {
    /// The slot's part of the name, which lies in three pieces.
    #[inline(always)]
    fn copy_units(self, units: &mut [Unit; PART_UNITS]) {
        let bytes = units.as_flattened_mut();
        copy_prefix(head_mut(bytes, 10), tail(self.0, 1));
        copy_prefix(head_mut(tail_mut(bytes, 10), 12), tail(self.0, 14));
        copy_prefix(tail_mut(bytes, 22), tail(self.0, 28));
    }
}

/// Follows the slots of a directory, and gives each entry's name to a sink.
#[derive(Default)]
pub(crate) struct Reader {
    /// The part that came last of a long name that is intact so far; 0 if there is none.
    order: u8,
    checksum: u8,
    /// Whether the sink still wants the characters of that name.
    wanted: bool,
    /// The second half of a pair, which comes first; 0 if none is waiting.
    low_surrogate: u16,
}

impl Reader {
    /// Takes a slot that is not the [`END`]. Returns whether it is an entry that `sink` accepts.
    #[inline(always)]
    pub(crate) fn take(&mut self, slot: &Slot, page: CodePage, sink: &mut impl NameSink) -> bool {
        let short = ShortSlot(slot);
        let previous_order = core::mem::take(&mut self.order);
        if short.first_byte() == DELETED {
            return false;
        }
        if short.is_long_name() {
            self.take_part(LongSlot(slot), previous_order, sink);
            return false;
        }
        let has_long_name =
            previous_order == 1 && sink.accepts() && self.checksum == short.checksum();
        if !has_long_name && sink.wants_short_names() {
            short.give_name(page, sink);
        }
        (has_long_name || sink.wants_short_names() && sink.accepts()) && short.names_a_file()
    }

    #[inline(always)]
    fn take_part(&mut self, slot: LongSlot<'_>, previous_order: u8, sink: &mut impl NameSink) {
        let (order, mut units) = (slot.order() & !LAST_PART, [[0; 2]; _]);
        slot.copy_units(&mut units);
        let mut units = units.as_slice();
        if slot.order() & LAST_PART != 0 {
            units = utf16::until_nul(units);
            let earlier = usize::from(order.wrapping_sub(1)).wrapping_mul(PART_UNITS);
            let total = earlier.wrapping_add(units.len());
            if !(1..=MAX_NAME_UNITS).contains(&total) {
                return;
            }
            *self =
                Self { checksum: slot.checksum(), wanted: sink.begin(total), ..Self::default() };
        } else if order.wrapping_add(1) != previous_order || slot.checksum() != self.checksum {
            return;
        }
        self.order = order;
        while self.wanted {
            if self.low_surrogate == 0 {
                units = sink.push_ascii(units);
            }
            let Some(&unit) = units.split_off_last() else { break };
            self.wanted = self.take_unit(u16::from_le_bytes(unit), sink);
        }
        self.wanted = self.wanted && (order != 1 || self.flush_surrogate(sink));
    }

    #[inline]
    fn take_unit(&mut self, unit: u16, sink: &mut impl NameSink) -> bool {
        let mut character = unit.into();
        if self.low_surrogate != 0 && utf16::is_high_surrogate(unit) {
            character = utf16::join_surrogates(unit, core::mem::take(&mut self.low_surrogate));
        } else if !self.flush_surrogate(sink) {
            return false;
        } else if utf16::is_low_surrogate(unit) {
            self.low_surrogate = unit;
            return true;
        }
        sink.push_front(character)
    }

    /// Passes on a surrogate that turned out to be alone.
    #[inline]
    fn flush_surrogate(&mut self, sink: &mut impl NameSink) -> bool {
        self.low_surrogate == 0 || sink.push_front(core::mem::take(&mut self.low_surrogate).into())
    }
}
