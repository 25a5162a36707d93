//! Block maps: extent trees, and the pointer tables of ext2 and ext3.

use super::{Block, FileBlock};
use crate::Damage;
use crate::base::num::{join, to_usize};
use crate::error::{Fault, Outcome, ensure};
use crate::format::units::{Unit, Within};
use crate::format::{Field, layout};

/// The size of a node's header and of each of its entries.
pub(crate) const ENTRY_SIZE: u32 = 12;
pub(crate) const MAX_DEPTH: u16 = 5;
/// The pointers in the inode that lead straight to data.
pub(crate) const DIRECT_POINTERS: u32 = 12;

pub(crate) const LONGEST_WRITTEN: u16 = 32768;

layout! {
    Header: [u8; 12], little_endian {
        magic: u16 = 0,
        entries: u16 = 2,
        capacity: u16 = 4,
        depth: u16 = 6,
    }
}

layout! {
    IndexEntry: [u8; 12], little_endian {
        first: u32 = 0,
        child_low: u32 = 4,
        child_high: u16 = 8,
    }
}

layout! {
    LeafEntry: [u8; 12], little_endian {
        first: u32 = 0,
        len: u16 = 4,
        start_high: u16 = 6,
        start_low: u32 = 8,
    }
}

impl Header<'_> {
    fn has_magic(self) -> bool {
        self.magic() == 0xF30A
    }

    /// The bytes that the header and every possible entry take. A block's checksum follows them.
    pub(crate) fn node_size(self) -> u32 {
        u32::from(self.capacity()).wrapping_add(1).wrapping_mul(ENTRY_SIZE)
    }

    /// Whether this is a node that fits `room` bytes.
    pub(crate) fn is_valid(self, room: u32) -> bool {
        self.has_magic()
            && self.entries() <= self.capacity()
            && self.node_size() <= room
            && self.depth() <= MAX_DEPTH
            && (self.entries() != 0 || self.depth() == 0)
    }
}

impl IndexEntry<'_> {
    pub(crate) fn child(self) -> Block {
        Block(join(self.child_high(), self.child_low()))
    }
}

impl LeafEntry<'_> {
    #[inline(always)]
    pub(crate) fn start(self) -> Block {
        Block(join(self.start_high(), self.start_low()))
    }

    pub(crate) fn parse(self) -> Outcome<Extent> {
        let start = self.start();
        let unwritten = self.len() > LONGEST_WRITTEN;
        let len = if unwritten { self.len() & !LONGEST_WRITTEN } else { self.len() };
        let first = FileBlock(self.first());
        let last = first + u32::from(len) - 1;
        ensure(len != 0 && last >= first && start != Block::HOLE, Damage::ExtentTree)?;
        Ok(Extent { first, last, start: if unwritten { Block::HOLE } else { start } })
    }
}

/// The blocks `first..=last` of a file, stored in a row from `start` or all a hole.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Extent {
    pub(crate) first: FileBlock,
    pub(crate) last: FileBlock,
    pub(crate) start: Block,
}

impl Extent {
    pub(crate) const NONE: Self = Self::hole(FileBlock(1), FileBlock(0));
    pub(crate) const ALL_A_HOLE: Self = Self::hole(FileBlock(0), FileBlock::LAST);

    pub(crate) const fn hole(first: FileBlock, last: FileBlock) -> Self {
        Self { first, last, start: Block::HOLE }
    }

    pub(crate) fn contains(&self, index: FileBlock) -> bool {
        (self.first..=self.last).contains(&index)
    }

    /// Keeps this the answer for the block `index`, now that `newer` has been mapped.
    pub(crate) fn overlay(&mut self, newer: Self, index: FileBlock) {
        if newer.first > index {
            self.last = self.last.min(newer.first - 1);
        } else if newer.last >= index {
            *self = newer;
        } else if newer.last >= self.first {
            if self.start != Block::HOLE {
                self.start += newer.last + 1 - self.first;
            }
            self.first = newer.last + 1;
        }
    }

    /// The run around the pointer of the block `index`, with which `after` starts. `before` is the
    /// pointers in front of it. Each comes with how many other blocks its table has on that side.
    pub(crate) fn from_pointers(
        index: FileBlock,
        before: (&[u8], u32),
        after: (&[u8], u32),
    ) -> Self {
        let own = u32::little_endian(after.0);
        let step = u32::from(own != 0);
        let (mut first, mut last, mut start, mut end) = (index, index, own, own);
        for pointer in after.0.as_chunks().0.iter().skip(1).take(to_usize(after.1)) {
            match end.checked_add(step) {
                Some(next) if next == u32::from_le_bytes(*pointer) => {
                    (last, end) = (last + 1, next)
                }
                _ => break,
            }
        }
        for pointer in before.0.as_chunks().0.iter().rev().take(to_usize(before.1)) {
            match start.checked_sub(1) {
                Some(next @ 1..) if next == u32::from_le_bytes(*pointer) => {
                    (first, start) = (first - 1, next)
                }
                _ => break,
            }
        }
        Self { first, last, start: Block(start.into()) }
    }
}

/// The way to a block through the tables of pointers, which make trees of one, two and three levels.
#[derive(Clone, Copy, Default)]
pub(crate) struct PointerPath {
    /// The block's place in its tree.
    place: FileBlock,
    /// The table that comes next maps 2^`bits` blocks.
    bits: u32,
}

impl PointerPath {
    /// Finds the tree of a block that is not a direct one. Returns where its root lies in the inode's map.
    pub(crate) fn start(&mut self, index: FileBlock, block: Unit) -> Outcome<Within> {
        (self.place, self.bits) = (index - DIRECT_POINTERS, 0);
        for root in DIRECT_POINTERS..const { DIRECT_POINTERS + 3 } {
            self.bits = self.bits.wrapping_add(Self::bits_per_table(block));
            if self.place.0 <= self.mask() {
                return Ok(Within(root << 2));
            }
            self.place = self.place - self.mask() - 1;
        }
        Err(Fault::from(Damage::InodeSize))
    }

    /// The first and last block of the next table. `index` is the block that the path leads to.
    pub(crate) fn blocks(&self, index: FileBlock) -> (FileBlock, FileBlock) {
        let first = index - (self.place.0 & self.mask());
        (first, FileBlock(first.0.saturating_add(self.mask())))
    }

    /// Enters the next table. Returns where its pointer lies in it, and whether that leads to data.
    pub(crate) fn descend(&mut self, block: Unit) -> (Within, bool) {
        let place = self.place.0 & self.mask();
        self.bits = self.bits.wrapping_sub(Self::bits_per_table(block));
        (Within(place.wrapping_shr(self.bits) << 2), self.bits == 0)
    }

    fn bits_per_table(block: Unit) -> u32 {
        (block.bytes() / 4).trailing_zeros()
    }

    fn mask(&self) -> u32 {
        !u32::MAX.unbounded_shl(self.bits)
    }
}
