//! The walk from an inode to the extent around one of its blocks.
//!
//! It says which sector it wants, and is then given that. So one copy of it serves both for files,
//! which are read through the journal, and for the journal's own map, which is not.

use super::{BlockMap, Leaf};
use crate::base::num::{copy_prefix, head, low16, short_len, tail, tail_mut, to_usize};
use crate::error::{Outcome, ensure};
use crate::format::Field;
use crate::format::bisection::Bisection;
use crate::format::crc::{agree, crc32c};
use crate::format::ext::extent::{
    DIRECT_POINTERS, ENTRY_SIZE, Extent, Header, IndexEntry, LeafEntry, PointerPath,
};
use crate::format::ext::geometry::Geometry;
use crate::format::ext::inode::{MAP_ROOT_SIZE, Mapping};
use crate::format::ext::{Block, FileBlock};
use crate::format::units::{Offset, Within};
use crate::{Damage, Sector};

/// What lies at the address that the walk wants next.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Stage {
    #[default]
    Done,
    RootHeader,
    NodeHeader,
    NodeChecksum,
    Row,
    PointerToTable,
    PointerToData,
}

#[derive(Default)]
pub(crate) struct Walk {
    stage: Stage,
    /// How many levels of the tree lie below the node that is being read.
    depth: u16,
    index: FileBlock,
    at: Offset,
    /// The node or table that is being read.
    pub(super) leaf: Leaf,
    /// The answer, once the walk is done.
    pub(crate) extent: Extent,
    /// The checksum of a node so far, and the bytes that it has still to cover.
    sum: u32,
    unchecked: Within,
    rows: Bisection,
    /// The row that is being read, which may lie in two sectors, and how much of it is there.
    row: Row,
    filled: usize,
    /// The last row so far that starts at or before the block.
    best: Row,
    pointers: PointerPath,
}

const ROW_SIZE: usize = to_usize(ENTRY_SIZE);
type Row = [u8; ROW_SIZE];

impl Walk {
    /// Starts a blank walk, from the map's leaf if that covers `index`.
    pub(crate) fn start(&mut self, map: &BlockMap, fs: &Geometry, index: FileBlock) -> Outcome<()> {
        let Leaf { at, first, last, .. } = map.leaf;
        let has_leaf = at != Offset(0) && (first..=last).contains(&index);
        self.leaf = map.leaf;
        (self.index, self.at) = (index, map.inode.map_root());
        self.extent = Extent::ALL_A_HOLE;
        if !has_leaf {
            self.leaf = Leaf { at: self.at, last: FileBlock::LAST, ..Leaf::default() };
        }
        match map.inode.mapping {
            Mapping::Extents if has_leaf => self.start_search(),
            Mapping::Extents => self.stage = Stage::RootHeader,
            Mapping::Pointers if has_leaf => self.go_to_data_pointer(),
            Mapping::Pointers if index.0 < DIRECT_POINTERS => {
                self.leaf.last = FileBlock(DIRECT_POINTERS) - 1;
                self.go_to_data_pointer();
            }
            Mapping::Pointers => {
                self.at += self.pointers.start(index, fs.block)?;
                self.stage = Stage::PointerToTable;
            }
            Mapping::Empty | Mapping::Inline => {}
        }
        Ok(())
    }

    /// The address whose sector [`Self::take`] wants next.
    pub(crate) fn wanted(&self) -> Option<Offset> {
        (self.stage != Stage::Done).then_some(self.at)
    }

    /// The first and last block of the file that the node or table at that address answers for.
    pub(crate) fn node_range(&self) -> (FileBlock, FileBlock) {
        (self.leaf.first, self.leaf.last)
    }

