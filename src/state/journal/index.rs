//! Where the log mentions which blocks, in as much memory as there is.
//!
//! Records are appended until the slots are full. Then those that newer ones have replaced are
//! dropped, which leaves each block once. If that is not enough, neighbours are merged into
//! stretches, which cost a look-up more reads the longer they are and the more blocks they cover.

use crate::JournalSlot;
use crate::base::num::head_mut;
use crate::format::ext::Block;
use crate::format::journal::Transaction;
use crate::format::journal::record::Record;

pub(crate) struct Index<'a> {
    pub(super) slots: &'a mut [JournalSlot],
    pub(super) used: &'a mut usize,
    /// The records of this transaction and later ones may turn out not to count.
    pub(super) uncommitted: Transaction,
}

/// How many of the records before it, in the order of their blocks, one may be merged with.
const NEIGHBOURS: usize = 4;

impl Index<'_> {
    pub(crate) fn add(&mut self, record: &Record) {
        if *self.used == self.slots.len() {
            sort(self.slots);
            // Freeing an eighth keeps the work for each record small, however many slots there are.
            let goal = self.slots.len().saturating_sub(self.slots.len() / 8);
            let mut most_cost = 0u64;
            while *self.used > goal {
                self.shrink(most_cost, goal);
                most_cost = most_cost << 1 | 1;
            }
        }
        if let Some(slot) = self.slots.get_mut(*self.used) {
            copy(&mut slot.0, record);
            *self.used = self.used.wrapping_add(1);
        }
    }

    /// One pass that drops what is replaced, and makes cheap merges until `goal` slots are in use.
    fn shrink(&mut self, most_cost: u64, goal: usize) {
        let mut kept = 0usize;
        for next in 0..*self.used {
            let Some(&JournalSlot(record)) = self.slots.get(next) else { break };
            let most_cost = if *self.used > goal { most_cost } else { 0 };
            let mut neighbours = head_mut(self.slots, kept).iter_mut().rev().take(NEIGHBOURS);
            if neighbours.any(|slot| absorb(&mut slot.0, &record, self.uncommitted, most_cost)) {
                *self.used = self.used.wrapping_sub(1);
            } else if let Some(slot) = self.slots.get_mut(kept) {
                copy(&mut slot.0, &record);
                kept = kept.wrapping_add(1);
            }
        }
    }
}

/// Makes `kept` stand for `other` too, if one replaces the other or merging adds less than
/// `most_cost`. Returns whether it did.
fn absorb(kept: &mut Record, other: &Record, uncommitted: Transaction, most_cost: u64) -> bool {
    if other.replaces(kept, uncommitted) {
        copy(kept, other);
    } else if !kept.replaces(other, uncommitted) {
        let merged = kept.merge(other);
        let is_akin = (kept.first.0 ^ other.first.0) < Block::LIMIT.0;
        let allowed = [&*kept, other].into_iter().map(cost).fold(most_cost, u64::saturating_add);
        if !is_akin || most_cost == 0 || cost(&merged) >= allowed {
            return false;
        }
        copy(kept, &merged);
    }
    true
}

/// Inlined, these two would be moves within one array, which links 650 bytes of `memmove`.
#[inline(never)]
fn copy(to: &mut Record, from: &Record) {
    *to = *from;
}

#[inline(never)]
fn swap(one: &mut Record, other: &mut Record) {
    core::mem::swap(one, other);
}

/// How much reading a record stands for: its length in the log, times about as many blocks as it
/// covers.
fn cost(record: &Record) -> u64 {
    // Fast commits count bytes, and their items are some 128 long.
    let steps =
        (record.last_step() - record.header) >> if record.first >= Block::LIMIT { 7 } else { 0 };
    u64::from(steps | 1).wrapping_mul(record.len.into())
}

/// By first block. Shell's sort needs no memory, cannot panic, and is a fraction of the size of the
/// one in `core`.
fn sort(slots: &mut [JournalSlot]) {
    let mut gap = slots.len();
    while gap > 1 {
        gap = (gap / 3) | 1;
        for mut place in gap..slots.len() {
            while let Some(before) = place.checked_sub(gap)
                && let Some([earlier, .., later]) = slots.get_mut(before..=place)
                && earlier.0.first > later.0.first
            {
                swap(&mut earlier.0, &mut later.0);
                place = before;
            }
        }
    }
}
