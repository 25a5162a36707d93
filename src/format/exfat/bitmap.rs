//! The allocation bitmap, counted as it streams past.

use crate::format::fat::scan::Visitor;
use crate::format::fat::{SLOT_SIZE, Slot};
use crate::format::units::Within;

pub(crate) struct FreeClusters {
    uncounted: u32,
    pub(crate) free: u32,
}

impl FreeClusters {
    pub(crate) fn among(clusters: u32) -> Self {
        Self { uncounted: clusters, free: clusters }
    }
}

impl Visitor for FreeClusters {
    fn visit(&mut self, slots: &[Slot], position: &mut Within) -> bool {
        for slot in slots {
            for word in slot.as_chunks().0 {
                // The bits past the last cluster may be anything.
                let used = u32::from_le_bytes(*word) & !u32::MAX.unbounded_shl(self.uncounted);
                self.free = self.free.saturating_sub(used.count_ones());
                self.uncounted = self.uncounted.saturating_sub(u32::BITS);
            }
            *position += SLOT_SIZE;
        }
        true
    }
}
