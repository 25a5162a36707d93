//! The slots of a FAT directory: short entries, and the long names in front of them.

use super::Cluster;
use super::entry::{Allocation, Body, Entry};
use super::geometry::Variant;
use super::time::Times;
use crate::Attributes;
use crate::base::num::{head, join_halves, tail};
use crate::format::text::case;
use crate::format::text::code_page::CodePage;
use crate::format::text::utf16::{self, Writer};
use crate::format::{Field, layout};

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
        name: [u8; 11] = 0x00 => text("name"),
        first_byte: u8 = 0x00 => hidden(),
        attributes: u8 = 0x0B,
        case: u8 = 0x0C => named("case_flags"),
        created_increment: u8 = 0x0D => named("create_10ms_increment"),
        created: u32 = 0x0E => named("create_timestamp"),
        accessed_date: u16 = 0x12 => named("last_accessed_date"),
        cluster_high: u16 = 0x14 => named("first_cluster_high"),
        modified: u32 = 0x16 => named("last_modified_timestamp"),
        cluster_low: u16 = 0x1A => named("first_cluster_low"),
        size: u32 = 0x1C => named("file_size"),
    }
}

layout! {
    LongSlot: [u8; 32], little_endian {
        order: u8 = 0x00,
        first_units: [u8; 10] = 0x01,
        attributes: u8 = 0x0B,
        checksum: u8 = 0x0D,
        middle_units: [u8; 12] = 0x0E,
        last_units: [u8; 4] = 0x1C,
    }
}

/// The units of a short name: eleven characters that may each take two, and a dot.
#[derive(Default)]
pub(crate) struct ShortName {
    len: usize,
    units: [u16; 23],
}

impl ShortName {
    pub(crate) fn units(&self) -> &[u16] {
        head(&self.units, self.len)
    }

    /// Passes over a 0, which no name holds.
    fn push(&mut self, unit: u16) {
        if let (Some(place), 1..) = (self.units.get_mut(self.len), unit) {
            (*place, self.len) = (unit, self.len.wrapping_add(1));
        }
    }

    /// The flags for lower case do not reach double-byte characters.
    fn push_field(&mut self, mut text: &[u8], code_page: &CodePage, is_lower: bool) {
        while let [_, rest @ ..] = text
            && let Some(mut character) = code_page.take(&mut text)
        {
            if is_lower && text.len() == rest.len() {
                character = case::to_lowercase(character);
            }
            let (first, second) = utf16::split(character);
            self.push(first);
            self.push(second);
        }
    }
}

/// A field of a short name ends at a 0, as on Linux, or else at its padding.
fn unpadded(field: &[u8]) -> &[u8] {
    let mut field = head(field, field.iter().position(|&byte| byte == 0).unwrap_or(field.len()));
    while let [rest @ .., b' '] = field {
        field = rest;
    }
    field
}

impl ShortSlot<'_> {
    /// The eleven bytes of the name.
    fn stored_name(self) -> [u8; 11] {
        let mut name: [u8; 11] = Field::little_endian(self.0);
        if let [first @ ESCAPED_DELETED, ..] = &mut name {
            *first = DELETED;
        }
        name
    }

    pub(crate) fn is_long_name(self) -> bool {
        self.attributes() & 0x3F == LONG_NAME
    }

    pub(crate) fn is_label(self) -> bool {
        self.first_byte() != DELETED && !self.is_long_name() && self.attributes() & 0x18 == LABEL
    }

    /// Whether this is neither a label, nor `.` or `..`, nor blank.
    pub(crate) fn names_a_file(self) -> bool {
        let is_nameless = match self.0 {
            [b'.', b' ' | 0, ..] | [b'.', b'.', b' ' | 0, ..] => true,
            [b' ' | 0, ..] => unpadded(head(self.0, 11)).is_empty(),
            _ => false,
        };
        self.attributes() & LABEL == 0 && !is_nameless
    }

    pub(crate) fn checksum(self) -> u8 {
        head(self.0, 11).iter().fold(0, |sum: u8, &byte| sum.rotate_right(1).wrapping_add(byte))
    }

    pub(crate) fn decode_name(self, code_page: &CodePage, units: &mut ShortName) {
        let name = self.stored_name();
        units.push_field(unpadded(head(&name, 8)), code_page, self.case() & LOWER_BASE != 0);
        if let extension @ [_, ..] = unpadded(tail(&name, 8)) {
            units.push(b'.'.into());
            units.push_field(extension, code_page, self.case() & LOWER_EXTENSION != 0);
        }
    }

    pub(crate) fn write_label(self, code_page: &CodePage, label: &mut Writer<'_>) {
        let name = self.stored_name();
        let mut text = unpadded(&name);
        while let Some(character) = code_page.take(&mut text) {
            label.push(character);
        }
    }

    pub(crate) fn fill_in(self, entry: &mut Entry, variant: Variant) {
        let attributes = Attributes::from_bits_truncate(self.attributes().into());
        // Before FAT32, OS/2 kept other things in the high half.
        let high = if variant == Variant::Fat32 { self.cluster_high() } else { 0 };
        let size = if attributes.contains(Attributes::DIRECTORY) { 0 } else { self.size().into() };
        let first = Cluster(join_halves(high, self.cluster_low()));
        *entry = Entry {
            body: Body { size, valid_size: size, first, attributes, allocation: Allocation::Chain },
            times: Times {
                created: self.created(),
                modified: self.modified(),
                accessed: join_halves(self.accessed_date(), 0),
                increments: [self.created_increment(), 0],
                offsets: [0; 3],
                present: true,
            },
        };
    }
}

impl LongSlot<'_> {
    /// Copies the slot's part of the name, which lies in three pieces, up to any 0. Returns how
    /// many units that was.
    pub(crate) fn copy_units(self, units: &mut [u16; PART_UNITS]) -> usize {
        static PLACES: [u8; PART_UNITS] = [1, 3, 5, 7, 9, 14, 16, 18, 20, 22, 24, 28, 30];
        for (len, (unit, &place)) in (0..PART_UNITS).zip(units.iter_mut().zip(&PLACES)) {
            *unit = Field::little_endian(tail(self.0, place.into()));
            if *unit == 0 {
                return len;
            }
        }
        PART_UNITS
    }
}
