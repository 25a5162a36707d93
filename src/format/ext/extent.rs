//! Block maps: extent trees, and the pointer tables of ext2 and ext3.

use super::Block;
use crate::Damage;
use crate::base::num::join;
use crate::error::{Outcome, ensure};
use crate::format::layout;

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
    pub(crate) fn parse(self) -> Outcome<Extent> {
        let start = Block(join(self.start_high(), self.start_low()));
        let unwritten = self.len() > LONGEST_WRITTEN;
        let len = if unwritten { self.len() & !LONGEST_WRITTEN } else { self.len() };
        let last = self.first().wrapping_add(u32::from(len).wrapping_sub(1));
        ensure(len != 0 && last >= self.first() && start != Block::HOLE, Damage::ExtentTree)?;
        Ok(Extent { first: self.first(), last, start: if unwritten { Block::HOLE } else { start } })
    }
}

/// The blocks `first..=last` of a file, stored in a row from `start` or all a hole.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extent {
    pub(crate) first: u32,
    pub(crate) last: u32,
    pub(crate) start: Block,
}

impl Extent {
    pub(crate) const NONE: Self = Self::hole(1, 0);

    pub(crate) const fn hole(first: u32, last: u32) -> Self {
        Self { first, last, start: Block::HOLE }
    }

    pub(crate) fn contains(&self, index: u32) -> bool {
        (self.first..=self.last).contains(&index)
    }

    /// Drops the blocks before `first`.
    pub(crate) fn start_at(&mut self, first: u32) {
        if let Some(dropped) = first.checked_sub(self.first) {
            self.first = first;
            if self.start != Block::HOLE {
                self.start = self.start.plus(dropped);
            }
        }
    }

    /// Keeps this the answer for the block `index`, now that `newer` has been mapped.
    pub(crate) fn overlay(&mut self, newer: Self, index: u32) {
        if newer.contains(index) {
            *self = newer;
        } else if newer.first > index {
            self.last = self.last.min(newer.first.wrapping_sub(1));
        } else {
            self.start_at(newer.last.wrapping_add(1));
        }
    }

    /// The run at the start of `pointers`, of which the first maps the block `first`.
    pub(crate) fn from_pointers(first: u32, pointers: &[[u8; 4]]) -> Self {
        let mut pointers = pointers.iter().map(|pointer| u32::from_le_bytes(*pointer));
        let start = pointers.next().unwrap_or(0);
        let (mut last, mut expected) = (first, start);
        for pointer in pointers {
            expected = expected.wrapping_add((start != 0).into());
            if pointer != expected || expected < start {
                break;
            }
            last = last.saturating_add(1);
        }
        Self { first, last, start: Block(start.into()) }
    }
}
