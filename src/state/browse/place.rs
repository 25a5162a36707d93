//! Positions in a directory as plain numbers.

use crate::base::num::low32;
use crate::format::ext::FileBlock;
use crate::format::ext::geometry::Geometry;
use crate::format::ext::inode::Mapping;
use crate::format::fat::entry::Allocation;
use crate::format::fat::{Cluster, FileCluster, SLOT_SIZE};
use crate::format::units::{Offset, Position, Within};
use crate::state::ext::Entries;
use crate::state::fat::{ClusterRun, Trail};
use crate::state::{DirCursor, Mounted, Node, ext, fat};

/// On ext, numbers from here on lie in the fast commits. Those below count words of four bytes.
const IN_FAST_COMMITS: u32 = 1 << 31;
/// The longest ext directory whose places have numbers.
pub(crate) const LONGEST_EXT_DIRECTORY: u64 = 1 << 33;
/// The spot of every entry that only a fast commit has.
const FAST_COMMIT_SPOT: u32 = u32::MAX - 1;
const LONGEST_NAME_SLOTS: u32 = 20;

/// Where a cursor has been during this mount. Going back there needs neither the directory's map
/// nor a block's checksum again, so it is trusted, and never leaves the library.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Place {
    /// It grows from each entry to the next.
    pub(crate) number: u32,
    /// The block or cluster that was read last, or 0.
    pub(crate) storage: u32,
}

impl Place {
    pub(crate) fn of(cursor: &DirCursor, mounted: &Mounted) -> Self {
        match (cursor, mounted.on_ext(), mounted.on_fat()) {
            (DirCursor::Ext(cursor), Some(fs), _) => Self::on_ext(cursor, fs),
            (DirCursor::Fat(cursor, ..), _, Some(fs)) => {
                let (run, index) = (cursor.map.run, previous_cluster(cursor.listed, fs));
                let is_known = cursor.map.body.allocation == Allocation::Chain && run.holds(index);
                let storage = if is_known { (run.first + (index - run.index)).0 } else { 0 };
                Self { number: cursor.listed.0, storage }
            }
            _ => Self::default(),
        }
    }

    fn on_ext(cursor: &ext::DirCursor, fs: &Geometry) -> Self {
        let Entries { at, room } = cursor.entries;
        let (index, within, storage) = if room == Within(0) {
            if cursor.next_block >= cursor.end(fs) {
                return Self { number: IN_FAST_COMMITS | cursor.fast_commits.0, storage: 0 };
            }
            (cursor.next_block, 0, 0)
        } else if cursor.map.inode.mapping == Mapping::Inline {
            (cursor.next_block - 1, fs.block.end() - room, 0)
        } else {
            (cursor.next_block - 1, at % fs.block, u32::try_from(at / fs.block).unwrap_or(0))
        };
        Self { number: low32((Position(fs.block * index.0) + within).0 >> 2), storage }
    }

    /// Moves a cursor here from the start; or, on ext without `storage`, to the start of the block.
    pub(crate) fn approach(self, cursor: &mut DirCursor, mounted: &Mounted) {
        match (cursor, mounted.on_ext(), mounted.on_fat()) {
            (DirCursor::Ext(cursor), ..) if self.number >= IN_FAST_COMMITS => {
                cursor.next_block = FileBlock::LAST;
                cursor.fast_commits = Within(self.number & !IN_FAST_COMMITS);
            }
            (DirCursor::Ext(cursor), Some(fs), _) => {
                let (block, position) = (fs.block, Position(u64::from(self.number) << 2));
                cursor.next_block = FileBlock(low32(position / block));
                if self.storage != 0 {
                    cursor.entries =
                        Entries { at: Offset(block * self.storage), room: block.end() };
                    cursor.entries.skip(position % block);
                    cursor.next_block += 1;
                }
            }
            (DirCursor::Fat(cursor, ..), _, Some(fs)) => {
                cursor.listed = Within(self.number);
                if self.storage != 0 {
                    let index = previous_cluster(cursor.listed, fs);
                    cursor.map.run = ClusterRun { index, first: Cluster(self.storage), len: 1 };
                    cursor.map.has_no_repeats = true;
                }
            }
            _ => {}
        }
    }
}

