//! Reading the directories that are not in use, each cluster once.

use std::collections::HashSet;

use cardfs::inspect::SlotKind;

use super::fragment::{Fragment, read_slots};
use super::join::{self, Later};
use super::place::Placement;
use super::scan::Fragments;
use super::{FatSearch, Named, Origin, survivors};
use crate::card::Card;
use crate::deleted::{Deleted, LOST_AND_FOUND, State};
use crate::path::CardPath;
use crate::raw::fat::{Entry, Slot, count};

/// The largest directory that exFAT allows.
const MAX_DIR_SIZE: u64 = 256 << 20;

impl FatSearch {
    pub(super) fn read_pending(&mut self, card: &mut Card) {
        while let Some(dir) = self.pending.pop_front() {
            if dir.origin.is_stray && self.entered.contains(&dir.entry.first_cluster()) {
                continue;
            }
            let mut placement = self.place(card, &dir);
            if self.read_dir(card, &dir, &placement).is_none() {
                placement = Placement::nowhere("its entries have been written over");
            }
            self.found.push(placement.describe(&self.reach.heap, dir));
        }
    }

    /// Lists a directory, if its clusters still hold its slots.
    fn read_dir(&mut self, card: &mut Card, dir: &Named, placement: &Placement) -> Option<()> {
        let heap = self.reach.heap.clone();
        let fits = count(&placement.runs) * heap.cluster_size <= MAX_DIR_SIZE;
        if !fits || matches!(placement.state, State::NameOnly(_)) {
            return None;
        }
        let (mut slots, mut clusters, mut named) = (Vec::new(), Vec::new(), HashSet::new());
        // No cluster is read twice, which ends cycles and bounds the work.
        for cluster in placement.runs.iter().cloned().flatten() {
            if self.entered.contains(&cluster) || named.contains(&cluster) {
                break;
            }
            let more = read_slots(card, &heap, cluster).ok()?;
            let entries: Vec<_> = heap.entries(&mut more.clone()).collect();
            let is_first = clusters.is_empty();
            let has_dot = entries.first().is_some_and(|dot| dot.kind == SlotKind::ThisDir);
            if is_first && !heap.is_exfat() && !has_dot {
                return None;
            }
            if placement.is_pieced {
                if !is_first && Fragment::of(card, &heap, more.clone()).is_none() {
                    break;
                }
                named.extend(entries.iter().map(Entry::first_cluster));
            }
            self.entered.insert(cluster);
            clusters.push(cluster);
            slots.extend(more);
        }
        let is_allocated = self.reach.allocation.is_used(dir.entry.first_cluster());
        let origin = Origin { is_allocated, ..dir.origin };
        self.list(card, &dir.path, heap.entries(&mut slots).collect(), origin);
        let later = clusters.iter().filter_map(|cluster| self.waiting.remove(cluster));
        let later = later.flatten().collect();
        self.list_later(card, &dir.path, later, origin);
        Some(())
    }

    /// Lists clusters of one directory, and all those that are known to go with them.
    fn list_later(
        &mut self,
        card: &mut Card,
        dir: &CardPath,
        mut later: Vec<Later>,
        origin: Origin,
    ) {
        while let Some(Later { cluster, lead_in }) = later.pop() {
            if !self.entered.insert(cluster) {
                continue;
            }
            later.extend(self.waiting.remove(&cluster).into_iter().flatten());
            let Ok(own) = read_slots(card, &self.reach.heap, cluster) else { continue };
            let mut slots: Vec<Slot> = [lead_in, own].concat();
            let is_allocated = self.reach.allocation.is_used(cluster);
            if is_allocated && self.reach.heap.is_exfat() {
                self.reach.take_run(cluster..cluster + 1);
            }
            let entries = self.reach.heap.entries(&mut slots).collect();
            self.list(card, dir, entries, Origin { is_allocated, ..origin });
        }
    }

    /// Lists what the search of free space has found: from the top, so that each directory comes
    /// under the entry that leads to it.
    pub(super) fn list_fragments(&mut self, card: &mut Card, fragments: &Fragments) {
        let joined = join::join(card, &self.reach, fragments, &self.entered);
        self.waiting = joined.waiting;
        for top in joined.tops {
            self.list_top(card, fragments, top);
        }
        self.read_pending(card);
        // What is left lies in a cycle, or was named only by entries that lead nowhere.
        for &cluster in fragments.all.keys() {
            self.list_top(card, fragments, Later { cluster, lead_in: Vec::new() });
            self.read_pending(card);
        }
        survivors::settle(&mut self.found, &self.claimants);
    }

    fn list_top(&mut self, card: &mut Card, fragments: &Fragments, top: Later) {
        let (cluster, fragment) = (top.cluster, &fragments.all[&top.cluster]);
        if self.entered.contains(&cluster) || !fragment.is_certain && top.lead_in.is_empty() {
            return;
        }
        let (is_lost, is_first) = (self.reach.is_lost(cluster), fragment.is_first());
        // On FAT its chain is its own, and so no lost file's.
        if is_lost && is_first {
            self.reach.take_chain(card, cluster, u64::MAX);
        }
        let may_be_foreign = !is_lost && !fragments.prove_layout;
        let origin = Origin { is_stray: true, is_allocated: is_lost, may_be_foreign };
        let name = format!("{}dir-{cluster}", if self.reach.heap.is_current { "" } else { "old-" });
        let path = CardPath::root().join(LOST_AND_FOUND).join(name.as_bytes());
        self.list_later(card, &path, vec![top], origin);
    }
}

/// The made-up directories that some finds are in.
pub fn made_up(finds: &[Deleted]) -> Vec<Deleted> {
    let mut paths = HashSet::new();
    for find in finds {
        let parent = find.path.parent();
        paths.extend(parent.names().take(2).scan(CardPath::root(), |path, name| {
            *path = path.join(name);
            Some(path.clone())
        }));
    }
    let describe = |path| Deleted { state: State::Intact, ..Deleted::name_only(path, "dir", "") };
    paths.into_iter().map(describe).collect()
}
