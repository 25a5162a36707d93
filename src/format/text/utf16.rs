//! Between the UTF-16 on a card and the UTF-8 that users hold.

use super::{Character, utf8};
use crate::ErrorKind;
use crate::base::num::{head, low8, low16};
use crate::error::{Outcome, ensure};

/// The longest name on FAT and exFAT.
pub(crate) const MAX_NAME_UNITS: usize = 255;

/// A unit as it is stored: little-endian.
pub(crate) type Unit = [u8; 2];

pub(crate) fn is_high_surrogate(unit: u16) -> bool {
    unit & 0xFC00 == 0xD800
}

pub(crate) fn is_low_surrogate(unit: u16) -> bool {
    unit & 0xFC00 == 0xDC00
}

pub(crate) fn join_surrogates(high: u16, low: u16) -> Character {
    (u32::from(high & 0x3FF) << 10 | u32::from(low & 0x3FF)).wrapping_add(0x1_0000)
}

/// The unit of a character and 0, or its two surrogates.
pub(crate) fn split(character: Character) -> (u16, u16) {
    match character.checked_sub(0x1_0000) {
        None => (low16(character), 0),
        Some(bits) => (0xD800 | low16(bits >> 10), 0xDC00 | low16(bits) & 0x3FF),
    }
}

/// How many units a name has. Fails for one that FAT and exFAT cannot hold.
#[inline(never)]
pub(crate) fn count_name(name: &[u8]) -> Outcome<usize> {
    let mut count = 0usize;
    for unit in Units::new(name) {
        ensure(unit != 0, ErrorKind::NotFound)?;
        ensure(count < MAX_NAME_UNITS, ErrorKind::NameTooLong)?;
        count = count.wrapping_add(1);
    }
    ensure(count != 0, ErrorKind::NotFound).map(|()| count)
}

/// The UTF-16 units of UTF-8 text. A byte that is not UTF-8 gives 0, which no name holds.
#[derive(Clone)]
pub(crate) struct Units<'a> {
    rest: &'a [u8],
    low_surrogate: u16,
}

impl<'a> Units<'a> {
    pub(crate) fn new(text: &'a [u8]) -> Self {
        Self { rest: text, low_surrogate: 0 }
    }

    /// Takes as many units as fit, and returns how many that was.
    pub(crate) fn fill(&mut self, units: &mut [u16]) -> usize {
        units.iter_mut().zip(self).map(|(slot, unit)| *slot = unit).count()
    }
}

impl Iterator for Units<'_> {
    type Item = u16;

    fn next(&mut self) -> Option<u16> {
        if self.low_surrogate != 0 {
            return Some(core::mem::take(&mut self.low_surrogate));
        }
        let (character, rest) = utf8::split_first(self.rest)?;
        self.rest = rest;
        let first;
        (first, self.low_surrogate) = split(if utf8::is_valid(character) { character } else { 0 });
        Some(first)
    }
}

/// Whether the first `len` units are ASCII and none is 0. The loop runs on into the padding, as
/// one that counts takes longer.
fn copy_ascii<const N: usize>(to: &mut [u8; N], units: &[Unit; N], len: usize) -> bool {
    let last = len.wrapping_sub(1);
    let Some(byte) = to.get_mut(last) else { return false };
    *byte = 0;
    for (byte, &unit) in to.iter_mut().zip(units) {
        let unit @ 1..0x80 = u16::from_le_bytes(unit) else { break };
        *byte = low8(unit.into());
    }
    to.get(last) != Some(&0)
}

/// Writes text as UTF-8, front to back, up to any 0. A surrogate pair may arrive in two calls.
pub(crate) struct Writer<'a> {
    buffer: &'a mut [u8],
    /// Keeps growing once the buffer is full, which is how overflow is known.
    len: usize,
    previous: u16,
    has_ended: bool,
}

impl<'a> Writer<'a> {
    pub(crate) fn new(buffer: &'a mut [u8]) -> Self {
        Self { buffer, len: 0, previous: 0, has_ended: false }
    }

    pub(crate) fn push(&mut self, character: Character) {
        let start = self.len;
        self.len = start.wrapping_add(utf8::encoded_len(character));
        if let Some(to) = self.buffer.get_mut(start..self.len) {
            utf8::encode(character, to);
        }
    }

    /// Appends the first `len` of `units`. Most names are ASCII, and this is quick for those.
    pub(crate) fn push_padded<const N: usize>(&mut self, units: &[Unit; N], len: usize) {
        let len = len.min(N);
        let room = self.buffer.get_mut(self.len..).and_then(<[u8]>::first_chunk_mut::<N>);
        if !self.has_ended && room.is_some_and(|to| copy_ascii(to, units, len)) {
            (self.len, self.previous) = (self.len.wrapping_add(len), 0);
        } else {
            self.push_units(head(units, len));
        }
    }

    /// Appends little-endian UTF-16.
    #[cold]
    pub(crate) fn push_units(&mut self, units: &[Unit]) {
        for &unit in units {
            let unit = u16::from_le_bytes(unit);
            self.has_ended |= unit == 0;
            if self.has_ended {
                return;
            }
            let mut character = unit.into();
            if is_low_surrogate(unit) && is_high_surrogate(self.previous) {
                // The first half went out as a lone surrogate: take it back.
                self.len = self.len.wrapping_sub(3);
                character = join_surrogates(self.previous, unit);
            }
            self.push(character);
            self.previous = unit;
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The text, if it all fitted.
    pub(crate) fn finish(self) -> Option<&'a [u8]> {
        self.buffer.get(..self.len)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn padding_is_no_part_of_the_text() {
        for (stored, len, text) in [
            ("abc\0", 3, "abc"),
            ("abcd", 9, "abcd"),
            ("abcd", 2, "ab"),
            ("ab\u{e9}d", 2, "ab"),
            ("ab\u{80}d", 4, "ab\u{80}d"),
            ("a\u{161}cd", 4, "a\u{161}cd"),
            ("a\0cd", 4, "a"),
            ("abc\0", 4, "abc"),
            ("abcd", 0, ""),
        ] {
            let mut units = stored.encode_utf16().map(u16::to_le_bytes);
            let units: [Unit; 4] = core::array::from_fn(|_| units.next().unwrap());
            for room in [text.len(), 8] {
                let mut buffer = [b'#'; 8];
                let mut writer = Writer::new(buffer.get_mut(..room).unwrap());
                writer.push_padded(&units, len);
                assert_eq!(writer.finish(), Some(text.as_bytes()), "{stored:?}");
            }
        }
    }
}
