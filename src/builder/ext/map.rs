//! Block maps: the extent trees of ext4, and the pointer tables of ext2.

use std::vec::Vec;

use super::space::Space;
use crate::builder::GIB;
use crate::builder::content::covering;
use crate::builder::error::Result;
use crate::builder::image::{Piece, Source};
use crate::builder::runs::{Run, block_of};
use crate::format::crc::crc32c;
use crate::format::ext::extent::{
    DIRECT_POINTERS, ENTRY_SIZE, Header, IndexEntry, LONGEST_WRITTEN, LeafEntry,
};
use crate::format::ext::inode::MAP_ROOT_SIZE;

const EXTENT_MAGIC: u16 = 0xF30A;
const POINTER_SIZE: u64 = 4;
const DIRECT: u64 = DIRECT_POINTERS as u64;
/// Single, double and triple indirection.
const LEVELS: core::ops::RangeInclusive<u32> = 1..=3;

/// What an inode keeps in `i_block`.
pub(super) enum Root {
    Inline(Vec<u8>),
    Pointers(Vec<u8>),
    Extents(Vec<u8>),
}

pub(super) fn largest_file(has_extents: bool, block: u64) -> u64 {
    if has_extents {
        return u64::from(u32::MAX) * block;
    }
    let mapped = DIRECT + LEVELS.map(|level| (block / POINTER_SIZE).pow(level)).sum::<u64>();
    // The inode counts the sectors of the data and of the tables in 32 bits.
    (mapped * block).min(2040 * GIB)
}

/// An entry of an extent tree, and the first block of the file that it maps.
type Row = (u32, [u8; ENTRY_SIZE as usize]);

pub(super) fn extents(
    space: &mut Space<'_>,
    runs: &[Run],
    seed: u32,
    is_broken: bool,
) -> Result<Root> {
    let capacity = |bytes: u64| (bytes / u64::from(ENTRY_SIZE)) as usize - 1;
    let (block, mut depth) = (space.geometry.block, 0);
    let mut rows: Vec<Row> = runs.iter().copied().flat_map(leaves).collect();
    while rows.len() > capacity(MAP_ROOT_SIZE.into()) {
        let mut above = Vec::new();
        for rows in rows.chunks(capacity(block)) {
            let (child, first) = (space.take(1)?.start, rows[0].0);
            let mut bytes = node(EXTENT_MAGIC, rows, capacity(block), depth);
            bytes.extend(crc32c(seed, &bytes).to_le_bytes());
            space.image.write(child * block, bytes);
            above.push((first, IndexEntry::draft().first(first).child_low(child as u32).0));
        }
        (rows, depth) = (above, depth + 1);
    }
    let magic = if is_broken { 0 } else { EXTENT_MAGIC };
    Ok(Root::Extents(node(magic, &rows, capacity(MAP_ROOT_SIZE.into()), depth)))
}

fn leaves(run: Run) -> impl Iterator<Item = Row> {
    (0..run.len).step_by(LONGEST_WRITTEN.into()).map(move |skip| {
        let (first, len) =
            ((run.index + skip) as u32, (run.len - skip).min(LONGEST_WRITTEN.into()));
        (
            first,
            LeafEntry::draft().first(first).len(len as u16).start_low((run.start + skip) as u32).0,
        )
    })
}

fn node(magic: u16, rows: &[Row], capacity: usize, depth: u16) -> Vec<u8> {
    let header = Header::draft().magic(magic).entries(rows.len() as u16);
    let mut entries = std::vec![header.capacity(capacity as u16).depth(depth).0];
    entries.extend(rows.iter().map(|(_, entry)| entry));
    entries.resize(1 + capacity, [0; _]);
    entries.into_flattened()
}

pub(super) fn pointers(space: &mut Space<'_>, runs: &[Run], is_broken: bool) -> Result<Root> {
    let per_table = space.geometry.block / POINTER_SIZE;
    let mut root: Vec<u64> = (0..DIRECT).map(|index| block_of(runs, index).unwrap_or(0)).collect();
    let mut first = DIRECT;
    for levels in LEVELS {
        let end = first + per_table.pow(levels);
        let mut below: Vec<Run> = runs.iter().filter_map(|&run| part(run, first, end)).collect();
        for _ in 0..levels {
            below = tables(space, below)?;
        }
        root.push(block_of(&below, 0).unwrap_or(0));
        first = end;
    }
    if let Some(pointer) = root.iter_mut().find(|pointer| is_broken && **pointer != 0) {
        *pointer = u32::MAX.into();
    }
    Ok(Root::Pointers(root.iter().flat_map(|&pointer| (pointer as u32).to_le_bytes()).collect()))
}

/// What `run` has of the file's blocks `first..end`, counted from `first`.
fn part(run: Run, first: u64, end: u64) -> Option<Run> {
    let (from, to) = (run.index.max(first), run.indices().end.min(end));
    (from < to).then(|| Run {
        index: from - first,
        start: run.start + (from - run.index),
        len: to - from,
    })
}

/// Stores the tables that point to `below`. Together they are a sparse file of pointers, whose own
/// runs are returned.
fn tables(space: &mut Space<'_>, below: Vec<Run>) -> Result<Vec<Run>> {
    let block = space.geometry.block;
    let needed = covering(below.iter().map(|run| run.indices()), block / POINTER_SIZE);
    let runs = space.allocate(&needed, None)?;
    let len = below.last().map_or(0, |run| run.indices().end * POINTER_SIZE);
    let source = Source::words(POINTER_SIZE, move |index| block_of(&below, index).unwrap_or(0));
    space.store(&[Piece::new(len, source)], &runs);
    Ok(runs)
}
