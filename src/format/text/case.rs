//! Unicode simple case folding: one character to one, nearly always to lower case.

use super::Character;
use super::case_table::{COMMON, OTHER_BMP, Range, SUPPLEMENTARY};
use crate::base::features::CASEFOLD;
use crate::base::num::{low16, tail};

/// The bit that tells ASCII's letters, and many others, from their capitals.
pub(crate) const CASE: u16 = 0x20;

#[inline]
pub(crate) fn fold(character: Character) -> Character {
    match character {
        0x41..=0x5A => character | 0x20,
        0..0x80 => character,
        _ => fold_beyond_ascii(character),
    }
}

fn fold_beyond_ascii(character: Character) -> Character {
    let unit = low16(character);
    let folded = match character >> 16 {
        0 if CASEFOLD => look_up(&COMMON, unit).or_else(|| look_up(&OTHER_BMP, unit)),
        0 => look_up(&COMMON, unit),
        1 if CASEFOLD => look_up(&SUPPLEMENTARY, unit),
        _ => None,
    };
    character & !0xFFFF | u32::from(folded.unwrap_or(unit))
}

fn covers(range: &Range, unit: u16) -> bool {
    let distance = unit.wrapping_sub(range.first);
    distance <= range.reach.into() && (range.step == 1 || distance.is_multiple_of(2))
}

fn look_up(ranges: &[Range], unit: u16) -> Option<u16> {
    let range = ranges.iter().find(|range| covers(range, unit))?;
    Some(unit.wrapping_add_signed(range.shift))
}

/// Folding in reverse, which stands in for exFAT's usual up-case table where a volume has none.
/// Without the `casefold` feature it knows only Latin-1.
pub(crate) fn to_uppercase(unit: u16) -> u16 {
    if unit < 0x80 || !CASEFOLD {
        return if matches!(unit, 0x61..=0x7A | 0xE0..=0xF6 | 0xF8..=0xFE) {
            unit ^ 0x20
        } else {
            unit
        };
    }
    let small = low16(to_lowercase(unit.into()));
    let capital_in = |ranges: &[Range]| {
        let capital = |range: &Range| {
            Some(small.wrapping_sub_signed(range.shift)).filter(|unit| covers(range, *unit))
        };
        ranges.iter().find_map(capital)
    };
    // The first range is the micro sign, which folds to a letter that it is not the capital of.
    let common = capital_in(tail(&COMMON, 1));
    common.or_else(|| capital_in(&OTHER_BMP)).unwrap_or(unit)
}

/// For the letters of a code page, where the micro sign is the one that must not fold.
pub(crate) fn to_lowercase(character: Character) -> Character {
    if character == u32::from('µ') { character } else { fold(character) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn latin_greek_and_cyrillic_fold_as_the_standard_library_lowers_them() {
        let capitals = ('A'..='\u{17E}').chain('\u{386}'..='\u{3AB}').chain('\u{400}'..='\u{52F}');
        for capital in capitals.filter(|letter| letter.is_uppercase() && *letter != 'İ') {
            let small = capital.to_lowercase().next().map(u32::from);
            assert_eq!(Some(fold(capital.into())), small, "{capital}");
        }
        assert_eq!(fold('ς'.into()), u32::from('σ'));
    }

    #[test]
    #[cfg(feature = "casefold")]
    fn they_get_the_capitals_that_the_standard_library_gives() {
        let letters = ('\0'..='\u{17E}').chain('\u{3B1}'..='\u{3CE}').chain('\u{400}'..='\u{52F}');
        for letter in letters.filter(|letter| !"µßıŉ".contains(*letter)) {
            let capital = letter.to_uppercase().next().map(|capital| low16(capital.into()));
            assert_eq!(Some(to_uppercase(low16(letter.into()))), capital, "{letter}");
        }
    }

    #[test]
    #[cfg(feature = "casefold")]
    fn other_scripts_fold_too() {
        for (capital, small) in
            [('Ա', 'ա'), ('Ⴀ', 'ⴀ'), ('Ａ', 'ａ'), ('𐐀', '𐐨'), ('\u{212A}', 'k')]
        {
            assert_eq!(fold(capital.into()), u32::from(small));
        }
    }
}
