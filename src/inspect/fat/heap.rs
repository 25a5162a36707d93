//! The shape of a FAT or exFAT volume, and the chains in its table.

use core::ops::Range;

use crate::base::num::low32;
use crate::format::fat::Cluster;
use crate::format::fat::boot::BootSector;
use crate::format::fat::entry::{Allocation, Body};
use crate::format::fat::geometry::{Geometry, Variant};
use crate::format::span::Span;
use crate::format::units::{Offset, Position};
use crate::state::VolumeId;
use crate::state::fat::ClusterMap;
use crate::{Attributes, Damage, FileSystem};

/// The clusters of a FAT or exFAT volume, from
/// [`Inspector::cluster_heap`](crate::inspect::Inspector::cluster_heap).
///
/// Offsets are in bytes from the start of the volume.
#[derive(Clone, Copy)]
pub struct ClusterHeap {
    pub(crate) volume: VolumeId,
    pub(crate) geometry: Geometry,
    pub(crate) active_bitmap: u8,
    /// How many tables follow the active one as its copies.
    pub(crate) copies: u8,
    pub(crate) table_size: u64,
}

/// What the table says of a cluster.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Link {
    /// It is in no chain. On FAT it is then free; on exFAT only the bitmap says so.
    Free,
    /// This cluster comes after it.
    Next(u32),
    /// It is the last of its chain.
    End,
    /// It is marked as bad.
    Bad,
    /// The table has this value, which is neither a cluster nor a mark.
    Invalid(u32),
}

/// A place in a cluster chain, for [`Inspector::next_clusters`](crate::inspect::Inspector::next_clusters).
#[derive(Clone)]
pub struct Chain {
    pub(crate) volume: VolumeId,
    pub(crate) map: ClusterMap,
    pub(crate) position: Position,
}

impl ClusterHeap {
    /// Which of the four it is.
    pub fn file_system(&self) -> FileSystem {
        self.geometry.variant.file_system()
    }

    /// The numbers that its clusters have.
    pub fn clusters(&self) -> Range<u32> {
        Cluster::FIRST.0..(Cluster::FIRST + self.geometry.clusters).0
    }

    /// The bytes in a cluster.
    pub fn cluster_size(&self) -> u32 {
        self.geometry.cluster.bytes()
    }

    /// Where the root directory starts. On FAT12 and FAT16 it lies before the heap.
    pub fn root_cluster(&self) -> Option<u32> {
        let mut root = Body::BLANK;
        self.geometry.describe_root(&mut root);
        (root.allocation != Allocation::BeforeHeap).then_some(root.first.0)
    }

    /// The offsets of the entries of the active table, and then of each copy that should equal it.
    pub fn tables(&self) -> impl Iterator<Item = Range<u64>> + use<> {
        let (first, size) = (self.geometry.table, self.table_size);
        let len = self.geometry.link_address(Cluster(self.clusters().end)) - first;
        (0..=self.copies).map(move |number| {
            let start = first + size.wrapping_mul(number.into());
            start.0..(start + len).0
        })
    }

    /// The chain that starts with the cluster `first`.
    #[inline]
    pub fn chain(&self, first: u32) -> Chain {
        // Only a directory has no length but that of its chain.
        let body = Body { first: Cluster(first), attributes: Attributes::DIRECTORY, ..Body::BLANK };
        let mut map = ClusterMap::new(&body);
        // Looking ahead for a loop would withhold the clusters that are in it.
        map.has_no_repeats = true;
        Chain { volume: self.volume, map, position: Position(0) }
    }

    pub(crate) fn note_copies(&mut self, boot: BootSector<'_>) {
        const MIRRORING_OFF: u16 = 0x80;
        let is_fat32 = self.geometry.variant == Variant::Fat32;
        let sectors =
            if is_fat32 { boot.table_sectors_32() } else { boot.table_sectors_16().into() };
        self.table_size = u64::from(sectors).wrapping_mul(boot.sector_size().into());
        if !is_fat32 || boot.mirroring() & MIRRORING_OFF == 0 {
            self.copies = boot.tables().saturating_sub(1);
        }
    }
}

impl Link {
    pub(crate) fn of(value: u32, geometry: &Geometry) -> Self {
        let bad = (Cluster::FIRST + geometry.variant.max_clusters()).0;
        match geometry.next_cluster(value) {
            Ok(next) => Self::Next(next.0),
            Err(fault) if fault == Damage::ShortChain.into() => Self::End,
            Err(_) if value == 0 => Self::Free,
            Err(_) if value == bad => Self::Bad,
            Err(_) => Self::Invalid(value),
        }
    }
}

impl Chain {
    /// Moves to the end of `span`, and returns the clusters on the way.
    pub(crate) fn pass(&mut self, span: &Span, geometry: &Geometry) -> Range<u32> {
        let cluster = |at: Offset| {
            (Cluster::FIRST + low32(Position(at - geometry.heap) / geometry.cluster)).0
        };
        let start = core::mem::replace(&mut self.position, span.end);
        cluster(span.address(start))..cluster(span.address(span.end))
    }
}

crate::base::features::opaque_debug!([] ClusterHeap, "ClusterHeap");
crate::base::features::opaque_debug!([] Chain, "Chain");
