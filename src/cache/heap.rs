//! A cache whose size is chosen at run time.

use core::num::NonZeroUsize;
use std::vec::Vec;

use super::{Buffer, JournalSlot, Slots, Tag, Usage, sealed};
use crate::SECTOR_SIZE;
use crate::base::num::{head_mut, tail_mut};

/// A [`Cache`](super::Cache) on the heap, for host programs that choose its size at run time.
///
/// It makes the same reads as a `Cache` of its size. Its sectors are aligned to 512 bytes.
pub struct HeapCache {
    /// One sector more than is used, so that an aligned start can be found in it.
    bytes: Vec<u8>,
    tags: Vec<Tag>,
    usage: Usage,
    /// Empty until a journal needs it, as most volumes have none to replay.
    index: Vec<JournalSlot>,
    journal_slots: usize,
}

impl HeapCache {
    /// A cache of `sectors` sectors, with `journal_slots` slots to
    /// [index a journal](super::Cache::with_journal_index).
    pub fn new(sectors: NonZeroUsize, journal_slots: usize) -> Self {
        Self {
            bytes: std::vec![0; sectors.get().saturating_add(1).saturating_mul(SECTOR_SIZE)],
            tags: std::vec![Tag::EMPTY; sectors.get()],
            usage: Usage::NEW,
            index: Vec::new(),
            journal_slots,
        }
    }

    fn split(&mut self) -> (Slots<'_>, &mut [JournalSlot]) {
        let padding = self.bytes.as_ptr().addr().wrapping_neg() % SECTOR_SIZE;
        let sectors = tail_mut(&mut self.bytes, padding).as_chunks_mut().0;
        let sectors = head_mut(sectors, self.tags.len());
        (Slots { sectors, tags: &mut self.tags, usage: &mut self.usage }, &mut self.index)
    }
}

impl Buffer for HeapCache {}

impl sealed::Parts for HeapCache {
    #[inline]
    fn slots(&mut self) -> Slots<'_> {
        self.split().0
    }

    fn parts(&mut self) -> (Slots<'_>, &mut [JournalSlot]) {
        self.index.resize(self.journal_slots, JournalSlot::EMPTY);
        self.split()
    }
}

impl core::fmt::Debug for HeapCache {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        write!(f, "HeapCache({})", self.tags.len())
    }
}