/// Where a cursor that has [approached](Place::approach) a place reads next, if that is known.
pub(crate) fn next_address(cursor: &DirCursor, mounted: &Mounted) -> Option<Offset> {
    let (position, map) = match cursor {
        DirCursor::Ext(ext::DirCursor { entries, .. }) => {
            return (entries.room != Within(0)).then_some(entries.at);
        }
        DirCursor::Fat(cursor, ..) => (cursor.listed, &cursor.map),
    };
    let fs = &mounted.on_fat()?.geometry;
    if map.body.allocation == Allocation::Contiguous {
        return Some(fs.address(map.body.first) + position);
    }
    let is_in_run = map.run.len != 0 && map.run.index.0 == position / fs.cluster;
    is_in_run.then(|| fs.address(map.run.first) + position % fs.cluster)
}

/// The cluster that has the slot before `position`.
fn previous_cluster(position: Within, fs: &fat::Mounted) -> FileCluster {
    FileCluster(Within(position.0.saturating_sub(1)) / fs.geometry.cluster)
}

/// Where the entry starts to which a trail leads, if that is known. On FAT it is its short slot.
pub(crate) fn last_slot(trail: &Trail) -> Option<Within> {
    Some(trail.way_above(0)?.last()?.position())
}

/// Where an entry is stored, as a bookmark says it: a block of the directory on ext, and a slot on
/// FAT and exFAT. Anything may lie there by the next mount, so it is not trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Spot(pub(crate) u32);

impl Spot {
    /// The root directory has no entry.
    pub(crate) const ROOT: Self = Self(u32::MAX);

    pub(crate) fn of_slot(position: Within) -> Self {
        Self(position.0 / SLOT_SIZE)
    }

    /// Of the entry `node`, which a cursor has passed between `before` and `after`.
    pub(crate) fn of(node: &Node, before: &DirCursor, after: &DirCursor, fs: &Mounted) -> Self {
        match (after, before, node) {
            (DirCursor::Ext(after), ..) if after.fast_commits != Within(0) => {
                Self(FAST_COMMIT_SPOT)
            }
            (DirCursor::Ext(after), ..) => Self((after.next_block - 1).0),
            (_, DirCursor::Fat(before, ..), Node::Fat(node)) if is_exfat(fs) => {
                Self::of_slot(last_slot(&node.trail).unwrap_or(before.listed))
            }
            (DirCursor::Fat(after, ..), ..) => Self::of_slot(after.listed - SLOT_SIZE),
        }
    }

    /// Moves a cursor from the start to the last place before here from which it can read.
    pub(crate) fn approach(self, cursor: &mut DirCursor, fs: &Mounted) {
        match cursor {
            DirCursor::Ext(cursor) => cursor.next_block = FileBlock(self.0),
            DirCursor::Fat(cursor, ..) => {
                let slot = self.0.saturating_sub(if is_exfat(fs) { 0 } else { LONGEST_NAME_SLOTS });
                cursor.listed = Within(slot.saturating_mul(SLOT_SIZE));
            }
        }
    }
}

/// Moves a cursor from the start to behind the last entry.
pub(crate) fn go_to_end(cursor: &mut DirCursor) {
    match cursor {
        DirCursor::Ext(cursor) => {
            (cursor.next_block, cursor.fast_commits) = (FileBlock::LAST, Within(u32::MAX));
        }
        DirCursor::Fat(cursor, ..) => cursor.listed = fat::DirCursor::PAST_ALL,
    }
}

fn is_exfat(mounted: &Mounted) -> bool {
    mounted.on_fat().is_some_and(|fs| fs.geometry.is_exfat())
}
