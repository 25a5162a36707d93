//! What is known of where a file's clusters are.

use crate::base::features::{EXFAT, FAT};
use crate::base::num::head;
use crate::error::{Outcome, ensure};
use crate::format::fat::entry::{Allocation, Body};
use crate::format::fat::geometry::Geometry;
use crate::format::fat::{Cluster, FileCluster};
use crate::format::span::Span;
use crate::format::units::Position;
use crate::{Damage, RunSlot};

/// A file's clusters `index..index + len`, which lie in a row from `first`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ClusterRun {
    pub(crate) index: FileCluster,
    pub(crate) first: Cluster,
    pub(crate) len: u32,
}

impl ClusterRun {
    pub(crate) const NONE: Self = Self { index: FileCluster(0), first: Cluster(0), len: 0 };

    pub(crate) fn end(&self) -> FileCluster {
        self.index + self.len
    }

    pub(crate) fn holds(&self, index: FileCluster) -> bool {
        index - self.index < self.len
    }

    pub(crate) fn last(&self) -> Cluster {
        self.first + self.len - 1
    }

    pub(crate) fn grow(&mut self, clusters: u32) {
        self.len = self.end() + clusters - self.index;
    }

    /// Takes the cluster that the last one is linked to.
    pub(crate) fn go_on_to(&mut self, next: Cluster) {
        if next != self.last() + 1 {
            *self = Self { index: self.end(), first: next, len: 0 };
        }
        self.grow(1);
    }
}

#[derive(Clone, Copy)]
pub(crate) struct ClusterMap {
    /// How far the chain has been followed.
    pub(crate) run: ClusterRun,
    /// Whether the chain is known to give no cluster twice.
    pub(crate) has_no_repeats: bool,
    pub(crate) body: Body,
}

impl ClusterMap {
    pub(crate) fn new(body: &Body) -> Self {
        Self { run: ClusterRun::NONE, has_no_repeats: false, body: *body }
    }

    pub(crate) fn is_before_heap(&self) -> bool {
        FAT && self.body.allocation == Allocation::BeforeHeap
    }

    /// Goes back to the first run.
    pub(crate) fn restart(&mut self, fs: &Geometry) -> Outcome<()> {
        let Body { first, size, allocation, .. } = self.body;
        if EXFAT && allocation == Allocation::None {
            return Ok(());
        }
        let (room, mut len) = (fs.room_from(first)?, 1);
        if EXFAT && allocation == Allocation::Contiguous {
            ensure(size <= fs.cluster * room, Damage::ClusterNumber)?;
            len = fs.cluster.to_hold(size);
        }
        self.run = ClusterRun { index: FileCluster(0), first, len };
        Ok(())
    }

    /// The cluster after the last that is needed. A directory needs all that its chain has.
    pub(crate) fn end(&self, fs: &Geometry) -> FileCluster {
        FileCluster(if self.body.is_dir() { u32::MAX } else { fs.cluster.to_hold(self.body.size) })
    }

    /// The bytes of the current run that have been written.
    pub(crate) fn span(&self, fs: &Geometry) -> Span {
        let start = Position(fs.cluster * self.run.index.0);
        let mut span = Span::stored(start, fs.cluster * self.run.len, fs.address(self.run.first));
        if EXFAT && !self.body.is_dir() {
            span.end = span.end.min(Position(self.body.valid_size));
        }
        span
    }

    /// `runs` are in order, with the unused slots last.
    pub(crate) fn resume_from(&mut self, runs: &[RunSlot], index: FileCluster) {
        let before = runs.partition_point(|RunSlot(run)| run.len != 0 && run.index <= index);
        if let Some(RunSlot(nearest)) = head(runs, before).last()
            && (self.run.index > index || self.run.end() < nearest.end())
        {
            self.run = *nearest;
        }
    }
}
