//! What is done with the slots of a directory as they stream past.

use super::{SLOT_SIZE, Slot};
use crate::format::units::Within;

/// The first byte of the slot that ends a directory, on FAT and exFAT.
pub(crate) const END: u8 = 0x00;

/// Takes a directory, or one of exFAT's tables, a sector at a time.
pub(crate) trait Visitor {
    /// Takes `slots`, which start at `position`, and moves that past those that it has used.
    /// Returns whether it wants more.
    fn visit(&mut self, slots: &[Slot], position: &mut Within) -> bool;
}

/// Stops at the first slot of a kind, and keeps it.
pub(crate) struct FirstSlot<F> {
    is_wanted: F,
    /// All zeros if there is none.
    pub(crate) slot: Slot,
}

impl<F: Fn(&Slot) -> bool> FirstSlot<F> {
    pub(crate) fn new(is_wanted: F) -> Self {
        Self { is_wanted, slot: [0; _] }
    }

    pub(crate) fn found(&self) -> Option<&Slot> {
        Some(&self.slot).filter(|slot| !matches!(slot, [END, ..]))
    }
}

impl<F: Fn(&Slot) -> bool> Visitor for FirstSlot<F> {
    fn visit(&mut self, slots: &[Slot], position: &mut Within) -> bool {
        for slot in slots {
            *position += SLOT_SIZE;
            if matches!(slot, [END, ..]) || (self.is_wanted)(slot) {
                self.slot = *slot;
                return false;
            }
        }
        true
    }
}
