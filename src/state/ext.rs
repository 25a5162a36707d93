//! What is remembered of an ext volume and of its open files.

use super::journal::Journal;
use crate::base::features::{JOURNAL, room_for};
use crate::format::ext::geometry::Geometry;
use crate::format::ext::inode::Inode;
use crate::format::ext::{Group, InodeNumber};
use crate::format::units::Offset;

#[derive(Default)]
pub(crate) struct Mounted {
    pub(crate) geometry: Geometry,
    pub(crate) memory: Memory,
}

/// The part that changes while the volume is read.
#[derive(Default)]
pub(crate) struct Memory {
    /// The inode table that was used last, which saves most reads of group descriptors.
    pub(crate) inode_table: Option<(Group, Offset)>,
    journal: [Option<Journal>; room_for(JOURNAL)],
}

impl Memory {
    /// The journal, if reads have to go through it.
    #[inline]
    pub(crate) fn journal(&mut self) -> Option<&mut Journal> {
        self.journal.first_mut()?.as_mut()
    }

    /// Stores `journal`, if this build has room for one.
    pub(crate) fn start_replay(&mut self, journal: Journal) -> Option<&mut Journal> {
        self.inode_table = None;
        Some(self.journal.first_mut()?.insert(journal))
    }

    pub(crate) fn stop_replay(&mut self) {
        self.journal.iter_mut().for_each(|journal| *journal = None);
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Node {
    pub(crate) inode: InodeNumber,
    /// Where a relative link starts from.
    pub(crate) directory: InodeNumber,
}

impl Node {
    pub(crate) const ROOT: Self = Self::followed(InodeNumber::ROOT);

    /// An inode that is known not to be a link.
    pub(crate) const fn followed(inode: InodeNumber) -> Self {
        Self { inode, directory: inode }
    }
}

/// The lowest level of a block map, as far as it was last followed. Its checksum has been verified.
#[derive(Clone, Copy)]
pub(crate) struct Leaf {
    /// The first extent or pointer.
    pub(crate) at: Offset,
    /// It maps the file's blocks `first..=last`.
    pub(crate) first: u32,
    pub(crate) last: u32,
    pub(crate) extents: u16,
    /// The extent that was used last, from which the next search starts.
    pub(crate) recent: u16,
}

impl Leaf {
    pub(crate) fn new(at: Offset, first: u32, last: u32) -> Self {
        Self { at, first, last, extents: 0, recent: 0 }
    }

    pub(crate) fn covers(&self, index: u32) -> bool {
        (self.first..=self.last).contains(&index)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct BlockMap {
    pub(crate) inode: Inode,
    pub(crate) leaf: Leaf,
}

impl BlockMap {
    pub(crate) fn new(inode: Inode) -> Self {
        Self { inode, leaf: Leaf::new(Offset(0), 1, 0) }
    }
}

/// The entries that remain in a directory block whose checksum has been verified.
#[derive(Clone, Copy, Default)]
pub(crate) struct Entries {
    pub(crate) at: Offset,
    pub(crate) bytes: u32,
}

impl Entries {
    pub(crate) fn skip(&mut self, bytes: u32) {
        self.at += bytes;
        self.bytes = self.bytes.wrapping_sub(bytes);
    }
}

#[derive(Clone, Copy)]
pub(crate) struct DirCursor {
    pub(crate) map: BlockMap,
    pub(crate) entries: Entries,
    /// The offset in the directory of the block that comes after `entries`.
    pub(crate) next_block: u64,
    /// After the last block: how far the fast commits have been searched for new names.
    pub(crate) fast_commits: u32,
    /// Whether the map has already pointed outside the volume once.
    pub(crate) lost_block: bool,
}

impl DirCursor {
    pub(crate) fn new(inode: Inode) -> Self {
        let map = BlockMap::new(inode);
        Self { map, entries: Entries::default(), next_block: 0, fast_commits: 0, lost_block: false }
    }
}
