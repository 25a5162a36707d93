//! Decoding bytes into named fields, by table.

use crate::Uuid;
use crate::format::gpt;

/// The fields of one kind of on-disk structure.
///
/// Names are those of the format's own documentation, in snake case and without a prefix. A number
/// that is stored in two halves is one field. Nothing is verified, and later versions may add fields.
///
/// ```
/// use cardfs::inspect::{Layout, Value};
///
/// # let card = include_bytes!("../../examples/sample.img");
/// let first_entry = &card[446..462];
/// assert_eq!(Layout::MBR_ENTRY.field(first_entry, "type"), Some(Value::Number(0x83)));
/// for (name, value) in Layout::MBR_ENTRY.fields(first_entry) {
///     println!("{name}: {value:?}");
/// }
/// ```
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Layout(pub(super) &'static [Field]);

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

#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Field {
    pub(super) name: &'static str,
    pub(super) offset: u16,
    pub(super) encoding: Encoding,
}

/// A single number in these is a size in bytes.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) enum Encoding {
    Le(u8),
    Be(u8),
    /// Little-endian: the size of the low half, then the offset and size of the high half.
    Halves(u8, u16, u8),
    Uuid,
    /// A UUID whose first three groups are little-endian.
    Guid,
    Text(u8),
    Utf16(u8),
    Bytes(u8),
}

impl Layout {
    /// The name and value of each field that lies within `bytes`, in the order of their offsets.
    /// A high half that lies beyond them counts as 0.
    pub fn fields(self, bytes: &[u8]) -> impl Iterator<Item = (&'static str, Value<'_>)> {
        self.0.iter().filter_map(|field| Some((field.name, field.decode(bytes)?)))
    }

    /// The field `name`, if there is one and it lies within `bytes`.
    pub fn field<'a>(self, bytes: &'a [u8], name: &str) -> Option<Value<'a>> {
        self.0.iter().find(|field| field.name == name)?.decode(bytes)
    }
}

impl Field {
    fn decode<'a>(&self, bytes: &'a [u8]) -> Option<Value<'a>> {
        let part = |offset: u16, size: u8| bytes.get(offset.into()..)?.get(..size.into());
        let here = |size| part(self.offset, size);
        Some(match self.encoding {
            Encoding::Le(size) => Value::Number(number(here(size)?.iter().rev())),
            Encoding::Be(size) => Value::Number(number(here(size)?.iter())),
            Encoding::Halves(size, high_offset, high_size) => {
                let high = part(high_offset, high_size).unwrap_or_default();
                Value::Number(number(here(size)?.iter().chain(high).rev()))
            }
            Encoding::Uuid => Value::Uuid(Uuid::from_bytes(*here(16)?.first_chunk()?)),
            Encoding::Guid => Value::Uuid(gpt::uuid(*here(16)?.first_chunk()?)),
            Encoding::Text(size) => Value::Text(here(size)?),
            Encoding::Utf16(size) => Value::Utf16(here(size)?),
            Encoding::Bytes(size) => Value::Bytes(here(size)?),
        })
    }
}

fn number<'a>(highest_first: impl Iterator<Item = &'a u8>) -> u64 {
    highest_first.fold(0, |number, &byte| number << 8 | u64::from(byte))
}