    /// Of a walk that is done in an extent tree: the row nearest to the block, if the leaf has any.
    pub(crate) fn row(&self) -> Option<LeafEntry<'_>> {
        self.rows.last_not_above().map(|_| LeafEntry(&self.best))
    }

    /// How many bytes from there on are likely to be wanted.
    pub(crate) fn ahead(&self, fs: &Geometry) -> u32 {
        match self.stage {
            Stage::NodeHeader => fs.block.bytes(),
            Stage::NodeChecksum => (self.unchecked + 4).0,
            _ => 0,
        }
    }

    pub(crate) fn take(&mut self, sector: &Sector, map: &BlockMap, fs: &Geometry) -> Outcome<()> {
        let bytes = self.at.rest_of(sector);
        match self.stage {
            Stage::RootHeader | Stage::NodeHeader => self.take_header(bytes, map.inode.seed, fs),
            Stage::NodeChecksum if fs.verifies() => self.take_checked(bytes),
            Stage::Row => self.take_row(bytes, fs),
            Stage::PointerToTable => self.take_table(Block(u32::little_endian(bytes).into()), fs),
            _ => {
                let before = head(sector, self.at.within_sector());
                let (earlier, later) = (self.index - self.leaf.first, self.leaf.last - self.index);
                self.extent = Extent::from_pointers(self.index, (before, earlier), (bytes, later));
                self.stage = Stage::Done;
                Ok(())
            }
        }
    }

    /// Each level must be one lower than the last, so a cycle ends the walk.
    fn take_header(&mut self, bytes: &[u8], seed: u32, fs: &Geometry) -> Outcome<()> {
        let header = Header(bytes.first_chunk().ok_or(Damage::ExtentTree)?);
        let is_root = self.stage == Stage::RootHeader;
        let room = if is_root { MAP_ROOT_SIZE } else { fs.block.bytes() };
        let is_in_place = is_root || self.depth.checked_sub(1) == Some(header.depth());
        ensure(header.is_valid(room) && is_in_place, Damage::ExtentTree)?;
        (self.leaf.at, self.leaf.rows, self.depth) =
            (self.at + ENTRY_SIZE, header.entries(), header.depth());
        if !is_root && fs.verifies() {
            (self.stage, self.sum, self.unchecked) =
                (Stage::NodeChecksum, seed, Within(header.node_size()));
            return Ok(());
        }
        self.start_search();
        Ok(())
    }

    /// The checksum follows the bytes that it covers.
    fn take_checked(&mut self, bytes: &[u8]) -> Outcome<()> {
        let covered = head(bytes, to_usize(self.unchecked.0));
        self.sum = crc32c(self.sum, covered);
        (self.at, self.unchecked) = (self.at + covered.len(), self.unchecked - short_len(covered));
        let Some(stored) = tail(bytes, covered.len()).first_chunk() else { return Ok(()) };
        ensure(agree(self.sum, u32::from_le_bytes(*stored)), Damage::ExtentChecksum)?;
        self.start_search();
        Ok(())
    }

    fn start_search(&mut self) {
        self.rows = Bisection::new(self.leaf.rows.into(), self.leaf.recent.into());
        self.stage = if self.leaf.rows == 0 { Stage::Done } else { Stage::Row };
        self.extent = Extent::hole(self.leaf.first, self.leaf.last);
        self.at = self.leaf.at + self.rows.offset(ENTRY_SIZE);
    }

    fn take_row(&mut self, bytes: &[u8], fs: &Geometry) -> Outcome<()> {
        let len = copy_prefix(tail_mut(&mut self.row, self.filled), bytes);
        // As on Linux, the first child also answers for the blocks before its key.
        let key = IndexEntry(&self.row).first();
        if key <= self.index.0 || self.rows.is_at_first() {
            self.at += len;
            self.filled = self.filled.wrapping_add(len) % ROW_SIZE;
            if self.filled != 0 {
                return Ok(());
            }
            self.best = self.row;
        }
        if self.rows.take(key, self.index.0) {
            self.at = self.leaf.at + self.rows.offset(ENTRY_SIZE);
            return Ok(());
        }
        let (before_next, row) = (FileBlock(self.rows.next_key) - 1, self.rows.last_not_above());
        self.extent.last = before_next.min(self.leaf.last);
        if self.depth == 0 {
            self.stage = Stage::Done;
            if let Some(row) = row {
                let found = LeafEntry(&self.best).parse()?;
                ensure(found.last <= before_next, Damage::ExtentTree)?;
                self.extent.overlay(found, self.index);
                (self.extent.last, self.leaf.recent) =
                    (self.extent.last.min(self.leaf.last), low16(row));
            }
        } else {
            let child = IndexEntry(&self.best);
            if row.is_some() {
                self.leaf.first = self.leaf.first.max(FileBlock(child.first()));
            }
            self.leaf.last = self.extent.last;
            (self.at, self.stage) = (fs.locate(child.child())?, Stage::NodeHeader);
        }
        Ok(())
    }

    fn take_table(&mut self, table: Block, fs: &Geometry) -> Outcome<()> {
        let (first, last) = self.pointers.blocks(self.index);
        if table == Block::HOLE {
            (self.extent, self.leaf.at, self.stage) =
                (Extent::hole(first, last), Offset(0), Stage::Done);
            return Ok(());
        }
        let at = fs.locate(table)?;
        ensure(at != self.leaf.at, Damage::IndirectBlockCycle)?;
        (self.leaf.at, self.leaf.first, self.leaf.last) = (at, first, last);
        let (pointer, leads_to_data) = self.pointers.descend(fs.block);
        self.at = at + pointer;
        if leads_to_data {
            self.stage = Stage::PointerToData;
        }
        Ok(())
    }

    fn go_to_data_pointer(&mut self) {
        (self.at, self.stage) =
            (self.leaf.at + ((self.index - self.leaf.first) << 2), Stage::PointerToData);
    }
}
