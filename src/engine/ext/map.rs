//! From an offset in a file to a place on the volume.
//!
//! The walks take any [`Medium`], as the journal's own map has to be read without the journal.

use super::{BlockDevice, Ext, Medium, maybe_async};
use crate::base::features::INLINE_DATA;
use crate::base::num::{head, low16, low32, to_usize};
use crate::error::{Outcome, ensure};
use crate::format::ext::Block;
use crate::format::ext::extent::{self, ENTRY_SIZE, Extent, Header, IndexEntry, LeafEntry};
use crate::format::ext::geometry::Geometry;
use crate::format::ext::inode::{Inode, MAP_ROOT_SIZE, Mapping};
use crate::format::units::{Offset, Source, Span};
use crate::state::ext::{BlockMap, Leaf};
use crate::{Buffer, Damage, InodeFlags};

/// Rows that each start with a 32-bit key, in ascending order.
#[derive(Clone, Copy)]
pub(super) struct SortedRows {
    pub(super) at: Offset,
    pub(super) size: u32,
    pub(super) count: u32,
}

#[maybe_async]
impl SortedRows {
    pub(super) fn row(&self, index: u32) -> Offset {
        self.at + index.wrapping_mul(self.size)
    }

    /// How many rows have a key of at most `key`, and the key of the row after those.
    ///
    /// A binary search, which first tries a few rows from `guess` on, so that reading a file in
    /// order stays within one sector of its map.
    pub(super) async fn search(
        &self,
        medium: &mut impl Medium,
        key: u32,
        guess: u32,
    ) -> Outcome<(u32, Option<u32>)> {
        let (mut low, mut high, mut next_key, mut probe) = (0, self.count, None, guess);
        while low < high {
            if !(low..high).contains(&probe) || probe.wrapping_sub(guess) > 2 {
                probe = low.midpoint(high);
            }
            match medium.word(self.row(probe)).await? {
                found if found <= key => low = probe.wrapping_add(1),
                found => (high, next_key) = (probe, Some(found)),
            }
            probe = probe.wrapping_add(1);
        }
        Ok((low, next_key))
    }
}

/// The extent or hole around the file's block `index`.
#[maybe_async]
pub(super) async fn find_extent(
    medium: &mut impl Medium,
    fs: &Geometry,
    map: &mut BlockMap,
    index: u32,
) -> Outcome<Extent> {
    match map.inode.mapping {
        Mapping::Extents => {
            if !map.leaf.covers(index) {
                map.leaf = descend_tree(medium, fs, &map.inode, index).await?;
            }
            search_leaf(medium, &mut map.leaf, index).await
        }
        Mapping::Pointers => follow_pointers(medium, fs, map, index).await,
        Mapping::Empty | Mapping::Inline => Ok(Extent::hole(0, u32::MAX)),
    }
}

/// Each level must be one lower than the last, so a cycle ends the walk.
#[maybe_async]
async fn descend_tree(
    medium: &mut impl Medium,
    fs: &Geometry,
    inode: &Inode,
    index: u32,
) -> Outcome<Leaf> {
    let (mut at, mut room, mut expected_depth) = (inode.map_root(), MAP_ROOT_SIZE, None);
    let (mut first, mut last) = (0, u32::MAX);
    loop {
        medium.bytes(at, room).await?;
        let bytes = medium.array(at).await?;
        let header = Header(&bytes);
        let in_place = expected_depth.is_none_or(|depth| depth == header.depth());
        ensure(header.is_valid(room) && in_place, Damage::ExtentTree)?;
        if expected_depth.is_some() && fs.has_checksums() {
            let intact = medium.has_crc(inode.seed, at, header.node_size(), 0).await?;
            ensure(intact, Damage::ExtentChecksum)?;
        }
        let rows =
            SortedRows { at: at + ENTRY_SIZE, size: ENTRY_SIZE, count: header.entries().into() };
        let Some(depth) = header.depth().checked_sub(1) else {
            return Ok(Leaf { extents: header.entries(), ..Leaf::new(rows.at, first, last) });
        };
        // As on Linux, the first child also answers for the blocks before its key.
        let (rank, next_key) = rows.search(medium, index, 0).await?;
        let bytes = medium.array(rows.row(rank.saturating_sub(1))).await?;
        let child = IndexEntry(&bytes);
        if rank > 0 {
            first = first.max(child.first());
        }
        last = last.min(next_key.unwrap_or(0).wrapping_sub(1));
        (at, room, expected_depth) = (fs.locate(child.child(), 1)?, fs.block.bytes(), Some(depth));
    }
}

#[maybe_async]
async fn search_leaf(medium: &mut impl Medium, leaf: &mut Leaf, index: u32) -> Outcome<Extent> {
    let rows = SortedRows { at: leaf.at, size: ENTRY_SIZE, count: leaf.extents.into() };
    let (rank, next_key) = rows.search(medium, index, leaf.recent.into()).await?;
    let before_next = next_key.unwrap_or(0).wrapping_sub(1);
    let mut extent = Extent::hole(leaf.first, before_next);
    if let Some(row) = rank.checked_sub(1) {
        extent.overlay(LeafEntry(&*medium.array(rows.row(row)).await?).parse()?, index);
        ensure(extent.last <= before_next, Damage::ExtentTree)?;
        leaf.recent = low16(row);
    }
    extent.last = extent.last.min(leaf.last);
    Ok(extent)
}

