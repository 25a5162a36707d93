//! A walk of a whole tree.

use core::fmt;

use crate::base::num::head;
use crate::state::Node;
use crate::{Dir, DirEntry, Error, ErrorKind, Name};

/// A position in a tree of up to `DEPTH` levels. Move it on with
/// [`Volume::next_in_tree`](crate::Volume::next_in_tree).
///
/// A directory comes before its contents, which come in stored order. Links are not followed.
/// Each level takes the room of a [`Dir`].
#[must_use]
pub struct Walk<'a, const DEPTH: usize> {
    pub(crate) levels: [Level; DEPTH],
    pub(crate) progress: Progress<'a>,
}

#[derive(Clone)]
pub(crate) struct Level {
    pub(crate) dir: Dir,
    /// Of the directory's own path.
    pub(crate) path_len: usize,
}

/// All that does not depend on the depth.
pub(crate) struct Progress<'a> {
    pub(crate) path: &'a mut [u8],
    pub(crate) path_len: usize,
    /// How many levels are open.
    pub(crate) depth: usize,
    /// The directory that was returned last.
    pub(crate) to_enter: Option<Node>,
    pub(crate) entered: u32,
}

impl<'a, const DEPTH: usize> Walk<'a, DEPTH> {
    /// Starts at the first entry of `dir`, which is on level 1. Paths are kept in `path`.
    pub fn new(mut dir: Dir, path: &'a mut [u8]) -> Self {
        const { assert!(DEPTH > 0, "a walk needs at least one level") };
        dir.rewind();
        Self {
            levels: core::array::repeat(Level { dir, path_len: 0 }),
            progress: Progress { path, path_len: 0, depth: 1, to_enter: None, entered: 0 },
        }
    }

    /// Leaves out the contents of the directory that was returned last.
    pub fn skip_dir(&mut self) {
        self.progress.to_enter = None;
    }

    /// The [path](WalkEntry::path) of the last entry. After an error, that of the directory which
    /// could not be entered, or in which an entry could not be read.
    pub fn path(&self) -> Name<'_> {
        Name(head(self.progress.path, self.progress.path_len))
    }
}

crate::base::features::opaque_debug!([const DEPTH: usize] Walk<'_, DEPTH>, "Walk");

/// An entry that a [`Walk`] has come to.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct WalkEntry<'a> {
    pub(crate) entry: DirEntry<Name<'a>>,
    pub(crate) path: Name<'a>,
    pub(crate) depth: usize,
}

impl<'a> WalkEntry<'a> {
    /// The entry, which opens with no look-up.
    pub fn entry(&self) -> &DirEntry<Name<'a>> {
        &self.entry
    }

    /// The path from the walk's directory, as `album/song.mp3`.
    pub fn path(&self) -> Name<'a> {
        self.path
    }

    /// Its level: 1 in the walk's own directory.
    pub fn depth(&self) -> usize {
        self.depth
    }
}

/// What a [`Walk`] has had to leave out. [`Walk::path`] says where, and the walk can go on.
///
/// It converts into an [`Error`] of the kind that each variant names, so `?` works.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum WalkError<E> {
    /// The directory's entries lie below the walk's last level: [`ErrorKind::TooDeep`].
    TooDeep,
    /// The path of one of its entries does not fit the buffer: [`ErrorKind::BufferTooSmall`].
    PathTooLong,
    /// The card is damaged: the directory contains itself, or directories have so many names that
    /// more were entered than the volume can hold. [`ErrorKind::TooManyLinks`].
    Cycle,
    /// It could not be read. Damage is passed; after a failure of the device, or on a volume that
    /// is no longer mounted, the walk has not moved.
    Read(Error<E>),
}

impl<E> From<Error<E>> for WalkError<E> {
    fn from(error: Error<E>) -> Self {
        Self::Read(error)
    }
}

impl<E> From<WalkError<E>> for Error<E> {
    fn from(error: WalkError<E>) -> Self {
        match error {
            WalkError::TooDeep => ErrorKind::TooDeep.into(),
            WalkError::PathTooLong => ErrorKind::BufferTooSmall.into(),
            WalkError::Cycle => ErrorKind::TooManyLinks.into(),
            WalkError::Read(error) => error,
        }
    }
}

impl<E: fmt::Debug> fmt::Display for WalkError<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::TooDeep => "the tree is deeper than the walk",
            Self::PathTooLong => "a path does not fit the walk's buffer",
            Self::Cycle => "damaged: a directory contains itself, or has several names",
            Self::Read(error) => return error.fmt(f),
        })
    }
}

impl<E: fmt::Debug> core::error::Error for WalkError<E> {}
