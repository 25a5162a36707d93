//! Between the bytes of a volume's names and UEFI's 16-bit units.

use heapless::Vec;

/// Both ext and exFAT stop at 255.
pub(crate) type Name = Vec<u16, 255>;

/// A byte that a name cannot show as it is appears this far up, among the private-use characters.
const ESCAPE: u32 = 0xF000;
/// The bytes that would end a name in a path.
const NOT_IN_NAMES: &[u8] = b"\0/\\";

/// Makes `name` a file's name as callers see it.
pub(crate) fn show(bytes: &[u8], name: &mut Name) {
    convert(bytes, NOT_IN_NAMES, name);
}

/// A label may have slashes, and often does.
pub(crate) fn show_label(bytes: &[u8], name: &mut Name) {
    convert(bytes, b"\0", name);
}

fn convert(mut bytes: &[u8], escaped: &[u8], name: &mut Name) {
    name.clear();
    while let [first, others @ ..] = bytes {
        let decoded = decode(*first, others).filter(|_| !escaped.iter().any(|byte| byte == first));
        let (mut code, rest) = decoded.unwrap_or((ESCAPE + u32::from(*first), others));
        if let Some(bits) = code.checked_sub(0x1_0000) {
            _ = name.push(0xD800 | (bits >> 10) as u16);
            code = 0xDC00 | bits & 0x3FF;
        }
        _ = name.push(code as u16);
        bytes = rest;
    }
}

/// One character of UTF-8, and the bytes after it. Unlike `core`, this takes the three bytes in
/// which the library gives exFAT's lone surrogates.
fn decode(first: u8, others: &[u8]) -> Option<(u32, &[u8])> {
    let (more, least) = match first {
        0..0x80 => return Some((first.into(), others)),
        0xC0..0xE0 => (1, 0x80),
        0xE0..0xF0 => (2, 0x800),
        0xF0..0xF8 => (3, 0x1_0000),
        _ => return None,
    };
    let (continuation, rest) = others.split_at_checked(more)?;
    let mut code = u32::from(first & (0x3F >> more));
    for byte in continuation {
        code = code << 6 | u32::from((byte & 0xC0 == 0x80).then_some(byte & 0x3F)?);
    }
    (least..=0x10_FFFF).contains(&code).then_some((code, rest))
}

pub(crate) fn are_equal(one: &[u16], other: &[u16], ignoring_case: bool) -> bool {
    let agree =
        |(one, other): (&u16, &u16)| one == other || ignoring_case && fold(*one) == fold(*other);
    one.len() == other.len() && one.iter().zip(other).all(agree)
}

/// From the first unit to the last, each that is a capital adds the third number to become small.
/// Where that is 1, capitals and small letters take turns.
///
/// This is the Latin, Greek and Cyrillic of European languages. The tables of `core` would take a
/// fifth of the driver.
static CAPITALS: [(u16, u16, i16); 19] = [
    (0x41, 0x5A, 32),
    (0xC0, 0xD6, 32),
    (0xD8, 0xDE, 32),
    (0x100, 0x12E, 1),
    (0x132, 0x136, 1),
    (0x139, 0x147, 1),
    (0x14A, 0x176, 1),
    (0x178, 0x178, -121),
    (0x179, 0x17D, 1),
    (0x218, 0x21A, 1),
    (0x386, 0x386, 38),
    (0x388, 0x38A, 37),
    (0x38C, 0x38C, 64),
    (0x38E, 0x38F, 63),
    (0x391, 0x3AB, 32),
    (0x3C2, 0x3C2, 1),
    (0x400, 0x40F, 80),
    (0x410, 0x42F, 32),
    (0x48A, 0x4BE, 1),
];

fn fold(unit: u16) -> u16 {
    match CAPITALS.iter().find(|(_, last, _)| unit <= *last) {
        Some(&(first, _, shift)) if unit >= first && (shift != 1 || (unit - first) & 1 == 0) => {
            unit.wrapping_add_signed(shift)
        }
        _ => unit,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(bytes: &[u8]) -> Name {
        let mut name = Name::new();
        show(bytes, &mut name);
        name
    }

    #[test]
    fn every_character_converts_as_in_the_standard_library() {
        for character in ('\u{1}'..=char::MAX).filter(|character| !"/\\".contains(*character)) {
            let (mut bytes, mut units) = ([0; 4], [0; 2]);
            let bytes = character.encode_utf8(&mut bytes).as_bytes();
            let units = &*character.encode_utf16(&mut units);
            assert_eq!(*shown(bytes), *units);
        }
    }

    #[test]
    fn what_is_no_character_is_escaped_byte_by_byte() {
        // Separators, an overlong slash, a character past the last, and one that is cut short.
        for bytes in [&b"\0/\\"[..], b"\xC0\xAF", b"\xF4\x90\x80\x80", b"\xE2\x82", b"\xFF\x80"] {
            let escaped: std::vec::Vec<_> = bytes.iter().map(|&b| 0xF000 + u16::from(b)).collect();
            assert_eq!(*shown(bytes), *escaped);
        }
        assert_eq!(shown(b"\xE9a"), [0xF0E9, 0x61]);
    }

    #[test]
    fn a_lone_surrogate_survives() {
        assert_eq!(shown(b"\xED\xA0\x80a"), [0xD800, 0x61]);
    }

    #[test]
    fn letters_fold_as_the_standard_library_lowers_them() {
        for character in ('\0'..='\u{FFFF}').filter(|character| !"İς\u{3A2}".contains(*character))
        {
            let (unit, lower) = (character as u16, character.to_lowercase().next().unwrap() as u16);
            let is_covered = matches!(unit, 0..=0x17E | 0x386..=0x3CE | 0x400..=0x45F);
            assert!(fold(unit) == lower || !is_covered && fold(unit) == unit, "{character}");
        }
    }
}
