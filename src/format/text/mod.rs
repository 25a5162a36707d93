//! Names as text: encodings and case.
//!
//! A character here is a bare code point and may be a lone surrogate, since FAT and exFAT can
//! store those. They pass through UTF-8 in three bytes (WTF-8), so every listed name opens again.

pub(crate) mod case;
mod case_table;
pub(crate) mod cp437;
pub(crate) mod utf16;
pub(crate) mod utf8;

/// A code point, a lone surrogate, or a stand-in for a byte that is not UTF-8.
pub(crate) type Character = u32;

/// How well a stored name matches the wanted one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Likeness {
    Different,
    /// Equal only once letters beyond ASCII are folded. Not every system folds those, so the
    /// directory may also hold the exact name, which then wins.
    Folded,
    /// Equal, as every system that writes the format sees it.
    Same,
}

impl Likeness {
    /// Takes one more pair of characters into account, ignoring case.
    #[inline]
    pub(crate) fn and(self, stored: Character, wanted: Character) -> Self {
        if stored == wanted {
            self
        } else if case::fold(stored) != case::fold(wanted) {
            Self::Different
        } else if (stored | wanted) < 0x80 || self == Self::Different {
            self
        } else {
            Self::Folded
        }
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
