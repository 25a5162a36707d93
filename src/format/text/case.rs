//! Unicode simple case folding: one character to one, nearly always to lower case.

use super::Character;
use super::case_table::{COMMON, OTHER_BMP, SUPPLEMENTARY};
use crate::base::features::CASEFOLD;
use crate::base::num::low16;

/// From `first`, every `step`th character up to `first + reach` folds by adding `shift`.
pub(super) struct Range {
    first: u16,
    reach: u8,
    step: u8,
    shift: i16,
}

pub(super) const fn range(first: u16, reach: u8, step: u8, shift: i16) -> Range {
    Range { first, reach, step, shift }
}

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

fn look_up(ranges: &[Range], unit: u16) -> Option<u16> {
    let covers = |range: &&Range| {
        let distance = unit.wrapping_sub(range.first);
        distance <= range.reach.into() && (range.step == 1 || distance.is_multiple_of(2))
    };
    ranges.iter().find(covers).map(|range| unit.wrapping_add_signed(range.shift))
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
    fn other_scripts_fold_too() {
        for (capital, small) in
            [('Ա', 'ա'), ('Ⴀ', 'ⴀ'), ('Ａ', 'ａ'), ('𐐀', '𐐨'), ('\u{212A}', 'k')]
        {
            assert_eq!(fold(capital.into()), u32::from(small));
        }
    }
}
