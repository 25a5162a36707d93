//! What is remembered of a FAT or exFAT volume and of its open files.

use crate::RunSlot;
use crate::base::features::ANY_FAT;
use crate::base::num::head;
use crate::format::exfat::boot::Flags;
use crate::format::fat::directory::CodePage;
use crate::format::fat::entry::Entry;
use crate::format::fat::geometry::Geometry;
use crate::format::fat::{Cluster, SLOT_SIZE};

#[derive(Default)]
pub(crate) struct Mounted {
    pub(crate) geometry: Geometry,
    pub(crate) code_page: CodePage,
    pub(crate) exfat: Exfat,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Exfat {
    pub(crate) upcase: UpcaseTable,
    pub(crate) serial: u32,
    pub(crate) flags: Flags,
    pub(crate) active_bitmap: u8,
    pub(crate) used_backup: bool,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct UpcaseTable {
    pub(crate) first: Cluster,
    pub(crate) size: u32,
    pub(crate) checksum: u32,
    /// The checksum is verified when the table is first needed, which may be never.
    pub(crate) verified: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Node {
    pub(crate) entry: Entry,
    pub(crate) trail: Trail,
}

impl Node {
    /// Goes down into `entry`, which is at the byte `position` of this directory.
    #[inline]
    pub(crate) fn enter(&mut self, entry: &Entry, position: u32) {
        self.entry = *entry;
        self.trail.push(position);
    }
}

/// The way from the root to a directory: at each level, the slot at which the entry starts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Trail {
    slots: [u16; if ANY_FAT { 16 } else { 0 }],
    depth: u16,
}

impl Trail {
    pub(crate) const ROOT: Self = Self { slots: [0; _], depth: 0 };
    const LOST: u16 = u16::MAX;

    #[inline]
    fn push(&mut self, position: u32) {
        if let Some(slot) = self.slots.get_mut(usize::from(self.depth)) {
            *slot = u16::try_from(position / SLOT_SIZE).unwrap_or(Self::LOST);
        }
        self.depth = self.depth.saturating_add(1);
    }

    /// The positions that lead to the parent, if they are all known.
    pub(crate) fn way_to_parent(&self) -> Option<impl Iterator<Item = u32>> {
        let slots = self.slots.get(..usize::from(self.depth.saturating_sub(1)))?;
        let positions = slots.iter().map(|&slot| u32::from(slot).wrapping_mul(SLOT_SIZE));
        slots.iter().all(|&slot| slot != Self::LOST).then_some(positions)
    }
}

/// A file's clusters `index..index + len`, which lie in a row from `first`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ClusterRun {
    pub(crate) index: u32,
    pub(crate) first: Cluster,
    pub(crate) len: u32,
}

impl ClusterRun {
    pub(crate) const NONE: Self = Self { index: 0, first: Cluster(0), len: 0 };

    pub(crate) fn end(&self) -> u32 {
        self.index.wrapping_add(self.len)
    }

    pub(crate) fn last(&self) -> Cluster {
        self.first.plus(self.len.wrapping_sub(1))
    }
}

#[derive(Clone, Copy)]
pub(crate) struct ClusterMap {
    pub(crate) entry: Entry,
    /// How far the chain has been followed.
    pub(crate) run: ClusterRun,
    /// Whether the chain is known to end.
    pub(crate) ends: bool,
}

impl ClusterMap {
    pub(crate) fn new(entry: Entry) -> Self {
        Self { entry, run: ClusterRun::NONE, ends: false }
    }

    /// `runs` are in order, with the unused slots last.
    pub(crate) fn resume_from(&mut self, runs: &[RunSlot], index: u32) {
        let before = runs.partition_point(|RunSlot(run)| run.len != 0 && run.index <= index);
        if let Some(RunSlot(nearest)) = head(runs, before).last()
            && (self.run.index > index || self.run.end() < nearest.end())
        {
            self.run = *nearest;
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct DirCursor {
    pub(crate) map: ClusterMap,
    /// In bytes.
    pub(crate) position: u32,
}

impl DirCursor {
    /// Past the end of any directory: exFAT allows 256 MiB, and FAT 2 MiB.
    pub(crate) const END: u32 = 256 << 20;

    pub(crate) fn new(entry: Entry) -> Self {
        Self { map: ClusterMap::new(entry), position: 0 }
    }
}