#[maybe_async]
async fn follow_pointers(
    medium: &mut impl Medium,
    fs: &Geometry,
    map: &mut BlockMap,
    index: u32,
) -> Outcome<Extent> {
    const LAST_DIRECT: u32 = extent::DIRECT_POINTERS - 1;
    // The lowest `bits` bits, or all.
    let mask = |bits: u32| 1u32.checked_shl(bits).unwrap_or(0).wrapping_sub(1);
    let bits_per_level = fs.block.shift().wrapping_sub(2);
    let root = map.inode.map_root();
    if index <= LAST_DIRECT {
        map.leaf = Leaf::new(root, 0, LAST_DIRECT);
    } else if !map.leaf.covers(index) {
        // Which of the three trees holds the block, and where in that tree.
        let mut rest = index.wrapping_sub(extent::DIRECT_POINTERS);
        let (mut bits, mut at) = (bits_per_level, root + const { extent::DIRECT_POINTERS * 4 });
        while rest > mask(bits) {
            rest = rest.wrapping_sub(mask(bits)).wrapping_sub(1);
            (bits, at) = (bits.wrapping_add(bits_per_level), at + 4u32);
            ensure(at != root + MAP_ROOT_SIZE, Damage::InodeSize)?;
        }
        let mut parent = Block::HOLE;
        loop {
            let first = index.wrapping_sub(rest & mask(bits));
            let last = first.saturating_add(mask(bits));
            let block = Block(medium.word(at).await?.into());
            if block == Block::HOLE {
                return Ok(Extent::hole(first, last));
            }
            ensure(block != parent, Damage::IndirectBlockCycle)?;
            let table = fs.locate(block, 1)?;
            bits = bits.wrapping_sub(bits_per_level);
            if bits == 0 {
                map.leaf = Leaf::new(table, first, last);
                break;
            }
            let slot = rest.wrapping_shr(bits) & mask(bits_per_level);
            (at, parent) = (table + slot.wrapping_mul(4), block);
        }
    }
    let Leaf { at, first, last, .. } = map.leaf;
    let pointers = medium.bytes(at + index.wrapping_sub(first).wrapping_mul(4), 0).await?;
    let count = to_usize(last.wrapping_sub(index).wrapping_add(1));
    Ok(Extent::from_pointers(index, head(pointers.as_chunks().0, count)))
}

#[maybe_async]
impl<D: BlockDevice, C: Buffer> Ext<'_, D, C> {
    /// The run around `offset`, at its address on the recovered volume.
    pub(super) async fn span(&mut self, map: &mut BlockMap, offset: u64) -> Outcome<Span> {
        let fs = self.fs;
        if map.inode.mapping == Mapping::Inline {
            return self.inline_span(&map.inode, offset).await;
        }
        let index = low32(fs.block.count(offset));
        let mut extent = find_extent(self, fs, map, index).await?;
        self.apply_fast_commit_ranges(map.inode.number, index, &mut extent).await?;
        let source = match extent.start {
            Block::HOLE => Source::Zeros,
            start => {
                let count = extent.last.wrapping_sub(extent.first).wrapping_add(1);
                Source::Volume(fs.locate(start, count)?)
            }
        };
        let end = fs.block.times(u64::from(extent.last).wrapping_add(1));
        Ok(Span { start: fs.block.times(extent.first), end, source })
    }

    /// Inline data starts in the place of the block map, and continues in an attribute.
    pub(super) async fn inline_span(&mut self, inode: &Inode, offset: u64) -> Outcome<Span> {
        let mut span = Span::stored(0, MAP_ROOT_SIZE.into(), inode.map_root());
        if INLINE_DATA && !span.contains(offset) && inode.flags.contains(InodeFlags::INLINE_DATA) {
            let (at, len) = self.inline_data_attribute(inode).await?;
            span = Span::stored(span.end, len.into(), at);
        }
        Ok(if span.contains(offset) { span } else { Span::zeros_from(span.end) })
    }

    /// The run around `offset`, at the place where the card has its newest bytes.
    pub(in super::super) async fn file_span(
        &mut self,
        map: &mut BlockMap,
        offset: u64,
    ) -> Outcome<Span> {
        let span = self.span(map, offset).await?;
        let (Some(at), Some(mut replay)) = (span.address(offset), self.replay()) else {
            return Ok(span);
        };
        let newest = replay.newest(at).await?;
        let before = offset.wrapping_sub(span.start).min(at.0.wrapping_sub(newest.start));
        Ok(Span {
            start: offset.wrapping_sub(before),
            end: offset.wrapping_add(span.len_from(offset).min(newest.len_from(at.0))),
            source: newest.address(at.0.wrapping_sub(before)).map_or(newest.source, Source::Volume),
        })
    }
}
