//! The lines of a script, as editors and shells on any system write them.

use std::io::{self, BufRead, Read};

use anyhow::{Result, anyhow, ensure};

const MAX_LINE_UNITS: usize = 1 << 16;

#[derive(Clone, Copy)]
enum Encoding {
    Utf8,
    Utf16Le,
    Utf16Be,
}

/// The outer error ends the script. The inner one spoils only its line.
///
/// A line is given as soon as it ends, so that another program can hold a conversation.
pub fn lines(mut input: impl BufRead) -> Result<impl Iterator<Item = Result<Result<String>>>> {
    let mut start = Vec::new();
    input.by_ref().take(2).read_to_end(&mut start)?;
    // Commands are ASCII, so even without a byte-order mark UTF-16 shows by a zero.
    let encoding = match start.as_slice() {
        [0xFF, 0xFE] | [_, 0] => Encoding::Utf16Le,
        [0xFE, 0xFF] | [0, _] => Encoding::Utf16Be,
        _ => Encoding::Utf8,
    };
    let mut input = io::Cursor::new(start).chain(input);
    Ok(std::iter::from_fn(move || encoding.next_line(&mut input).transpose()))
}

impl Encoding {
    fn next_unit(self, input: &mut impl Read) -> Result<Option<u16>> {
        let mut bytes = [0; 2];
        let len = if matches!(self, Self::Utf8) { 1 } else { 2 };
        match input.read_exact(&mut bytes[..len]) {
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => return Ok(None),
            read => read?,
        }
        Ok(Some(match self {
            Self::Utf16Be => u16::from_be_bytes(bytes),
            _ => u16::from_le_bytes(bytes),
        }))
    }

    /// CR and LF each end a line; the empty one between them does no harm.
    fn next_line(self, input: &mut impl Read) -> Result<Option<Result<String>>> {
        let mut units = Vec::new();
        loop {
            match self.next_unit(input)? {
                None if units.is_empty() => return Ok(None),
                None | Some(0x0A | 0x0D) => return Ok(Some(self.decode(&units))),
                Some(unit) => units.push(unit),
            }
            ensure!(units.len() <= MAX_LINE_UNITS, "the script has an endless line: is it text?");
        }
    }

    fn decode(self, units: &[u16]) -> Result<String> {
        let text = match self {
            Self::Utf8 => String::from_utf8(units.iter().map(|&unit| unit as u8).collect())
                .map_err(|error| crate::text::escape(error.as_bytes())),
            _ => String::from_utf16(units).map_err(|_| String::from_utf16_lossy(units)),
        };
        let text = text.map_err(|line| anyhow!("{line}: save the script as UTF-8 or UTF-16"))?;
        Ok(text.trim_start_matches('\u{FEFF}').to_owned())
    }
}
