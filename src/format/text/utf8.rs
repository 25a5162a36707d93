//! UTF-8 that lets lone surrogates through.

use super::Character;
use crate::base::num::{head, low8, tail};

/// A byte that starts no character decodes to this plus its value, which equals only itself.
const INVALID: Character = 0x11_0000;

fn is_continuation(byte: u8) -> bool {
    byte & 0xC0 == 0x80
}

/// The first character and what follows it.
#[inline]
pub(crate) fn split_first(bytes: &[u8]) -> Option<(Character, &[u8])> {
    let (&lead, rest) = bytes.split_first()?;
    if lead.is_ascii() {
        return Some((lead.into(), rest));
    }
    let (character, len) = multibyte(bytes);
    Some((character, tail(bytes, len)))
}

/// The character of several bytes that `bytes` start with, or else their first as an invalid one;
/// and its length. Both come back in registers.
fn multibyte(bytes: &[u8]) -> (Character, usize) {
    let lead = bytes.first().copied().unwrap_or(0);
    let invalid = (INVALID | u32::from(lead), 1);
    let (len, smallest) = match lead {
        0xC0..=0xDF => (2u8, 0x80),
        0xE0..=0xEF => (3, 0x800),
        0xF0..=0xF7 => (4, 0x1_0000),
        _ => return invalid,
    };
    let Some(continuation) = bytes.get(1..len.into()) else { return invalid };
    let mut character = u32::from(lead) & 0x7F >> len;
    for &byte in continuation {
        if !is_continuation(byte) {
            return invalid;
        }
        character = character << 6 | u32::from(byte & 0x3F);
    }
    if (smallest..INVALID).contains(&character) { (character, len.into()) } else { invalid }
}

/// The last character and what comes before it.
#[inline]
pub(crate) fn split_last(bytes: &[u8]) -> Option<(Character, &[u8])> {
    let (&last, before) = bytes.split_last()?;
    if last.is_ascii() {
        return Some((last.into(), before));
    }
    let start = bytes.iter().rposition(|&byte| !is_continuation(byte)).unwrap_or(0);
    let end = tail(bytes, start);
    Some(match multibyte(end) {
        (character, len) if len == end.len() => (character, head(bytes, start)),
        _ => (INVALID | u32::from(last), before),
    })
}

pub(crate) fn is_valid(character: Character) -> bool {
    character < INVALID
}

#[inline]
pub(crate) fn encoded_len(character: Character) -> usize {
    match character {
        0..0x80 => 1,
        0x80..0x800 => 2,
        0x800..0x1_0000 => 3,
        _ => 4,
    }
}

/// Writes `character` into `to`, which has its [`encoded_len`].
#[inline]
pub(crate) fn encode(mut character: Character, to: &mut [u8]) {
    let Some((lead, continuation)) = to.split_first_mut() else { return };
    let mut marks = 0;
    for byte in continuation.iter_mut().rev() {
        *byte = 0x80 | low8(character) & 0x3F;
        character >>= 6;
        marks = marks >> 1 | 0xC0;
    }
    *lead = marks | low8(character);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_character_agrees_with_the_standard_library() {
        for character in '\0'..=char::MAX {
            let (mut theirs, mut ours) = ([0; 4], [0; 4]);
            let expected = character.encode_utf8(&mut theirs).as_bytes();
            let written = crate::base::num::head_mut(&mut ours, encoded_len(character.into()));
            encode(character.into(), written);
            assert_eq!(written, expected);
            assert_eq!(split_first(expected), Some((character.into(), &[][..])));
            assert_eq!(split_last(expected), Some((character.into(), &[][..])));
        }
    }

    #[test]
    fn overlong_and_cut_sequences_are_no_characters() {
        for bytes in [&b"\xC0\xAF"[..], b"\xE0\x80\xAF", b"\xE2\x82", b"\x80", b"\xF4\x90\x80\x80"]
        {
            assert!(split_first(bytes).is_some_and(|(character, _)| !is_valid(character)));
            assert!(split_last(bytes).is_some_and(|(character, _)| !is_valid(character)));
        }
    }
}
