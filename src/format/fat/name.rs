//! Where a FAT name goes while its directory is read.
//!
//! A long name is stored last part first. Taking its characters in that order, to write them
//! from the end of a buffer or to compare them from the end of a name, needs no buffer of its own.

use crate::base::num::head;
use crate::format::text::utf16::Unit;
use crate::format::text::{Character, Likeness, utf8};

pub(crate) trait NameSink {
    /// Starts a name of `units` UTF-16 units. Returns whether its characters are wanted.
    fn begin(&mut self, units: usize) -> bool;

    /// Takes the character before the previous one. Returns whether more are wanted.
    fn push_front(&mut self, character: Character) -> bool;

    /// A short cut for the commonest case: takes ASCII units from the end of `units` for as long
    /// as that is simple, and returns the others.
    fn push_ascii<'u>(&mut self, units: &'u [Unit]) -> &'u [Unit];

    /// Whether a name of at most 12 units could be accepted.
    fn wants_short_names(&self) -> bool {
        true
    }

    /// Whether the entry whose name was just given is the one to return. If a long name is not,
    /// the short one is offered too.
    fn accepts(&mut self) -> bool;
}

/// Accepts every entry, and keeps its name.
pub(crate) struct Collector<'a> {
    buffer: &'a mut [u8],
    /// Wraps below zero, and so out of the buffer, when the name does not fit.
    start: usize,
}

impl<'a> Collector<'a> {
    pub(crate) fn new(buffer: &'a mut [u8]) -> Self {
        Self { buffer, start: 0 }
    }

    /// The name, if it fitted.
    pub(crate) fn finish(self) -> Option<&'a [u8]> {
        self.buffer.get(self.start..)
    }
}

impl NameSink for Collector<'_> {
    fn begin(&mut self, _: usize) -> bool {
        self.start = self.buffer.len();
        true
    }

    #[inline]
    fn push_front(&mut self, character: Character) -> bool {
        let end = self.start;
        self.start = end.wrapping_sub(utf8::encoded_len(character));
        self.buffer.get_mut(self.start..end).map(|to| utf8::encode(character, to)).is_some()
    }

    #[inline]
    fn push_ascii<'u>(&mut self, mut units: &'u [Unit]) -> &'u [Unit] {
        let mut free = self.buffer.get_mut(..self.start).unwrap_or_default();
        while let ([earlier @ .., [ascii @ 0..0x80, 0]], [before @ .., byte]) = (units, free) {
            *byte = *ascii;
            (units, free, self.start) = (earlier, before, self.start.wrapping_sub(1));
        }
        units
    }

    fn accepts(&mut self) -> bool {
        true
    }
}

/// Accepts the entries that have one name, whatever its case.
pub(crate) struct Matcher<'a> {
    wanted: &'a [u8],
    units: usize,
    unmatched: &'a [u8],
    likeness: Likeness,
}

impl<'a> Matcher<'a> {
    /// `wanted` has `units` UTF-16 units.
    pub(crate) fn new(wanted: &'a [u8], units: usize) -> Self {
        Self { wanted, units, unmatched: wanted, likeness: Likeness::Different }
    }

    /// How well the accepted entry matched.
    pub(crate) fn likeness(&self) -> Likeness {
        self.likeness
    }
}

impl NameSink for Matcher<'_> {
    fn begin(&mut self, units: usize) -> bool {
        self.unmatched = self.wanted;
        self.likeness = if units == self.units { Likeness::Same } else { Likeness::Different };
        units == self.units
    }

    #[inline]
    fn push_front(&mut self, character: Character) -> bool {
        self.likeness = match utf8::split_last(self.unmatched) {
            Some((wanted, before)) => {
                self.unmatched = before;
                self.likeness.and(character, wanted)
            }
            None => Likeness::Different,
        };
        self.likeness != Likeness::Different
    }

    #[inline]
    fn push_ascii<'u>(&mut self, units: &'u [Unit]) -> &'u [Unit] {
        let mut same = 0usize;
        for (unit, &wanted) in units.iter().rev().zip(self.unmatched.iter().rev()) {
            // Widened with its sign, a byte beyond ASCII equals no unit.
            let (stored, wanted) =
                (i32::from(u16::from_le_bytes(*unit)), i32::from(wanted.cast_signed()));
            if stored != wanted {
                // Within ASCII, any difference but the bit of case rules the name out.
                if (0..0x80).contains(&(stored | wanted)) && stored ^ wanted != 0x20 {
                    (self.likeness, self.unmatched) = (Likeness::Different, &[]);
                    return &[];
                }
                break;
            }
            same = same.wrapping_add(1);
        }
        self.unmatched = head(self.unmatched, self.unmatched.len().wrapping_sub(same));
        head(units, units.len().wrapping_sub(same))
    }

    fn wants_short_names(&self) -> bool {
        self.units <= 12
    }

    fn accepts(&mut self) -> bool {
        self.likeness != Likeness::Different && self.unmatched.is_empty()
    }
}
