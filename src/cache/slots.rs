//! Which sector each slot of a cache holds, and which slots to give up next.
//!
//! A slot is marked empty before a read into it and filled only afterwards, so a read that fails
//! or is dropped leaves nothing half-read behind.

use crate::Sector;
use crate::base::num::{head_mut, tail_mut};
use crate::format::units::Lba;

#[derive(Clone, Copy)]
pub(crate) struct Tag {
    /// One more than the sector's number, so that an empty cache is all zeros.
    key: u64,
    last_used: u32,
}

impl Tag {
    pub(crate) const EMPTY: Self = Self { key: 0, last_used: 0 };
}

#[derive(Clone, Copy)]
pub(crate) struct Usage {
    clock: u32,
    latest: usize,
}

impl Usage {
    pub(crate) const NEW: Self = Self { clock: 0, latest: 0 };
}

/// A cache of any size, borrowed. A cache of one sector takes short cuts, so that the optimiser
/// drops all that concerns age.
#[allow(missing_debug_implementations)]
pub struct Slots<'a> {
    sectors: &'a mut [Sector],
    tags: &'a mut [Tag],
    usage: &'a mut Usage,
}

impl<'a> Slots<'a> {
    #[inline(always)]
    pub(super) fn new(
        sectors: &'a mut [Sector],
        tags: &'a mut [Tag],
        usage: &'a mut Usage,
    ) -> Self {
        Self { sectors, tags, usage }
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.tags.len()
    }

    #[inline]
    pub(crate) fn clear(self) {
        self.tags.iter_mut().for_each(|tag| tag.key = 0);
    }

    /// The slot that was used last or the one after it, if it holds `sector`. That is the
    /// commonest case by far.
    #[inline(always)]
    pub(crate) fn nearby(&mut self, sector: Lba) -> Option<usize> {
        let holds = |slot| self.tags.get(slot).is_some_and(|tag: &Tag| tag.key == sector.plus(1).0);
        if self.len() == 1 {
            return holds(0).then_some(0);
        }
        if !holds(self.usage.latest) {
            self.usage.latest =
                Some(self.usage.latest.wrapping_add(1)).filter(|&next| holds(next))?;
        }
        Some(self.usage.latest)
    }

    /// The slot that holds `sector`, which now counts as used.
    #[inline(always)]
    pub(crate) fn find(mut self, sector: Lba) -> Option<usize> {
        let slot = self.tags.iter().position(|tag| tag.key == sector.plus(1).0)?;
        let now = self.tick(slot);
        self.tags.get_mut(slot)?.last_used = now;
        Some(slot)
    }

    #[inline(always)]
    pub(crate) fn sector(self, slot: usize) -> Option<&'a Sector> {
        self.sectors.get(slot)
    }

    /// Empties the `count` slots in a row that have gone unused longest. Returns the first, and
    /// the memory of all.
    #[inline(always)]
    pub(crate) fn evict(self, count: usize) -> (usize, &'a mut [Sector]) {
        if let [only] = self.tags {
            only.key = 0;
            return (0, head_mut(self.sectors, 1));
        }
        let (mut first, mut longest_idle, mut start) = (0, 0, 0usize);
        while let Some(row) = self.tags.get(start..start.wrapping_add(count))
            && count < self.len()
        {
            let idle = |tag: &Tag| match tag.key {
                0 => u32::MAX,
                _ => self.usage.clock.wrapping_sub(tag.last_used),
            };
            let row_idle = row.iter().map(idle).fold(u32::MAX, u32::min);
            if row_idle > longest_idle {
                (first, longest_idle) = (start, row_idle);
            }
            start = start.wrapping_add(count);
        }
        head_mut(tail_mut(self.tags, first), count).iter_mut().for_each(|tag| tag.key = 0);
        (first, head_mut(tail_mut(self.sectors, first), count))
    }

    /// Records that `count` slots from `first` now hold the sectors from `sector`.
    #[inline(always)]
    pub(crate) fn filled(mut self, first: usize, count: usize, mut sector: Lba) {
        if let [only] = self.tags {
            only.key = sector.plus(1).0;
            return;
        }
        let last_used = self.tick(first);
        for tag in head_mut(tail_mut(self.tags, first), count) {
            sector = sector.plus(1);
            *tag = Tag { key: sector.0, last_used };
        }
    }

    /// Notes that `slot` is in use, and returns the time.
    #[inline(always)]
    fn tick(&mut self, slot: usize) -> u32 {
        *self.usage = Usage { clock: self.usage.clock.wrapping_add(1), latest: slot };
        self.usage.clock
    }
}
