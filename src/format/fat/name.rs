//! Where a FAT name goes while its directory is read.
//!
//! A long name is stored last part first. Taking its characters in that order, to write them
//! from the end of a buffer or to compare them from the end of a name, needs no buffer of its own.

use crate::base::num::{head, low8};
use crate::format::text::case::CASE;
use crate::format::text::{Character, Likeness, utf8, utf16};

/// One enum and no trait, so that a program that lists and looks up has the reader once.
pub(crate) enum Text<'a> {
    /// The name is written to the end of this.
    Buffer(&'a mut [u8]),
    /// The name is compared with this.
    Wanted(&'a [u8]),
}

pub(crate) struct NameSink<'a> {
    text: Text<'a>,
    /// The bytes of the text that the name has not reached yet.
    left: usize,
    /// `Different` also for a name that does not fit the buffer.
    likeness: Likeness,
    /// The second half of a pair, which comes first; 0 if none is waiting.
    low_surrogate: u16,
}

impl<'a> NameSink<'a> {
    pub(crate) fn new(text: Text<'a>) -> Self {
        Self { text, left: 0, likeness: Likeness::Different, low_surrogate: 0 }
    }

    /// Starts a name.
    pub(crate) fn begin(&mut self) {
        self.left = match &self.text {
            Text::Buffer(buffer) => buffer.len(),
            Text::Wanted(wanted) => wanted.len(),
        };
        (self.likeness, self.low_surrogate) = (Likeness::Same, 0);
    }

    /// Takes the units that come before those that it has had.
    pub(crate) fn push_front(&mut self, units: &[u16]) {
        if self.low_surrogate != 0 || !self.push_ascii(units) {
            self.push_any(units);
        }
    }

    #[inline(never)]
    fn push_any(&mut self, mut units: &[u16]) {
        while self.likeness != Likeness::Different
            && let Some(&unit) = units.split_off_last()
        {
            let low = self.low_surrogate;
            if low != 0 && utf16::is_high_surrogate(unit) {
                self.low_surrogate = 0;
                self.push(utf16::join_surrogates(unit, low));
                continue;
            }
            self.flush();
            if utf16::is_low_surrogate(unit) {
                self.low_surrogate = unit;
            } else {
                self.push(unit.into());
            }
        }
    }

    /// A short cut for the commonest case. Returns whether it has dealt with the units.
    fn push_ascii(&mut self, units: &[u16]) -> bool {
        let (place, mut bits) = (self.left.wrapping_sub(units.len())..self.left, 0);
        match &mut self.text {
            Text::Buffer(buffer) => {
                let Some(room) = buffer.get_mut(place.clone()) else { return false };
                for (byte, &unit) in room.iter_mut().zip(units) {
                    (*byte, bits) = (low8(unit.into()), bits | unit);
                }
            }
            Text::Wanted(wanted) => {
                let Some(mut wanted) = wanted.get(place.clone()) else { return false };
                while let Some(&byte) = wanted.split_off_last()
                    && let Some(&unit) = units.get(wanted.len())
                {
                    bits |= unit;
                    if unit != byte.into() {
                        if (bits | u16::from(byte)) >= 0x80 || unit ^ CASE == byte.into() {
                            return false;
                        }
                        self.likeness = Likeness::Different;
                        break;
                    }
                }
            }
        }
        if bits < 0x80 {
            self.left = place.start;
        }
        bits < 0x80
    }

    /// Passes on a surrogate that has turned out to be alone.
    fn flush(&mut self) {
        if let low @ 1.. = self.low_surrogate {
            self.low_surrogate = 0;
            self.push(low.into());
        }
    }

    fn push(&mut self, character: Character) {
        let end = self.left;
        self.likeness = match &mut self.text {
            Text::Buffer(buffer) => {
                self.left = end.wrapping_sub(utf8::encoded_len(character));
                let written = buffer.get_mut(self.left..end).map(|to| utf8::encode(character, to));
                written.map_or(Likeness::Different, |()| self.likeness)
            }
            Text::Wanted(wanted) => match utf8::split_last(head(wanted, end)) {
                Some((wanted, before)) => {
                    self.left = before.len();
                    self.likeness.and(character, wanted)
                }
                None => Likeness::Different,
            },
        };
    }

    /// Ends a name, and returns how well it matches the wanted one. To a listing, any will do.
    pub(crate) fn end(&mut self) -> Likeness {
        self.flush();
        match self.text {
            Text::Buffer(_) => Likeness::Same,
            Text::Wanted(_) if self.left == 0 => self.likeness,
            Text::Wanted(_) => Likeness::Different,
        }
    }

    /// The name that was written, if it fitted.
    pub(crate) fn into_written(self) -> Option<&'a [u8]> {
        match self.text {
            Text::Buffer(buffer) if self.likeness == Likeness::Same => buffer.get(self.left..),
            _ => None,
        }
    }
}
