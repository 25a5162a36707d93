//! All of a block map, by the walk that files are read with.

use crate::base::num::{copy_prefix, tail, to_usize};
use crate::error::{Fault, Outcome, ensure};
use crate::format::ext::extent::LeafEntry;
use crate::format::ext::geometry::Geometry;
use crate::format::ext::inode::{Inode, Mapping, RawInode};
use crate::format::ext::{Block, FileBlock};
use crate::format::units::SECTOR;
use crate::state::block_map::{BlockMap, Walk};
use crate::{Damage, ErrorKind, SECTOR_SIZE};

/// A walk over a block map in the order of its file, from [`Inode::map`](super::Inode::map).
pub struct MapWalk {
    fs: Geometry,
    inode: [u8; 128],
    map: BlockMap,
    /// The look-up of the block `next`, if that has started.
    walk: Option<Walk>,
    /// `None` after the file's last block, or a failure.
    next: Option<FileBlock>,
    /// The block that the caller was last asked for.
    held: Block,
}

/// What a [`MapWalk`] has come to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum MapStep {
    /// It needs this block of the map, in each step until it asks for another.
    Read(MapNode),
    /// The next blocks that the file has. Holes are passed over.
    Found(Extent),
}

/// A node of an extent tree, or an indirect block.
///
/// One may be asked for many times. If a block comes with two different ranges, the map uses it
/// twice: stop then, as such a map can describe billions of extents.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct MapNode {
    /// Its place on the volume.
    pub block: u64,
    /// The first of the file's blocks that it answers for.
    pub first: u32,
    /// The last of them.
    pub last: u32,
}

/// Blocks of a file that lie in a row. A row of plain pointers may come in several parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Extent {
    /// Its first block in the file.
    pub logical: u32,
    /// Its first block on the volume.
    pub physical: u64,
    /// How many there are.
    pub blocks: u32,
    /// Whether they are only set aside, and read as zeros.
    pub unwritten: bool,
}

impl Extent {
    pub(super) fn from_row(row: LeafEntry<'_>) -> Outcome<Self> {
        let read = row.parse()?;
        Ok(Self {
            logical: read.first.0,
            physical: row.start().0,
            blocks: read.last + 1 - read.first,
            unwritten: read.start == Block::HOLE,
        })
    }
}

impl MapWalk {
    pub(super) fn new(fs: &Geometry, inode: Inode, raw: RawInode<'_>) -> Self {
        let mut map = BlockMap::BLANK;
        map.inode = inode;
        Self {
            fs: *fs,
            inode: *raw.0,
            map,
            walk: None,
            next: Some(FileBlock(0)),
            held: Block::HOLE,
        }
    }

    /// Goes on, and returns `None` at the end. `block` is the bytes that the latest
    /// [`MapStep::Read`] asked for. Before the first of those it is ignored.
    ///
    /// # Errors
    /// [`Damaged`](ErrorKind::Damaged), or [`BufferTooSmall`](ErrorKind::BufferTooSmall) if `block`
    /// is not whole. Either ends the walk.
    pub fn step(&mut self, block: &[u8]) -> Result<Option<MapStep>, ErrorKind> {
        self.advance(block).inspect_err(|_| self.next = None).map_err(Fault::kind)
    }

    fn advance(&mut self, block: &[u8]) -> Outcome<Option<MapStep>> {
        while let Some(index) = self.next {
            let Some(mut walk) = self.walk.take().or_else(|| self.start(index)) else { break };
            if let Some(node) = self.feed(&mut walk, block)? {
                self.walk = Some(walk);
                return Ok(Some(MapStep::Read(node)));
            }
            self.map.learn(&walk, &self.fs)?;
            self.next = walk.extent.last.0.checked_add(1).map(FileBlock);
            if let Some(extent) = self.found(&walk, index)? {
                return Ok(Some(MapStep::Found(extent)));
            }
        }
        Ok(None)
    }

    /// `None` past the last block that pointers can reach.
    fn start(&self, index: FileBlock) -> Option<Walk> {
        let mut walk = Walk::default();
        walk.start(&self.map, &self.fs, index).ok().map(|()| walk)
    }

    /// Gives the walk what it wants of the inode and of `block`. Returns what else it needs.
    fn feed(&mut self, walk: &mut Walk, block: &[u8]) -> Outcome<Option<MapNode>> {
        while let Some(at) = walk.wanted() {
            let wanted = Block(at / self.fs.block);
            if wanted == Block::HOLE {
                let mut sector = [0; SECTOR_SIZE];
                copy_prefix(&mut sector, &self.inode);
                walk.take(&sector, &self.map, &self.fs)?;
                self.held = Block::HOLE;
            } else if wanted == self.held {
                let sector = tail(block, to_usize((at % self.fs.block) & !(SECTOR - 1)));
                let sector = sector.first_chunk().ok_or(ErrorKind::BufferTooSmall)?;
                walk.take(sector, &self.map, &self.fs)?;
            } else {
                self.held = wanted;
                let (FileBlock(first), FileBlock(last)) = walk.node_range();
                return Ok(Some(MapNode { block: wanted.0, first, last }));
            }
        }
        Ok(None)
    }

    /// What a finished walk has found at `index`, which follows all that was found before.
    fn found(&self, walk: &Walk, index: FileBlock) -> Outcome<Option<Extent>> {
        let run = walk.extent;
        if self.map.inode.mapping != Mapping::Extents {
            return Ok((run.start != Block::HOLE).then(|| Extent {
                logical: index.0,
                physical: (run.start + (index - run.first)).0,
                blocks: run.last + 1 - index,
                unwritten: false,
            }));
        }
        // To a reader an unwritten extent is a hole, so only its row tells where it lies.
        let Some(row) = walk.row() else { return Ok(None) };
        let stored = row.parse()?;
        if !stored.contains(index) {
            return Ok(None);
        }
        ensure(stored.first == index && stored.last == run.last, Damage::ExtentTree)?;
        self.fs.locate(row.start() + (stored.last - stored.first))?;
        Extent::from_row(row).map(Some)
    }
}

crate::base::features::opaque_debug!([] MapWalk, "MapWalk");
