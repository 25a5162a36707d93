//! A file or directory that has been found, and the way to it.

use crate::base::features::ANY_FAT;
use crate::format::fat::SLOT_SIZE;
use crate::format::fat::entry::Entry;
use crate::format::fat::geometry::Geometry;
use crate::format::units::Within;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Node {
    pub(crate) entry: Entry,
    pub(crate) trail: Trail,
}

impl Node {
    pub(crate) const BLANK: Self = Self { entry: Entry::BLANK, trail: Trail::ROOT };

    pub(crate) fn become_root(&mut self, fs: &Geometry) {
        *self = Self::BLANK;
        fs.describe_root(&mut self.entry.body);
    }
}

/// The way from the root to a directory: at each level, the slot at which the entry starts.
// Aligned, as it is copied for each entry of a listing.
#[derive(Clone, Copy, Debug)]
#[repr(align(4))]
pub(crate) struct Trail {
    slots: [TrailSlot; if ANY_FAT { 16 } else { 0 }],
    depth: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TrailSlot(u16);

impl TrailSlot {
    const LOST: Self = Self(u16::MAX);

    pub(crate) fn position(self) -> Within {
        Within(u32::from(self.0) << SLOT_SIZE.ilog2())
    }
}

impl Trail {
    pub(crate) const ROOT: Self = Self { slots: [TrailSlot(0); _], depth: 0 };

    pub(crate) fn push(&mut self, position: Within) {
        if let Some(slot) = self.slots.get_mut(usize::from(self.depth)) {
            *slot = u16::try_from(position.0 / SLOT_SIZE).map_or(TrailSlot::LOST, TrailSlot);
        }
        self.depth = self.depth.saturating_add(1);
    }

    /// The slots that lead to the directory `levels` above, if they are all known.
    pub(crate) fn way_above(&self, levels: usize) -> Option<&[TrailSlot]> {
        let slots = self.slots.get(..usize::from(self.depth).saturating_sub(levels))?;
        slots.iter().all(|&slot| slot != TrailSlot::LOST).then_some(slots)
    }
}
