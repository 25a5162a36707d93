//! Decoding bytes into named fields, by table.

use crate::Uuid;
use crate::format::gpt;
use crate::format::shown::{Encoding, ShownField};

/// The fields of one kind of on-disk structure.
///
/// Names are those of the format's own documentation, in snake case and without a prefix. A number
/// that is stored in two halves is one field. Nothing is verified, and later versions may add fields.
///
/// ```
/// use cardfs::inspect::{Layout, Value};
///
/// # let card = include_bytes!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/sample.img"));
/// let first_entry = &card[446..462];
/// assert_eq!(Layout::MBR_ENTRY.field(first_entry, "type"), Some(Value::Number(0x83)));
/// for (name, value) in Layout::MBR_ENTRY.fields(first_entry) {
///     println!("{name}: {value:?}");
/// }
/// ```
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Layout(pub(super) &'static [Part]);

/// What a field of a [`Layout`] holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Value<'a> {
    /// An unsigned number, a code or a set of flags.
    Number(u64),
    /// A UUID or GUID.
    Uuid(Uuid),
    /// Text of one byte to a unit, with its padding.
    Text(&'a [u8]),
    /// Text in little-endian UTF-16, with its padding.
    Utf16(&'a [u8]),
    /// Anything else.
    Bytes(&'a [u8]),
}

/// The fields of a structure whose offsets are in `start..end`, with `start` moved to `at`.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Part {
    fields: &'static [ShownField],
    start: usize,
    end: usize,
    at: usize,
}

impl Part {
    pub(super) const fn of(fields: &'static [ShownField]) -> Self {
        Self { fields, start: 0, end: usize::MAX, at: 0 }
    }

    pub(super) const fn starting_with(self, start: usize) -> Self {
        Self { start, ..self }
    }

    pub(super) const fn before(self, end: usize) -> Self {
        Self { end, ..self }
    }

    pub(super) const fn at(self, at: usize) -> Self {
        Self { at, ..self }
    }

    fn fields(&self) -> impl Iterator<Item = ShownField> {
        self.fields.iter().filter(|field| field.offset < self.end).filter_map(|&field| {
            let offset = field.offset.checked_sub(self.start)?.checked_add(self.at)?;
            Some(ShownField { offset, ..field })
        })
    }
}

impl Layout {
    /// The name and value of each field that lies within `bytes`, in the order of their offsets.
    /// A high half that lies beyond them counts as 0.
    pub fn fields(self, bytes: &[u8]) -> impl Iterator<Item = (&'static str, Value<'_>)> {
        self.stored().filter_map(move |field| Some((field.name, self.decode(field, bytes)?)))
    }

    /// The field `name`, if there is one and it lies within `bytes`.
    pub fn field<'a>(self, bytes: &'a [u8], name: &str) -> Option<Value<'a>> {
        self.stored().filter(|field| field.name == name).find_map(|field| self.decode(field, bytes))
    }

    fn stored(self) -> impl Iterator<Item = ShownField> {
        self.0.iter().flat_map(Part::fields)
    }

    fn decode(self, field: ShownField, bytes: &[u8]) -> Option<Value<'_>> {
        let bytes_of = |field: ShownField| bytes.get(field.offset..)?.get(..field.size);
        let own = bytes_of(field)?;
        Some(match field.encoding {
            Encoding::LittleEndian => {
                let high = self
                    .stored()
                    .find(|other| other.encoding == Encoding::HighHalf && other.name == field.name);
                Value::Number(number(
                    own.iter().chain(high.and_then(bytes_of).unwrap_or_default()).rev(),
                ))
            }
            Encoding::BigEndian => Value::Number(number(own.iter())),
            Encoding::Uuid => Value::Uuid(Uuid::from_bytes(*own.first_chunk()?)),
            Encoding::Guid => Value::Uuid(gpt::uuid(*own.first_chunk()?)),
            Encoding::Text => Value::Text(own),
            Encoding::Utf16 => Value::Utf16(own),
            Encoding::Bytes => Value::Bytes(own),
            Encoding::HighHalf | Encoding::Hidden => return None,
        })
    }
}

fn number<'a>(highest_first: impl Iterator<Item = &'a u8>) -> u64 {
    highest_first.fold(0, |number, &byte| number << 8 | u64::from(byte))
}
