//! A position among the slots of FAT and exFAT.

use super::{ClusterMap, ClusterRun};
use crate::base::features::EXFAT;
use crate::base::num::low32;
use crate::format::fat::Cluster;
use crate::format::fat::entry::{Allocation, Body};
use crate::format::fat::geometry::Geometry;
use crate::format::units::{Offset, Position, Within};

/// A position in a directory, or in one of exFAT's tables.
// The small fields come first, where short instructions reach them.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct DirCursor {
    pub(crate) position: Within,
    /// Where a listing goes on. A call that is dropped or fails on the way leaves this as it was.
    pub(crate) listed: Within,
    pub(crate) map: ClusterMap,
}

impl DirCursor {
    /// exFAT allows 256 MiB, and FAT 2 MiB.
    pub(crate) const LONGEST: Within = Within(256 << 20);
    pub(crate) const PAST_ALL: Within = Within(u32::MAX);
    pub(crate) const BLANK: Self = Self {
        position: Within(0),
        listed: Within(0),
        map: ClusterMap { run: ClusterRun::NONE, has_no_repeats: false, body: Body::BLANK },
    };

    /// The start of one of exFAT's tables.
    pub(crate) fn table(first: Cluster, allocation: Allocation, size: u32) -> Self {
        let mut cursor = Self::BLANK;
        let body = &mut cursor.map.body;
        (body.size, body.valid_size) = (size.into(), size.into());
        (body.first, body.allocation) = (first, allocation);
        cursor
    }

    pub(crate) fn end(&self) -> Within {
        let body = &self.map.body;
        let is_sized = EXFAT && !body.is_dir() || self.map.is_before_heap();
        if is_sized { Within(low32(body.size)) } else { Self::LONGEST }
    }

    /// Where `here` is, which the map has reached.
    pub(crate) fn address(&self, here: Within, fs: &Geometry) -> Offset {
        let ClusterMap { run, body, .. } = &self.map;
        let start =
            if self.map.is_before_heap() { fs.heap - body.size } else { fs.address(run.first) };
        start + (here - Within(low32(fs.cluster * run.index.0)))
    }

    /// No set starts here or later. As on Linux, a directory with no chain ends at its length.
    pub(crate) fn end_of_sets(&self) -> Within {
        let Body { allocation, size, .. } = self.map.body;
        let is_bounded = allocation == Allocation::Contiguous && size < Self::LONGEST.0.into();
        if is_bounded { Within(low32(size)) } else { Self::LONGEST }
    }

    /// How far to read ahead from `here`. Most directories end in their first sector, and those
    /// that do not tend to be long.
    pub(crate) fn likely_rest(&self, here: Within, fs: &Geometry) -> u32 {
        let ClusterMap { run, body, .. } = &self.map;
        let run_end = if self.map.is_before_heap() { body.size } else { fs.cluster * run.end().0 };
        let likely = if body.is_dir() { here.0 } else { self.end() - here };
        low32((Position(run_end) - Position(here.0.into())).min(likely.into()))
    }
}
