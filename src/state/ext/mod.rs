//! What is remembered of an ext volume and of its open directories.

pub(crate) mod route;

use super::block_map::BlockMap;
use super::journal::Journal;
use crate::base::features::{INLINE_DATA, JOURNAL, room_for};
use crate::format::ext::geometry::Geometry;
use crate::format::ext::inode::{MAP_ROOT_SIZE, Mapping};
use crate::format::ext::{Block, FileBlock, Group, InodeNumber};
use crate::format::units::{Offset, Within};

// The journal comes last, so that short instructions reach the rest.
#[repr(C)]
pub(crate) struct Mounted {
    pub(crate) geometry: Geometry,
    pub(crate) memory: Memory,
}

impl Mounted {
    pub(crate) const BLANK: Self = Self {
        geometry: Geometry::BLANK,
        memory: Memory {
            group: KnownGroup { inode_table: Block::HOLE, number: Group(0), free_clusters: 0 },
            runs_owner: InodeNumber::NONE,
            is_replaying: false,
            journal: [Journal::BLANK; _],
        },
    };
}

/// The part that changes while the volume is read.
#[repr(C)]
pub(crate) struct Memory {
    /// The group descriptor that was used last, which saves most reads of them.
    pub(crate) group: KnownGroup,
    /// The file whose runs the cache knows.
    pub(crate) runs_owner: InodeNumber,
    /// Whether reads have to go through the journal.
    pub(crate) is_replaying: bool,
    pub(crate) journal: [Journal; room_for(JOURNAL)],
}

impl Memory {
    pub(crate) fn forget(&mut self) {
        (self.group.inode_table, self.runs_owner, self.is_replaying) =
            (Block::HOLE, InodeNumber::NONE, false);
    }
}

pub(crate) struct KnownGroup {
    /// A hole if no descriptor has been read.
    pub(crate) inode_table: Block,
    pub(crate) number: Group,
    pub(crate) free_clusters: u32,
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

/// The entries that remain in a directory block whose checksum has been verified.
#[derive(Clone, Copy, Default)]
pub(crate) struct Entries {
    pub(crate) at: Offset,
    pub(crate) room: Within,
}

impl Entries {
    pub(crate) fn skip(&mut self, bytes: u32) {
        (self.at, self.room) = (self.at + bytes, self.room - bytes);
    }
}

#[derive(Clone, Copy)]
pub(crate) struct DirCursor {
    pub(crate) entries: Entries,
    /// The block that comes after `entries`. Inline entries count as two: those in the place of the
    /// block map, and those in an attribute.
    pub(crate) next_block: FileBlock,
    /// After the last block: how far the fast commits have been searched for new names.
    pub(crate) fast_commits: Within,
    /// Whether the map has already pointed outside the volume once.
    pub(crate) has_lost_block: bool,
    pub(crate) map: BlockMap,
}

impl DirCursor {
    pub(crate) const BLANK: Self = Self {
        entries: Entries { at: Offset(0), room: Within(0) },
        next_block: FileBlock(0),
        fast_commits: Within(0),
        has_lost_block: false,
        map: BlockMap::BLANK,
    };

    pub(crate) fn rewind(&mut self) {
        (self.entries.room, self.next_block) = Default::default();
        (self.fast_commits, self.has_lost_block) = Default::default();
    }

    /// The block after the last.
    pub(crate) fn end(&self, fs: &Geometry) -> FileBlock {
        let inode = &self.map.inode;
        FileBlock(match inode.mapping {
            Mapping::Inline if INLINE_DATA && inode.size > MAP_ROOT_SIZE.into() => 2,
            _ => fs.block.to_hold(inode.size),
        })
    }
}
