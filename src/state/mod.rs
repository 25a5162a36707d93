//! What volumes and handles remember between calls. Nothing here does I/O, so the blocking and
//! the async engine share these types.
//!
//! The engine changes them only from one valid value to another between two reads of the device.
//! That is why a failed or dropped call leaves everything usable.

pub(crate) mod block_map;
pub(crate) mod ext;
pub(crate) mod fat;

pub(crate) mod journal;
mod stream;
pub(crate) mod table;
mod window;

pub(crate) use stream::{FileMap, Stream};
pub(crate) use window::Window;

/// Tells apart volumes, and the mounts of one [`Volume`](crate::Volume).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct VolumeId(pub(crate) u32);

// There is no heap to move the larger variant to.
#[allow(clippy::large_enum_variant)]
pub(crate) enum Mounted {
    Nothing,
    Ext(ext::Mounted),
    Fat(fat::Mounted),
}

/// A file or directory that has been found.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Node {
    Ext(ext::Node),
    Fat(fat::Node),
}

#[derive(Clone)]
pub(crate) enum DirCursor {
    Ext(ext::DirCursor),
    Fat(fat::DirCursor, fat::Trail),
}

impl DirCursor {
    pub(crate) fn node(&self) -> Node {
        match self {
            Self::Ext(cursor) => Node::Ext(ext::Node::followed(cursor.map.inode.number)),
            Self::Fat(cursor, trail) => {
                Node::Fat(fat::Node { entry: cursor.map.entry, trail: *trail })
            }
        }
    }

    pub(crate) fn rewind(&mut self) {
        match self {
            Self::Ext(cursor) => cursor.rewind(),
            Self::Fat(cursor, _) => cursor.position = Default::default(),
        }
    }
}
