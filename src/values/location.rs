//! What a call is to act on: a path, or something that is already found.

use crate::state::{Node, VolumeId};
use crate::{Dir, DirEntry, File};

/// Something on a volume. Calls such as [`Volume::open`](crate::Volume::open) take whatever
/// converts into it:
///
/// - a path from the root: `&str`, `&[u8]`, a `heapless::String` and so on;
/// - a path from an open directory, made by [`Dir::join`];
/// - a `&`[`DirEntry`], `&`[`Dir`] or `&`[`File`], which needs no look-up.
///
/// Slashes may lead, trail and repeat, and `.` and `..` work as on Linux. On FAT and exFAT a
/// backslash separates too, case is ignored, and so are dots at the end of a name.
#[derive(Clone, Copy, Debug)]
pub struct Location<'a> {
    pub(crate) start: Option<(VolumeId, Node)>,
    pub(crate) path: &'a [u8],
}

impl<'a, P: AsRef<[u8]> + ?Sized> From<&'a P> for Location<'a> {
    #[inline]
    fn from(path: &'a P) -> Self {
        Self { start: None, path: path.as_ref() }
    }
}

impl<N> From<&DirEntry<N>> for Location<'_> {
    #[inline]
    fn from(entry: &DirEntry<N>) -> Self {
        Self { start: Some((entry.volume, entry.node)), path: &[] }
    }
}

impl From<&Dir> for Location<'_> {
    #[inline]
    fn from(dir: &Dir) -> Self {
        dir.join("")
    }
}

impl<T> From<&File<T>> for Location<'_> {
    #[inline]
    fn from(file: &File<T>) -> Self {
        Self { start: Some((file.stream.volume, file.stream.map.node())), path: &[] }
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Location<'_> {
    fn format(&self, f: defmt::Formatter<'_>) {
        let start = if self.start.is_some() { "<handle>/" } else { "" };
        defmt::write!(f, "{=str}{}", start, crate::Name(self.path));
    }
}
