//! Where the blocks or clusters of a file lie.

use core::ops::Range;

use super::error::{Result, require};
use super::image::{Image, Piece, within};

/// `len` blocks of a file from `index` on, which lie in a row from the volume's block `start`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Run {
    pub(super) index: u64,
    pub(super) start: u64,
    pub(super) len: u64,
}

impl Run {
    pub(super) fn indices(self) -> Range<u64> {
        self.index..self.index + self.len
    }

    pub(super) fn blocks(self) -> Range<u64> {
        self.start..self.start + self.len
    }

    /// Adds this to the end of `runs`, as a part of the last one if it carries on from that.
    pub(super) fn append_to(self, runs: &mut std::vec::Vec<Self>) {
        match runs.last_mut() {
            Some(last) if (last.indices().end, last.blocks().end) == (self.index, self.start) => {
                last.len += self.len;
            }
            _ => runs.push(self),
        }
    }
}

/// The volume's block that holds a file's block `index`.
pub(super) fn block_of(runs: &[Run], index: u64) -> Option<u64> {
    let run = runs.get(runs.partition_point(|run| run.indices().end <= index))?;
    Some(run.start + index.checked_sub(run.index)?)
}

/// Puts the pieces of a file into its runs, whose blocks have `unit` bytes.
pub(super) fn store(
    image: &mut Image,
    pieces: &[Piece],
    runs: &[Run],
    unit: u64,
    address: impl Fn(u64) -> u64,
) {
    for run in runs {
        let offset = run.index * unit;
        for piece in within(pieces, offset..offset + run.len * unit) {
            image.put(address(run.start) + (piece.at - offset), &piece);
        }
    }
}

/// The lengths of the fragments into which `blocks` blocks of `unit` bytes are split.
pub(super) fn fragment_lengths(
    blocks: u64,
    unit: u64,
    fragments: Option<u32>,
) -> Result<impl Iterator<Item = u64>> {
    let count = fragments.map_or(blocks.min(1), u64::from);
    require!(
        count <= blocks,
        Invalid,
        "{count} fragments need as many blocks, and the file has {blocks} of {unit} bytes"
    );
    Ok((0..count).map(move |number| blocks / count + u64::from(number < blocks % count)))
}
