//! Which clusters the entries lead to, and so which are in use with nothing that leads to them.

use std::collections::HashMap;

use anyhow::Result;
use cardfs::Metadata;
use cardfs::inspect::{Link, SlotData, SlotKind};

use super::unclosed::OpenEnd;
use super::{Allocation, Clusters, Entry, Heap, count};
use crate::card::Card;
use crate::path::CardPath;
use crate::raw::Bitmap;

/// The largest directory that FAT allows.
const MAX_SALVAGE: usize = 2 << 20;

pub struct Reach {
    pub heap: Heap,
    pub allocation: Allocation,
    reached: Allocation,
    /// The clusters of the directories whose entries are yet to be added.
    dirs: HashMap<CardPath, Vec<Clusters>>,
    /// Whether these go on is known only when all other files have their clusters.
    pub(super) open_ends: Vec<OpenEnd>,
}

impl Reach {
    /// Starts with the root's own clusters.
    pub fn new(card: &mut Card, heap: Heap) -> Result<Self> {
        let allocation = Allocation::read(card, &heap)?;
        let (reached, root) = (Allocation::empty(&heap), heap.shape.root_cluster());
        let mut reach =
            Self { heap, allocation, reached, dirs: HashMap::new(), open_ends: Vec::new() };
        if let Some(root) = root {
            let (runs, _) = reach.take_chain(card, root.into(), u64::MAX);
            reach.dirs.insert(CardPath::root(), runs);
        }
        Ok(reach)
    }

    /// In an earlier layout nothing is lost, and what is free lies in today's free space.
    pub fn relaid(&self, heap: Heap) -> Self {
        let (mut allocation, mut reached) = (Allocation::empty(&heap), Allocation::empty(&heap));
        let mut free = self.allocation.free_ranges().map(|run| self.heap.bytes_of(&run)).peekable();
        for cluster in heap.clusters.clone() {
            let bytes = heap.bytes_of(&(cluster..cluster + 1));
            while free.next_if(|free| free.end < bytes.end).is_some() {}
            if free.peek().is_none_or(|free| free.start > bytes.start) {
                allocation.mark_used(cluster);
                reached.mark_used(cluster);
            }
        }
        Self { heap, allocation, reached, dirs: HashMap::new(), open_ends: Vec::new() }
    }

    pub fn is_lost(&self, cluster: u64) -> bool {
        self.allocation.is_used(cluster) && !self.reached.is_used(cluster)
    }

    /// The clusters that are free or lost.
    pub fn unreached(&self) -> impl Iterator<Item = Clusters> + use<> {
        self.reached.free_ranges()
    }

    /// The lost clusters, without those that are marked as bad.
    pub fn lost(&mut self, card: &mut Card) -> Result<Vec<Clusters>> {
        let mut runs = Vec::new();
        for cluster in self.unreached().flatten() {
            if !self.allocation.is_used(cluster) {
                continue;
            }
            match self.heap.link(card, cluster)? {
                Link::Bad => self.reached.mark_used(cluster),
                _ => Bitmap::append(&mut runs, cluster),
            }
        }
        Ok(runs)
    }

    /// What can still be listed of a directory whose chain is broken.
    pub fn salvage_dir(&mut self, card: &mut Card, dir: &CardPath) -> Vec<Entry> {
        let (mut bytes, mut last) = (Vec::new(), 0);
        for cluster in self.dirs.remove(dir).into_iter().flatten().flatten() {
            // A listing may stop at a link that leads back, as that could close a loop.
            if cluster < std::mem::replace(&mut last, cluster) || bytes.len() >= MAX_SALVAGE {
                break;
            }
            let Ok(more) = card.read_range(self.heap.bytes_of(&(cluster..cluster + 1))) else {
                break;
            };
            bytes.extend(more);
        }
        self.heap.entries(bytes.as_chunks_mut().0).collect()
    }

    /// Notes the clusters of what is in use in a directory.
    pub fn add_dir(&mut self, card: &mut Card, dir: &CardPath, entries: &[Entry]) {
        self.dirs.remove(dir);
        for entry in entries.iter().filter(|entry| entry.is_live()) {
            if entry.is_table() {
                self.take(card, entry.data, u64::MAX);
            } else if entry.kind == SlotKind::Entry {
                let Ok((name, metadata)) = entry.decode(card) else { continue };
                self.add_entry(card, dir.join(&name), metadata, entry.data);
            }
            for data in &entry.vendor_data {
                self.take(card, *data, u64::MAX);
            }
        }
    }

    fn add_entry(&mut self, card: &mut Card, path: CardPath, metadata: Metadata, data: SlotData) {
        let needed = data.size.div_ceil(self.heap.cluster_size);
        let (runs, next) = self.take(card, data, if metadata.is_dir() { u64::MAX } else { needed });
        let next = next.filter(|&next| !self.reached.is_used(next));
        let is_open = next.is_some() || data.valid_size < data.size;
        if metadata.is_dir() {
            self.dirs.insert(path, runs);
        } else if count(&runs) == needed && is_open {
            self.open_ends.push(OpenEnd { path, metadata, data, runs, next });
        }
    }

    fn take(&mut self, card: &mut Card, data: SlotData, most: u64) -> (Vec<Clusters>, Option<u64>) {
        let first = data.first_cluster.into();
        if !data.is_contiguous {
            return self.take_chain(card, first, most);
        }
        let Some(run) = self.heap.run(first, data.size) else { return (Vec::new(), None) };
        (vec![self.take_run(run.clone())], Some(run.end))
    }

    /// Takes clusters up to the first that has been reached, so that none is passed twice.
    pub fn take_run(&mut self, run: Clusters) -> Clusters {
        let end = run.clone().find(|&cluster| self.reached.is_used(cluster)).unwrap_or(run.end);
        (run.start..end).for_each(|cluster| self.reached.mark_used(cluster));
        run.start..end
    }

    /// Takes a chain as far as it is sound and its own. If it has more than `most` clusters, the
    /// first that is left over comes too.
    pub fn take_chain(
        &mut self,
        card: &mut Card,
        first: u64,
        mut most: u64,
    ) -> (Vec<Clusters>, Option<u64>) {
        let (mut chain, mut runs) = (self.heap.follow(first), Vec::new());
        while let Ok(Some(run)) = chain.next(card) {
            for cluster in run {
                // exFAT frees clusters in its bitmap alone, and may leave their links.
                let is_stale = self.heap.is_exfat() && !self.allocation.is_used(cluster);
                if is_stale || self.reached.is_used(cluster) {
                    return (runs, None);
                }
                if most == 0 {
                    return (runs, Some(cluster));
                }
                self.reached.mark_used(cluster);
                Bitmap::append(&mut runs, cluster);
                most -= 1;
            }
        }
        (runs, None)
    }
}
