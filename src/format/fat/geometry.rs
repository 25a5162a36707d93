//! The shape of a FAT or exFAT volume, and the encoding of its allocation table.

use super::Cluster;
use super::entry::{Allocation, Body};
use crate::base::features::{EXFAT, FAT};
use crate::error::{Outcome, ensure};
use crate::format::units::{Offset, Unit};
use crate::{Attributes, Damage, FileSystem};

/// Each is by how many bits an entry of its table is wider than FAT12's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Variant {
    Fat12 = 0,
    Fat16 = 4,
    Fat32 = 16,
    Exfat = 20,
}

impl Variant {
    pub(crate) fn file_system(self) -> FileSystem {
        match self {
            Self::Fat12 => FileSystem::Fat12,
            Self::Fat16 => FileSystem::Fat16,
            Self::Fat32 => FileSystem::Fat32,
            Self::Exfat => FileSystem::Exfat,
        }
    }

    #[allow(clippy::as_conversions)]
    fn bits(self) -> u32 {
        (self as u32).wrapping_add(12)
    }

    /// The width of a table entry in half bytes.
    pub(crate) fn nibbles(self) -> u32 {
        if self.bits() > 16 { 8 } else { self.bits() / 4 }
    }

    fn mask(self) -> u32 {
        !u32::MAX.unbounded_shl(self.bits())
    }

    /// Numbers from here up are marks, the first of them for a bad cluster.
    pub(crate) fn max_clusters(self) -> u32 {
        self.mask().wrapping_sub(10)
    }
}

/// Once parsed, the table has an entry for every cluster.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Geometry {
    /// The active allocation table.
    pub(crate) table: Offset,
    /// Cluster 2. The root directory of FAT12 and FAT16 ends here.
    pub(crate) heap: Offset,
    pub(crate) clusters: u32,
    /// The root directory's first cluster; on FAT12 and FAT16 its room in bytes.
    pub(crate) root: u32,
    pub(crate) cluster: Unit,
    pub(crate) variant: Variant,
}

impl Geometry {
    pub(crate) const BLANK: Self = Self {
        table: Offset(0),
        heap: Offset(0),
        clusters: 0,
        root: 0,
        cluster: Unit::NONE,
        variant: Variant::Fat12,
    };

    pub(crate) fn is_exfat(&self) -> bool {
        EXFAT && (!FAT || self.variant == Variant::Exfat)
    }

    /// Fills in a blank entry.
    pub(crate) fn describe_root(&self, root: &mut Body) {
        root.attributes = Attributes::DIRECTORY;
        if FAT && self.variant.bits() <= 16 {
            (root.allocation, root.size) = (Allocation::BeforeHeap, self.root.into());
        } else {
            root.first = Cluster(self.root);
        }
    }

    /// How many clusters the heap has from `cluster` on, which must be in it.
    pub(crate) fn room_from(&self, cluster: Cluster) -> Outcome<u32> {
        ensure(cluster - Cluster::FIRST < self.clusters, Damage::ClusterNumber)?;
        Ok(Cluster::FIRST + self.clusters - cluster)
    }

    pub(crate) fn address(&self, cluster: Cluster) -> Offset {
        self.heap + self.cluster * (cluster - Cluster::FIRST)
    }

    pub(crate) fn link_address(&self, cluster: Cluster) -> Offset {
        self.table + u64::from(cluster.0).wrapping_mul(self.variant.nibbles().into()) / 2
    }

    /// How many bytes hold one entry of the table.
    pub(crate) fn link_size(&self) -> usize {
        if self.variant.nibbles() < 8 { 2 } else { 4 }
    }

    /// The entry of `cluster`, from the bytes at its address.
    pub(crate) fn link_value(&self, cluster: Cluster, bytes: [u8; 4]) -> u32 {
        let starts_mid_byte = self.variant == Variant::Fat12 && cluster.0 % 2 == 1;
        u32::from_le_bytes(bytes) >> if starts_mid_byte { 4 } else { 0 } & self.variant.mask()
    }

    /// Where a link leads. The end of a chain is [`ShortChain`](Damage::ShortChain).
    pub(crate) fn next_cluster(&self, link: u32) -> Outcome<Cluster> {
        ensure(link | 7 != self.variant.mask(), Damage::ShortChain)?;
        self.room_from(Cluster(link)).map(|_| Cluster(link))
    }

    /// How many entries of `table`, starting with that of `cluster`, lead to their neighbour.
    #[inline(never)]
    pub(crate) fn count_adjacent(&self, cluster: Cluster, table: &[u8]) -> u32 {
        let mut last = cluster;
        let mut is_next = |link: u32| {
            let adjacent = Cluster(link) == last + 1;
            last += u32::from(adjacent);
            adjacent
        };
        match self.variant {
            // Too small to be worth it, and its entries cross sectors.
            Variant::Fat12 => false,
            Variant::Fat16 => {
                table.as_chunks().0.iter().all(|link| is_next(u16::from_le_bytes(*link).into()))
            }
            _ => table.as_chunks().0.iter().all(|link| is_next(u32::from_le_bytes(*link))),
        };
        last.min(Cluster::FIRST + self.clusters - 1) - cluster
    }
}
