//! Names of files, volumes and partitions.

use core::cmp::Ordering;
use core::fmt::{self, Write};
use core::hash::{Hash, Hasher};

/// A buffer of this many bytes holds any file name: 255 UTF-16 units of three bytes each. Names on
/// ext have at most 255 bytes.
pub const MAX_NAME_LEN: usize = 765;

/// A name as the card stores it.
///
/// On ext a name is any bytes, though nearly always UTF-8. From FAT and exFAT it is converted to
/// UTF-8, with a lone surrogate kept as three bytes. Either way, its bytes open the file again.
/// Names compare by their bytes, with each other and with strings, so case matters.
///
/// A card may hold a name that its file system forbids, with a slash for instance. Check before
/// you use one as a path on another file system.
#[derive(Clone, Copy, Default)]
pub struct Name<'a>(pub(crate) &'a [u8]);

/// A [`Name`] that owns its bytes, of which it has room for `N`.
#[derive(Clone, Default)]
pub struct NameBuf<const N: usize = MAX_NAME_LEN>(heapless::Vec<u8, N>);

impl<'a> Name<'a> {
    /// The exact bytes.
    pub fn as_bytes(self) -> &'a [u8] {
        self.0
    }

    /// The name as text, if it is valid UTF-8. `Display` works for every name.
    pub fn to_str(self) -> Option<&'a str> {
        str::from_utf8(self.0).ok()
    }

    /// A copy that borrows nothing, if the name fits `N` bytes.
    pub fn to_buf<const N: usize>(self) -> Option<NameBuf<N>> {
        heapless::Vec::from_slice(self.0).ok().map(NameBuf)
    }
}

impl<const N: usize> NameBuf<N> {
    /// The name.
    pub fn as_name(&self) -> Name<'_> {
        Name(&self.0)
    }

    /// For text that always fits, such as a label. Anything else becomes the empty name.
    pub(crate) fn fitting(bytes: Option<&[u8]>) -> Self {
        Name(bytes.unwrap_or_default()).to_buf().unwrap_or_default()
    }
}

impl<const N: usize> From<NameBuf<N>> for heapless::Vec<u8, N> {
    fn from(name: NameBuf<N>) -> Self {
        name.0
    }
}

/// Gives both kinds of name the traits that depend on their bytes alone.
macro_rules! by_bytes {
    ([$($generics:tt)*] $name:ty) => {
        impl<$($generics)*> AsRef<[u8]> for $name {
            fn as_ref(&self) -> &[u8] {
                &self.0
            }
        }

        impl<$($generics)*, T: AsRef<[u8]> + ?Sized> PartialEq<T> for $name {
            fn eq(&self, other: &T) -> bool {
                self.as_ref() == other.as_ref()
            }
        }

        impl<$($generics)*> Eq for $name {}

        impl<$($generics)*> PartialOrd for $name {
            fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
                Some(self.cmp(other))
            }
        }

        impl<$($generics)*> Ord for $name {
            fn cmp(&self, other: &Self) -> Ordering {
                self.as_ref().cmp(other.as_ref())
            }
        }

        impl<$($generics)*> Hash for $name {
            fn hash<H: Hasher>(&self, state: &mut H) {
                self.as_ref().hash(state);
            }
        }

        /// Shows U+FFFD for bytes that are not UTF-8.
        impl<$($generics)*> fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                display(self.as_ref(), f)
            }
        }

        impl<$($generics)*> fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                match str::from_utf8(self.as_ref()) {
                    Ok(text) => text.fmt(f),
                    Err(_) => write!(f, "b\"{}\"", self.as_ref().escape_ascii()),
                }
            }
        }

        #[cfg(feature = "defmt")]
        impl<$($generics)*> defmt::Format for $name {
            fn format(&self, f: defmt::Formatter<'_>) {
                match str::from_utf8(self.as_ref()) {
                    Ok(text) => defmt::write!(f, "{=str}", text),
                    Err(_) => defmt::write!(f, "{=[u8]:a}", self.as_ref()),
                }
            }
        }
    };
}
by_bytes!(['a] Name<'a>);
by_bytes!([const N: usize] NameBuf<N>);

fn display(name: &[u8], f: &mut fmt::Formatter<'_>) -> fmt::Result {
    if let Ok(text) = str::from_utf8(name) {
        return f.pad(text);
    }
    for chunk in name.utf8_chunks() {
        f.write_str(chunk.valid())?;
        if !chunk.invalid().is_empty() {
            f.write_char(char::REPLACEMENT_CHARACTER)?;
        }
    }
    Ok(())
}
