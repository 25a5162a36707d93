//! Names as text: encodings and case.
//!
//! A character here is a bare code point and may be a lone surrogate, since FAT and exFAT can
//! store those. They pass through UTF-8 in three bytes (WTF-8), so every listed name opens again.

pub(crate) mod case;
mod case_table;
pub(crate) mod code_page;
mod cp437;
pub(crate) mod pattern;
pub(crate) mod utf16;
pub(crate) mod utf8;

/// A code point, a lone surrogate, or a stand-in for a byte that is not UTF-8.
pub(crate) type Character = u32;

/// How well a stored name matches the wanted one, from worst to best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Likeness {
    Different,
    /// Equal if case is ignored. The directory may also hold the exact name, which then wins.
    Folded,
    Same,
}

impl Likeness {
    /// Takes one more pair of characters into account.
    pub(crate) fn and(self, stored: Character, wanted: Character) -> Self {
        if stored == wanted {
            self
        } else if case::fold(stored) == case::fold(wanted) {
            self.min(Self::Folded)
        } else {
            Self::Different
        }
    }

    /// Compares two names of a `casefold` directory. As on Linux, one that is not UTF-8 has no
    /// case.
    pub(crate) fn of_ext_names(stored: &[u8], wanted: &[u8]) -> Self {
        let (mut likeness, mut stored, mut wanted, mut is_text) =
            (Self::Same, stored, wanted, true);
        while let Some(((a, stored_rest), (b, wanted_rest))) =
            utf8::split_first(stored).zip(utf8::split_first(wanted))
            && likeness != Self::Different
        {
            is_text &= char::from_u32(a).is_some();
            (likeness, stored, wanted) = (likeness.and(a, b), stored_rest, wanted_rest);
        }
        let is_whole = stored.is_empty() && wanted.is_empty();
        if is_whole && (is_text || likeness == Self::Same) { likeness } else { Self::Different }
    }
}

pub(crate) fn equal_ignoring_case(mut left: &[u8], mut right: &[u8]) -> bool {
    while let Some(((a, left_rest), (b, right_rest))) =
        utf8::split_first(left).zip(utf8::split_first(right))
    {
        if case::fold(a) != case::fold(b) {
            return false;
        }
        (left, right) = (left_rest, right_rest);
    }
    left.is_empty() && right.is_empty()
}
