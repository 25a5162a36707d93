//! What [`layout!`](super::layout) records of each field, so that `inspect` can show it.

/// One field of a structure, as data.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) struct ShownField {
    pub(crate) name: &'static str,
    pub(crate) offset: usize,
    pub(crate) size: usize,
    pub(crate) encoding: Encoding,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) enum Encoding {
    LittleEndian,
    BigEndian,
    /// The upper bytes of the little-endian number that has the same name.
    HighHalf,
    Uuid,
    /// A UUID whose first three groups are little-endian.
    Guid,
    Text,
    Utf16,
    Bytes,
    Hidden,
}

macro_rules! encoded_as {
    ($($method:ident: $encoding:ident,)*) => {$(
        pub(crate) const fn $method(self, name: &'static str) -> Self {
            Self { name, encoding: Encoding::$encoding, ..self }
        }
    )*};
}

impl ShownField {
    pub(crate) const fn little_endian(name: &'static str, offset: usize, size: usize) -> Self {
        Self { name, offset, size, encoding: Encoding::LittleEndian }
    }

    pub(crate) const fn big_endian(name: &'static str, offset: usize, size: usize) -> Self {
        Self { name, offset, size, encoding: Encoding::BigEndian }
    }

    /// A number that the format's documentation calls something else.
    pub(crate) const fn named(self, name: &'static str) -> Self {
        Self { name, ..self }
    }

    /// Not shown: another view of bytes that other fields show, or no field of the format.
    pub(crate) const fn hidden(self) -> Self {
        Self { encoding: Encoding::Hidden, ..self }
    }

    encoded_as! {
        high_half_of: HighHalf,
        uuid: Uuid,
        guid: Guid,
        text: Text,
        utf16: Utf16,
        bytes: Bytes,
    }
}
