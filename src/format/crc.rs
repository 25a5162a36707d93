//! The checksums of the formats, as steps over a bare state: no inversion before or after.

use core::ops::Range;

use crate::base::features::{CHECKSUMS, EXT, GPT, JOURNAL};
use crate::base::num::{head, low8, tail};

/// Those that are streamed off the card. A call through a pointer would serve too, and would make
/// the depth of the stack unknown to tools.
#[derive(Clone, Copy)]
pub(crate) enum Checksum {
    Crc32c,
    Crc32,
    Crc16,
    Crc32BigEndian,
}

impl Checksum {
    pub(crate) fn step(self, state: u32, bytes: &[u8]) -> u32 {
        match self {
            Self::Crc32c if CHECKSUMS && EXT => crc32c(state, bytes),
            Self::Crc16 if CHECKSUMS && EXT => crc16(state, bytes),
            Self::Crc32BigEndian if JOURNAL => crc32_big_endian(state, bytes),
            _ if GPT => crc32(state, bytes),
            _ => state,
        }
    }

    /// A step with zeros in place of `field`, which has up to four bytes.
    pub(crate) fn step_around(self, mut state: u32, bytes: &[u8], field: Range<usize>) -> u32 {
        state = self.step(state, head(bytes, field.start));
        state = self.step(state, head(&[0; 4], field.len()));
        self.step(state, tail(bytes, field.end))
    }
}

const CASTAGNOLI: u32 = 0x82F6_3B78;

/// Whether a checksum is right.
///
/// A fuzzer cannot forge checksums, so its own build accepts any but 0, which keeps the paths of
/// failure within its reach too.
#[allow(unexpected_cfgs)]
pub(crate) fn agree(computed: u32, stored: u32) -> bool {
    computed == stored || cfg!(all(fuzzing, cardfs_past_checksums)) && stored != 0
}

/// Shifts one byte out of a bit-reflected CRC.
const fn shift_byte(mut state: u32, polynomial: u32) -> u32 {
    let mut bits = 8u8;
    while let Some(left) = bits.checked_sub(1) {
        state = (state >> 1) ^ if state & 1 == 1 { polynomial } else { 0 };
        bits = left;
    }
    state
}

fn bitwise(state: u32, bytes: &[u8], polynomial: u32) -> u32 {
    bytes.iter().fold(state, |state, &byte| shift_byte(state ^ u32::from(byte), polynomial))
}

/// CRC-32C runs over every ext directory block and much of a journal, so it alone earns a table.
static CASTAGNOLI_TABLE: [u32; 256] = {
    let mut table = [0; _];
    let (mut rest, mut index) = (table.as_mut_slice(), 0u32);
    while let [entry, others @ ..] = rest {
        *entry = shift_byte(index, CASTAGNOLI);
        (rest, index) = (others, index + 1);
    }
    table
};

/// ext metadata and the journal's version 2 and 3 checksums.
pub(crate) fn crc32c(state: u32, bytes: &[u8]) -> u32 {
    if !cfg!(feature = "std") {
        return crc32c_bytewise(state, bytes);
    }
    let (words, rest) = bytes.as_chunks();
    let state = words.iter().fold(state, |state, word: &[u8; 8]| {
        let word = (u64::from_le_bytes(*word) ^ u64::from(state)).to_be_bytes();
        let entries = CASTAGNOLI_SLICES.iter().zip(word);
        entries.fold(0, |sum, (table, byte)| sum ^ table.get(usize::from(byte)).unwrap_or(&0))
    });
    crc32c_bytewise(state, rest)
}

/// A host has room for a table for each of eight bytes, from the last to the first.
static CASTAGNOLI_SLICES: [[u32; 256]; 8] = {
    let mut tables = [[0; _]; _];
    let (mut rest, mut table) = (tables.as_mut_slice(), CASTAGNOLI_TABLE);
    while let [next, others @ ..] = rest {
        (*next, rest) = (table, others);
        let mut entries = table.as_mut_slice();
        while let [entry, others @ ..] = entries {
            (*entry, entries) = (shift_byte(*entry, CASTAGNOLI), others);
        }
    }
    tables
};

fn crc32c_bytewise(state: u32, bytes: &[u8]) -> u32 {
    bytes.iter().fold(state, |state, &byte| {
        let index = usize::from(low8(state) ^ byte);
        (state >> 8) ^ CASTAGNOLI_TABLE.get(index).copied().unwrap_or(0)
    })
}

/// The GPT.
pub(crate) fn crc32(state: u32, bytes: &[u8]) -> u32 {
    bitwise(state, bytes, 0xEDB8_8320)
}

/// ext group descriptors under `uninit_bg`.
pub(crate) fn crc16(state: u32, bytes: &[u8]) -> u32 {
    bitwise(state, bytes, 0xA001)
}

/// The journal's version 1 checksum.
fn crc32_big_endian(state: u32, bytes: &[u8]) -> u32 {
    let step = |state: u32, _| (state << 1) ^ if state >> 31 == 1 { 0x04C1_1DB7 } else { 0 };
    bytes.iter().fold(state, |state, &byte| (0..8).fold(state ^ u32::from(byte) << 24, step))
}

/// The exFAT boot region and up-case table.
pub(crate) fn rotating_sum32(state: u32, bytes: &[u8]) -> u32 {
    bytes.iter().fold(state, |sum, &byte| sum.rotate_right(1).wrapping_add(byte.into()))
}

/// exFAT entry sets and name hashes.
pub(crate) fn rotating_sum16(state: u16, bytes: &[u8]) -> u16 {
    bytes.iter().fold(state, |sum, &byte| sum.rotate_right(1).wrapping_add(byte.into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The check values of CRC-32/ISCSI, CRC-32/ISO-HDLC, CRC-16/MODBUS and CRC-32/MPEG-2.
    #[test]
    fn crcs_give_their_catalogued_check_values() {
        assert_eq!(!crc32c(!0, b"123456789"), 0xE306_9283);
        assert_eq!(!crc32(!0, b"123456789"), 0xCBF4_3926);
        assert_eq!(crc16(0xFFFF, b"123456789"), 0x4B37);
        assert_eq!(crc32_big_endian(!0, b"123456789"), 0x0376_E6E7);
    }
}
