//! What volumes and handles remember between calls. Nothing here does I/O, so the blocking and
//! the async engine share these types.
//!
//! The engine changes them only from one valid value to another between two reads of the device.
//! That is why a failed or dropped call leaves everything usable.

pub(crate) mod block_map;
pub(crate) mod browse;
pub(crate) mod ext;
pub(crate) mod fat;

pub(crate) mod journal;
mod stream;
pub(crate) mod table;
mod window;

use crate::ErrorKind;
use crate::base::features::{ANY_FAT, EXT, room_for};
use crate::error::{Outcome, fail};
use crate::format::fat::entry::Entry;
use crate::format::fat::time::Times;
pub(crate) use stream::{FileMap, Stream};
pub(crate) use window::Window;

/// Tells apart volumes, and the mounts of one [`Volume`](crate::Volume).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct VolumeId(pub(crate) u32);

/// Room for the state of each file system that the build reads. Unlike an enum, this never has to
/// be made anew, which would take a copy on the stack.
#[repr(C)]
pub(crate) struct Mounted {
    pub(crate) is_ext: bool,
    pub(crate) may_be_stale: bool,
    pub(crate) fat: [fat::Mounted; room_for(ANY_FAT)],
    pub(crate) ext: [ext::Mounted; room_for(EXT)],
}

impl Mounted {
    pub(crate) const BLANK: Self = Self {
        is_ext: false,
        may_be_stale: false,
        fat: [fat::Mounted::BLANK; _],
        ext: [ext::Mounted::BLANK; _],
    };

    pub(crate) fn is_ext(&self) -> bool {
        EXT && (!ANY_FAT || self.is_ext)
    }
}

/// What a path has led to, in the part for the mounted file system.
pub(crate) struct Target {
    pub(crate) fat: [fat::Lookup; room_for(ANY_FAT)],
    pub(crate) ext: [ext::DirCursor; room_for(EXT)],
}

impl Target {
    pub(crate) const BLANK: Self =
        Self { fat: [fat::Lookup::BLANK; _], ext: [ext::DirCursor::BLANK; _] };
}

/// A file or directory that has been found.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Node {
    Ext(ext::Node),
    Fat(fat::Node),
}

// Two volumes of different file systems can have one id only by chance.
impl Node {
    pub(crate) fn on_ext(&self) -> Outcome<&ext::Node> {
        if let Self::Ext(node) = self { Ok(node) } else { fail(ErrorKind::WrongVolume) }
    }

    pub(crate) fn on_fat(&self) -> Outcome<&fat::Node> {
        if let Self::Fat(node) = self { Ok(node) } else { fail(ErrorKind::WrongVolume) }
    }
}

#[derive(Clone)]
pub(crate) enum DirCursor {
    Ext(ext::DirCursor),
    Fat(fat::DirCursor, Times, fat::Trail),
}

impl DirCursor {
    pub(crate) fn node(&self) -> Node {
        match self {
            Self::Ext(cursor) => Node::Ext(ext::Node::followed(cursor.map.inode.number)),
            Self::Fat(cursor, times, trail) => Node::Fat(fat::Node {
                entry: Entry { body: cursor.map.body, times: *times },
                trail: *trail,
            }),
        }
    }

    pub(crate) fn rewind(&mut self) {
        match self {
            Self::Ext(cursor) => cursor.rewind(),
            Self::Fat(cursor, ..) => cursor.listed = Default::default(),
        }
    }
}
