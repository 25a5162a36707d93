//! Hands out clusters in rising order, and writes the table that chains them.

use core::ops::Range;
use std::vec;
use std::vec::Vec;

use super::FIXED_MEDIA;
use crate::builder::content::covering;
use crate::builder::error::{Result, require};
use crate::builder::image::{Image, Piece, Source};
use crate::builder::runs::{self, Run, fragment_lengths};
use crate::builder::sizing::total_units;
use crate::builder::tree::{NodeId, ROOT, Tree};
use crate::builder::{CardBuilder, Flaw};
use crate::format::fat::Cluster;
use crate::format::fat::geometry::Variant;

pub(super) const FIRST: u64 = Cluster::FIRST.0 as u64;
const FREE: u64 = 0;

/// The bytes that directories take.
pub(super) struct Listing {
    /// For each node, in its parent.
    pub(super) entries: Vec<u64>,
    /// At the start of the root, and of any other directory.
    pub(super) root_start: u64,
    pub(super) start: u64,
}

impl Listing {
    fn start_of(&self, id: NodeId) -> u64 {
        if id == ROOT { self.root_start } else { self.start }
    }

    pub(super) fn bytes_of(&self, tree: &Tree, id: NodeId) -> u64 {
        self.start_of(id) + tree.nodes[id].children.iter().map(|&id| self.entries[id]).sum::<u64>()
    }

    pub(super) fn check(&self, volume: &CardBuilder, most: impl Fn(NodeId) -> u64) -> Result {
        let check = |id, _: &_| {
            let (bytes, most) = (self.bytes_of(&volume.tree, id), most(id));
            require!(
                bytes <= most,
                Unsupported,
                "the directory's entries take {bytes} bytes, and {} has room for {most}",
                volume.file_system
            );
            Ok(())
        };
        volume.tree.try_map(check).map(drop)
    }

    pub(super) fn clusters_needed(&self, volume: &CardBuilder, unit: u64) -> u64 {
        total_units(volume, unit, |id, node| match node.entry.is_dir() {
            true => self.bytes_of(&volume.tree, id).div_ceil(unit).max(1),
            false => node.entry.content.len.div_ceil(unit),
        })
    }
}

pub(super) struct Heap {
    /// The byte at which it starts.
    at: u64,
    pub(super) unit: u64,
    pub(super) clusters: u64,
    next: u64,
    used: Vec<Range<u64>>,
    /// Clusters that each lead to their neighbour, and where the last leads: `None` ends a chain.
    links: Vec<(Range<u64>, Option<u64>)>,
}

impl Heap {
    pub(super) fn new(at: u64, unit: u64, clusters: u64) -> Self {
        Self { at, unit, clusters, next: FIRST, used: Vec::new(), links: Vec::new() }
    }

    fn end(&self) -> u64 {
        FIRST + self.clusters
    }

    /// Lengthens `chain` until it holds `bytes`.
    pub(super) fn grow(&mut self, chain: &mut Vec<Run>, bytes: u64) -> Result {
        let index = chain.last().map_or(0, |run| run.indices().end);
        let len = bytes.div_ceil(self.unit).saturating_sub(index);
        if len != 0 {
            require!(
                self.next + len <= self.end(),
                NoSpace,
                "the volume is too small: it has {} clusters of {} bytes, and this needs {} more",
                self.clusters,
                self.unit,
                self.next + len - self.end()
            );
            Run { index, start: self.next, len }.append_to(chain);
            self.used.push(self.next - FIRST..self.next - FIRST + len);
            self.next += len;
        }
        Ok(())
    }

    /// The clusters of each node. As on a real card, a directory grows between its own files.
    pub(super) fn allocate(
        &mut self,
        tree: &Tree,
        listing: &Listing,
        root_is_in_heap: bool,
    ) -> Result<Vec<Vec<Run>>> {
        let mut chains = vec![Vec::new(); tree.nodes.len()];
        let mut listed: Vec<u64> = (0..chains.len()).map(|id| listing.start_of(id)).collect();
        tree.try_map(|id, node| {
            if node.parent != ROOT || root_is_in_heap {
                listed[node.parent] += if id == ROOT { 0 } else { listing.entries[id] };
                self.grow(&mut chains[node.parent], listed[node.parent].max(1))?;
            }
            if id != ROOT {
                let bytes = if node.entry.is_dir() { 1 } else { node.entry.content.len };
                let (unit, mut clusters) = (self.unit, 0);
                for len in fragment_lengths(bytes.div_ceil(unit), unit, node.entry.fragments)? {
                    self.next += u64::from(clusters != 0);
                    clusters += len;
                    self.grow(&mut chains[id], clusters * unit)?;
                }
                let is_possible = clusters != 0 || node.entry.flaw != Some(Flaw::Map);
                require!(is_possible, Invalid, "an empty file has no map to damage");
            }
            Ok(())
        })?;
        Ok(chains)
    }

    /// Enters `chain` in the table, and returns the first cluster for its entry.
    pub(super) fn link(&mut self, chain: &[Run], flaw: Option<Flaw>) -> u32 {
        let Some(first) = chain.first() else { return 0 };
        let (linked, is_broken) = (self.links.len(), flaw == Some(Flaw::Map));
        for (number, run) in chain.iter().enumerate() {
            self.links.push((run.blocks(), chain.get(number + 1).map(|next| next.start)));
        }
        if is_broken && chain.len() == 1 && first.len == 1 {
            return self.outside();
        }
        if is_broken {
            self.links[linked].0.start += 1;
        }
        first.start as u32
    }

    /// The number of a cluster that the volume does not have.
    pub(super) fn outside(&self) -> u32 {
        self.end() as u32
    }

    pub(super) fn store(&self, image: &mut Image, pieces: &[Piece], chain: &[Run]) {
        let address = |cluster| self.at + (cluster - FIRST) * self.unit;
        runs::store(image, pieces, chain, self.unit, address);
    }

    pub(super) fn used_clusters(&self) -> u64 {
        self.used.iter().map(|range| range.end - range.start).sum()
    }

    /// A bit for each cluster, up to the last one in use.
    pub(super) fn bitmap(&self) -> Piece {
        let ranges = covering(self.used.iter().cloned(), 1);
        Piece::new((self.next - FIRST).div_ceil(8), Source::bits(ranges))
    }

    /// The table, up to its last link. Its second entry lacks the bits `cleared`.
    pub(super) fn table(&self, variant: Variant, cleared: u64) -> Piece {
        let nibbles = u64::from(variant.nibbles());
        let end_mark =
            if variant == Variant::Fat32 { 0x0FFF_FFFF } else { (1 << (4 * nibbles)) - 1 };
        let mut links = self.links.clone();
        links.push((0..1, Some(end_mark & !0xFF | u64::from(FIXED_MEDIA))));
        links.push((1..2, Some(end_mark & !cleared)));
        links.sort_unstable_by_key(|(clusters, _)| clusters.end);
        let entries = links.last().map_or(0, |(clusters, _)| clusters.end);
        let entry = move |cluster| match links
            .get(links.partition_point(|(clusters, _)| clusters.end <= cluster))
        {
            Some((clusters, _)) if cluster < clusters.start => FREE,
            Some((clusters, next)) if cluster + 1 == clusters.end => next.unwrap_or(end_mark),
            Some(_) => cluster + 1,
            None => FREE,
        };
        // Two entries make whole bytes, also on FAT12.
        let pair = move |index| entry(2 * index) | entry(2 * index + 1) << (4 * nibbles);
        Piece::new((entries * nibbles).div_ceil(2), Source::words(nibbles, pair))
    }
}
