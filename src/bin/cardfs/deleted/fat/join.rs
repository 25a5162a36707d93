//! Which clusters of directories go together, where no chain says so any more.

use std::collections::{BTreeSet, HashMap, HashSet};

use cardfs::inspect::{Link, SlotKind};

use super::fragment::{Fragment, MAX_ENTRY_SLOTS, read_slots};
use super::scan::Fragments;
use crate::card::Card;
use crate::raw::fat::{Heap, Reach, Slot};

/// How many of the clusters that follow are tried for the rest of an entry. FAT's checksum has
/// eight bits and exFAT's sixteen, so more tries would bring false fits.
const FAT_TRIES: usize = 4;
const EXFAT_TRIES: usize = 64;

/// A cluster of a directory, with the start of the entry that it begins in the middle of.
pub struct Later {
    pub cluster: u64,
    pub lead_in: Vec<Slot>,
}

pub struct Joined {
    /// The clusters that neither an entry nor a cluster yet to be listed leads to.
    pub tops: Vec<Later>,
    /// The others that no entry leads to, by a cluster of the same directory.
    pub waiting: HashMap<u64, Vec<Later>>,
}

struct Joiner<'a> {
    reach: &'a Reach,
    /// Those that may be later clusters, and have not been joined.
    loose: BTreeSet<u64>,
    /// Each joined cluster, after the one that it goes with.
    pairs: Vec<(u64, Later)>,
}

/// `entered` are the clusters that have been listed already.
pub fn join(card: &mut Card, reach: &Reach, found: &Fragments, entered: &HashSet<u64>) -> Joined {
    let (heap, all) = (&reach.heap, &found.all);
    let named = named_clusters(card, heap, found);
    let unnamed = all.keys().filter(|it| !entered.contains(it) && !named.contains(it));
    let (firsts, loose): (BTreeSet<_>, _) = unnamed.partition(|it| all[it].is_first());
    let mut joiner = Joiner { reach, loose, pairs: Vec::new() };

    let by_data: HashMap<_, _> =
        all.iter().filter_map(|(&at, it)| Some((it.data.as_ref()?.start, at))).collect();
    let mut unended = Vec::new();
    for (&cluster, Fragment { tail, data, .. }) in all {
        let Some(tail) = tail else { continue };
        // A directory grows when it is full: just after its last file's data, or its next file's.
        let end = data.as_ref().map(|data| data.end);
        let by_next_file = end.and_then(|end| by_data.get(&end).copied());
        let likely = [joiner.linked(card, cluster), end, by_next_file, Some(cluster + 1)];
        let mut likely = likely.into_iter().flatten();
        if !likely.any(|next| joiner.try_pair(card, found, cluster, tail, next)) && !tail.is_empty()
        {
            unended.push((cluster, tail));
        }
    }
    for (cluster, tail) in unended {
        let tries = if heap.is_exfat() { EXFAT_TRIES } else { FAT_TRIES };
        let following = joiner.loose.range(cluster..).chain(joiner.loose.range(..cluster));
        let following: Vec<_> = following.copied().take(tries).collect();
        following.into_iter().any(|next| joiner.try_pair(card, found, cluster, tail, next));
    }
    joiner.pair_by_subdirs(found);

    let alone = firsts.into_iter().chain(joiner.loose);
    let tops = alone.map(|cluster| Later { cluster, lead_in: Vec::new() }).collect();
    let mut joined = Joined { tops, waiting: HashMap::new() };
    for (earlier, later) in joiner.pairs {
        if entered.contains(&earlier) {
            joined.tops.push(later);
        } else {
            joined.waiting.entry(earlier).or_default().push(later);
        }
    }
    joined
}

/// The clusters that the entries of subdirectories lead to.
fn named_clusters(card: &mut Card, heap: &Heap, found: &Fragments) -> HashSet<u64> {
    let mut named = HashSet::new();
    for dir in found.all.values().flat_map(|fragment| &fragment.subdirs) {
        let first = dir.first_cluster.into();
        // On FAT only a first cluster can be meant. Any other has been written there since.
        let is_there = found.all.get(&first).is_some_and(|it| heap.is_exfat() || it.is_first());
        if !is_there || !named.insert(first) || !heap.is_exfat() {
            continue;
        }
        let runs = match dir.is_contiguous {
            true => heap.run(first, dir.size).into_iter().collect(),
            false => heap.chain(card, first, dir.size).unwrap_or_default(),
        };
        let later = runs.into_iter().flatten().skip(1);
        for cluster in later.take_while(|cluster| found.all.contains_key(cluster)) {
            if !named.insert(cluster) {
                break;
            }
        }
    }
    named
}

impl Joiner<'_> {
    fn linked(&self, card: &mut Card, cluster: u64) -> Option<u64> {
        match self.reach.heap.link(card, cluster) {
            Ok(Link::Next(next)) => Some(next.into()),
            _ => None,
        }
    }

    /// Joins `next` to the full cluster `earlier`, unless their slots do not fit together.
    fn try_pair(
        &mut self,
        card: &mut Card,
        found: &Fragments,
        earlier: u64,
        tail: &[Slot],
        next: u64,
    ) -> bool {
        let fits = next != earlier
            && self.loose.contains(&next)
            && match tail {
                [] => !found.all[&next].has_head,
                _ => completes(card, &self.reach.heap, tail, next),
            };
        if fits {
            self.loose.remove(&next);
            self.pairs.push((earlier, Later { cluster: next, lead_in: tail.to_vec() }));
        }
        fits
    }

    /// On FAT, a subdirectory's `..` names the directory that its entry is in.
    fn pair_by_subdirs(&mut self, found: &Fragments) {
        self.loose.retain(|&cluster| {
            let subdirs = found.all[&cluster].subdirs.iter();
            let parents =
                subdirs.filter_map(|dir| found.all.get(&dir.first_cluster.into())?.parent);
            let mut parents =
                parents.filter(|it| found.all.get(it).is_some_and(Fragment::is_first));
            let Some(first) = parents.next() else { return true };
            self.pairs.push((first, Later { cluster, lead_in: Vec::new() }));
            false
        });
    }
}

/// Whether `cluster` starts with the rest of the entry that `tail` ends in the middle of.
fn completes(card: &mut Card, heap: &Heap, tail: &[Slot], cluster: u64) -> bool {
    let Ok(head) = read_slots(card, heap, cluster) else { return false };
    let mut slots = [tail, &head[..head.len().min(MAX_ENTRY_SLOTS)]].concat();
    let mut start = 0;
    for entry in heap.entries(&mut slots) {
        if start + entry.slots.len() <= tail.len() {
            start += entry.slots.len();
            continue;
        }
        let is_across = start < tail.len() && entry.kind == SlotKind::Entry && entry.has_whole_name;
        // Nearly any deleted short name has a first byte that gives the checksum.
        let starts_alike = |first: &u8| {
            let alias = entry.short().slice("name");
            heap.is_exfat()
                || !first.is_ascii_alphanumeric()
                || first.eq_ignore_ascii_case(&alias[0])
        };
        return is_across
            && entry.decode(card).is_ok_and(|(name, _)| name.first().is_some_and(starts_alike));
    }
    false
}
