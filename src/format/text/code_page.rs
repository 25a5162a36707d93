//! The code pages in which FAT keeps short names and labels.

use super::{Character, cp437};

/// Takes the first character of text that starts with a byte from 0x80 up.
type Decoder = fn(&CodePage, &mut &[u8]) -> Character;

/// The decoder is reached through a pointer, so that a program pays only for the kind it uses.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct CodePage {
    decoder: Option<Decoder>,
    single: Option<fn(u8) -> char>,
    pair: Option<fn([u8; 2]) -> Option<char>>,
}

impl CodePage {
    pub(crate) const IBM_437: Self = Self { decoder: None, single: None, pair: None };

    pub(crate) const fn with_single_bytes(self, decode: fn(u8) -> char) -> Self {
        Self { decoder: Some(Self::take_supplied), single: Some(decode), ..self }
    }

    pub(crate) const fn with_pairs(self, decode: fn([u8; 2]) -> Option<char>) -> Self {
        Self { decoder: Some(Self::take_supplied), pair: Some(decode), ..self }
    }

    /// Takes the first character of `text`.
    pub(crate) fn take(&self, text: &mut &[u8]) -> Option<Character> {
        let (&first, rest) = text.split_first()?;
        if let (Some(decoder), 0x80..) = (self.decoder, first) {
            return Some(decoder(self, text));
        }
        *text = rest;
        Some(if first.is_ascii() { first.into() } else { cp437::decode(first) })
    }

    fn take_supplied(&self, text: &mut &[u8]) -> Character {
        if let (Some(decode), Some((pair, rest))) = (self.pair, text.split_first_chunk())
            && let Some(character) = decode(*pair)
        {
            *text = rest;
            return character.into();
        }
        let byte = text.split_off_first().copied().unwrap_or(0);
        self.single.map_or_else(|| cp437::decode(byte), |decode| decode(byte).into())
    }
}
