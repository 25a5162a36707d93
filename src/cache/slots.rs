//! Which sector each slot of a cache holds, and which slots to give up next.
//!
//! A slot is marked empty before a read into it and filled only afterwards, so a read that fails
//! or is dropped leaves nothing half-read behind.

use core::num::Wrapping;

use super::runs::{KnownRun, KnownRuns};
use crate::Sector;
use crate::base::num::{head_mut, low32, tail_mut, to_u64, to_usize};
use crate::format::units::Lba;

#[derive(Clone, Copy)]
pub(crate) struct Tag {
    /// The sector after the one that is held, so that an empty cache is all zeros.
    next: Lba,
    last_used: Wrapping<u32>,
    /// This has nothing to do with the slot, and lies here as there is room.
    pub(super) run: KnownRun,
}

const NO_SECTOR: Lba = Lba(0);

impl Tag {
    pub(crate) const EMPTY: Self =
        Self { next: NO_SECTOR, last_used: Wrapping(0), run: KnownRun::NONE };
}

#[derive(Clone, Copy)]
pub(crate) struct Usage {
    clock: Wrapping<u32>,
    latest: u32,
}

impl Usage {
    pub(crate) const NEW: Self = Self { clock: Wrapping(0), latest: 0 };
}

/// Slots in a row that wait for a read.
pub(crate) struct Row {
    first: usize,
    count: usize,
}

/// A cache of any size, borrowed. A cache of one sector takes short cuts, and every method is
/// inlined, so that the optimiser drops all that concerns age.
#[allow(missing_debug_implementations)]
pub struct Slots<'a> {
    pub(super) sectors: &'a mut [Sector],
    pub(super) tags: &'a mut [Tag],
    pub(super) usage: &'a mut Usage,
}

impl<'a> Slots<'a> {
    #[inline(always)]
    pub(crate) fn bytes(self) -> usize {
        size_of_val(self.sectors)
    }

    #[inline(always)]
    pub(crate) fn clear(self) {
        self.tags.iter_mut().for_each(|tag| tag.next = NO_SECTOR);
    }

    /// The slot that holds `sector`, which now counts as used.
    #[inline(always)]
    pub(crate) fn find(mut self, sector: Lba) -> Option<usize> {
        let holds = |tag: &Tag| tag.next == sector + 1;
        if let [only] = self.tags {
            return holds(only).then_some(0);
        }
        // By far the commonest are the slot that was used last, and the one after it.
        let (latest, next) = (self.usage.latest, self.usage.latest.wrapping_add(1));
        if self.tags.get(to_usize(latest)).is_some_and(holds) {
            return Some(to_usize(latest));
        } else if self.tags.get(to_usize(next)).is_some_and(holds) {
            self.usage.latest = next;
        } else {
            let slot = self.tags.iter().position(holds)?;
            self.tags.get_mut(slot)?.last_used = self.tick(slot);
        }
        Some(to_usize(self.usage.latest))
    }

    #[inline(always)]
    pub(crate) fn sector(self, slot: usize) -> Option<&'a Sector> {
        self.sectors.get(slot)
    }

    /// The sector that was used last. Its slot is emptied if the caller `will_change` it.
    #[inline(always)]
    pub(crate) fn latest(self, will_change: bool) -> Option<&'a mut Sector> {
        let slot = if self.tags.len() == 1 { 0 } else { to_usize(self.usage.latest) };
        if will_change {
            self.tags.get_mut(slot)?.next = NO_SECTOR;
        }
        self.sectors.get_mut(slot)
    }

    /// Empties up to `wanted` slots in a row, at least one, that have gone unused longest.
    #[inline(always)]
    pub(crate) fn evict(self, wanted: usize) -> (Row, &'a mut [Sector]) {
        if let [only] = self.tags {
            only.next = NO_SECTOR;
            return (Row { first: 0, count: 1 }, head_mut(self.sectors, 1));
        }
        let count = wanted.min(self.tags.len()).max(1);
        let idle = |tag: &Tag| match tag.next {
            NO_SECTOR => u32::MAX,
            _ => (self.usage.clock - tag.last_used).0,
        };
        let (mut first, mut longest_idle, mut start) = (0, 0, Wrapping(0));
        while let Some(row) = self.tags.get(start.0..(start + Wrapping(count)).0)
            && count < self.tags.len()
        {
            let row_idle = row.iter().map(idle).fold(u32::MAX, u32::min);
            if row_idle > longest_idle {
                (first, longest_idle) = (start.0, row_idle);
            }
            start += count;
        }
        head_mut(tail_mut(self.tags, first), count).iter_mut().for_each(|tag| tag.next = NO_SECTOR);
        (Row { first, count }, head_mut(tail_mut(self.sectors, first), count))
    }

    /// Records that `row` now holds the sectors from `sector` on, and returns its first slot.
    #[inline(always)]
    pub(crate) fn filled(mut self, row: Row, mut sector: Lba) -> usize {
        if let [only] = self.tags {
            only.next = sector + 1;
            return 0;
        }
        let now = self.tick(row.first);
        for tag in head_mut(tail_mut(self.tags, row.first), row.count) {
            sector += 1;
            (tag.next, tag.last_used) = (sector, now);
        }
        row.first
    }

    pub(crate) fn known_runs(self) -> KnownRuns<'a> {
        KnownRuns(self.tags)
    }

    /// Notes that `slot` is in use, and returns the time.
    fn tick(&mut self, slot: usize) -> Wrapping<u32> {
        self.usage.clock += 1;
        self.usage.latest = low32(to_u64(slot));
        self.usage.clock
    }
}
