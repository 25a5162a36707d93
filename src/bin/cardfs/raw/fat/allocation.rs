//! Which clusters are in use.

use std::ops::Range;

use anyhow::{Context, Result, ensure};
use cardfs::inspect::{Link, SlotKind};

use super::{Clusters, Heap};
use crate::card::Card;
use crate::raw::Bitmap;

/// The entries of the table that are asked for at once.
const LINKS: usize = 8192;

/// A set of clusters. Those outside the heap count as in it, as none of them is free.
pub struct Allocation {
    bitmap: Bitmap,
    first: u64,
}

impl Allocation {
    /// The heap's size has been checked against the card's.
    pub(super) fn empty(heap: &Heap) -> Self {
        let len = heap.clusters.end - heap.clusters.start;
        let bitmap = Bitmap { bytes: vec![0; len.div_ceil(8) as usize], len };
        Self { bitmap, first: heap.clusters.start }
    }

    /// From exFAT's active bitmap, or FAT's table.
    pub fn read(card: &mut Card, heap: &Heap) -> Result<Self> {
        let len = heap.clusters.end - heap.clusters.start;
        ensure!(len / 8 <= card.device_len()?, "damaged: it has more clusters than the card holds");
        let mut allocation = Self::empty(heap);
        if heap.is_exfat() {
            let bytes = read_bitmap(card, heap, len.div_ceil(8));
            allocation.bitmap.bytes = bytes.context("the allocation bitmap")?;
            return Ok(allocation);
        }
        let mut links = vec![Link::Free; LINKS];
        for first in heap.clusters.clone().step_by(LINKS) {
            links.truncate((heap.clusters.end - first) as usize);
            card.volume.inspect().links(first as u32, &mut links)?;
            let used = (first..).zip(&links).filter(|(_, link)| **link != Link::Free);
            used.for_each(|(cluster, _)| allocation.mark_used(cluster));
        }
        Ok(allocation)
    }

    pub fn is_used(&self, cluster: u64) -> bool {
        self.bitmap.is_used(cluster.wrapping_sub(self.first))
    }

    pub(super) fn mark_used(&mut self, cluster: u64) {
        self.bitmap.mark_used(cluster.wrapping_sub(self.first));
    }

    pub fn free_count(&self) -> u64 {
        self.bitmap.free_count()
    }

    pub fn free_ranges(&self) -> impl Iterator<Item = Clusters> + use<> {
        let (ranges, first) = (self.bitmap.free_ranges().into_iter(), self.first);
        ranges.map(move |range| range.start + first..range.end + first)
    }
}

fn read_bitmap(card: &mut Card, heap: &Heap, size: u64) -> Result<Vec<u8>> {
    let tables = heap.tables_of_root(card)?;
    let slot = tables
        .iter()
        .find(|slot| slot.kind == SlotKind::Bitmap { is_active: true } && slot.data.size >= size);
    let slot = slot.context("damaged: it is missing or too short")?;
    let mut bytes = Vec::new();
    for run in heap.chain(card, slot.first_cluster(), slot.data.size)? {
        let Range { start, end } = heap.bytes_of(&run);
        bytes.extend(card.read_range(start..end.min(start + size - bytes.len() as u64))?);
    }
    Ok(bytes)
}
