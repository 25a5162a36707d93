//! Hands out blocks in rising order.

use core::ops::Range;
use std::vec::Vec;

use super::geometry::Geometry;
use crate::builder::error::{Result, require};
use crate::builder::image::{Image, Piece};
use crate::builder::runs::{self, Run, fragment_lengths};

pub(super) struct Space<'a> {
    pub(super) geometry: &'a Geometry,
    pub(super) image: Image,
    /// In rising order. None reaches from one group into another.
    pub(super) used: Vec<Range<u64>>,
    pub(super) used_blocks: u64,
    /// What is left of the group that is being filled.
    free: Range<u64>,
    next_group: u64,
}

impl<'a> Space<'a> {
    pub(super) fn new(geometry: &'a Geometry, image: Image) -> Self {
        Self {
            geometry,
            image,
            used: Vec::new(),
            used_blocks: 0,
            free: geometry.data(0),
            next_group: 1,
        }
    }

    /// Finds room for those blocks of a file that are in the rising `ranges`.
    pub(super) fn allocate(
        &mut self,
        ranges: &[Range<u64>],
        fragments: Option<u32>,
    ) -> Result<Vec<Run>> {
        let blocks = ranges.iter().map(|range| range.end - range.start).sum();
        let (mut ranges, mut wanted, mut runs) = (ranges.iter().cloned(), 0..0, Vec::new());
        for mut left in fragment_lengths(blocks, self.geometry.block, fragments)? {
            self.free.start += u64::from(!runs.is_empty());
            if fragments.is_some() {
                self.keep_whole(left);
            }
            while left != 0 {
                if wanted.is_empty() {
                    wanted = ranges.next().unwrap_or_default();
                }
                let taken = self.take(left.min(wanted.end - wanted.start))?;
                let len = taken.end - taken.start;
                Run { index: wanted.start, start: taken.start, len }.append_to(&mut runs);
                (wanted.start, left) = (wanted.start + len, left - len);
            }
        }
        Ok(runs)
    }

    /// Skips to the next group if that holds `blocks` in a row and this one does not.
    fn keep_whole(&mut self, blocks: u64) {
        let holds = |free: &Range<u64>| free.start + blocks <= free.end;
        let next = blocks + self.geometry.data(self.next_group).start;
        if !holds(&self.free) && next <= self.geometry.start(self.next_group + 1) {
            self.free.start = self.free.end;
        }
    }

    /// From one to `most` blocks in a row.
    pub(super) fn take(&mut self, most: u64) -> Result<Range<u64>> {
        while self.free.is_empty() {
            let Geometry { block, blocks, groups, .. } = *self.geometry;
            require!(
                self.next_group < groups,
                NoSpace,
                "the volume is too small: its {blocks} blocks of {block} bytes are used up"
            );
            self.free = self.geometry.data(self.next_group);
            self.next_group += 1;
        }
        let taken = self.free.start..self.free.end.min(self.free.start + most);
        self.free.start = taken.end;
        self.used_blocks += taken.end - taken.start;
        self.used.push(taken.clone());
        Ok(taken)
    }

    pub(super) fn store(&mut self, pieces: &[Piece], runs: &[Run]) {
        let block = self.geometry.block;
        runs::store(&mut self.image, pieces, runs, block, |number| number * block);
    }
}
