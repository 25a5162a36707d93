//! Names of files, volumes and partitions.

use core::fmt::{self, Write};

/// A buffer of this many bytes holds any file name: 255 UTF-16 units of three bytes each. Names on
/// ext have at most 255 bytes.
pub const MAX_NAME_LEN: usize = 765;

/// A [`Name`] that owns its bytes.
pub type NameBuf<const N: usize = MAX_NAME_LEN> = Name<heapless::Vec<u8, N>>;

/// A name as the card stores it, in the container `S`.
///
/// On ext a name is any bytes, though nearly always UTF-8. From FAT and exFAT it is converted to
/// UTF-8, with a lone surrogate kept as three bytes. Either way, its bytes open the file again.
///
/// A card may hold a name that its file system forbids, with a slash for instance. Check before
/// you use one as a path on another file system.
#[derive(Clone, Copy, Default)]
pub struct Name<S>(pub(crate) S);

impl<S: AsRef<[u8]>> Name<S> {
    /// The exact bytes.
    pub fn as_bytes(&self) -> &[u8] {
        self.0.as_ref()
    }

    /// The name as text, if it is valid UTF-8. `Display` works for every name.
    pub fn to_str(&self) -> Option<&str> {
        str::from_utf8(self.as_bytes()).ok()
    }

    /// A copy that borrows nothing, if the name fits `N` bytes.
    pub fn to_buf<const N: usize>(&self) -> Option<NameBuf<N>> {
        heapless::Vec::from_slice(self.as_bytes()).ok().map(Name)
    }

    /// The container.
    pub fn into_inner(self) -> S {
        self.0
    }
}

impl<const N: usize> NameBuf<N> {
    /// For text that always fits, such as a label. Anything else becomes the empty name.
    pub(crate) fn fitting(bytes: Option<&[u8]>) -> Self {
        Name(bytes.unwrap_or_default()).to_buf().unwrap_or_default()
    }
}

impl<S: AsRef<[u8]>> AsRef<[u8]> for Name<S> {
    fn as_ref(&self) -> &[u8] {
        self.as_bytes()
    }
}

/// Compares bytes, so case matters.
impl<S: AsRef<[u8]>, T: AsRef<[u8]> + ?Sized> PartialEq<T> for Name<S> {
    fn eq(&self, other: &T) -> bool {
        self.as_bytes() == other.as_ref()
    }
}

impl<S: AsRef<[u8]>> Eq for Name<S> {}

impl<S: AsRef<[u8]>> PartialOrd for Name<S> {
    fn partial_cmp(&self, other: &Self) -> Option<core::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl<S: AsRef<[u8]>> Ord for Name<S> {
    fn cmp(&self, other: &Self) -> core::cmp::Ordering {
        self.as_bytes().cmp(other.as_bytes())
    }
}

impl<S: AsRef<[u8]>> core::hash::Hash for Name<S> {
    fn hash<H: core::hash::Hasher>(&self, state: &mut H) {
        self.as_bytes().hash(state);
    }
}

/// Shows U+FFFD for bytes that are not UTF-8.
impl<S: AsRef<[u8]>> fmt::Display for Name<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(text) = self.to_str() {
            return f.pad(text);
        }
        for chunk in self.as_bytes().utf8_chunks() {
            f.write_str(chunk.valid())?;
            if !chunk.invalid().is_empty() {
                f.write_char(char::REPLACEMENT_CHARACTER)?;
            }
        }
        Ok(())
    }
}

impl<S: AsRef<[u8]>> fmt::Debug for Name<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.to_str() {
            Some(text) => text.fmt(f),
            None => write!(f, "b\"{}\"", self.as_bytes().escape_ascii()),
        }
    }
}

#[cfg(feature = "defmt")]
impl<S: AsRef<[u8]>> defmt::Format for Name<S> {
    fn format(&self, f: defmt::Formatter<'_>) {
        match self.to_str() {
            Some(text) => defmt::write!(f, "{=str}", text),
            None => defmt::write!(f, "{=[u8]:a}", self.as_bytes()),
        }
    }
}
