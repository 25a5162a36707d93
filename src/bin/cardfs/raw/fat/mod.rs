//! The cluster heap of FAT and exFAT, as the library's inspector shows it.

mod allocation;
mod entries;
mod reach;
mod unclosed;

use std::collections::HashSet;
use std::ops::Range;

use anyhow::{Context, Result, anyhow, ensure};
use cardfs::inspect::{Chain, ClusterHeap, Link, Structure};
use cardfs::{ErrorKind, FileSystem};

pub use allocation::Allocation;
pub use entries::{Entry, SLOT_SIZE, Slot};
pub use reach::Reach;
pub use unclosed::{Unclosed, Unrecorded};

use super::Bitmap;
use crate::card::{Card, Family};

/// A cluster's number, or a range of them, is a `u64` here, as in bitmaps and claims.
pub type Clusters = Range<u64>;

/// The clusters in some runs.
pub fn count(runs: &[Clusters]) -> u64 {
    runs.iter().map(|run| run.end - run.start).sum()
}

#[derive(Clone)]
pub struct Heap {
    pub shape: ClusterHeap,
    pub cluster_size: u64,
    pub clusters: Clusters,
    start: u64,
    /// False for the layout of an earlier format.
    pub is_current: bool,
}

impl Heap {
    pub fn read(card: &mut Card) -> Result<Self> {
        ensure!(card.family() != Family::Ext, "the volume is not FAT or exFAT");
        let shape = card.volume.inspect().cluster_heap()?;
        let Range { start: first, end } = shape.clusters();
        Ok(Self {
            shape,
            cluster_size: shape.cluster_size().into(),
            clusters: first.into()..end.into(),
            start: card.volume.inspect().locate(Structure::Cluster(first))?.start,
            is_current: true,
        })
    }

    pub fn is_exfat(&self) -> bool {
        self.shape.file_system() == FileSystem::Exfat
    }

    pub fn is_fat32(&self) -> bool {
        self.shape.file_system() == FileSystem::Fat32
    }

    /// The offsets of clusters that are in the heap.
    pub fn bytes_of(&self, clusters: &Clusters) -> Range<u64> {
        let offset = |cluster| self.start + (cluster - self.clusters.start) * self.cluster_size;
        offset(clusters.start)..offset(clusters.end)
    }

    pub fn cluster_starting_at(&self, offset: u64) -> Option<u64> {
        let within = offset.checked_sub(self.start)?;
        let cluster = self.clusters.start + within / self.cluster_size;
        within.is_multiple_of(self.cluster_size).then_some(cluster)
    }

    /// The same space as an earlier format divided it, if that differs. Its table is gone.
    pub fn relaid(&self, start: u64, cluster_size: u64) -> Option<Self> {
        let len = self.bytes_of(&self.clusters).end.checked_sub(start)? / cluster_size;
        let clusters = self.clusters.start..self.clusters.start + len;
        let differs = (start, cluster_size) != (self.start, self.cluster_size);
        let is_possible = start != 0 && len != 0 && u32::try_from(clusters.end).is_ok();
        let heap = Self { shape: self.shape, cluster_size, clusters, start, is_current: false };
        (differs && is_possible).then_some(heap)
    }

    /// The clusters that `size` bytes take in a row from `first`, if the heap has them.
    pub fn run(&self, first: u64, size: u64) -> Option<Clusters> {
        let end = first + size.div_ceil(self.cluster_size);
        (self.clusters.contains(&first) && end <= self.clusters.end).then_some(first..end)
    }

    /// What the table says of a cluster of the heap.
    pub fn link(&self, card: &mut Card, cluster: u64) -> Result<Link> {
        let mut link = [Link::Free];
        if self.is_current {
            card.volume.inspect().links(cluster as u32, &mut link)?;
        }
        Ok(link[0])
    }

    pub fn follow(&self, first: u64) -> Runs<'_> {
        Runs { heap: self, chain: self.shape.chain(first as u32), last: None }
    }

    /// The runs of a chain, which must be just long enough for `size` bytes.
    pub fn chain(&self, card: &mut Card, first: u64, size: u64) -> Result<Vec<Clusters>> {
        ensure!(self.is_current, "its chain is gone");
        let possible = self.clusters.contains(&first) && size <= card.device_len()?;
        ensure!(possible, "damaged: its first cluster or its size is impossible");
        let (mut chain, mut runs, mut starts) = (self.follow(first), Vec::new(), HashSet::new());
        let mut missing = size.div_ceil(self.cluster_size);
        while let Some(run) = chain.next(card)? {
            ensure!(starts.insert(run.start), "damaged: its chain loops");
            let rest = missing.checked_sub(run.end - run.start);
            missing = rest.context("damaged: its chain is longer than its size")?;
            run.for_each(|cluster| Bitmap::append(&mut runs, cluster));
        }
        ensure!(missing == 0, "damaged: its chain ends before its size");
        Ok(runs)
    }
}

/// The library's walk along a chain, with errors that name the cluster at fault.
pub struct Runs<'h> {
    heap: &'h Heap,
    chain: Chain,
    last: Option<u64>,
}

impl Runs<'_> {
    /// The caller has to notice a loop.
    pub fn next(&mut self, card: &mut Card) -> Result<Option<Clusters>> {
        let error = match card.volume.inspect().next_clusters(&mut self.chain) {
            Ok(run) => {
                let run = run.map(|run| u64::from(run.start)..u64::from(run.end));
                self.last = run.as_ref().map(|run| run.end - 1);
                return Ok(run);
            }
            Err(error) => error,
        };
        let Some(last) = self.last.filter(|_| error.kind() != ErrorKind::Device) else {
            return Err(error.into());
        };
        Err(match self.heap.link(card, last)? {
            Link::Free => anyhow!("damaged: its chain leads to the free cluster {last}"),
            Link::Bad => anyhow!("damaged: its chain leads to the bad cluster {last}"),
            Link::Invalid(value) => {
                anyhow!("damaged: cluster {last} links to {value:#x}, which is no cluster")
            }
            _ => error.into(),
        })
    }
}
